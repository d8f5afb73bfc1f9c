"""The columns of a table of failure records, and which of them still have no role."""

from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from pmbench.arrays import Flags, Floats, Integers
from pmbench.inputs.errors import InputError
from pmbench.inputs.tables import read_table
from pmbench.lifetimes.records.fields import Field, is_known_heading
from pmbench.lifetimes.records.kinds import Kind
from pmbench.lifetimes.records.options import ReadingOptions, ambiguous, choice
from pmbench.lifetimes.records.vocabulary import heading_hints

TIME_ROLES = ("time", "start", "lower", "censored_times", "restart")
TALLY_ROLES = ("failures", "suspensions", "survivors", "at_risk")
_ROLES = (*TIME_ROLES, *TALLY_ROLES, "upper", "entry", "time_units", "status", "count")


class Survey:
    """A table whose columns are being given their roles, which are named as the options are.

    Args:
        path: The file.
        options: The roles that the user has given, and how to read the file.
    """

    def __init__(self, path: Path, options: ReadingOptions) -> None:
        self.options = options
        self.table = table = read_table(
            path,
            is_known_heading,
            options.sheet,
            options.decimal,
            options.hidden,
            options.formulas,
            options.totals,
        )
        self.rows: Integers = np.array(table.row_numbers)
        self.fields = [Field(column, table, options) for column in table.columns]
        self.roles: dict[str, Field] = {}
        self.forced: set[str] = set()
        for role in _ROLES:
            name = getattr(options, role)
            if name is not None:
                self.forced.add("time" if role == "upper" else role)
                if name != "none" and not (role == "at_risk" and str(name).isdecimal()):
                    self.roles[role] = self._field(name)
        self.ignored = [self._field(name) for name in options.listed("ignore")]
        self.units = [self._field(name) for name in options.listed("unit") if name != "none"]
        named = [*self.roles.values(), *self.units, *self.ignored]
        if len(set(named)) < len(named):
            raise InputError("two options name the same column")
        if "time" in self.forced and self.roles.keys().isdisjoint(("time", "upper")):
            raise InputError("the option 'time' cannot be 'none'; name the column of times")
        if "upper" in self.roles:
            if "time" in self.roles:
                raise InputError("give either the option 'time' or the option 'upper', not both")
            self.roles["time"] = self.roles.pop("upper")

    def _field(self, name: str) -> Field:
        column = self.table.column(name)
        return next(field for field in self.fields if field.column is column)

    @property
    def is_tallied(self) -> bool:
        """Whether the rows count the items that failed, or that are left."""
        return "failures" in self.roles or "survivors" in self.roles

    def free(self, *kinds: Kind) -> list[Field]:
        """The columns without a role; only those of `kinds`, if any are given."""
        taken = [*self.roles.values(), *self.units, *self.ignored]
        return [
            field
            for field in self.fields
            if field not in taken and (not kinds or field.kind in kinds)
        ]

    def assign(self, role: str, candidates: Sequence[Field], meaning: str) -> Field | None:
        """Give `role` to the one of `candidates`, unless an option has settled it.

        Several are refused; `meaning` says what the right one does.
        """
        if role not in self.forced and role not in self.roles and candidates:
            if len(candidates) > 1:
                raise ambiguous(
                    f"several columns could be the {role.replace('_', ' ')}: {names(candidates)}",
                    *(choice(f"{field} {meaning}", **{role: field.name}) for field in candidates),
                )
            self.roles[role] = candidates[0]
        return self.roles.get(role)

    def refuse(self, bad: Flags, cause: str, rows: Integers | None = None) -> None:
        """Refuse the first row that is `bad`, for `cause`. `rows` numbers them, if not as read."""
        if bad.any():
            raise InputError(f"row {(self.rows if rows is None else rows)[bad.argmax()]}: {cause}")

    def notes_mention(self, hint: str) -> bool:
        """Whether a title or a footnote has a word that suggests `hint`."""
        return any(hint in heading_hints(note) for note in self.table.notes)

    def beside(self, field: Field) -> Field | None:
        """The column to the right of `field`."""
        return next(iter(self.fields[self.fields.index(field) + 1 :]), None)

    @cached_property
    def likely_units(self) -> Integers | None:
        """Each row's machine, as evidence, if some column seems to name machines that recur."""
        if self.options.unit is not None:
            return codes_of(self.units) if self.units else None
        recurring = [
            field for field in self.free(Kind.LABEL) if field.names_units and not field.is_unique
        ]
        if not recurring:
            return None
        parts = [
            field
            for field in self.free(Kind.LABEL, Kind.FLAG)
            if field.says("place", "position") and not field.is_unique
        ]
        return codes_of([max(recurring, key=lambda field: len(field.spellings)), *parts])

    def successions(self, by: Floats | None = None) -> tuple[Integers, Integers]:
        """Each row and the next of its likely machine, in the order of `by` or of the file."""
        units = self.likely_units
        if units is None:
            units = np.zeros(len(self.rows), np.int64)
        order = np.argsort(units, kind="stable") if by is None else np.lexsort((by, units))
        same = np.diff(units[order]) == 0
        return order[:-1][same], order[1:][same]


def codes_of(fields: Sequence[Field]) -> Integers:
    """A number from 0 for each combination of names in `fields`, as they first appear."""
    codes = fields[0].codes
    for field in fields[1:]:
        codes = np.unique(codes * (field.codes.max() + 1) + field.codes, return_inverse=True)[1]
    return codes


def names(fields: Sequence[Field], joiner: str = ", ") -> str:
    """The quoted names of `fields`, with `joiner` between them."""
    return joiner.join(map(repr, fields))


def best(fields: Sequence[Field], *tests: Callable[[Field], object]) -> list[Field]:
    """Those of `fields` that pass the first of `tests` that any passes; all, if none does."""
    for test in tests:
        if passed := [field for field in fields if test(field)]:
            return passed
    return list(fields)


def typical(values: Floats) -> float:
    """The median of the finite `values`, or NaN."""
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if len(finite) else np.nan
