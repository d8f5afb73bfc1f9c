"""What references and distances from them are called."""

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
    return (_FRONT_NAMES if case.is_front else REFERENCE_NAMES)[case.reference.kind]


def is_relative(case: Case) -> bool:
    """Whether losses are shares, to be shown as percentages, rather than plain differences."""
    return case.is_front or not case.stored.display.has_plain_gap(case.reference.value)


def loss_name(case: Case) -> str:
    return "hypervolume missed" if case.is_front else "gap" if is_relative(case) else "difference"


def loss_text(case: Case, loss: float) -> str:
    return percent(loss) if is_relative(case) else number(loss)


def joined(names: list[str], most: int = 6) -> str:
    if len(names) > most:
        return f"{', '.join(names[: most - 1])} and {len(names) - most + 1} others"
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
