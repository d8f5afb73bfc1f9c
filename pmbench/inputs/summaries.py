"""Rows of totals and averages, which are no records."""

import re
import statistics
from contextlib import suppress

from pmbench.inputs.cells import Formula
from pmbench.inputs.numbers import is_number
from pmbench.inputs.quantities import clock_hours, is_value, split_quantity

_TOTALS = (
    r"(?:grand |sub ?)?totals?|sum|(?:zwischen|gesamt)?summe|gesamt|insgesamt|(?:sous )?total[ei]"
    r"|sous total|somme|suma|soma|somma|totaal|totalt|summa|razem|celkem|yhteensä|toplam|итого"
    r"|всего|сумма|合計|合计|总计|小計|小计|합계"
)
_STATISTICS = (
    r"average|avg|mean|median|mt[bt][fr]|st(?:d|andard)? ?dev\w*|std|sd|variance|b10"
    r"|target|benchmark|mittelwert"
    r"|durchschnitt|standardabweichung|moyenne|médiane|écart type|promedio|m[eé]dia|mediana"
    r"|gemiddelde?|medel\w*|średnia|keskiarvo|ortalama|среднее|平均值?|평균"
)
_EXTREMES = r"min|max|minimum|maximum|count|n|range|anzahl|overall|all|shortest|longest"
_FILLERS = (
    r"life|lives|hours|hrs|h|days|km|cycles|time|of|all|the|to|between|failures?|value|units"
    r"|g[eé]n[eé]ral|geral|overall|cost"
)
_PLAIN_LABEL = re.compile(rf"(?:(?:{_FILLERS}) )*(?:{_TOTALS}|{_STATISTICS})(?: (?:{_FILLERS}))*")
_ANY_LABEL = re.compile(rf"(?:.* )?(?:{_TOTALS}|{_STATISTICS}|{_EXTREMES})(?: .*)?")
_SUBTOTAL = re.compile(rf"\b(?:{_TOTALS})\b", re.IGNORECASE)
_LAST_ROWS = 10
_FEWEST_SUMMED = 4
_MOST_ROWS_COMPARED = 20_000


def summary_rows(rows: list[list[str]]) -> list[int]:
    """The indices of the `rows` that sum up others, as their label or their value shows."""
    is_small = len(rows) <= _MOST_ROWS_COMPARED
    found = set(_subtotals(rows) + _opening_block(rows) if is_small else [])
    for first in range(max(len(rows) - _LAST_ROWS, 1), len(rows)):
        start = max(first - _MOST_ROWS_COMPARED, 0)
        above = [row for index, row in enumerate(rows[start:first], start) if index not in found]
        if above and _is_closing_block(rows[first:], above):
            return sorted(found | set(range(first, len(rows))))
    return sorted(found)


def may_be_summary(rows: list[list[str]], is_set_apart: bool) -> bool:
    """Whether the last of `rows` holds the others' sums; or, if `is_set_apart`, their means."""
    if not _FEWEST_SUMMED < len(rows) <= _MOST_ROWS_COMPARED:
        return False
    *above, last = rows
    values = [(column, cell) for column, cell in enumerate(last) if is_value(cell)]
    words = {cell for cell in last if cell and not is_value(cell)}
    return (
        bool(values)
        and all(
            _equals_statistic(cell, _numbers(above, column), only_sum=not is_set_apart)
            for column, cell in values
        )
        and all(words.isdisjoint(row) for row in above)
    )


def _opening_block(rows: list[list[str]]) -> list[int]:
    count = 0
    while count < min(_LAST_ROWS, len(rows)) and _has_label(rows[count], _PLAIN_LABEL):
        count += 1
    return [index for index in range(count) if _sums_up(rows[index], rows[count:])]


def _words(cell: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"\(.*?\)", "", cell).lower()))


def _has_label(row: list[str], label: re.Pattern[str]) -> bool:
    return any(label.fullmatch(_words(cell)) for cell in row if len(cell) < 60)


def _is_closing_block(block: list[list[str]], above: list[list[str]]) -> bool:
    sample = above[-50:]
    if not all(_stands_out(row, sample) for row in block):
        return False
    is_named = [_has_label(row, _ANY_LABEL) for row in block]
    if _has_label(block[0], _PLAIN_LABEL):
        # A record below a total would be lost without a word.
        return all(
            named or _sums_up(row, above) or sum(map(bool, row)) < sum(map(bool, above[-1]))
            for row, named in zip(block, is_named, strict=True)
        ) or not any(re.search(r"\d", row[0]) for row in block)
    if len(above) < _FEWEST_SUMMED:
        return False
    if is_named[0] and any(_has_label(row, _PLAIN_LABEL) for row in block):
        return all(is_named)
    return _sums_up(block[0], above, with_extremes=is_named[0] or len(block) > 1) and all(
        named or _sums_up(row, above, with_extremes=True)
        for row, named in zip(block, is_named, strict=True)
    )


def _stands_out(row: list[str], records: list[list[str]]) -> bool:
    """Whether a row has a summary's label, or lacks what all records have: a cell, or a digit."""
    for column in range(max(map(len, records))):
        cell = row[column] if column < len(row) else ""
        others = [record[column] if column < len(record) else "" for record in records]
        if cell not in others and _has_label([cell], _ANY_LABEL):
            return True
        if all(others) and not cell:
            return True
        if not re.search(r"\d", cell) and all(re.search(r"\d", other) for other in others):
            return True
    return _has_label(row[max(map(len, records)) :], _ANY_LABEL)


def _subtotals(rows: list[list[str]]) -> list[int]:
    found: list[int] = []
    for index, row in enumerate(rows):
        if not index or not _SUBTOTAL.search(" ".join(row)):
            continue
        group = rows[found[-1] + 1 if found else 0 : index]
        is_sparse = sum(map(bool, row)) < sum(map(bool, rows[0]))
        is_sum = any(
            _equals_statistic(
                cell, _numbers(group, column), only_sum=True, fewest=1 if is_sparse else 2
            )
            for column, cell in enumerate(row)
        )
        if is_sum or (is_sparse and _has_label(row, _PLAIN_LABEL)):
            found.append(index)
    return found


def _sums_up(row: list[str], above: list[list[str]], with_extremes: bool = False) -> bool:
    """Whether every number in the row is a statistic of its column."""
    if any(isinstance(cell, Formula) and "(" in cell and ":" in cell for cell in row):
        return True  # a function of a range
    values = [(column, cell) for column, cell in enumerate(row) if is_value(cell)]
    return bool(values) and all(
        _equals_statistic(cell, _numbers(above, column), with_extremes=with_extremes)
        for column, cell in values
    )


def _readings(cell: str) -> list[float]:
    """The cell's value with a decimal point, and with a decimal comma."""
    quantity = split_quantity(cell)
    if quantity is None:
        return []
    if not is_number(quantity.low):
        return [clock_hours(quantity.low) or 0.0] * 2
    bare = re.sub(r"[^\d.,eE+-]", "", quantity.low)
    values = []
    for plain in (bare.replace(",", ""), bare.replace(".", "").replace(",", ".")):
        values.append(float("nan"))
        with suppress(ValueError):
            values[-1] = float(plain)
    return values


def _numbers(rows: list[list[str]], column: int) -> list[list[float]]:
    return [found for row in rows if column < len(row) and (found := _readings(row[column]))]


def _equals_statistic(
    cell: str,
    numbers: list[list[float]],
    only_sum: bool = False,
    with_extremes: bool = False,
    fewest: int = _FEWEST_SUMMED,
) -> bool:
    if len(numbers) < fewest:
        return False
    decimals = re.search(r"[.,](\d+)$", cell)
    rounding = 0.51 * 10.0 ** -min(len(decimals[1]), 9) if decimals else 0.51
    for value, column in zip(_readings(cell), zip(*numbers, strict=True), strict=False):
        total = sum(column)
        candidates = [total] if fewest == 1 or sum(map(bool, column)) >= fewest else []
        if not only_sum and max(column) - min(column) > 40 * rounding and abs(total) < 1e150:
            candidates += [total / len(column), statistics.median(column)]
            candidates += [statistics.stdev(column), statistics.pstdev(column)]
        if with_extremes:
            candidates += [min(column), max(column), len(column)]
        if any(abs(value - candidate) <= rounding for candidate in candidates):
            return True
    return False
