"""Pyomo's `SolverFactory("polybound")`."""

from __future__ import annotations

import math
import re
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

from pyomo.common.collections import Bunch
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.core import maximize, minimize
from pyomo.opt import Solution, SolutionStatus, SolverFactory, SolverResults, SolverStatus, TerminationCondition

from ._commands import solve
from ._errors import InputError
from ._process import executable
from ._pyomo import PyomoModel
from ._results import Answer

if TYPE_CHECKING:
    from typing_extensions import Self

_CROSSED_BOUNDS = re.compile(r"the bounds of `.*` are crossed|`.*` has no allowed value")


class Solver:
    """Its options are those of `polybound.solve`. The results have the whole `Answer` as `results.answer`."""

    name = "polybound"

    def __init__(self, options: dict[str, Any] | None = None, solver_io: str | None = None, **more: Any) -> None:
        self.options = Bunch(**(options or {}), **more)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def available(self, exception_flag: bool = True) -> bool:
        return executable().is_file()

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in re.findall(r"\d+", version("polybound")))

    def solve(
        self,
        model: PyomoModel,
        *,
        tee: bool = False,
        load_solutions: bool = True,
        timelimit: float | None = None,
        options: dict[str, Any] | None = None,
        symbolic_solver_labels: bool = True,
        warmstart: bool = True,
        keepfiles: bool = False,
    ) -> Any:
        """The model's names and initial values are always passed on, and no file is kept."""
        chosen = {"verbose": tee, "time_limit": timelimit, **self.options, **(options or {})}
        # The name of this option under `asl:polybound`.
        chosen.setdefault("solver", chosen.pop("subsolver", None))
        results = SolverResults()
        results.solver.name = self.name
        try:
            answer = solve(model, **chosen)
        except (InfeasibleConstraintException, InputError) as error:
            if isinstance(error, InputError) and not _CROSSED_BOUNDS.match(str(error)):
                raise
            results.solver.status = SolverStatus.warning
            results.solver.termination_condition = TerminationCondition.infeasible
            results.solver.message = str(error).partition("\n")[0]
            return results
        _describe(results, answer)
        if answer.point is not None and load_solutions:
            answer.load(model)
        elif answer.point is not None:
            solution = Solution()
            solution.status = SolutionStatus.optimal if answer.status == "optimal" else SolutionStatus.feasible
            # Pyomo is to find the variables by their names.
            solution._cuid = False
            for name, value in answer.point.items():
                solution.variable[name] = {"Value": value}
            results.solution.insert(solution)
        return results


def register() -> None:
    SolverFactory.register("polybound", doc="Global optimization with rigorous bounds")(Solver)


def _describe(results: Any, answer: Answer) -> None:
    by_status = {
        "optimal": TerminationCondition.optimal,
        "infeasible": TerminationCondition.infeasible,
        "unbounded": TerminationCondition.unbounded,
    }
    if answer.status in by_status:
        condition = by_status[answer.status]
    elif answer.stop == "time limit":
        condition = TerminationCondition.maxTimeLimit
    else:
        condition = TerminationCondition.unknown if answer.point is None else TerminationCondition.feasible
    results.solver.termination_condition = condition
    has_use = answer.point is not None and answer.status != "unbounded"
    results.solver.status = SolverStatus.ok if has_use else SolverStatus.warning
    members = ", ".join(member.summary for member in answer.conflict.members) if answer.conflict else ""
    results.solver.message = f"{answer.status}; in conflict are {members}" if members else answer.status
    results.solver.time = answer.seconds
    results.problem.sense = minimize if answer.sense == "minimize" else maximize
    results.problem.lower_bound = -math.inf if answer.lower is None else answer.lower
    results.problem.upper_bound = math.inf if answer.upper is None else answer.upper
    # An attribute that is set in the usual way becomes one of Pyomo's sections.
    vars(results)["answer"] = answer
