"""What a row says of its item, and the words that say it."""

import re
from enum import IntEnum

from pmbench.inputs.quantities import MISSING
from pmbench.lifetimes.records.vocabulary import cell_hints, words_of

_LONGEST_STATUS = 3  # words; in a sentence, 'running' or 'not' may be about anything
_DENIED_FAILURE = re.compile(r"(?i)\b(not?|without) (yet )?(fail|fault|crack|defect|damage)")


class Outcome(IntEnum):
    """What a row says of its item. In a log, that also decides whether a new life starts."""

    FAILED = 0
    FAILED_BEFORE = 1
    FAILED_BETWEEN = 2
    CENSORED = 3  # the life, or its observation, ended without a failure
    REPLACED = 4  # a new life starts
    INSTALLED = 5
    RUNNING = 6  # the life goes on
    UNRELATED = 7  # an inspection, or another part's failure
    SERVICED = 8  # no failure, but the words do not say whether a new life starts

    @property
    def is_failure(self) -> bool:
        """Whether the item failed, at whatever time."""
        return self <= Outcome.FAILED_BETWEEN


_WEAK_WORDS = {
    "inspection": Outcome.UNRELATED,
    "restart": Outcome.INSTALLED,
    "running": Outcome.RUNNING,
    "reading": Outcome.RUNNING,
    "install": Outcome.INSTALLED,
    "service": Outcome.SERVICED,
}


def mark_of(cell: str) -> str:
    """A `cell` in lower case, with 1.0 as 1 and every sign of absence as nothing."""
    mark = re.sub(r"^(-?\d+)[.,]0*$", r"\1", cell.lower().replace("−", "-"))
    return "" if mark in MISSING and mark != "none" else mark


def outcome_of_words(text: str) -> Outcome | None:
    """What `text` says, if it says one thing."""
    hints, words = cell_hints(text), words_of(text)
    is_damage = bool(hints & {"failure", "damage"})
    if words in (["none"], ["right"]):
        return Outcome.CENSORED
    if "negation" in hints:
        return _of_denial(text, hints, is_short=len(words) <= _LONGEST_STATUS)
    if len(words) <= 2 and (is_damage or len(hints) == 1):
        if "before" in hints:
            return Outcome.FAILED_BEFORE
        if "between" in hints and words[0].startswith("interval"):
            return Outcome.FAILED_BETWEEN
    if is_damage:
        return None if hints & {"preventive", "still", "censored", "unrelated"} else Outcome.FAILED
    if "removal" in hints and hints & {"preventive", "running", "service"}:
        return Outcome.REPLACED
    if "preventive" in hints:
        return Outcome.SERVICED
    if hints & {"censored", "unrelated"}:
        return Outcome.CENSORED
    if "still" in hints:
        return Outcome.RUNNING
    is_sentence = len(words) > _LONGEST_STATUS or bool({"when", "while"} & set(words))
    if "removal" in hints:
        return None
    if is_sentence:
        clauses = re.split(r" [-–] |[,;:(]", text)
        said = {outcome_of_words(clause) for clause in clauses} if len(clauses) > 1 else {None}
        return Outcome.RUNNING if said <= {Outcome.RUNNING, Outcome.UNRELATED} else None
    return next((outcome for hint, outcome in _WEAK_WORDS.items() if hint in hints), None)


def _of_denial(text: str, hints: frozenset[str], is_short: bool) -> Outcome | None:
    is_damage = bool(hints & {"failure", "damage"})
    is_well = bool(hints & {"running", "censored", "preventive"})
    if is_damage and (_DENIED_FAILURE.search(text) or (is_short and not is_well)):
        return Outcome.REPLACED if "removal" in hints else Outcome.RUNNING
    return Outcome.FAILED if is_well and is_short and not is_damage else None
