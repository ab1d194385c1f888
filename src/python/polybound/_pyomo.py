"""A Pyomo model as an .nl file, and a point back in the model. Pyomo is imported only if there is such a model."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Protocol, runtime_checkable


@runtime_checkable
class PyomoModel(Protocol):
    """A `ConcreteModel`, or another block."""

    def component_data_objects(self, *arguments: Any, **options: Any) -> Iterable[Any]: ...


def write_nl(model: PyomoModel, path: Path) -> None:
    """Pyomo's own presolve and scaling are off, so that the file has the model's variables, by their names."""
    from pyomo.repn.plugins.nl_writer import NLWriter

    with (
        path.open("w", encoding="utf-8") as nl,
        path.with_suffix(".row").open("w", encoding="utf-8") as rows,
        path.with_suffix(".col").open("w", encoding="utf-8") as columns,
    ):
        NLWriter().write(model, nl, rows, columns, symbolic_solver_labels=True, linear_presolve=False, scale_model=False)


def load_point(model: PyomoModel, point: Mapping[str, float]) -> None:
    from pyomo.core import Var

    # A block's constraints may use variables from anywhere in its model.
    whole = getattr(model, "model", lambda: model)()
    variables = {variable.name: variable for variable in whole.component_data_objects(Var, active=None)}
    if unknown := point.keys() - variables.keys():
        raise ValueError(f"the model has no variable {min(unknown)}: is the answer another model's?")
    for name, value in point.items():
        variables[name].set_value(value, skip_validation=True)
