"""A pymoo problem as a model."""

import hashlib
import inspect
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from pymoo.core.problem import Problem as PymooProblem
from pymoo.core.variable import Variable

from pmbench.arrays import Floats, Points
from pmbench.core.model import Model
from pmbench.core.problem import json_value
from pmbench.families.external.variables import as_dicts
from pmbench.inputs.errors import InputError
from pmbench.spaces import Space

_EQUALITY_TOLERANCE = 1e-4  # pymoo's own
_FRONT_POINTS = 2_000
_OWN_ATTRIBUTES = {*vars(PymooProblem()), "cache", "space", "label", "model", "notes"}


class PymooModel(Model):
    """Scores points by handing them to a pymoo problem, in the types that pymoo would.

    Args:
        problem: The pymoo problem.
        searched: The space of its variables.
        takes_booleans: Whether it is handed true and false, not 0 and 1.
        variables: Its mixed variables, if it declares them one by one.
        is_stock: Whether it is one of pymoo's test problems, made without arguments.
        cautions: What its user should know about how its variables were understood.
    """

    problem: Any
    searched: Space
    takes_booleans: bool = False
    variables: dict[Any, Variable] | None = None
    is_stock: bool = False
    cautions: list[str] = []  # noqa: RUF012

    def space(self) -> Space:
        return self.searched

    def _as_pymoo_would(self, X: Points) -> Any:
        if self.variables is not None:
            return as_dicts(self.variables, X)
        return X.astype(bool) if self.takes_booleans else X

    def score(self, X: Points) -> tuple[Floats, Floats]:
        names = ["F", "G", "H"]
        out = self.problem.evaluate(
            self._as_pymoo_would(X.copy()), return_values_of=names, return_as_dictionary=True
        )
        # pymoo's wrappers, such as ConstraintsAsPenalty, take keys out.
        scores = [out.get(name, np.empty((len(X), 0))) for name in names]
        for name, values in zip(names, scores, strict=True):
            if values.size and np.isinf(values).all():  # what pymoo fills in for a missing key
                self._require(name, X[:1])
        objectives, inequalities, equalities = scores
        return objectives, np.hstack([inequalities, np.abs(equalities) - _EQUALITY_TOLERANCE])

    def _require(self, name: str, X: Points) -> None:
        found = [name]
        with suppress(Exception):  # a wrapper may insist on being asked for its keys
            found = list(self.problem.do(self._as_pymoo_would(X.copy()), []))
        if name not in found:
            instead = f", only {', '.join(map(repr, found))}" if found else ""
            raise InputError(f'_evaluate never sets out["{name}"]{instead}')

    def best_known(self) -> Floats | None:
        """The problem's own optimum or front, if it has one without a download."""
        # pymoo's problems do not agree on how to ask for a dense front.
        for options in ({"n_pareto_points": _FRONT_POINTS}, {"n_points": _FRONT_POINTS}, {}):
            with suppress(Exception), no_downloads():
                found = self.problem._calc_pareto_front(**options)
                front = np.asarray(found, dtype=float).reshape(-1, self.problem.n_obj)
                if len(front) and np.isfinite(front).all():
                    return front
        return None

    def describe(self, x: Points) -> dict[str, Any]:
        """The point `x` as the problem gets it, if it declares `vars`.

        Keys:
            variables.*: Each variable's value, by its name.
        """
        if self.variables is None:
            return {}
        return {"variables": json_value(as_dicts(self.variables, x[None])[0])}

    def remarks(self) -> list[str]:
        return self.cautions

    def definition(self) -> dict[str, Any]:
        return {
            "model": "pymoo",
            "class": type(self.problem).__qualname__,
            "lower": self.searched.lower.tolist(),
            "upper": self.searched.upper.tolist(),
        }

    def stable_identity(self) -> Any:
        if not self.is_stock:
            return None
        owner = type(self.problem)
        source = f"{owner.__qualname__}\0{inspect.getsource(sys.modules[owner.__module__])}"
        scores = np.hstack(self.score(self.searched.uniform(np.random.default_rng(0), 4)))
        shown = [f"{value:.9e}" for value in scores.flat]
        return [self.definition(), hashlib.sha256(source.encode()).hexdigest(), shown]

    def pymoo_attributes(self) -> dict[str, Any]:
        """Its data, which pymoo's tutorials have repairs read; no method, which could score."""
        data = {
            name: value
            for name, value in vars(self.problem).items()
            if name not in _OWN_ATTRIBUTES and not callable(value)
            if not isinstance(value, PymooProblem | Model)
        }
        return data | {"vars": self.variables}


@contextmanager
def no_downloads() -> Iterator[None]:
    """Within this, pymoo raises an error where it would fetch a front."""
    from pymoo.util.remote import Remote

    def refuse(*args: Any, **kwargs: Any) -> None:
        raise LookupError("it would download data")

    load, Remote.load = Remote.load, refuse
    try:
        yield
    finally:
        Remote.load = load
