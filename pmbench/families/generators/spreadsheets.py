"""Units and loads from spreadsheets."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pmbench.families.generators.model import Unit
from pmbench.inputs import limits
from pmbench.inputs.errors import InputError, located, unknown
from pmbench.inputs.numbers import is_number
from pmbench.inputs.sheets import DecimalMark
from pmbench.inputs.tables import Column, Table, read_table
from pmbench.inputs.text import path_from
from pmbench.inputs.units import time_unit_in
from pmbench.inputs.validation import Settings, validate

# The headings that stand for each key.
_UNIT_COLUMNS = {
    "name": ("unit", "unit_name", "unit_id", "id", "generator"),
    "capacity": ("capacity_mw", "mw", "power"),
    "duration": ("duration_weeks", "outage_weeks", "weeks"),
    "earliest": ("earliest_start", "earliest_week", "earliest_start_week"),
    "latest": ("latest_start", "latest_week", "latest_start_week"),
    "crew": ("crews", "manpower", "crew_needed", "crew_required"),
}
_WEEK_COLUMNS = {
    "load": ("load_mw", "loads", "demand", "demand_mw", "peak_load", "peak_demand", "mw"),
    "week": ("period",),
    "crew_available": ("crew",),
}
_REMARKS = {"note", "notes", "comment", "comments", "description", "remarks", "date"}
_CREW_OF_A_WEEK = re.compile(r"crew_?(?:week_?)?(\d+)")
_POWER_UNIT = re.compile(r"\b[kmg]?w\b", re.IGNORECASE)


class TableFile(Settings):
    """Where a table lies.

    Args:
        file: Its path, from the problem file.
        sheet: The sheet to read, if it is a workbook.
        decimal: Its decimal mark, where the numbers do not show it.
    """

    file: str
    sheet: str | None = None
    decimal: DecimalMark | None = None


def with_tables_read(keys: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """A problem file's `keys`, with the content of any table in `folder` that they name."""
    found = dict(keys)
    for key, headings, read in (("units", _UNIT_COLUMNS, _units), ("load", _WEEK_COLUMNS, _weeks)):
        written = keys.get(key)
        if not isinstance(written, str | Mapping):
            continue
        with located(key):
            source = validate(TableFile, {"file": written} if isinstance(written, str) else written)
        known = {name: key for key, others in headings.items() for name in (key, *others)}
        with located(source.file):
            path = path_from(folder, source.file)
            table = read_table(path, known.__contains__, source.sheet, source.decimal)
            content = read(table, _by_key(table, known))
            if "crew_available" in content and "crew_available" in keys:
                raise InputError("has a column of crews, and so has the key 'crew_available'")
        found |= content
    return found


def _by_key(table: Table, known: dict[str, str]) -> dict[str, Column]:
    """A column of text under another heading is a remark. One of numbers may be a misspelt key."""
    if not table.has_header:
        return {}
    columns = {}
    for column in table.columns:
        weekly = _CREW_OF_A_WEEK.fullmatch(column.key) if "capacity" in known else None
        key = f"crew_{int(weekly[1])}" if weekly else known.get(column.key)
        if key in columns:
            raise InputError(f"two columns give {key!r}")
        if key is not None:
            columns[key] = column
        elif _REMARKS.isdisjoint(column.key.split("_")) and any(
            is_number(re.split(r"[ ;+]", cell)[0]) or re.fullmatch(r"[\d,]+", cell)
            for cell in column.cells
        ):
            fault = unknown("column", column.name, dict.fromkeys(known.values()))
            raise InputError(f"{fault}. To keep it unread, add 'note' to its name")
    return columns


def _megawatts(table: Table, column: Column) -> list[float]:
    stated = _POWER_UNIT.search(column.unit)
    if stated and stated[0].upper() != "MW":
        raise InputError(f"the column {column.name!r} is in {stated[0]}; give it in MW")
    return list(table.numbers(column))


def _units(table: Table, columns: dict[str, Column]) -> dict[str, Any]:
    limits.check_limit("units", len(table.row_numbers), limits.JOBS)
    for key in ("capacity", "duration"):
        if key not in columns:
            raise InputError(f"the column {key!r} is missing or empty")
    if time_unit_in(columns["duration"].unit) not in (None, time_unit_in("weeks")):
        raise InputError(f"the column {columns['duration'].name!r} should be in weeks")
    values: dict[str, list[Any]] = {"capacity": _megawatts(table, columns["capacity"])}
    for key in {"duration", "earliest", "latest"} & set(columns):
        numbers = table.numbers(columns[key], if_empty="" if key == "duration" else "0")
        cells = columns[key].cells
        values[key] = [n if cell else None for n, cell in zip(numbers, cells, strict=True)]
    texts = [c for c in table.columns if c not in columns.values() and c.key not in _REMARKS]
    if names := columns.get("name") or next((c for c in texts if _are_names(c)), None):
        values["name"] = [str(cell) for cell in names.cells]
    values["crew"] = _crews(table, columns, values["duration"])
    units = []
    for index, number in enumerate(table.row_numbers):
        given = {key: cells[index] for key, cells in values.items() if cells[index] is not None}
        with located(f"row {number}"):
            units.append(validate(Unit, given).model_dump())
    return {"units": units}


def _are_names(column: Column) -> bool:
    return all(column.cells) and len(set(column.cells)) == len(column.cells)


def _crews(
    table: Table, columns: dict[str, Column], durations: list[float]
) -> list[list[int] | None]:
    """From one column, as in '10 10 5', or from the columns crew 1, crew 2 and so on."""
    weekly = {int(key[5:]): column for key, column in columns.items() if key.startswith("crew_")}
    if weekly and ("crew" in columns or sorted(weekly) != list(range(1, len(weekly) + 1))):
        raise InputError("give either one column 'crew', or 'crew 1', 'crew 2' and so on")
    parts = [columns["crew"]] if "crew" in columns else [weekly[week] for week in sorted(weekly)]
    crews = []
    for index, number in enumerate(table.row_numbers):
        cells = [part.cells[index] for part in parts]
        while cells and not cells[-1]:
            cells.pop()
        words = cells if weekly else re.findall(r"[^\s,;+/|\[\]]+", "".join(cells))
        if not all(re.fullmatch(r"(0|[1-9]\d{0,8})([.,]0*)?", word) for word in words):
            raise InputError(
                f"row {number}: the crew should be whole numbers, as in 10 10 5, "
                f"not {' '.join(cells)!r}"
            )
        if len(weekly) > 1 and len(words) == 1 < durations[index]:
            raise InputError(f"row {number}: give a crew for each week of the outage, or none")
        crews.append([int(re.split("[.,]", word)[0]) for word in words] or None)
    return crews


def _weeks(table: Table, columns: dict[str, Column]) -> dict[str, Any]:
    limits.check_limit("weeks", len(table.row_numbers), limits.PERIODS)
    if not table.has_header and len(table.columns) == 1:
        columns = {"load": table.columns[0]}
    if "load" not in columns:
        raise InputError("the column 'load' is missing or empty; give one row a week")
    values = {"load": _megawatts(table, columns["load"])}
    if "crew_available" in columns:
        values["crew_available"] = list(table.numbers(columns["crew_available"]))
    if "week" not in columns or not all(map(is_number, columns["week"].cells)):
        return values
    weeks = table.numbers(columns["week"])
    order = weeks.argsort(kind="stable")
    for expected, row in enumerate(order, 1):
        if weeks[row] != expected:
            raise InputError(
                f"row {table.row_numbers[row]}: week {weeks[row]:g} stands where week {expected} "
                "is due; number the weeks from 1, each once"
            )
    return {key: [cells[row] for row in order] for key, cells in values.items()}
