"""pymoo problems that are not ours: its test problems, and a user's own."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from pymoo.core.problem import Problem as PymooProblem

from pmbench.arrays import Floats, Points
from pmbench.core.problem import Problem, digest
from pmbench.inputs.code_versions import code_of
from pmbench.inputs.errors import InputError
from pmbench.problem.spaces import IntegerSpace, Space

_EQUALITY_TOLERANCE = 1e-4  # pymoo's own
_FRONT_POINTS = 2_000


class OutsideProblem(Problem):
    def __init__(self, label: str, inner: PymooProblem) -> None:
        super().__init__(
            label, _space_of(inner), inner.n_obj, inner.n_ieq_constr + inner.n_eq_constr
        )
        self.inner = inner
        self.code = code_of(type(inner))
        self.definition = {
            "model": "pymoo",
            "class": type(inner).__qualname__,
            "lower": self.space.lower.tolist(),
            "upper": self.space.upper.tolist(),
        }
        self.fingerprint = digest([self.definition, self.code.digest, self._probe()])

    def score(self, points: Points) -> tuple[Floats, Floats]:
        objectives, inequalities, equalities = self.inner.evaluate(
            points.copy(), return_values_of=["F", "G", "H"]
        )
        constraints = np.hstack([inequalities, np.abs(equalities) - _EQUALITY_TOLERANCE])
        return np.ascontiguousarray(objectives), np.ascontiguousarray(constraints)

    def _probe(self) -> list[str]:
        """Scores of a few fixed points: they show a change in data that the source does not."""
        try:
            scores = np.hstack(self.score(self.space.uniform(np.random.default_rng(0), 4)))
        except Exception as error:
            raise InputError(f"cannot be evaluated: {type(error).__name__}: {error}") from None
        return [f"{value:.9e}" for value in scores.flat]

    def _calc_pareto_front(self, *args: Any, **kwargs: Any) -> Floats | None:
        """The problem's own optimum or front, if it has one without a download."""
        attempts: list[dict[str, Any]] = [
            {"n_pareto_points": _FRONT_POINTS},
            {"n_points": _FRONT_POINTS},
            {},
        ]
        for options in attempts:  # pymoo's problems do not agree on how to ask for a dense front
            with suppress(Exception), _no_downloads():
                front = np.asarray(self.inner._calc_pareto_front(**options), dtype=float).reshape(
                    -1, self.n_obj
                )
                if len(front) and np.isfinite(front).all():
                    return front
        return None


def _space_of(inner: PymooProblem) -> Space:
    if not (isinstance(inner.xl, np.ndarray) and isinstance(inner.xu, np.ndarray)):
        raise InputError("needs box bounds: set n_var, xl and xu")
    if not (
        np.isfinite(inner.xl).all() and np.isfinite(inner.xu).all() and (inner.xl <= inner.xu).all()
    ):
        raise InputError("needs finite bounds, with xl at most xu")
    is_whole = inner.vtype is not None and np.dtype(inner.vtype).kind in "biu"
    return IntegerSpace(inner.xl, inner.xu) if is_whole else Space(inner.xl, inner.xu)


def pymoo_test_problem(name: str) -> PymooProblem:
    from pymoo.problems import get_problem

    try:
        with _no_downloads():
            return get_problem(name)
    except Exception as error:
        raise InputError(
            f"pymoo cannot make the problem {name!r} ({error}). Names are those of pymoo.problems.get_problem, "
            "such as zdt1, dtlz2 or rastrigin; for one that needs arguments, use 'file.py:Name'"
        ) from None


@contextmanager
def _no_downloads() -> Iterator[None]:
    from pymoo.util.remote import Remote

    def refuse(*args: Any, **kwargs: Any) -> None:
        raise LookupError("it would download data")

    load, Remote.load = Remote.load, refuse
    try:
        yield
    finally:
        Remote.load = load
