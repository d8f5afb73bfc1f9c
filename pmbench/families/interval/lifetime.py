"""A problem file's `lifetime`: a law's parameters, or the failure records to fit it to."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pmbench.core.notes import Notes
from pmbench.inputs.errors import InputError, located
from pmbench.inputs.text import path_from
from pmbench.inputs.units import time_unit_in
from pmbench.inputs.validation import validate
from pmbench.lifetimes.laws import Law, law_named, parse_law

if TYPE_CHECKING:
    from pmbench.lifetimes.fitting import Evidence


def read_lifetime(table: object, folder: Path, notes: Notes) -> tuple[Law, "Evidence | None"]:
    """The law, and the records behind it if it was fitted.

    Args:
        table: The value of the key `lifetime`.
        folder: Where the problem file lies.
        notes: Its units, with which the records must agree.
    """
    with located("lifetime"):
        if not isinstance(table, Mapping) or "data" not in table:
            return parse_law(table), None
        law, evidence = _fit(table, folder)
    stated, found = time_unit_in(notes.time_unit), evidence.reading.time_unit
    if stated and found and stated != found:
        raise InputError(
            f"time_unit: is {notes.time_unit!r}, but the failure records are in {found}"
        )
    return law, evidence


def _fit(table: Mapping[str, Any], folder: Path) -> tuple[Law, "Evidence"]:
    # Imported only here, since a worker starts sooner without.
    from pmbench.lifetimes.fitting import FitOptions, read_evidence

    # TOML reads 2024-12-31 as a date, and the option `end` takes it as text.
    given = {
        key: value.isoformat() if isinstance(value, date) else value for key, value in table.items()
    }
    data = given.pop("data")
    if not isinstance(data, str):
        raise InputError(f"data: should be a file's path, not {data!r}")
    law_named(given.get("law", "weibull"))
    options = validate(FitOptions, given, also_valid=("data",))
    with located(data):
        evidence = read_evidence(path_from(folder, data), options)
        return evidence.fitted, evidence
