"""What a sheet's XML says beside its values: hidden rows, merged cells, and unvalued formulas."""

import re
from abc import ABC, abstractmethod
from datetime import timedelta
from xml.parsers import expat

from pmbench.inputs import limits
from pmbench.inputs.cells import Formula, Grid, cell_text, check_cells
from pmbench.inputs.errors import InputError
from pmbench.inputs.formulas import position

_DURATION = re.compile(r"P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


class _Reader(ABC):
    """Walks through XML without building its tree."""

    def __init__(self) -> None:
        self.text: list[str] = []

    @abstractmethod
    def start(self, tag: str, attributes: dict[str, str]) -> None: ...

    @abstractmethod
    def end(self, tag: str) -> None: ...

    def walk(self, xml: bytes) -> None:
        def refuse(*_: object) -> None:
            raise InputError("defines XML entities, which no spreadsheet writes")

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = lambda tag, found: self.start(tag.rpartition(":")[2], found)
        parser.EndElementHandler = lambda tag: self.end(tag.rpartition(":")[2])
        parser.CharacterDataHandler = self.text.append
        parser.EntityDeclHandler = refuse
        parser.Parse(xml, True)


class XlsxLayout(_Reader):
    """Completes `grid`, which holds the values of an xlsx sheet."""

    def __init__(self, grid: Grid) -> None:
        super().__init__()
        self._grid, self._row, self._column, self._type = grid, 0, -1, ""
        self._formulas: dict[tuple[int, int], str] = {}
        self._empty_texts: set[tuple[int, int]] = set()

    def read(self, xml: bytes, is_uncalculated: bool) -> None:
        """Read the sheet's `xml`. If its workbook `is_uncalculated`, 0 may stand for no value."""
        self.walk(xml)
        values = {cell: self._grid.get(*cell) for cell in self._formulas}
        are_stand_ins = is_uncalculated and all(
            value in ("", "0", "00:00:00", "0:00:00") for value in values.values()
        )
        for cell, formula in self._formulas.items():
            if are_stand_ins or not (values[cell] or cell in self._empty_texts):
                self._grid.put(*cell, Formula(f"={formula}"))

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "c":
            reference, self._type = attributes.get("r"), attributes.get("t", "")
            self._column = position(reference)[1] if reference else self._column + 1
            self.text.clear()
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), -1
            if attributes.get("hidden") in ("1", "true"):
                self._grid.hidden.add(self._row)
        elif tag == "mergeCell" and ":" in attributes["ref"]:
            (first, column), (last, _) = map(position, attributes["ref"].split(":"))
            self._grid.merges.append((first, last, column))

    def end(self, tag: str) -> None:
        if tag == "f" and self._column >= 0:
            self._formulas[self._row, self._column] = "".join(self.text).strip()
        elif tag == "v" and self._type == "str":
            self._empty_texts.add((self._row, self._column))
        elif tag == "sheetData":
            self._column = -1  # rules of validation and of colour hold formulas too


class OdsLayout(_Reader):
    """The `grids` of an ods file, holding only the cells that calamine would lose."""

    def __init__(self) -> None:
        super().__init__()
        self.grids: dict[str, Grid] = {}
        self._grid, self._cell = Grid(), dict[str, str]()
        self._row = self._column = self._repeats = self._width = self._height = 0
        self._earlier_cells = self._characters = 0
        self._is_hidden = self._has_paragraph = False

    def read(self, xml: bytes) -> None:
        """Read `xml`, and refuse it if its repeated rows and cells unpack to too much."""
        self.walk(xml)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table":
            self._grid = self.grids[attributes["table:name"]] = Grid()
            self._earlier_cells += self._width * self._height
            self._row, self._width, self._height = 1, 0, 0
        elif tag == "table-row":
            self._column = 0
            self._repeats = max(int(attributes.get("table:number-rows-repeated", 1)), 1)
            self._is_hidden = attributes.get("table:visibility", "visible") != "visible"
        elif tag in ("table-cell", "covered-table-cell"):
            self._cell, self._has_paragraph = attributes, False
            self.text.clear()
        elif tag == "p":
            self._has_paragraph = True
        elif tag == "s":
            self._count_characters(int(attributes.get("text:c", 1)))

    def end(self, tag: str) -> None:
        if tag == "table-row":
            self._row += self._repeats
        elif tag in ("table-cell", "covered-table-cell"):
            across = max(int(self._cell.get("table:number-columns-repeated", 1)), 1)
            text = "".join(self.text).strip()
            if text or any(key.startswith("office:") or "formula" in key for key in self._cell):
                self._note_filled_cell(text, across)
            self._column += across

    def _count_characters(self, count: int) -> None:
        across = max(int(self._cell.get("table:number-columns-repeated", 1)), 1)
        self._characters += max(count, 0) * across * self._repeats
        limits.check_limit("unpacked size in bytes", self._characters, limits.TABLE_BYTES)

    def _note_filled_cell(self, text: str, across: int) -> None:
        rows = range(self._row, self._row + self._repeats)
        self._width, self._height = max(self._width, self._column + across), rows[-1]
        check_cells(self._earlier_cells + self._width * self._height)
        self._count_characters(len(text) + len(self._cell.get("office:string-value", "")))
        if self._is_hidden:
            self._grid.hidden.update(rows)
        if (down := int(self._cell.get("table:number-rows-spanned", 1))) > 1:
            self._grid.merges.append((self._row, self._row + down - 1, self._column))
        if lost := self._lost_text(text):
            for row in rows:
                for column in range(self._column, self._column + across):
                    self._grid.put(row, column, lost)

    def _lost_text(self, text: str) -> str:
        cell = self._cell
        if duration := _DURATION.fullmatch(cell.get("office:time-value", "")):
            days, hours, minutes, seconds = (float(part or 0) for part in duration.groups())
            return cell_text(timedelta(days, hours=hours, minutes=minutes, seconds=seconds))
        if cell.get("calcext:value-type") == "error":
            return text
        has_value = self._has_paragraph or any(key.endswith(("-value", ":value")) for key in cell)
        if "table:formula" in cell and not has_value:
            return Formula(re.sub(r"^\w+:|\[\.|\]", "", cell["table:formula"]))
        return text if "table:formula" in cell and "office:value-type" not in cell else ""
