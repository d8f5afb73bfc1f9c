import os
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from conftest import ROOT

import pmbench

ROWS = (
    [".......R.......R.......R.....M......"]
    + [".......R.......R.......R.....R......"] * 2
    + [".......R.......R.......R.....M......"]
)
NAMES = ["Auxiliary power supply", "Exhauster motor", "Compressor motor", "Traction motor"]
PERIODS = ",".join(map(str, range(1, 37)))
NAMED = [f"{name},{','.join(row)}" for name, row in zip(NAMES, ROWS, strict=True)]


def is_picture(path):
    return path.read_bytes().startswith(b"\x89PNG") and path.stat().st_size > 10_000


def test_help_imports_nothing_heavy():
    script = (
        "import sys, pmbench.cli.main; "
        "print(sorted({'numpy', 'pydantic', 'rich.console'} & set(sys.modules)))"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
        == "[]\n"
    )


def test_version_list_and_public_names(cli):
    assert cli("--version").stdout == f"pmbench {pmbench.__version__}\n"
    listed = cli("list").stdout
    assert all(
        word in listed
        for word in ("metrorail-cost", "breeding_ratio=0.5", "quickstart", "Synthetic")
    )
    assert len(cli("list", "--json").json["solvers"]) == 13
    assert all(callable(getattr(pmbench, name)) for name in pmbench.__all__)


@pytest.mark.long
@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ("solve production-unit", "1,181.26119 hours"),
        ("solve part-replacement", "5 weeks"),
        ("solve metrorail-cost", "4,716,885.03 rand"),
        ("evaluate conveyor 400", "from the proven optimum, 81,911.0696 at 196.493588"),
        (f"evaluate metrorail-weighted {'/'.join(ROWS)}", "due to stops"),
    ],
)
def test_answers_in_words_and_pictures(arguments, text, cli, tmp_path):
    done = cli(*arguments.split(), "--plot", "answer.png")
    assert done.returncode == 0 and text in done.stdout and is_picture(tmp_path / "answer.png")


def test_infeasible_and_bounded_are_answers(cli, tmp_path):
    path = pmbench.copy_builtin("metrorail-cost", tmp_path)[0]
    path.write_text(path.read_text().replace("min_reliability = 0.5", "min_reliability = 0.9"))
    answer = cli("solve", path, "--json").json
    assert (answer["status"], answer["value"], answer["reliability"]) == (
        "infeasible",
        None,
        pytest.approx(0.8301739681),
    )
    answer = cli("solve", "schedule-20x60-cost", "--time-limit", 0.01, "--json").json
    assert (
        answer["status"] == "bounded" and 0.7 * answer["value"] < answer["bound"] < answer["value"]
    )


def test_front_says_whether_it_is_proven(cli, tmp_path):
    done = cli("front", "schedule-02x12-cost", "--out", "front.csv", "--plot", "front.png")
    assert "The front is proven" in done.stdout and is_picture(tmp_path / "front.png")
    front = pd.read_csv(tmp_path / "front.csv")
    assert list(front) == ["cost", "reliability", "schedule"]
    assert pmbench.evaluate("schedule-02x12-cost", front["schedule"][5])[
        "cost_gap"
    ] == pytest.approx(0, abs=1e-12)
    assert (
        "not proven" in cli("front", "metrorail", "--out", "some.csv", "--time-limit", 0.01).stdout
    )


@pytest.mark.parametrize(
    "lines",
    [
        ROWS,
        ["/".join(ROWS)],
        [",".join(row) for row in ROWS],
        [";".join(row).replace(".", "").lower() for row in ROWS],
        [",".join(row).translate(str.maketrans(".MR", "012")) for row in ROWS],
        [PERIODS, *(",".join(row).replace(".", "-") for row in ROWS)],
        NAMED,
        [f"{name},{row}" for name, row in zip(NAMES, ROWS, strict=True)],
        ["Plan for 2025", "", f"Component,{PERIODS}", *NAMED[1:], NAMED[0]],
        [
            f",name,{PERIODS.replace(',', ',P')}",
            *(f"{number},{row}" for number, row in enumerate(NAMED)),
        ],
        [
            "Month,8,16,24,30",
            "Part 1,R,R,R,M",
            "Part 2,R,R,R,R",
            "Part 3,R,R,R,R",
            "Part 4,R,R,R,M",
        ],
    ],
)
def test_schedule_files(lines, cli, tmp_path):
    (tmp_path / "plan.csv").write_text("\n".join(lines))
    answer = cli("evaluate", "metrorail-cost", "plan.csv", "--json").json
    assert (
        answer["schedule"] == ROWS
        and answer["feasible"]
        and answer["gap"] == pytest.approx(0, abs=1e-12)
    )


def test_a_row_of_empty_cells_is_a_component_left_alone(tmp_path):
    rows = ["." * 36, *ROWS[1:]]
    (tmp_path / "plan.csv").write_text("\n".join(",".join(row).replace(".", "") for row in rows))
    assert pmbench.evaluate("metrorail", tmp_path / "plan.csv")["schedule"] == rows


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (ROWS[:3], "3 components"),
        ([*ROWS, ROWS[0]], "5 components"),
        ([",".join(row[:-1]) for row in ROWS], "35 periods"),
        ([*NAMED[:3], NAMED[3].replace("M,", "X,")], "component 4, period 30: 'X'"),
        ([*NAMED[:3], NAMED[3].replace("Traction", "Tracton")], "unknown component"),
        (["Month,8,40", *["a,R,R"] * 4], "period 40"),
    ],
)
def test_bad_schedule_files(lines, message, tmp_path):
    (tmp_path / "plan.csv").write_text("\n".join(lines))
    with pytest.raises(pmbench.InputError, match=message):
        pmbench.evaluate("metrorail", tmp_path / "plan.csv")


@pytest.mark.long
def test_compiled_code_is_cached_where_the_package_cannot_be_written(tmp_path):
    shutil.copytree(
        ROOT / "pmbench", tmp_path / "pmbench", ignore=shutil.ignore_patterns("__pycache__")
    )
    (tmp_path / "pmbench" / "spaces" / "__pycache__").touch()  # a file in its place stops even root
    code = (
        "from pmbench.spaces.draws import open_stream as f; f(0.5); "
        "print(sum(f.stats.cache_hits.values()))"
    )
    environment = os.environ | {"HOME": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    hits = [
        subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=environment)
        for _ in range(2)
    ]
    assert list(map(int, hits)) == [0, 1]
    assert list((tmp_path / "cache").rglob("*.nbi"))


@pytest.mark.parametrize(
    ("header", "message"), [("Part,6,12", "unknown component 'Fan'"), ("Part,Mar,Jun", "numbers")]
)
def test_a_plan_for_other_components_or_with_other_periods_is_refused(header, message, tmp_path):
    (tmp_path / "plan.csv").write_text(f"{header}\nFan,R,R\nMotor,M,M\nPump,R,M\nDryer,M,M\n")
    with pytest.raises(pmbench.InputError, match=message):
        pmbench.evaluate("metrorail", tmp_path / "plan.csv")
