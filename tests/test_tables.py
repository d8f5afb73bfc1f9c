from datetime import date, timedelta

import openpyxl
import pytest

import pmbench

HOURS, FAILED = [1250.5, 830.25, 2100.0, 410.75, 1675.5, 3000.0], [1, 1, 0, 1, 1, 0]
ROWS = list(zip(HOURS, FAILED, strict=True))


def table(header, line):
    return "\n".join([header, *(line(hours, failed) for hours, failed in ROWS)]).strip("\n") + "\n"


CLEAN = table("time,status", lambda hours, failed: f"{hours},{failed}")


@pytest.fixture
def fit(tmp_path):
    def fit(content, **options):
        (tmp_path / "data.csv").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        answer = pmbench.fit(tmp_path / "data.csv", **{"method": "rry"} | options)
        return pytest.approx(
            [answer[key] for key in ("shape", "scale", "failures", "censored")], rel=1e-9
        )

    return fit


def continental(number):
    return f"{number:,}".translate(str.maketrans(",.", ".,"))


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.replace("\n", "\r\n").encode(encoding)
            for encoding in ("utf-8-sig", "utf-16", "utf-16-be")
        ),
        ("Relevé d'usure\n\n" + CLEAN).encode("cp1252"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace("\n", "\r"),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        "Pump failures,\nExported,2024\n,\n" + CLEAN.replace("\n", "\n,\n"),
        table(
            "Status;Operating Hours (h)",
            lambda hours, failed: f"{'SF'[failed]};{continental(hours)}",
        ),
        table("HOURS, EVENT", lambda hours, failed: f'"{hours:,}", {bool(failed)}'),
        table(
            "life;state",
            lambda hours, failed: f"{hours:,};{['Censored', 'failed'][failed]}".replace(
                ",", "\u00a0"
            ),
        ),
        table("time,censored", lambda hours, failed: f"{hours},{1 - failed}"),
        table("time,is_censored", lambda hours, failed: f"{hours},{'TF'[failed]}"),
        table(
            ",time,status,notes",
            lambda hours, failed: f"{HOURS.index(hours)},{hours},{failed},seal",
        ),
        table("", lambda hours, failed: f"{hours},{failed}"),
    ],
)
def test_files_as_people_keep_them(content, fit):
    assert fit(content) == fit(CLEAN).expected


def test_a_bare_column(fit):
    clean = fit(table("time", lambda hours, _: f"{hours}")).expected
    assert fit(table("", lambda hours, _: f"{hours}")) == clean
    assert fit(table("", lambda hours, _: continental(hours))) == clean
    assert fit(table("Pump 7\nDauer", lambda hours, _: f"{hours}".replace(".", ","))) == clean


def test_a_workbook(fit, tmp_path):
    workbook = openpyxl.Workbook()
    for row in [
        ["Pump failures"],
        [],
        ["No.", "Failed", "Hours"],
        *([n, bool(f), h] for n, (h, f) in enumerate(ROWS, 1)),
    ]:
        workbook.active.append(row)
    workbook.save(tmp_path / "one.xlsx")
    workbook.create_sheet("Valves").append([120, 1])
    workbook.save(tmp_path / "two.xlsx")
    assert fit((tmp_path / "one.xlsx").read_bytes()) == fit(CLEAN).expected
    assert fit((tmp_path / "two.xlsx").read_bytes(), sheet="Sheet") == fit(CLEAN).expected
    with pytest.raises(pmbench.InputError, match="several sheets"):
        pmbench.fit(tmp_path / "two.xlsx")


@pytest.mark.parametrize(
    "spelling", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y 00:00", "%d-%b-%Y", '"%B %d, %Y"']
)
def test_failure_dates_by_unit(spelling, fit):
    days = {"A": [0, 45, 200, 230], "B": [14, 114, 400]}
    rows = [
        f"{unit},{(date(2023, 1, 1) + timedelta(day)).strftime(spelling)}"
        for unit in days
        for day in days[unit]
    ]
    lives = "time,status\n45,1\n155,1\n30,1\n100,1\n286,1\n"
    assert fit("\n".join(["machine,date", *rows[::-1]])) == fit(lives).expected
    assert (
        fit("\n".join(["machine,date", *rows]), end="2024-05-15")
        == fit(lives + "270,0\n100,0").expected
    )


def test_other_layouts(fit):
    lives = fit("time,status\n10,1\n25,1\n25,1\n7,0").expected
    assert fit("days,status,qty\n10,1,1\n25,1,2\n7,0,1") == lives
    assert fit("from,to,status\n0,10,1\n10,35,1\n5,30,1\n35,42,0", start="from") == lives
    assert fit("unit,odometer,status\na,10,1\na,35,1\nb,25,1\na,42,0") == lives
    assert fit("time,status\n10,2\n25,2\n25,2\n7,1", failed=2) == lives
    dated = "installed,removed\n2024-01-01,2024-01-11\n2024-01-02,2024-01-27\n"
    dated += "2024-01-03,2024-01-28\n2024-02-01,"
    assert fit(dated, end="2024-02-08") == lives


@pytest.mark.parametrize(
    ("content", "words", "settled_by"),
    [
        ('time\n"1,234"\n"2,500"\n900', ["row 2", "'1,234'", "--decimal"], ["--decimal", "point"]),
        ("time;status\n1.234;1\n900;1", ["row 2", "--decimal"], ["--decimal", "comma"]),
        ("12,1\n30,0\n45,1", ["row 1", "--decimal"], ["--decimal", "point"]),
        (
            "date\n01/02/2024\n03/04/2024\n05/11/2024",
            ["row 2", "--dates"],
            ["--dates", "day-first"],
        ),
        ("hours,cycles\n10,3\n25,90", ["'hours', 'cycles'", "--time"], ["--time", "hours"]),
        ("start,stop\n1,10\n2,25", ["row 2", "--start", "--entry"], ["--entry", "start"]),
        ("time,status\n10,2\n25,1\n30,2", ["row 2", "--failed"], ["--failed", "2"]),
        ("time,cens\n10,1\n25,1\n30,0", ["row 2", "--failed"], ["--failed", "1"]),
        ("time,flag\n10,1\n25,1\n30,0", ["'flag'", "--status"], ["--status", "flag"]),
        (
            "site,date\na,2024-01-01\nb,2024-01-09\na,2024-03-01\nb,2024-05-01",
            ["'site'", "--unit"],
            ["--unit", "site"],
        ),
        ("time\n10\n50\n30", ["--times"], ["--times", "lives"]),
    ],
)
def test_ambiguity_names_the_option_that_settles_it(content, words, settled_by, cli, tmp_path):
    (tmp_path / "data.csv").write_text(content)
    command = ["fit", "data.csv", "--law", "power-law" if "--times" in words else "weibull"]
    refused = cli(*command)
    assert refused.returncode == 2 and all(word in refused.stderr for word in words), refused.stderr
    assert cli(*command, *settled_by).returncode == 0


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("time,status", "no rows"),
        ("time,status\n10,1\n1,234,1\n30,1", "row 3 has 3 cells"),
        ("time,status\n10,1\n,1\n30,1", "row 3: the cell is empty"),
        ("time,status\n10,1\n20,\n30,1", "row 3: the cell is empty"),
        ("time\n10\nnan\n30", "row 3: 'nan' is not a number"),
        ("time\n10\n1e999\n30", "row 3"),
        ("date\n13/01/2024\n01/14/2024", "row 3"),
        ("time,entry\n10,12\n30,1", "row 2"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\x81", "not text"),
        (b"PK\x03\x04junk", "not a readable xlsx"),
    ],
)
def test_bad_tables(content, message, fit):
    with pytest.raises(pmbench.InputError, match=message):
        fit(content)


def test_components_from_a_spreadsheet(tmp_path):
    metrorail = pmbench.load_problem("metrorail")
    keys = list(metrorail.definition["components"][0])[::-1]
    rows = [
        ";".join(str(part[key]).replace(".", ",") for key in keys)
        for part in metrorail.definition["components"]
    ]
    header = ";".join(key.replace("_", " ").title().replace("Cost", "cost (R)") for key in keys)
    (tmp_path / "parts.csv").write_text("\n".join(["Depot list", header, *rows]), "utf-16")
    (tmp_path / "own.toml").write_text(
        'model = "schedule"\nperiods = 36\nstop_cost = 5e5\ncomponents = "parts.csv"'
    )
    assert pmbench.load_problem(tmp_path / "own.toml").fingerprint == metrorail.fingerprint
    (tmp_path / "parts.csv").write_text("\n".join([header.replace("Age;", "Ages;"), *rows]))
    with pytest.raises(pmbench.InputError, match="unknown column 'Ages'; did you mean 'age'"):
        pmbench.load_problem(tmp_path / "own.toml")


def test_a_row_of_units_and_a_sheet_of_notes_are_passed_over(tmp_path):
    (tmp_path / "units.csv").write_text("time,status\n[h],-\n12,1\n30,1\n45,1\n70,1\n")
    workbook = openpyxl.Workbook()
    workbook.active.append(["Notes on the export"])
    sheet = workbook.create_sheet("Data")
    for time in ("hours", 12, 30, 45, 70):
        sheet.append([time])
    workbook.save(tmp_path / "notes.xlsx")
    for name in ("units.csv", "notes.xlsx"):
        assert pmbench.fit(tmp_path / name)["shape"] == pytest.approx(1.940079, rel=1e-6)


def test_an_empty_status_column_gets_a_warning(tmp_path):
    (tmp_path / "blank.csv").write_text("hours,status\n12,\n30,\n45,\n70,\n")
    assert (
        "The column 'status' is empty, so it is not read."
        in pmbench.fit(tmp_path / "blank.csv")["warnings"]
    )


def test_costs_may_carry_a_currency_sign(tmp_path):
    header = "name,rate,shape,age_factor,failure_cost,maintenance_cost,replacement_cost"
    (tmp_path / "parts.csv").write_text(
        f'{header}\n$ pump,0.01,2,0.5,"$9,000",300 €,£1500\n', encoding="utf-8"
    )
    (tmp_path / "p.toml").write_text(
        'model = "schedule"\nperiods = 4\nstop_cost = 1\ncomponents = "parts.csv"'
    )
    (part,) = pmbench.load_problem(tmp_path / "p.toml").model.components
    assert (part.name, part.failure_cost, part.maintenance_cost, part.replacement_cost) == (
        "$ pump",
        9000,
        300,
        1500,
    )


@pytest.mark.parametrize(
    ("name", "marks", "options"),
    [
        ("Zustand", "ausgefallen ausgefallen läuft ausgefallen", {}),
        (
            "Comment",
            "impeller shaft still-running gland",
            {"status": "Comment", "censored": "still-running"},
        ),
        ("Status", "Failed Faild Preventive Broken", {"failed": ["Failed", "Faild", "Broken"]}),
        ("Status", "x x  x", {"censored": ""}),
    ],
)
def test_statuses_in_other_words(name, marks, options, tmp_path):
    path = tmp_path / "log.csv"
    path.write_text(
        "\n".join(
            map(
                "{};{}".format,
                ["Hours", 20, 35, 5, 60, 90],
                [name, *marks.split(" "), marks.split()[0]],
            )
        )
    )
    assert pmbench.fit(path, **options)["shape"] == pytest.approx(2.085964, rel=1e-6)
    if options:
        with pytest.raises(pmbench.InputError, match="set the option"):
            pmbench.fit(path)


def test_a_word_for_failure_is_never_censored_unasked_and_an_unread_column_is_named(tmp_path, cli):
    (tmp_path / "log.csv").write_text("Hours,Status\n12,Failed\n30,Broken\n45,Failed\n70,Failed\n")
    assert "'Broken'" in cli("fit", "log.csv", "--failed", "Failed").stderr
    assert (
        cli("fit", "log.csv", "--failed", "Failed", "--failed", "Broken", "--json").json["failures"]
        == 4
    )
    (tmp_path / "log.csv").write_text(
        "Hours,Tila\n12,rikki\n30,jó\n45,rikki\n70,rikki\n", encoding="utf-8"
    )
    assert "--status Tila and --failed rikki" in cli("fit", "log.csv").stderr


def test_dated_records_are_in_days_and_running_parts_need_no_status(tmp_path):
    rows = [
        "2020-01-01,2020-01-21,Failure",
        "2020-01-01,2020-02-05,Failure",
        "2020-01-01,2020-03-01,Failure",
    ]
    rows += ["2020-01-01,2020-03-31,Failure", "2020-03-27,,"]
    (tmp_path / "log.csv").write_text("\n".join(["Installed,Removed,Reason", *rows]))
    keys = 'model = "age-replacement"\nfailure_cost = 5\npreventive_cost = 1\n'
    keys += 'lifetime = { data = "log.csv", end = 2020-04-01, status = "Reason" }\n'
    (tmp_path / "p.toml").write_text(keys + 'time_unit = "days"')
    assert pmbench.load_problem(tmp_path / "p.toml").model.lifetime.scale == pytest.approx(
        58.25666, rel=1e-6
    )
    (tmp_path / "p.toml").write_text(keys + 'time_unit = "hours"')
    with pytest.raises(pmbench.InputError, match="records are in days"):
        pmbench.load_problem(tmp_path / "p.toml")


def components_from(tmp_path, *lines):
    (tmp_path / "parts.csv").write_text("\n".join(lines), encoding="utf-8")
    keys = 'model = "schedule"\nperiods = 4\nstop_cost = 1\ntime_unit = "months"\n'
    keys += 'components = "parts.csv"'
    (tmp_path / "p.toml").write_text(keys)
    return pmbench.load_problem(tmp_path / "p.toml").model.components


def test_an_engineers_component_sheet(tmp_path):
    header = "Tag,Equipment,Scale,Shape,Age factor,Failure cost,"
    header += "Maintenance cost,Replacement cost,Supplier"
    (part,) = components_from(
        tmp_path, header, ",,months,-,-,EUR,EUR,EUR,", "101,Fan,10,2,70%,900,30,150,Acme"
    )
    assert (part.name, part.rate, part.age_factor) == ("Fan", pytest.approx(0.01), 0.7)


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("replacement_cost,age (years)", "is in years"),
        ("replacement_cost (k€),age", "is in k€"),
        ("replacement_cost,current age", "unknown column 'current age'"),
    ],
)
def test_component_columns_that_would_be_misread(last, message, tmp_path):
    with pytest.raises(pmbench.InputError, match=message):
        components_from(
            tmp_path,
            f"rate,shape,age_factor,failure_cost,maintenance_cost,{last}",
            "0.01,2,0.7,9,3,5,2",
        )
