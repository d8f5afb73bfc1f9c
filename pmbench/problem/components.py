"""A schedule's components, from a problem file's own tables or from a spreadsheet."""

from pathlib import Path
from typing import Any

from pmbench.inputs import limits
from pmbench.inputs.errors import InputError, located, unknown
from pmbench.inputs.sheets import DecimalMark
from pmbench.inputs.tables import read_table
from pmbench.inputs.text import path_from
from pmbench.inputs.validation import Settings, validate
from pmbench.models.schedule import Component

_ALIASES = {"component": "name", "component_name": "name"}
_REMARKS = {"note", "notes", "comment", "comments", "description", "remarks"}


class ComponentFile(Settings):
    file: str
    sheet: str | None = None
    decimal: DecimalMark | None = None


def read_components(written: object, folder: Path) -> list[dict[str, Any]]:
    if isinstance(written, list):
        limits.check_limit("components", len(written), limits.SCHEDULE_CELLS)
        return _checked({f"component {number}": keys for number, keys in enumerate(written, 1)})
    with located("components"):
        source = validate(ComponentFile, {"file": written} if isinstance(written, str) else written)
    with located(source.file):
        return _checked(_rows(path_from(folder, source.file), source))


def _checked(components: dict[str, Any]) -> list[dict[str, Any]]:
    checked = []
    for place, keys in components.items():
        with located(place):
            checked.append(validate(Component, keys).model_dump())
    return checked


def _rows(path: Path, source: ComponentFile) -> dict[str, dict[str, Any]]:
    table = read_table(path, Component.model_fields.__contains__, source.sheet, source.decimal)
    if not table.has_header:
        raise InputError(f"needs a header with the columns {', '.join(Component.model_fields)}")
    limits.check_limit("components", len(table.row_numbers), limits.SCHEDULE_CELLS)
    columns: dict[str, list[Any]] = {}
    for column in table.columns:
        key = _ALIASES.get(column.key, column.key)
        if key in columns:
            raise InputError(f"two columns give {key!r}")
        if key == "name":
            columns[key] = [str(cell) for cell in column.cells]
        elif key in Component.model_fields:
            columns[key] = table.numbers(column, if_empty="0" if key == "age" else "").tolist()
        elif key not in _REMARKS:
            raise InputError(unknown("column", column.name, [*Component.model_fields, "notes"]))
    for key, field in Component.model_fields.items():
        if field.is_required() and key not in columns:
            raise InputError(f"the column {key!r} is missing or empty")
    return {
        f"row {number}": {key: values[index] for key, values in columns.items()}
        for index, number in enumerate(table.row_numbers)
    }
