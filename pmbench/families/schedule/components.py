"""A schedule's components, from a problem file's own tables or from a spreadsheet."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pmbench.core.notes import Notes
from pmbench.families.schedule.model import Component
from pmbench.inputs import limits
from pmbench.inputs.body import TOTALS
from pmbench.inputs.errors import InputError, located, unknown
from pmbench.inputs.formulas import refuse_formulas
from pmbench.inputs.numbers import is_number
from pmbench.inputs.sheets import DecimalMark, Formulas, HiddenRows
from pmbench.inputs.tables import Column, Table, Totals, read_table
from pmbench.inputs.text import path_from
from pmbench.inputs.units import is_multiple, time_unit_in
from pmbench.inputs.validation import Settings, validate
from pmbench.lifetimes.laws import Weibull

_KEYS = (*Component.model_fields, "scale")
_TIMED = ("rate", "scale", "age")
_ALIASES = {"component": "name", "component_name": "name"}
_REMARKS = {"note", "notes", "comment", "comments", "description", "remarks", "tag", "id", "serial"}


class ComponentFile(Settings):
    """Where the table of components lies, with a column for each of their keys.

    Args:
        file: Its path, from the problem file.
        sheet: The sheet to read, if it is a workbook.
        decimal: Its decimal mark, where the numbers do not show it.
        hidden: What to do with a workbook's hidden rows.
        formulas: With 'compute', arithmetic that has no stored value is worked out.
        totals: What to do with rows that look like totals.
    """

    file: str
    sheet: str | None = None
    decimal: DecimalMark | None = None
    hidden: HiddenRows | None = None
    formulas: Formulas = "stored"
    totals: Totals | None = None


def read_components(written: object, folder: Path, notes: Notes) -> list[dict[str, Any]]:
    if isinstance(written, list):
        limits.check_limit("components", len(written), limits.SCHEDULE_CELLS)
        return _checked({f"component {number}": keys for number, keys in enumerate(written, 1)})
    with located("components"):
        source = validate(ComponentFile, {"file": written} if isinstance(written, str) else written)
    with located(source.file):
        return _checked(_rows(path_from(folder, source.file), source, notes))


def _checked(components: dict[str, Any]) -> list[dict[str, Any]]:
    checked = []
    for place, keys in components.items():
        with located(place):
            checked.append(
                validate(Component, _with_rate(keys), also_valid=("scale",)).model_dump()
            )
    return checked


def _rows(path: Path, source: ComponentFile, notes: Notes) -> dict[str, dict[str, Any]]:
    table = read_table(path, _KEYS.__contains__, **source.model_dump(exclude={"file"}))
    if source.totals is None and (totals := table.left_out.get(TOTALS)):
        raise InputError(
            f"row {totals[0]} looks like a total or an average, not a component; "
            "remove it, or set the option 'totals' to 'skip' or 'include'"
        )
    if not table.has_header:
        raise InputError(f"needs a header with the columns {', '.join(Component.model_fields)}")
    limits.check_limit("components", len(table.row_numbers), limits.SCHEDULE_CELLS)
    columns = _by_key(table)
    _check_units(columns, notes)
    values = {key: _values(table, key, column) for key, column in columns.items()}
    return {
        f"row {number}": {key: cells[index] for key, cells in values.items()}
        for index, number in enumerate(table.row_numbers)
    }


def _by_key(table: Table) -> dict[str, Column]:
    """A column of text under another heading is a remark, or the names.

    One of numbers may be a misspelt key.
    """
    columns, texts = {}, []
    for column in table.columns:
        key = _ALIASES.get(column.key, column.key)
        if key in columns:
            raise InputError(f"two columns give {key!r}")
        if key in _KEYS:
            columns[key] = column
        elif _REMARKS.isdisjoint(key.split("_")):
            with located(f"column {column.name!r}"):
                refuse_formulas(column.cells, table.row_numbers)
            if any(is_number(cell.split(" ")[0]) for cell in column.cells):
                raise InputError(
                    f"{unknown('column', column.name, _KEYS)}. To keep it unread, "
                    "add 'note' to its name"
                )
            texts.append(column)
    for key, field in Component.model_fields.items():
        if (
            field.is_required()
            and key not in columns
            and not (key == "rate" and "scale" in columns)
        ):
            raise InputError(f"the column {key!r} is missing or empty")
    return ({"name": texts[0]} if texts else {}) | columns


def _check_units(columns: dict[str, Column], notes: Notes) -> None:
    times = {"the problem's time_unit": time_unit_in(notes.time_unit)}
    times |= {
        repr(columns[key].name): time_unit_in(columns[key].unit) for key in _TIMED if key in columns
    }
    if len(set(times.values()) - {None}) > 1:
        stated = ", ".join(f"{place} is in {unit}" for place, unit in times.items() if unit)
        raise InputError(f"{stated}. Units are not converted; use one throughout")
    costs = [column for key, column in columns.items() if key.endswith("_cost")]
    for column in costs:
        if is_multiple(column.unit) and not is_multiple(notes.cost_unit):
            raise InputError(
                f"the column {column.name!r} is in {column.unit}. Units are not converted; "
                f'if every cost is in that unit, stop_cost too, set cost_unit = "{column.unit}"'
            )
        if column.unit and is_multiple(notes.cost_unit) and not is_multiple(column.unit):
            raise InputError(
                f"the column {column.name!r} is in {column.unit}, "
                f"but cost_unit is {notes.cost_unit}"
            )


def _values(table: Table, key: str, column: Column) -> list[Any]:
    if key == "name":
        refuse_formulas(column.cells, table.row_numbers)
        return [str(cell) for cell in column.cells]
    if key == "age_factor" and (
        column.unit == "%" or all(cell.endswith("%") for cell in column.cells)
    ):
        bare = replace(column, cells=tuple(cell.rstrip("% ") for cell in column.cells))
        return list(table.numbers(bare) / 100)
    return list(table.numbers(column, if_empty="0" if key == "age" else ""))


def _with_rate(keys: Any) -> Any:
    """A Weibull `scale` may stand in for `rate`."""
    if not isinstance(keys, Mapping) or "scale" not in keys:
        return keys
    if "rate" in keys:
        raise InputError("give either rate or scale, not both")
    law = validate(Weibull, {key: keys[key] for key in ("shape", "scale") if key in keys})
    return {key: value for key, value in keys.items() if key != "scale"} | {
        "rate": float(law.cumulative_hazard(1.0))
    }
