"""The pymoo Problem that every pmbench problem is."""

import hashlib
import json
from typing import Any

from pymoo.core.problem import Problem as PymooProblem

from pmbench.arrays import Floats, Points
from pmbench.inputs.code_versions import Code
from pmbench.inputs.validation import plain
from pmbench.problem.spaces import Space


def digest(content: object) -> str:
    return hashlib.sha256(json.dumps(plain(content), sort_keys=True).encode()).hexdigest()


class Problem(PymooProblem):  # type: ignore[misc]
    """`definition` is the content that results keep; `fingerprint` changes when any score could."""

    def __init__(self, label: str, space: Space, objectives: int, constraints: int) -> None:
        super().__init__(
            n_var=space.size,
            n_obj=objectives,
            n_ieq_constr=constraints,
            xl=space.lower,
            xu=space.upper,
            vtype=float if space.kind == "real" else int,
        )
        self.label = label
        self.space = space
        self.definition: dict[str, Any] = {}
        self.fingerprint = ""
        self.code = Code()

    def name(self) -> str:
        return self.label

    def prepare(self) -> None:
        """Build any tables now, so that no run's clock pays for them."""

    def score(self, points: Points) -> tuple[Floats, Floats]:
        """Objectives and constraints (met where at most 0) of points that the space has admitted."""
        raise NotImplementedError

    def _evaluate(self, x: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"], constraints = self.score(self.space.admit(x))
        if self.n_ieq_constr:
            out["G"] = constraints
