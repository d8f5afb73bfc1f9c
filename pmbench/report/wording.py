"""What references and distances from them are called."""

import math

from pmbench.analysis.runs import Case
from pmbench.display.numbers import number, percent

REFERENCE_NAMES = {
    "proven": "proven optimum",
    "best-known": "best known value",
    "best-in-experiment": "best value in this experiment",
}
_FRONT_NAMES = {
    "proven": "exact front",
    "best-known": "best known front",
    "best-in-experiment": "experiment's joint front",
}


def reference_name(case: Case) -> str:
    """What the reference of the problem `case` is."""
    return (_FRONT_NAMES if case.is_front else REFERENCE_NAMES)[case.reference.kind]


def loss_name(case: Case) -> str:
    """What a loss on the problem `case` is."""
    return "hypervolume missed" if case.is_front else "gap" if case.is_relative else "difference"


def loss_label(case: Case) -> str:
    """What a loss on the problem `case` is, and from what it is measured."""
    return f"{loss_name(case)} {'of' if case.is_front else 'to'} the {reference_name(case)}"


def loss_text(case: Case, loss: float) -> str:
    """A `loss` on the problem `case`. A front without hypervolume shows its distance from any."""
    if case.is_front and 1 < loss < math.inf:
        return f"100% + {number(loss - 1)}"
    return percent(loss) if case.is_relative else number(loss)


def joined(names: list[str], most: int = 6) -> str:
    """The `names` in one phrase, with no more than `most` items."""
    if len(names) > most:
        return f"{', '.join(names[: most - 1])} and {len(names) - most + 1} others"
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def counted(count: int, noun: str) -> str:
    """A `count` of a `noun` whose plural ends in s."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
