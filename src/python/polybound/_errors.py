"""What can go wrong. Each error's text is the command's own, with the place, the cause and the cure."""

from __future__ import annotations

from ._results import Answer


class Error(Exception):
    """polybound could not do what was asked."""


class InputError(Error):
    """A fault in the model, its data or a file."""


class UsageError(Error):
    """A fault in an option."""


class SolverError(Error):
    """A solver of your choice has failed."""


class ModelWarning(UserWarning):
    """Something to know, which did not stop the work."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C. `answer` has the interval so far, if a solve had begun."""

    def __init__(self, answer: Answer | None = None) -> None:
        super().__init__()
        self.answer = answer
