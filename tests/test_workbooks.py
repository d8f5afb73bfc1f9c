"""What a workbook holds beside plain values, in each of its formats."""

import io
import zipfile
from datetime import date

import pytest
from table_files import WORKBOOKS, Formula, ods_of, xlsx

import pmbench
from pmbench.inputs.sheets import read_sheet
from pmbench.inputs.tables import read_table

COMPONENT = ["rate", "shape", "age_factor", "failure_cost", "maintenance_cost", "replacement_cost"]


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "table.xls").write_bytes(content)
        return tmp_path / "table.xls"

    return save


def ages_of_components(path, keys=""):
    problem = path.with_name("p.toml")
    source = f'components = {{ file = "{path.name}"{keys} }}'
    problem.write_text(f'model = "schedule"\nperiods = 4\nstop_cost = 1\n{source}')
    return [part.age for part in pmbench.load_problem(problem).model.components]


def components(*ages):
    return [[*COMPONENT, "age"], *([0.01, 2, 0.5, 9, 3, 5, age] for age in ages)]


def edited(content, old, new):
    """An xlsx workbook with some of its XML replaced."""
    source, changed = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    with zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in source.namelist():
            archive.writestr(
                name, source.read(name).replace(b"<v />", b"<v></v>").replace(old, new)
            )
    return changed.getvalue()


@pytest.mark.parametrize("write", WORKBOOKS.values())
def test_hidden_rows_are_asked_about_and_announced(write, saved):
    path = saved(write([["Hours"], [12], [850], [30], [45], [70]], hidden=[3]))
    with pytest.raises(pmbench.InputError, match=r"hidden or filtered rows \(row 3\)"):
        pmbench.fit(path)
    shown, every = (pmbench.fit(path, method="rrx", hidden=what) for what in ("skip", "include"))
    assert (shown["failures"], shown["left_out"]) == (4, {"hidden": [3]})
    assert every["failures"] == 5 and "hidden rows are included (row 3)" in every["reading"]
    path = saved(write(components(1, 2, 4), hidden=[3]))
    with pytest.raises(pmbench.InputError, match="hidden"):
        ages_of_components(path)
    assert ages_of_components(path, ', hidden = "skip"') == [1, 4]


@pytest.mark.parametrize("write", WORKBOOKS.values())
def test_a_merged_cell_belongs_to_each_of_its_rows(write, saved):
    rows = [["Saw", "Hours"], ["A", 1], [None, 2], [None, 3], ["B", 4], [None, 5]]
    table = read_table(saved(write(rows, merges=[(2, 4)])), bool)
    assert [column.cells for column in table.columns] == [("A", "A", "A", "B", ""), tuple("12345")]


@pytest.mark.parametrize("form", ["xlsx", "xls", "ods"])
def test_a_formula_without_a_value_is_no_empty_cell(form, saved):
    write = WORKBOOKS[form]
    with pytest.raises(pmbench.InputError, match=r"row 3: the formula .*no stored value"):
        pmbench.fit(saved(write([["Hours"], [12], [Formula("=10*3")], [45]])))
    with pytest.raises(pmbench.InputError, match=r"'age': row 2: the formula"):
        ages_of_components(saved(write(components(Formula("=2+1"), Formula("=3+1")))))
    flags = [["Hours", "Outcome"], *([hours, Formula("=1-1")] for hours in (12, 30, 45))]
    with pytest.raises(pmbench.InputError, match="no stored value"):
        pmbench.fit(saved(write(flags)))
    costs = [["Hours", "Cost"], *([hours, Formula("=5*8")] for hours in (12, 30, 45))]
    assert pmbench.fit(saved(write(costs)), method="rrx")["failures"] == 3


def test_arithmetic_is_worked_out_on_request(saved):
    formulas = ["=B1-A1", "=-(C1+2)/$A$2*3", "=E1+1", "=SUM(A1:B1)", "=1/0", "=9**9"]
    rows = [[date(2024, 1, 1), date(2024, 1, 11), *formulas], [4]]
    assert read_sheet(saved(xlsx(rows)), formulas="compute").rows[0][2:] == [
        "10",
        "-9",
        *formulas[2:],
    ]


def test_stored_results_are_told_from_stand_ins(saved):
    content = xlsx(components("=2+1", 7))
    assert ages_of_components(saved(edited(content, b"<v></v>", b"<v>3</v>"))) == [3, 7]
    with pytest.raises(pmbench.InputError, match="no stored value"):  # as XlsxWriter leaves them
        ages_of_components(saved(edited(content, b"<v></v>", b"<v>0</v>")))
    calculated = edited(content, b'fullCalcOnLoad="1"', b"")
    assert ages_of_components(saved(edited(calculated, b"<v></v>", b"<v>0</v>"))) == [0, 7]
    assert ages_of_components(saved(edited(calculated, b'"G2"', b'"G2" t="str"'))) == [0, 7]
    with pytest.raises(pmbench.InputError, match="#N/A"):
        ages_of_components(saved(xlsx(components("#N/A", 7))))


def repeated(rows, columns, text):
    return ods_of(
        f'<table:table-row table:number-rows-repeated="{rows}"><table:table-cell '
        f'table:number-columns-repeated="{columns}" office:value-type="string">'
        f"<text:p>{text}</text:p></table:table-cell></table:table-row>"
    )


@pytest.mark.parametrize(
    ("content", "what"),
    [
        (repeated(1_000_000, 16_000, "1"), "cells in a sheet"),
        (repeated(100_000, 1, "x" * 10_000), "unpacked size"),
        (repeated(1, 1, 'a<text:s text:c="900000000"/>'), "unpacked size"),
        (b"<table><tr><td colspan=900000000>1<td>2</table>", "cells in a sheet"),
    ],
    ids=["repeats", "long repeats", "spaces", "span"],
)
def test_small_files_that_unpack_to_much_are_refused(content, what, saved):
    with pytest.raises(pmbench.InputError, match=f"{what}.* over the limit"):
        pmbench.fit(saved(content))


@pytest.mark.parametrize("form", ["xlsx", "ods"])
def test_the_unpacked_size_is_limited(form, saved, monkeypatch):
    path = saved(WORKBOOKS[form]([["Hours"], *[[12]] * 2_000]))
    monkeypatch.setattr("pmbench.inputs.limits.TABLE_BYTES", 2 * path.stat().st_size)
    with pytest.raises(pmbench.InputError, match="unpacked size"):
        pmbench.fit(path)


def test_cells_that_share_one_long_text_count_in_full(saved, monkeypatch):
    path = saved(WORKBOOKS["xls"]([["x" * 2_000]] * 500))
    monkeypatch.setattr("pmbench.inputs.limits.TABLE_BYTES", 500_000)
    with pytest.raises(pmbench.InputError, match="unpacked size"):
        pmbench.fit(path)


@pytest.mark.parametrize("form", ["xlsx", "xls", "ods"])
def test_a_damaged_workbook_is_refused(form, saved):
    content = WORKBOOKS[form]([["Hours"], [12], [30]])
    with pytest.raises(pmbench.InputError, match="not a readable"):
        pmbench.fit(saved(content[: len(content) // 8]))


@pytest.mark.parametrize(
    ("encoding", "heading"),
    [
        ("cp1251", "Наработка"),
        ("cp1250", "Data montażu"),
        ("cp932", "稼働時間と状態"),
        ("gb18030", "运行时间"),
        ("cp1252", "Größe é"),
    ],
)
def test_windows_code_pages(encoding, heading, saved):
    assert read_sheet(saved(f"{heading}\n12\n30".encode(encoding))).rows[0] == [heading]


def test_spaces_that_do_not_part_the_columns_are_refused(saved):
    with pytest.raises(pmbench.InputError, match="row 3 has 2 words where other rows have 3"):
        pmbench.fit(saved(b"id time status\nA 12 1\nB 1\nC 45 1\nD 70 0"))
    assert pmbench.fit(saved(b"Run hours\n1 200\n3 000\n950"), method="rrx")["failures"] == 3
