"""What a status column says of each row."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pmbench.arrays import Flags, Integers
from pmbench.inputs.errors import InputError
from pmbench.lifetimes.records.fields import MOST_MARKS, Field
from pmbench.lifetimes.records.meanings import Meanings, marks_in
from pmbench.lifetimes.records.options import ambiguous, choice
from pmbench.lifetimes.records.outcomes import Outcome, mark_of, outcome_of_words
from pmbench.lifetimes.records.survey import Survey
from pmbench.lifetimes.records.vocabulary import cell_hints

_MOST_SHOWN = 8
_MAY_PASS = (Outcome.RUNNING, Outcome.CENSORED, Outcome.SERVICED)
_WORDING = {
    Outcome.FAILED: "failed",
    Outcome.FAILED_BEFORE: "failed earlier",
    Outcome.FAILED_BETWEEN: "failed in the interval",
    Outcome.INSTALLED: "installed",
    Outcome.RUNNING: "not failed",
    Outcome.UNRELATED: "not failed",
}


@dataclass(frozen=True)
class Status:
    """What a column says of each row.

    Args:
        field: The column.
        meanings: The outcome of each of its marks that is plain.
        is_open: The rows that other columns show to be running; they need no status.
    """

    field: Field
    meanings: Meanings
    is_open: Flags

    @cached_property
    def marks(self) -> set[str]:
        """The distinct marks in the column."""
        return marks_in(self.field)

    @cached_property
    def unclear(self) -> list[str]:
        """The cells whose meaning is not known; of a column of free text, some of them."""
        if len(self.field.first_spellings) > MOST_MARKS and self.field.options.status is None:
            return self.field.first_spellings
        cells = [cell for cell in self.field.spellings if mark_of(cell) not in self.meanings]
        if self.is_open.any() and self.is_open[self.rows_of("")].all():
            return [cell for cell in cells if mark_of(cell)]
        return cells

    @property
    def tells_apart(self) -> bool:
        """Whether some cell says anything but a plain failure."""
        return any(outcome is not Outcome.FAILED for outcome in self.meanings.values())

    @property
    def has_failures(self) -> bool:
        """Whether some cell says that its item failed."""
        return any(outcome.is_failure for outcome in self.meanings.values())

    @property
    def outcomes(self) -> Integers:
        """Each row's outcome; one that is not known counts as running."""
        by_cell = {
            cell: int(self.meanings.get(mark_of(cell), Outcome.RUNNING))
            for cell in self.field.spellings
        }
        return np.fromiter(map(by_cell.__getitem__, self.field.cells), np.int64, len(self.is_open))

    @property
    def survivors(self) -> Flags:
        """The rows that are plainly said to be no failures."""
        marks = {mark for mark, outcome in self.meanings.items() if not outcome.is_failure}
        return self.rows_of(*marks)

    @cached_property
    def passes(self) -> Flags:
        """The rows that say no more than 'it works': no failure, and no word of any work done."""
        marks = [
            mark
            for mark in self.marks
            if self.meanings.get(mark, Outcome.RUNNING) in _MAY_PASS
            and outcome_of_words(mark) in (None, Outcome.RUNNING)
            and not cell_hints(mark) & {"reading", "removal"}
        ]
        return self.rows_of(*marks)

    def describe(self) -> str:
        """The meanings in words."""
        groups: dict[str, list[str]] = {}
        for cell in sorted(self.field.first_spellings):
            outcome = self.meanings.get(mark_of(cell), Outcome.RUNNING)
            groups.setdefault(_WORDING.get(outcome, "censored"), []).append(cell or "empty")
        return ", ".join(
            f"{' / '.join(cells[:_MOST_SHOWN])}{' / ...' * (len(cells) > _MOST_SHOWN)} = {meaning}"
            for meaning, cells in groups.items()
        )

    def rows_of(self, *marks: str) -> Flags:
        """The rows whose cell is one of `marks`."""
        cells = {cell for cell in self.field.spellings if mark_of(cell) in marks}
        return np.fromiter(map(cells.__contains__, self.field.cells), bool, len(self.is_open))


def unclear_status(survey: Survey, status: Status) -> InputError:
    """The refusal of a `status` in `survey` that has cells of unknown meaning."""
    field, unclear = status.field, status.unclear
    row = survey.rows[field.cells.index(unclear[0])]
    column = (
        {} if "status" in survey.forced or field not in survey.fields else {"status": field.name}
    )
    none = [choice("every row is a failure", status="none")] if column else []
    if not any(map(mark_of, unclear)):
        return ambiguous(
            f"column {field}: row {row}: the cell is empty",
            choice("that means no failure", **column, censored=unclear[0]),
            *none,
        )
    values = [cell for cell in sorted(field.spellings) if mark_of(cell)]
    shown = ", ".join(map(repr, unclear[:_MOST_SHOWN])) + ", ..." * (len(unclear) > _MOST_SHOWN)
    cause = f"column {field}: row {row}: it is not plain which of {shown} mark a failure"
    if {mark_of(cell) for cell in values} == {"1", "2"}:
        return ambiguous(
            f"column {field}: row {row}: it holds only 1 and 2",
            choice("1 is censored and 2 failed, as in R", **column, failed="2"),
            choice("1 is failed", **column, failed="1"),
            *[choice("they count items", count=field.name)] * bool(column),
            *none,
        )
    if len(values) <= 2 and field in survey.fields:
        choices = [choice(f"{cell!r} does", **column, failed=cell) for cell in values]
        return ambiguous(cause, *choices, *none)
    naming = f"the option 'status' to {field.name!r}, and " if column else ""
    return ambiguous(
        cause,
        f"To say so, set {naming}the option 'failed' to every value that marks one, "
        "or the option 'censored' to every value that does not.",
        *none,
    )
