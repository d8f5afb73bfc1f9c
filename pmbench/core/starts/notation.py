"""A notation for plans that give each job a start: one `name start` line a job."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pmbench.arrays import Integers, Points
from pmbench.core.notation import WORKBOOKS, read_numbers
from pmbench.core.presentation import Line
from pmbench.inputs import limits
from pmbench.inputs.errors import InputError, located, unknown
from pmbench.inputs.sheets import read_sheet
from pmbench.inputs.tables import column_key, read_table
from pmbench.inputs.text import decode, read_bytes

_NUMBER = r"[-+]?\d+(?:\.\d*)?"
_NAME_AND_START = re.compile(rf"""(.*?[^\s,;|])[\s,;|]+["']?({_NUMBER})["']?""")
_NUMBERS = re.compile(r"[-+\d.,;\s\[\]()]+")
_ONE_NUMBER = re.compile(rf"\[?{_NUMBER}\]?")
_START_COLUMNS = ("start", "start_week", "start_period", "start_time")
_MOST_NAMES_SHOWN = 5
_MOST_VIOLATIONS_SHOWN = 10

Entry = tuple[str, str, Any]  # where it stands, the name, and the start


@dataclass(frozen=True)
class NamedStarts:
    """Reads and writes the starts of named jobs.

    Args:
        kind: What a job is called in messages, such as 'unit'.
        names: The jobs' names, in the order of the variables.
        earliest: Each job's first possible start.
        latest: Its last.
    """

    kind: str
    names: Sequence[str]
    earliest: Integers
    latest: Integers

    def format(self, starts: Points) -> str:
        """The `starts` as lines."""
        lines = zip(self.names, starts.tolist(), strict=True)
        return "\n".join(f"{name} {int(start)}" for name, start in lines)

    def read(self, written: Any, sheet: str | None = None) -> Integers:
        """The starts in the order of the jobs.

        Args:
            written: Such lines in any order, a dict of starts by name, or the starts alone in
                the jobs' order; or the path of a file with these, or with a column 'start'.
            sheet: The sheet to read, if the file is a workbook.
        """
        if isinstance(written, Mapping):
            return self._by_name([("", str(name), start) for name, start in written.items()])
        if not isinstance(written, str | Path):
            return self._in_order(read_numbers(written))
        if isinstance(written, str) and self._is_a_plan(written):
            return self._from_lines(dict(enumerate(written.splitlines(), 1)))
        with located(written):
            return self._from_file(Path(written), sheet)

    def _is_a_plan(self, text: str) -> bool:
        entry = _NAME_AND_START.fullmatch(text.strip())
        return "\n" in text or bool(_NUMBERS.fullmatch(text) or (entry and entry[1] in self.names))

    def _from_file(self, path: Path, sheet: str | None) -> Integers:
        if sheet is not None or path.suffix.lower() in WORKBOOKS:
            found = read_sheet(path, sheet)
            texts = ("\t".join(filter(None, row)) for row in found.rows)
            lines = dict(zip(found.row_numbers, texts, strict=True))
        else:
            lines = dict(enumerate(decode(read_bytes(path, limits.TABLE_BYTES)).split("\n"), 1))
        top = [line for line in lines.values() if line.strip()][:30]
        if top and top[0].lstrip().startswith("{"):
            return self._in_order(read_numbers(path.absolute()))
        headings = (re.split(r"[,;|\t]", line) for line in top)
        if any(len(row) > 1 and set(map(column_key, row)) & {*_START_COLUMNS} for row in headings):
            return self._from_table(path, sheet)
        return self._from_lines(lines)

    def _from_table(self, path: Path, sheet: str | None) -> Integers:
        table = read_table(path, {*_START_COLUMNS, self.kind, "name"}.__contains__, sheet)
        starts = [column for column in table.columns if column.key in _START_COLUMNS]
        others = [column for column in table.columns if column.key not in _START_COLUMNS]
        if len(starts) != 1:
            raise InputError("should have one column 'start', with a number in each row")
        if not others:
            return self._in_order(table.numbers(starts[0]))
        names = max(others, key=lambda column: len(set(self.names).intersection(column.cells)))
        places = (f"row {number}: " for number in table.row_numbers)
        return self._by_name(list(zip(places, names.cells, table.numbers(starts[0]), strict=True)))

    def _from_lines(self, numbered: dict[int, str]) -> Integers:
        lines = {n: text for n, line in numbered.items() if (text := line.strip().strip(",;|"))}
        if not lines:
            raise InputError(f"is empty; write a line 'name start' for each {self.kind}")
        # Names may be numbers too, so bare starts fill one line, or stand one on each.
        bare = _NUMBERS if len(lines) == 1 < len(self.names) else _ONE_NUMBER
        if all(map(bare.fullmatch, lines.values())):
            return self._in_order(np.array(re.findall(_NUMBER, " ".join(lines.values())), float))
        entries = []
        for number, line in lines.items():
            if entry := _NAME_AND_START.fullmatch(line):
                name = entry[1] if entry[1] in self.names else entry[1].strip("\"'")
                entries.append((f"line {number}: ", name, entry[2]))
            elif entries or line.split()[0] in self.names:  # else it is a title or a header
                raise InputError(f"line {number}: should be a name and a start, not {line!r:.80}")
        return self._by_name(entries)

    def _by_name(self, entries: list[Entry]) -> Integers:
        jobs, starts = {name: job for job, name in enumerate(self.names)}, {}
        for place, written, start in entries:
            name = " ".join(written.split())
            if name not in jobs:
                raise InputError(place + unknown(self.kind, name, self.names))
            if name in starts:
                raise InputError(f"{place}{self.kind} {name} is given twice")
            starts[name] = self._checked(jobs[name], start, place)
        if missing := [name for name in self.names if name not in starts]:
            more = len(missing) - _MOST_NAMES_SHOWN
            shown = ", ".join(missing[:_MOST_NAMES_SHOWN]) + f" and {more:,} more" * (more > 0)
            raise InputError(f"no start is given for {self.kind} {shown}")
        return np.array([starts[name] for name in self.names])

    def _in_order(self, starts: Points) -> Integers:
        if len(starts) != len(self.names):
            raise InputError(f"has {len(starts)} starts for {len(self.names)} {self.kind}s")
        return np.array([self._checked(job, start, "") for job, start in enumerate(starts)])

    def _checked(self, job: int, written: Any, place: str) -> int:
        try:
            start = float(written)
        except (TypeError, ValueError):
            start = np.nan
        if not (start.is_integer() and self.earliest[job] <= start <= self.latest[job]):
            raise InputError(
                f"{place}{self.kind} {self.names[job]} should start at a whole number from "
                f"{self.earliest[job]} to {self.latest[job]}, not {str(written).removesuffix('.0')}"
            )
        return int(start)


def nearest_miss(violations: list[str]) -> list[Line]:
    """What `solve` shows where it has no feasible plan: the `violations` of the closest one."""
    shown, more = violations[:_MOST_VIOLATIONS_SHOWN], len(violations) - _MOST_VIOLATIONS_SHOWN
    shown += [f"and {more:,} more"] * (more > 0)
    return ["The nearest plan found breaks these limits:", *(f"  - {line}" for line in shown)]
