"""Writes rows of text, numbers, dates and durations in every format that pmbench reads."""

import csv
import html
import io
import zipfile
from datetime import date, timedelta

import openpyxl
import xlwt

FULL_WIDTH = str.maketrans("0123456789", "０１２３４５６７８９")


class Formula(str):
    """Written without a value."""


def text_of(cell, decimal=".", dates="%Y-%m-%d"):
    if isinstance(cell, date):
        return cell.strftime(dates)
    if isinstance(cell, timedelta):
        return "{}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    if isinstance(cell, float):
        return repr(float(cell)).replace(".", decimal)
    return "" if cell is None else str(cell)


def delimited(rows, mark=",", encoding="utf-8", ends="\n", **style):
    text = io.StringIO()
    csv.writer(text, delimiter=mark, lineterminator=ends).writerows(
        [text_of(cell, **style) for cell in row] for row in rows
    )
    return text.getvalue().encode(encoding)


def full_width(rows):
    wide = [
        [cell if isinstance(cell, str) else text_of(cell).translate(FULL_WIDTH) for cell in row]
        for row in rows
    ]
    return delimited(wide)


def aligned(rows):
    lines = ("".join(f"{text_of(cell):<36}" for cell in row) for row in rows)
    return "\n".join(lines).encode()


def spaced(rows):
    cells = ([text_of(cell) or "NA" for cell in row] for row in rows)
    lines = (" ".join(f'"{cell}"' if " " in cell else cell for cell in row) for row in cells)
    return "\n".join(lines).encode()


def xlsx(rows, hidden=(), merges=()):
    workbook, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        workbook.active.append(row)
    for number in hidden:
        workbook.active.row_dimensions[number].hidden = True
    for first, last in merges:
        workbook.active.merge_cells(f"A{first}:A{last}")
    workbook.save(content)
    return content.getvalue()


def xls(rows, hidden=(), merges=()):
    workbook, content = xlwt.Workbook(), io.BytesIO()
    sheet = workbook.add_sheet("Records")
    days, hours = (xlwt.easyxf(num_format_str=shown) for shown in ("dd/mm/yyyy", "[h]:mm"))
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            if isinstance(cell, timedelta):
                sheet.write(number, column, cell / timedelta(1), hours)
            elif isinstance(cell, date):
                sheet.write(number, column, cell, days)
            elif isinstance(cell, Formula):
                sheet.write(number, column, xlwt.Formula(cell[1:]))
            elif cell is not None:
                sheet.write(number, column, cell)
    for number in hidden:
        sheet.row(number - 1).hidden = True
    sheet.merged_ranges.extend((first - 1, last - 1, 0, 0) for first, last in merges)
    workbook.save(content)
    return content.getvalue()


def _ods_cell(cell, span):
    kind = 'office:value-type="string"'
    if cell is None:
        return "<table:table-cell/>"
    if isinstance(cell, Formula):
        return f'<table:table-cell table:formula="of:{cell}"/>'
    if isinstance(cell, date):
        kind = f'office:value-type="date" office:date-value="{cell}"'
    elif isinstance(cell, timedelta):
        kind = 'office:value-type="time" office:time-value="PT{}H{}M00S"'
        kind = kind.format(*text_of(cell).split(":"))
    elif not isinstance(cell, str):
        kind = f'office:value-type="float" office:value="{cell}"'
    text = f"<text:p>{html.escape(text_of(cell))}</text:p>"
    return f'<table:table-cell {kind} table:number-rows-spanned="{span}">{text}</table:table-cell>'


def ods(rows, hidden=(), merges=()):
    spans = {(first, 0): last - first + 1 for first, last in merges}
    lines = (
        f'<table:table-row table:visibility="{"filter" if number in hidden else "visible"}">'
        + "".join(_ods_cell(cell, spans.get((number, i), 1)) for i, cell in enumerate(row))
        + "</table:table-row>"
        for number, row in enumerate(rows, 1)
    )
    return ods_of("".join(lines))


def ods_of(rows_xml):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Records">{rows_xml}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return content.getvalue()


def web_page(rows, hidden=(), merges=()):
    spans = {(first, 0): last - first + 1 for first, last in merges}
    covered = {(row, 0) for first, last in merges for row in range(first + 1, last + 1)}
    lines = (
        ('<tr style="display: none">' if number in hidden else "<tr>")
        + "".join(
            f"<td rowspan={spans.get((number, i), 1)}>{html.escape(text_of(cell)) or '&nbsp;'}"
            for i, cell in enumerate(row)
            if (number, i) not in covered
        )
        for number, row in enumerate(rows, 1)
    )
    return f"<html><style>td {{ }}</style><h1>Export</h1><table>{''.join(lines)}</table>".encode()


def xml_2003(rows, hidden=(), merges=()):
    spans = {(first, 0): last - first for first, last in merges}
    lines = (
        f'<Row ss:Hidden="{int(number in hidden)}">'
        + "".join(
            f'<Cell ss:Index="{i + 1}" ss:MergeDown="{spans.get((number, i), 0)}">'
            f'<Data ss:Type="{"Number" if isinstance(cell, int | float) else "String"}">'
            f"{html.escape(text_of(cell))}</Data></Cell>"
            for i, cell in enumerate(row)
            if cell is not None
        )
        + "</Row>"
        for number, row in enumerate(rows, 1)
    )
    sheet = f'<Worksheet ss:Name="Records"><Table>{"".join(lines)}</Table></Worksheet>'
    return f'<?xml version="1.0"?><Workbook>{sheet}</Workbook>'.encode()


WORKBOOKS = {"xlsx": xlsx, "xls": xls, "ods": ods, "html": web_page, "xml": xml_2003}
FORMATS = WORKBOOKS | {
    "csv": delimited,
    "semicolons": lambda rows: delimited(
        rows, ";", "utf-8-sig", "\r\n", decimal=",", dates="%d.%m.%Y"
    ),
    "tabs": lambda rows: delimited(rows, "\t", "utf-16", dates="%b %d, %Y"),
    "titles": lambda rows: delimited([["Plant 7: history"], ["Printed by", "J. Doe"], [], *rows]),
    "footnote": lambda rows: delimited([*rows, [], ["Source: the maintenance system"]], "|"),
    "full-width": full_width,
    "aligned": aligned,
    "spaced": spaced,
}
