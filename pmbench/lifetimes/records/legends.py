"""Legends such as '0 = failed, 1 = suspended', in a heading, a title or a footnote."""

import re
from typing import NamedTuple

from pmbench.lifetimes.records.outcomes import Outcome, outcome_of_words
from pmbench.lifetimes.records.vocabulary import cell_hints

Legend = dict[str, Outcome | None]

_LONGEST_LINE = 500
_CODE = r"(?<![\w./-])(?P<code>-?\d|[A-Za-z]{1,3}\d{0,2}|true|false|blank|empty|[*+])['\"]?"
_DIGIT = r"(?<![\w./-])(?P<code>-?\d|\*)"
_WORDS = r"(?P<words>[^\W\d_](?:[^\W\d_]|[ '’-](?=[^\W\d_]))*)(?<!\b\w)"
_EQUALS = r"(?P<equals>=|→|->| (?:means|marks|denotes|indicates) )"
_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        rf"{_CODE} ?(?:{_EQUALS}|:| [-–] | (?:if|for) ) ?{_WORDS}(?!\w| ?=)",
        rf"{_DIGIT} ?(?:{_EQUALS}|[-–])? ?{_WORDS}(?!\w| ?=)",
        rf"{_WORDS} ?(?:{_EQUALS}|[:(]) ?(?P<code>-?\d|[A-Z])(?![\w:/-]|\.\d| ?=)",
    )
]
_OF_OUTCOMES = {"failure", "censored", "running"}


class _Entry(NamedTuple):
    mark: str
    outcome: Outcome | None
    is_equation: bool


def legend_of(heading: str, notes: list[str], marks: set[str]) -> Legend:
    """What a column's `heading` and the table's `notes` say of the column's `marks`.

    A mark that they speak of, but not plainly, has None.
    """
    own = _entries(heading, marks)
    found = [entry for note in notes for entry in _entries(note, marks)]
    if len({entry.mark for entry in found if entry.outcome is not None}) < 2:
        # One pair without '=' may be a title, such as 'Pump 1: running hours'.
        found = [entry for entry in found if entry.is_equation]
    legend: Legend = {}
    for entry in own + found:
        if legend.get(entry.mark) is None and (entry.outcome is not None or entry.is_equation):
            legend[entry.mark] = entry.outcome
    aside = " ".join(re.findall(r"[(\[].*", heading))
    if not legend and any(map(_speaks_of_codes, [aside, *notes])):
        return dict.fromkeys(marks & {"0", "1"})
    return legend


def _entries(line: str, marks: set[str]) -> list[_Entry]:
    """By whichever form explains most."""
    readings = (
        [
            _Entry(mark, _outcome(match["words"]), bool(match["equals"]))
            for match in form.finditer(line[:_LONGEST_LINE])
            if (mark := re.sub("blank|empty", "", match["code"].lower())) in marks
            and match["words"].lower() not in ("yes", "no", "true", "false", "ja", "nein")
        ]
        for form in _FORMS
    )
    return max(
        readings, key=lambda found: (sum(each.outcome is not None for each in found), len(found))
    )


def _outcome(words: str) -> Outcome | None:
    is_seen = words.lower() in ("observed", "complete")
    return Outcome.FAILED if is_seen else outcome_of_words(words)


def _speaks_of_codes(line: str) -> bool:
    digits = set(re.findall(r"(?<![\w.,:-])[01](?![\w:-]|[.,]\d)", line))
    is_coding = "0" in digits or (digits and re.search(r"(?i)cod|mark|flag|denot|shown", line))
    return bool(is_coding and cell_hints(line) & _OF_OUTCOMES)
