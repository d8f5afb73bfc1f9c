"""What each mark in a status column means: by its words, a legend, custom, or the options."""

import re

from pmbench.inputs.errors import InputError
from pmbench.lifetimes.records.fields import Field
from pmbench.lifetimes.records.legends import legend_of
from pmbench.lifetimes.records.outcomes import Outcome, mark_of, outcome_of_words
from pmbench.lifetimes.records.vocabulary import cell_hints, word_set, words_of

Meanings = dict[str, Outcome]

_YES = word_set(
    "1 true t yes y x ja j oui si sí sì sim tak да kyllä evet wahr vrai verdadero ✓ ✔ 是"
)
_NO = word_set("0 false no n nein non nee nej nei não nao nie нет ei hayır falsch faux falso 否")
_PLAIN_FAILURE = word_set(
    "failed failure fail broken breakdown event dead ausgefallen ausfall panne"
)
_ACTIVITIES = ({"service"}, {"install"})
_LETTERS = {"f": Outcome.FAILED, "s": Outcome.CENSORED, "c": Outcome.CENSORED}
_CENSORING_LETTERS = _LETTERS | {
    "e": Outcome.FAILED,
    "r": Outcome.CENSORED,
    "l": Outcome.FAILED_BEFORE,
    "i": Outcome.FAILED_BETWEEN,
}
# As MATLAB and SurPyval number them.
_CENSORING_CODES = {
    "-1": Outcome.FAILED_BEFORE,
    "0": Outcome.FAILED,
    "1": Outcome.CENSORED,
    "2": Outcome.FAILED_BETWEEN,
}


def marks_in(field: Field) -> set[str]:
    """The distinct marks in `field`; of a column of free text, the first thousands."""
    return {mark_of(cell) for cell in field.first_spellings}


def are_yes_and_no(marks: set[str]) -> bool:
    """Whether the `marks` are answers to a question, of both kinds."""
    return marks <= _YES | _NO | {""} and bool(marks & _YES and marks - _YES)


def meanings_of(field: Field, notes: list[str]) -> Meanings:
    """The outcome of each mark in `field` that is plain, with the legends among `notes`."""
    marks = marks_in(field)
    written = marks - {""}
    legend = legend_of(f"{field.name} ({field.column.unit})", notes, marks)
    meanings = {} if legend else _by_custom(field, written)
    meanings |= {mark: said for mark in written if (said := outcome_of_words(mark)) is not None}
    if field.says("mode") and not field.says("reason"):  # as a cause, 'lubrication' is no service
        causes = [mark for mark in meanings if cell_hints(mark) in _ACTIVITIES]
        meanings |= {mark: Outcome.FAILED for mark in causes if mark not in ("pm", "inspection")}
    meanings |= {mark: said for mark, said in legend.items() if said is not None}
    meanings = {mark: said for mark, said in meanings.items() if mark in marks}
    rest, outcomes = written - meanings.keys(), set(meanings.values())
    has_failures = any(outcome.is_failure for outcome in outcomes)
    if legend and len(written) == 2 and len(rest) == 1:  # a legend may explain only one of two
        return meanings | {rest.pop(): Outcome.CENSORED if has_failures else Outcome.FAILED}
    ends_in_health = outcomes & {Outcome.CENSORED, Outcome.RUNNING, Outcome.REPLACED}
    if field.says("mode") and not field.says("remark", "reason") and ends_in_health:
        # Beside 'censored' or 'none', the other entries name the ways of failing.
        return meanings | dict.fromkeys(rest, Outcome.FAILED)
    if has_failures:  # beside 'failed', a bare 'replaced' is a removal for another reason
        bare = [mark for mark in rest if cell_hints(mark) == {"removal"} and " " not in mark]
        meanings |= dict.fromkeys(bare, Outcome.REPLACED)
    if written & (_PLAIN_FAILURE | {"f"}) and field.says("status"):
        # As the status of a part, 'planned' is its replacement; as a kind of job, it may be less.
        planned = [mark for mark in written if cell_hints(mark) == {"preventive"}]
        meanings |= {mark: Outcome.REPLACED for mark in planned if len(words_of(mark)) == 1}
    return meanings


def _by_custom(field: Field, written: set[str]) -> Meanings:
    """Letters and codes."""
    if written == {"p", "f"}:
        return {"f": Outcome.FAILED, "p": Outcome.SERVICED}
    if len(written) > 2 and written & {"l", "i"} and written <= _CENSORING_LETTERS.keys():
        return dict(_CENSORING_LETTERS)
    if len(written) > 2 and "-1" in written and written <= _CENSORING_CODES.keys():
        counts_failures = field.says("failure") or {"event", "observed", "delta"} & {*field.words}
        return {} if counts_failures else dict(_CENSORING_CODES)
    yes = _YES | {"s"} if written == {"s", "n"} else _YES
    no = _NO | {"f"} if "t" in written else _NO
    letters = {} if written <= yes | no else dict(_LETTERS)
    answers = _answers(field)
    if answers is None or (letters and (written & (yes | no)) - {"0", "1"}):
        return letters
    is_question = field.says("failure", "censored", "running", "preventive")
    if not is_question:
        yes = yes - {"x"}
    meanings = letters | dict.fromkeys(yes, answers[0]) | dict.fromkeys(no, answers[1])
    is_ticked_or_not = is_question and written <= yes
    return meanings | ({"": answers[1]} if is_ticked_or_not else {})


def _answers(field: Field) -> tuple[Outcome, Outcome] | None:
    """What 1 or 'yes' means under this heading, and what 0 or 'no' does."""
    says_failed, says_alive = field.says("failure"), field.says("censored", "running", "preventive")
    if field.says("negation"):
        says_failed, says_alive = says_alive, says_failed
    if says_failed and says_alive:
        return None
    if says_failed:
        return Outcome.FAILED, Outcome.SERVICED
    if says_alive:
        if field.says("censored"):
            return Outcome.CENSORED, Outcome.FAILED
        return Outcome.SERVICED if field.says("preventive") else Outcome.RUNNING, Outcome.FAILED
    is_status = field.says("status") or not field.words or field.options.status
    if is_status and not field.says("either_way", "inspection"):
        return Outcome.FAILED, Outcome.CENSORED
    return None


def forced_meanings(field: Field, plain: Meanings) -> Meanings:
    """The meanings in `field` by the user's options. `plain` are those that its words give.

    One of `failed` and `censored` alone settles all marks but those that say otherwise.
    """
    failed, censored, before = (
        _named(field, key) for key in ("failed", "censored", "left_censored")
    )
    if failed & censored or before & (failed | censored):
        raise InputError("the options 'failed' and 'censored' name the same value")
    marks = set(map(mark_of, field.spellings))

    def survival(mark: str) -> Outcome:
        said = outcome_of_words(mark)
        if mark in plain and not plain[mark].is_failure and said is not None:
            return plain[mark]
        if not re.search(r"[^\W\d]{3}", mark):
            return Outcome.CENSORED
        if field.says("mode", "part") and not field.says("reason"):
            return Outcome.UNRELATED
        return Outcome.CENSORED if mark in censored else Outcome.SERVICED

    rest = marks - {""} - failed - censored - before
    meanings: Meanings = {}
    if failed and not censored:
        meanings = {mark: survival(mark) for mark in rest - _PLAIN_FAILURE}
    elif censored and not failed:
        meanings = {mark: outcome_of_words(mark) or Outcome.FAILED for mark in rest}
    elif not failed:
        meanings = dict(plain)
    meanings |= {mark: survival(mark) for mark in censored}
    return (
        meanings
        | dict.fromkeys(failed, Outcome.FAILED)
        | dict.fromkeys(before, Outcome.FAILED_BEFORE)
    )


def _named(field: Field, option: str) -> set[str]:
    present, marks = set(map(mark_of, field.spellings)), set[str]()
    for value in field.options.listed(option):
        mark = mark_of(value)
        alike = next((group for group in (_YES, _NO) if mark in group), frozenset([mark]))
        if mark in present and not present <= _YES | _NO | {""}:
            alike = frozenset([mark])  # among other codes, 'T' or 'N' is no yes or no
        if present.isdisjoint(alike):
            raise InputError(
                f"the option {option!r} is {value!r}, but the column {field} has no such value"
            )
        marks |= alike & present
    return marks
