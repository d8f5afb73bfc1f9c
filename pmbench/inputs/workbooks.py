"""Workbooks: xlsx by openpyxl, ods by calamine, and xls by xlrd.

The first two libraries give values alone, so hidden rows, merged cells and formulas without a
value are looked up in the sheet's XML.
"""

import io
import posixpath
import re
import struct
import warnings
from collections.abc import Iterable, Sequence
from datetime import timedelta
from typing import Any
from xml.etree import ElementTree
from zipfile import ZipFile

from pmbench.inputs import limits
from pmbench.inputs.cells import Formula, Grid, cell_text, check_cells
from pmbench.inputs.errors import InputError
from pmbench.inputs.sheet_xml import OdsLayout, XlsxLayout

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MORE_THAN_VALUES = re.compile(rb"""hidden=["'][1t]|[<:]f[ >/]|mergeCell""")
_XLS_FORMULA, _XLS_EMPTY_RESULT = 6, b"\x03\0\0\0\0\0\xff\xff"


def is_workbook(content: bytes) -> bool:
    """Whether `content` starts as a workbook does."""
    return content.startswith((_ZIP, _COMPOUND_FILE))


def read_workbook(content: bytes) -> dict[str, Grid]:
    """The sheets of the workbook `content`, by name."""
    kind = "xlsx" if content.startswith(_ZIP) else "xls"
    try:
        if kind == "xls":
            return _read_xls(content)
        archive = ZipFile(io.BytesIO(content))
        unpacked = sum(item.file_size for item in archive.infolist())
        limits.check_limit("unpacked size in bytes", unpacked, limits.TABLE_BYTES)
        if "content.xml" in archive.namelist():
            kind = "ods"
            return _read_ods(content, archive)
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            return _read_xlsx(content, archive)
    except InputError:
        raise
    except Exception as error:  # the libraries let through whatever their parsers raise
        hint = "; if it has a password, save it without one" * (kind == "xls")
        raise InputError(
            f"is not a readable {kind} workbook ({str(error) or 'damaged'}){hint}"
        ) from None


def _filled_rows(values: Iterable[Sequence[object]]) -> dict[int, list[str]]:
    rows, cells, characters = {}, 0, 0
    for number, row in enumerate(values, 1):
        texts = [cell_text(value) for value in row]
        if any(texts):
            rows[number] = texts
            cells += len(texts)
            characters += sum(map(len, texts))  # many cells may share one long text
            check_cells(cells)
            limits.check_limit("unpacked size in bytes", characters, limits.TABLE_BYTES)
    return rows


def _read_xlsx(content: bytes, archive: ZipFile) -> dict[str, Grid]:
    import openpyxl

    workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    book_path = next(path for path in _targets(archive, "").values() if "workbook" in path.lower())
    book, paths = ElementTree.fromstring(archive.read(book_path)), _targets(archive, book_path)
    parts = {
        sheet.get("name"): paths.get(value)
        for sheet in book.iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }
    is_uncalculated = book.find("{*}calcPr[@fullCalcOnLoad='1']") is not None
    grids = {}
    for worksheet in workbook.worksheets:
        worksheet.reset_dimensions()  # some writers state them wrongly
        grid = Grid(_filled_rows(worksheet.values), is_visible=worksheet.sheet_state == "visible")
        xml = archive.read(parts[worksheet.title] or "")
        if _MORE_THAN_VALUES.search(xml):
            XlsxLayout(grid).read(xml, is_uncalculated)
        grids[worksheet.title] = grid
    return grids


def _targets(archive: ZipFile, part: str) -> dict[str, str]:
    """The paths of the parts that `part` refers to, by their ids."""
    folder, name = posixpath.split(part)
    links = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    return {
        link.attrib["Id"]: posixpath.normpath(
            posixpath.join("/", folder, link.attrib["Target"])
        ).lstrip("/")
        for link in links
    }


def _read_ods(content: bytes, archive: ZipFile) -> dict[str, Grid]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    layout = OdsLayout()
    layout.read(archive.read("content.xml"))  # first, since it refuses what would fill the memory
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for sheet in workbook.sheets_metadata:
        grid = layout.grids[sheet.name]
        unvalued = grid.rows
        values = workbook.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
        grid.rows = _filled_rows(values)
        grid.is_visible = sheet.visible == SheetVisibleEnum.Visible
        for number, row in unvalued.items():
            for column, cell in enumerate(row):
                if cell:
                    grid.put(number, column, cell)
    return layout.grids


def _read_xls(content: bytes) -> dict[str, Grid]:
    import xlrd

    _refuse_endless_stream(content)
    book = xlrd.open_workbook(
        file_contents=content,
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
        logfile=io.StringIO(),
    )
    is_uncalculated = _has_only_empty_formulas(book)

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            shown = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
            return _xls_moment(cell.value, shown, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    grids, cells = {}, 0
    for sheet in map(book.sheet_by_index, range(book.nsheets)):
        cells += sum(map(sheet.row_len, range(sheet.nrows)))
        check_cells(cells)
        grid = grids[sheet.name] = Grid(
            _filled_rows([value(cell) for cell in row] for row in sheet.get_rows()),
            {index + 1 for index, row in sheet.rowinfo_map.items() if row.hidden},
            [(first + 1, last, column) for first, last, column, _ in sheet.merged_cells],
            not sheet.visibility,
        )
        for number, row in enumerate(sheet.get_rows() if is_uncalculated else [], 1):
            for column, cell in enumerate(row):
                if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value:
                    grid.put(number, column, Formula("="))
    return grids


def _refuse_endless_stream(content: bytes) -> None:
    """xlrd would follow a circle of short sectors until the memory is full."""
    from xlrd.compdoc import CompDoc

    document = CompDoc(content, logfile=io.StringIO())
    for entry in document.dirlist:
        is_short = entry.tot_size < document.min_size_std_stream
        sector = entry.first_SID if is_short and entry.name.lower() in ("workbook", "book") else -1
        for _ in document.SSAT:
            sector = document.SSAT[sector] if sector >= 0 else sector
        if sector >= 0:
            raise ValueError("its sectors run in a circle")


def _xls_moment(days: float, number_format: str, date_mode: int) -> object:
    from xlrd.xldate import xldate_as_datetime

    if re.search("[dy]", re.sub(r'\[.*?\]|".*?"', "", number_format.lower())):
        return xldate_as_datetime(days, date_mode)
    return timedelta(days)


def _has_only_empty_formulas(book: Any) -> bool:
    """The format has no mark for a missing value: writers store empty text for every formula."""
    results, offset = set(), book.base
    while offset + 4 <= book.base + book.stream_len:
        kind, size = struct.unpack_from("<HH", book.mem, offset)
        if kind == _XLS_FORMULA:
            results.add(bytes(book.mem[offset + 10 : offset + 18]))
        offset += 4 + size
    return results == {_XLS_EMPTY_RESULT}
