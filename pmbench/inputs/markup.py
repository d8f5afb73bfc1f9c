"""Tables in HTML and in Excel's XML of 2003, which web systems export under the name .xls."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

from pmbench.inputs.cells import BLANKS, Formula, Grid, StoredNumber, check_cells
from pmbench.inputs.errors import InputError

_ROWS, _CELLS = ("tr", "row"), ("td", "th", "cell")
_UNREAD = ("script", "style", "title", "comment", "documentproperties", "worksheetoptions")
_MOST_ROWS_OF_A_BANNER = 3


def is_markup(text: str) -> bool:
    """Whether `text` starts as HTML or XML does."""
    return bool(re.match(r"\s*<[!?a-zA-Z][^>]*>", text[:2_000]))


def read_markup(text: str) -> dict[str, Grid]:
    """The tables in `text`, by name. The text around them counts as a sheet of notes."""
    parser = _Parser()
    parser.feed(text)
    parser.close()
    grids = {name: grid for name, grid in parser.grids.items() if grid.rows}
    if not grids:
        raise InputError("is HTML or XML without a table; save it as .xlsx or .csv")
    largest = max(len(grid.rows) for grid in grids.values())
    for name, grid in list(grids.items()):
        if name.startswith("table ") and len(grid.rows) <= _MOST_ROWS_OF_A_BANNER < largest / 2:
            parser.prose += [" ".join(row) for row in grids.pop(name).rows.values()]
    return grids | {"text": Grid({n: [f"({line})"] for n, line in enumerate(parser.prose, 1)})}


@dataclass
class _OpenTable:
    grid: Grid
    row: int = 0
    column: int = 0
    next_column: int = 0
    text: list[str] | None = None  # of the open cell
    attributes: dict[str, str] = field(default_factory=dict)
    spanned_until: dict[int, int] = field(default_factory=dict)  # the last row, by column


def _whole(attributes: dict[str, str], name: str, default: int) -> int:
    written = attributes.get(name, "").strip()
    return int(written[:12]) if written.isdecimal() else default


class _Parser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.grids: dict[str, Grid] = {}
        self.prose: list[str] = []
        self._tables: list[_OpenTable] = []
        self._sheet_name = self._unread = ""
        self._spanned = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.rpartition(":")[2]
        attributes = {name.rpartition(":")[2]: value or "" for name, value in attrs}
        if tag in _UNREAD:
            self._unread = tag
        elif tag == "worksheet":
            self._sheet_name = attributes.get("name", "")
        elif tag == "table":
            grid = self.grids[self._sheet_name or f"table {len(self.grids) + 1}"] = Grid()
            self._tables.append(_OpenTable(grid))
        elif self._tables and tag in _ROWS:
            self._start_row(self._tables[-1], attributes)
        elif self._tables and tag in _CELLS:
            self._start_cell(self._tables[-1], attributes)
        elif self._tables and tag == "data":
            self._tables[-1].attributes |= attributes
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag == self._unread:
            self._unread = ""
        elif self._tables and tag in (*_ROWS, *_CELLS, "table"):
            self._end_cell(self._tables.pop() if tag == "table" else self._tables[-1])

    def handle_data(self, data: str) -> None:
        if self._unread:
            return
        if self._tables and self._tables[-1].text is not None:
            self._tables[-1].text.append(data)
        elif data.strip():
            self.prose.append(" ".join(data.split()))

    def close(self) -> None:
        super().close()
        for table in self._tables:
            self._end_cell(table)

    def _start_row(self, table: _OpenTable, attributes: dict[str, str]) -> None:
        self._end_cell(table)
        table.row, table.next_column = _whole(attributes, "index", table.row + 1), 0
        if attributes.get("hidden", "0") != "0" or re.search(
            r"display:\s*none", attributes.get("style", ""), re.IGNORECASE
        ):
            table.grid.hidden.add(table.row)

    def _start_cell(self, table: _OpenTable, attributes: dict[str, str]) -> None:
        self._end_cell(table)
        column = max(_whole(attributes, "index", table.next_column + 1) - 1, 0)
        while table.spanned_until.get(column, -1) >= table.row:
            column += 1
        across = max(_whole(attributes, "colspan", 1 + _whole(attributes, "mergeacross", 0)), 1)
        down = _whole(attributes, "rowspan", 1 + _whole(attributes, "mergedown", 0))
        self._spanned += across + column - table.next_column
        check_cells(self._spanned)
        if down > 1:
            last = table.row + down - 1
            table.grid.merges.append((table.row, last, column))
            table.spanned_until |= dict.fromkeys(range(column, column + across), last)
        table.column, table.next_column = column, column + across
        table.text, table.attributes = [], attributes

    def _end_cell(self, table: _OpenTable) -> None:
        if table.text is None:
            return
        text = re.sub(r"[ \t\n]+", " ", "".join(table.text)).strip(BLANKS)
        if table.attributes.get("type") == "Number" and re.fullmatch(r"-?\d+(\.\d+)?", text):
            text = StoredNumber(text)
        elif "formula" in table.attributes and "type" not in table.attributes:
            text = Formula(table.attributes["formula"])
        if text:
            table.grid.put(table.row, table.column, text)
        table.text = None
