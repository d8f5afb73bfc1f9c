"""A search space and a score, as a pymoo Problem."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.core.problem import Problem as PymooProblem
from pymoo.core.variable import Choice, Integer, Real, Variable

from pmbench.arrays import Floats, Points
from pmbench.spaces import OutOfSpace, Space

PointScorer = Callable[[Points], tuple[float, float]]


class SpaceProblem(PymooProblem):  # type: ignore[misc]
    """Takes pymoo's arrays, or its dicts of mixed variables, and scores them as points.

    Args:
        label: The problem's name.
        space: Its points.
        objectives: The number of objectives.
        constraints: The number of constraints.
    """

    def __init__(self, label: str, space: Space, objectives: int, constraints: int) -> None:
        super().__init__(
            n_var=space.size,
            n_obj=objectives,
            n_ieq_constr=constraints,
            xl=space.lower,
            xu=space.upper,
            vtype=float if np.issubdtype(space.dtype, np.floating) else int,
        )
        self.label = label
        self.space = space

    def name(self) -> str:
        return self.label

    @property
    def vars(self) -> dict[Any, Variable]:
        """The variables one by one, for pymoo's MixedVariableGA."""
        return self.pymoo_attributes().get("vars") or variables_of(self.space)

    def pymoo_attributes(self) -> dict[str, Any]:
        """What pymoo's operators may read, besides the bounds."""
        return {}

    def score(self, points: Points) -> tuple[Floats, Floats]:
        """The objectives and constraints (met where at most 0) of `points` from `space.checked`."""
        raise NotImplementedError

    def point_scorer(self) -> PointScorer | None:
        """As `Model.point_scorer`."""
        return None

    def _points(self, x: Any) -> Points:
        rows = np.asarray(x)
        if rows.dtype == object and rows.size and isinstance(rows.flat[0], dict):
            rows = rows_of(self.vars, list(rows.flat))
        return self.space.decode(rows) if rows.dtype.kind == "f" else rows

    def _evaluate(self, x: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"], constraints = self.score(self.space.checked(self._points(x)))
        if self.n_ieq_constr:
            out["G"] = constraints


def point_types(space: Space) -> tuple[np.dtype[Any], ...]:
    """The types in which a `PointScorer` gets the points of a `space`: its own, or int64."""
    own = np.dtype(space.dtype)
    return own, np.dtype(np.int64) if own.kind == "i" else own


def variables_of(space: Space) -> dict[str, Variable]:
    """pymoo's variables for each column of a `space`, named x1, x2, ..."""
    variables: list[Variable] = []
    for part in getattr(space, "parts", [space]):
        for low, high in zip(part.as_list(part.repair(part.lower)), part.upper, strict=True):
            if isinstance(low, float):
                variables.append(Real(bounds=(low, float(high))))
            elif part.is_numeric:
                variables.append(Integer(bounds=(low, int(high))))
            else:
                variables.append(Choice(options=list(range(int(high) + 1))))
    return {f"x{number}": variable for number, variable in enumerate(variables, 1)}


def rows_of(variables: dict[Any, Variable], values: list[dict[Any, Any]]) -> Floats:
    """Points from pymoo's dicts of `values`; a choice becomes the number of its option."""
    columns = []
    for name, variable in variables.items():
        column = [row[name] for row in values]
        if isinstance(variable, Choice):
            column = [_option_number(name, variable, value) for value in column]
        columns.append(column)
    return np.array(columns, dtype=float).T


def _option_number(name: Any, choice: Choice, value: Any) -> int:
    for number, option in enumerate(choice.options):
        if option is value or option == value or str(option) == str(value):  # NumPy makes text
            return number
    raise OutOfSpace(f"{value!r} is not an option of {name}")
