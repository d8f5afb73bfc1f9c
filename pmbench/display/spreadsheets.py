"""Tables that are safe to open in a spreadsheet."""

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def text_columns(table: pd.DataFrame) -> list[str]:
    """The columns of the `table` that hold no numbers."""
    return [name for name in table.columns if not pd.api.types.is_numeric_dtype(table[name])]


def defused(table: pd.DataFrame) -> pd.DataFrame:
    """The `table` with an apostrophe before any text that a spreadsheet takes for a formula."""
    safe = table.assign(**{column: table[column].map(_defused) for column in text_columns(table)})
    return safe.rename(columns=_defused)


def _defused(value: object) -> object:
    is_formula = isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{value}" if is_formula else value
