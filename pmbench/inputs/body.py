"""The rows below a header, without those that are no records."""

import re
from dataclasses import dataclass, field
from typing import Literal

from pmbench.inputs.errors import InputError
from pmbench.inputs.headers import filled
from pmbench.inputs.quantities import is_value
from pmbench.inputs.summaries import may_be_summary, summary_rows

Totals = Literal["skip", "include"]

TOTALS = "totals or averages"


@dataclass
class Body:
    """The rows below a header.

    Args:
        rows: Their cells.
        numbers: Their numbers in the file.
        left_out: The numbers of the rows that were dropped, by the reason.
    """

    rows: list[list[str]]
    numbers: list[int]
    left_out: dict[str, list[int]] = field(default_factory=dict)

    def drop_all_but_records(self, names: list[str], totals: Totals | None) -> list[str]:
        """Drop the header `names` again, footnotes, and `totals`. Returns the footnotes."""
        if names in self.rows:
            self._drop([i for i, row in enumerate(self.rows) if row == names], "the header again")
        if not self.rows:
            raise InputError("has a header but no rows")
        end = len(self.rows)
        while end > 1 and _is_footnote(self.rows[end - 1], self.rows[0]):
            end -= 1
        footnotes = [" ".join(filter(None, row)) for row in self.rows[end:]]
        self._drop(list(range(end, len(self.rows))), "notes")
        if totals == "include":
            return footnotes
        self._drop(summary_rows(self.rows), TOTALS)
        is_set_apart = (
            len(self.rows) > 2 and self.numbers[-1] - 1 > self.numbers[-2] == self.numbers[-3] + 1
        )
        if may_be_summary(self.rows, is_set_apart):
            if totals is None:
                raise InputError(
                    f"row {self.numbers[-1]} equals the sum or the mean of the rows above it. "
                    "If it is a total, "
                    "set the option 'totals' to 'skip'; if it is a record, set the option "
                    "'totals' to 'include'"
                )
            self._drop([len(self.rows) - 1], TOTALS)
        return footnotes

    def _drop(self, indices: list[int], reason: str) -> None:
        if indices:
            dropped = [self.numbers[index] for index in indices]
            self.left_out[reason] = sorted(self.left_out.get(reason, []) + dropped)
        for index in reversed(indices):
            del self.rows[index], self.numbers[index]


def _is_footnote(row: list[str], record: list[str]) -> bool:
    """Words alone, where a record has values. One word may be a record that lacks them."""
    text = " ".join(filter(None, row))
    if any(map(is_value, row)) or not any(map(is_value, record)):
        return filled(row) == 2 < filled(record) and text.split()[0].endswith(":")
    is_prose = len(text.split()) > 2 or bool(re.search(r"[:=]|^[#*(-]", text))
    if filled(record) == 1 and re.match(r"[<>~]?\s?\d(?! ?=)", text):
        return False
    if filled(row) > 1:  # a sentence that its own commas have split, or a legend
        return (
            "=" in text or row[0].endswith(":") or (is_value(record[0]) and len(row[0].split()) > 2)
        )
    return is_prose and (bool(row[0]) or "=" in text)
