"""The answer that runs are measured against."""

from dataclasses import dataclass
from typing import Any, Literal, Self

Kind = Literal["proven", "best-known", "best-in-experiment"]

_FORMAT_1_NAMES = {"interval": "solution", "schedule": "solution", "schedules": "solutions"}


@dataclass(frozen=True)
class Reference:
    """A problem's best value, or with several objectives its front.

    Args:
        kind: How far it can be trusted.
        value: The best value.
        bound: A proven limit below which no value lies.
        solution: The point that has `value`, in its model's notation.
        front: The objectives of the non-dominated points.
        solutions: Those points, in the model's notation.
        front_bound: Objectives that match or beat every feasible point, if `front` is not proven.
        searched_seconds: The time limit of a search that ended without a proof.
        point: The variables of `solution`.
        facts: The result columns of `solution`.
        source: Sentences on where `value` comes from, and on the published records.
    """

    kind: Kind
    value: float | None = None
    bound: float | None = None
    solution: str | None = None
    front: list[list[float]] | None = None
    solutions: list[str] | None = None
    front_bound: list[list[float]] | None = None
    searched_seconds: float | None = None
    point: list[float] | None = None
    facts: dict[str, Any] | None = None
    source: str | None = None

    @classmethod
    def from_stored(cls, keys: dict[str, Any]) -> Self:
        """The reference that has these `keys`, under the names of any format."""
        given = {_FORMAT_1_NAMES.get(k, k): value for k, value in keys.items() if value is not None}
        if "solution" in given:
            given["solution"] = str(given["solution"])
        return cls(**given)
