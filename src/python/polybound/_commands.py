"""`compile`, `solve` and `decode`."""

from __future__ import annotations

import json
import os
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Literal, get_args

from ._errors import Interrupted, UsageError
from ._options import CompileOptions, SolveOptions, flags
from ._process import run
from ._pyomo import PyomoModel, write_nl
from ._results import Answer, Compiled, answer_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

File = str | os.PathLike[str]
"""A path; or a file's text, if it is a `str` with a `;` or a line break in it."""

Language = Literal["ampl", "lp", "pip", "mps", "nl"]


def solve(
    model: File | PyomoModel, *data: File, language: Language = "ampl", **options: Unpack[SolveOptions]
) -> Answer:
    """Finds an interval that holds the global optimum. `language` is that of a model given as text.

    Raises `Error` for a fault, and `Interrupted`, with the answer so far, after Ctrl-C. An infeasible model and a
    time limit are answers.
    """
    with _scratch() as scratch:
        words = [*flags(options, SolveOptions.__optional_keys__), "--", *_inputs(model, data, language, "model", scratch)]
        ran = run(["solve", "--json", *words], scratch, logs=options.get("verbose", False))
    return _answer(*ran)


def compile(
    model: File | PyomoModel,
    *data: File,
    output: str | os.PathLike[str] = ".",
    name: str = "model",
    language: Language = "ampl",
    after: Answer | str | os.PathLike[str] | None = None,
    **options: Unpack[CompileOptions],
) -> Compiled:
    """Writes LP-, LP+ and the sidecar into the folder `output`. They take the name of the model's file, or else `name`.

    With `gap` and `solver`, it also solves and refines them, and the result has an `answer`. `after` is the answer of an
    earlier round, or a file with its JSON.
    """
    if not re.fullmatch(r"\w[\w .+-]*", name):
        raise UsageError(f"the name {name!r} is not a plain file name; give the folder as `output`")
    with _scratch() as scratch:
        inputs = _inputs(model, data, language, name, scratch)
        if isinstance(after, Answer):
            (scratch / "after.json").write_text(json.dumps(after.json), encoding="utf-8")
            after = scratch / "after.json"
        words = [*flags(options, CompileOptions.__optional_keys__), *flags({"after": after}, frozenset(["after"]))]
        words = [f"--output={os.fspath(output)}", *words, "--", *inputs]
        ran = run(["compile", "--json", *words], scratch, logs=options.get("verbose", False))
    printed = json.loads(ran.out) if ran.out else {}
    answer = answer_of(printed["answer"]) if printed.get("answer") else None
    if ran.is_interrupted:
        raise Interrupted(answer)
    files, sidecar = tuple(map(Path, printed["files"])), Path(printed["sidecar"])
    content = json.loads(sidecar.read_text(encoding="utf-8"))
    known, (below, above) = content.get("tuned", {}), content["objective"]["error"]
    lower, upper = known.get("lower"), known.get("upper")
    return Compiled(files[0], files[1], sidecar, files, (below, above), lower, upper, content, answer)


def decode(
    sidecar: File | Compiled,
    *solutions: File,
    dual_bound: float | None = None,
    slacks: bool = False,
    model: PyomoModel | None = None,
) -> Answer:
    """Turns any solver's solution files, and its log of LP-, into an interval. A Pyomo `model` gets the point, if any."""
    given = sidecar.sidecar if isinstance(sidecar, Compiled) else sidecar
    options = {"dual_bound": dual_bound, "slacks": slacks}
    with _scratch() as scratch:
        paths = [_path(own, scratch / f"solution{number}") for number, own in enumerate(solutions, 1)]
        words = [*flags(options, frozenset(options)), "--", _path(given, scratch / "sidecar"), *paths]
        ran = run(["decode", "--json", *words], scratch)
    answer = _answer(*ran)
    if model is not None and answer.point is not None:
        answer.load(model)
    return answer


@contextmanager
def _scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="polybound-") as folder:
        yield Path(folder)


def _answer(printed: str, is_interrupted: bool) -> Answer:
    if is_interrupted:
        raise Interrupted(answer_of(json.loads(printed)) if printed else None)
    return answer_of(json.loads(printed))


def _inputs(model: File | PyomoModel, data: Sequence[File], language: Language, name: str, scratch: Path) -> list[str]:
    if language not in get_args(Language):
        *others, last = get_args(Language)
        raise UsageError(f"there is no language {language!r}; use {', '.join(others)} or {last}")
    if isinstance(model, PyomoModel):
        write_nl(model, scratch / f"{name}.nl")
        model = scratch / f"{name}.nl"
    first = _path(model, scratch / f"{name}.{'mod' if language == 'ampl' else language}")
    return [first, *(_path(own, scratch / f"data{number}.dat") for number, own in enumerate(data, 1))]


def _path(file: File, place_for_text: Path) -> str:
    if isinstance(file, str) and (";" in file or "\n" in file):
        place_for_text.write_text(file, encoding="utf-8")
        return str(place_for_text)
    return os.fspath(file)
