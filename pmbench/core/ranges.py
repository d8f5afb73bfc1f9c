"""The values that tuning may give a solver's parameter."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any


@dataclass(frozen=True)
class Range:
    """The numbers from `min` to `max`. They are whole if the parameter's type is `int`.

    Args:
        min: The least value.
        max: The greatest.
        log: Whether each factor of ten gets the same attention, as suits sizes and rates.
        step: Take only `min`, `min + step`, and so on.
        optional: Whether leaving the parameter at its default is tried too. It suits a default
            that is no number of the range, such as None for "fit it to the budget".
        when: Propose it only if these other parameters have one of the listed values.

    Example:
        >>> Range(5, 500, log=True)
    """

    min: float
    max: float
    _: KW_ONLY
    log: bool = False
    step: float | None = None
    optional: bool = False
    when: Mapping[str, Sequence[Any]] = field(default_factory=dict)


@dataclass(frozen=True)
class Choices:
    """Values without an order.

    Args:
        choices: The values. Of a solver's own, those that do not suit the problems are skipped.
        when: Propose it only if these other parameters have one of the listed values.

    Example:
        >>> Choices(["tournament", "rank"])
    """

    choices: Sequence[Any]
    _: KW_ONLY
    when: Mapping[str, Sequence[Any]] = field(default_factory=dict)


Ranges = Mapping[str, Range | Choices]
