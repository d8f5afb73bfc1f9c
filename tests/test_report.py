import json
import re
import shutil
import subprocess
import threading
import tomllib

import iohinspector
import numpy as np
import pandas as pd
import pytest
from browsing import browser as browser
from browsing import opened
from conftest import PMBENCH
from matplotlib.figure import Figure
from synthetic import made_up

import pmbench
from pmbench.display.style import new_figure
from pmbench.report import figures, printer
from pmbench.report.printer import Printer

pytestmark = pytest.mark.long

HOSTILE = [
    "</script><img src=x onerror=alert(1)>",
    "=1+2",
    r"_$\frac{a}{$ 50% & #1 ~^",
    "[../../up] α",
]


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hostile")
    problem = pmbench.copy_builtin("schedule-02x24-front", folder)[0]
    text = re.sub(r"(?m)^(synthetic|source) = .*\n", "", problem.read_text())
    text = text.replace("[[components]]", f"[[components]]\nname = '{HOSTILE[0]}'")
    problem.write_text(f"source = '{HOSTILE[2]}'\n{text}")
    solvers = [{"name": "random", "label": label} for label in HOSTILE[:2]]
    solvers += [
        {"name": "local-search", "label": HOSTILE[2]},
        {"name": "random", "label": HOSTILE[3], "operators": "cell"},
    ]
    solvers += [{"name": "sa", "moves": [5, 50], "cooling": [0.5, 0.9]}]
    experiment = {
        "problems": [str(problem), "metrorail-cost"],
        "budget": 600,
        "runs": 8,
        "solvers": solvers,
    }
    pmbench.run_experiment(experiment, folder / "out")
    return folder / "out"


@pytest.fixture(scope="module")
def quickstart(tmp_path_factory):
    folder = tmp_path_factory.mktemp("quickstart")
    done = subprocess.run(
        [*PMBENCH, "run", "quickstart"], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return folder / "results/quickstart", done.stdout


def test_quickstart_compares_all_six(quickstart):
    folder, printed = quickstart
    runs = pmbench.load_results(folder).runs
    assert {"ga", "sa", "aco", "pso", "bpso", "nsga2"} <= set(runs["solver"])
    assert (runs["evaluations"] == runs["budget"]).all() and "local-search wins" in printed
    pictures = {path.stem for path in (folder / "figures").glob("*.png")}
    assert "convergence-metrorail-cost" in pictures and pictures == {
        path.stem for path in (folder / "figures").glob("*.pdf")
    }


def test_the_page_works_offline_sorts_and_shows_schedules(quickstart, browser):
    page, trouble = opened(browser, quickstart[0] / "report.html")
    assert "proven optimum" in page.inner_text("#verdict")
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 100)")
    table = page.locator("#problem-3 table.sortable").first
    for order in (sorted, lambda values: sorted(values, reverse=True)):
        table.get_by_text("Seconds").click()
        seconds = [float(text) for text in table.locator("td:last-child").all_inner_texts()]
        assert seconds == order(seconds)
    assert "Knee" in page.inner_text(".explorer .chosen")
    page.locator(".explorer svg").click(position={"x": 500, "y": 20})
    lines = page.locator(".explorer tbody tr").all()
    rows = ["".join(cell or "." for cell in line.locator("td").all_inner_texts()) for line in lines]
    shown = page.inner_text(".explorer .chosen")
    assert (
        "Knee" not in shown and f"{pmbench.evaluate('metrorail', rows)['reliability']:.6f}" in shown
    )
    assert tomllib.loads(page.inner_text("#repeat > pre"))["runs"] == 7
    assert trouble == []


def test_text_stays_text_in_the_page(hostile, browser):
    page, trouble = opened(browser, hostile / "report.html")
    assert set(HOSTILE) <= set(page.locator("td.solver").all_inner_texts())
    assert page.inner_text(".explorer tbody th") == HOSTILE[0]
    assert page.locator("#sweeps img").count() == 3 and trouble == []


def test_figures_draw_on_a_given_axes_with_one_colour_a_solver(hostile):
    results, colours = pmbench.load_results(hostile), []
    for problem in results.problems:
        ax = Figure().subplots()
        figures.convergence(ax, results, problem, by="seconds")
        colours.append({line.get_label(): line.get_color() for line in ax.lines})
        assert len(ax.get_legend().get_texts()) == len(ax.lines)
    assert len(colours[0]) == 4 and colours[0].items() <= colours[1].items()


def test_csv_and_parquet(hostile, cli, tmp_path):
    for name in ("csv", "parquet"):
        assert cli("export", hostile, "--format", name, "--out", name).returncode == 0
    results, from_csv = pmbench.load_results(hostile), pd.read_csv(tmp_path / "csv/runs.csv")
    assert "'=1+2" in set(from_csv["solver"])
    pd.testing.assert_series_equal(from_csv["gap"], results.runs["gap"])
    pd.testing.assert_frame_equal(
        pd.read_parquet(tmp_path / "parquet/traces.parquet"), results.traces
    )
    assert (
        pd.read_csv(tmp_path / "csv/solutions.csv")["schedule"].tolist()
        == results.solutions["schedule"].tolist()
    )


def test_latex(hostile, tmp_path):
    text = pmbench.export_results(hostile, "latex", tmp_path)[0].read_text()
    assert (
        r"\toprule" in text
        and r"\textbf{" in text
        and re.search(r"up\] \$\\alpha\$ & .*dagger", text)
    )
    if not shutil.which("pdflatex"):
        pytest.skip("no LaTeX")
    preview = (tmp_path / "preview.tex").read_text()
    cited = r"\input{methods}\bibliographystyle{plain}\bibliography{references}\end{document}"
    (tmp_path / "paper.tex").write_text(preview.replace(r"\end{document}", cited))
    latex = ["pdflatex", "-halt-on-error"]
    for command in ([*latex, "preview"], [*latex, "paper"], ["bibtex", "paper"], [*latex, "paper"]):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, stdin=subprocess.DEVNULL)
        assert done.returncode == 0 and b"Warning--" not in done.stdout, done.stdout[-800:]
    assert "Mann" in (tmp_path / "paper.bbl").read_text()


def test_iohinspector_reads_the_export(hostile, tmp_path):
    results, paths = pmbench.load_results(hostile), pmbench.export_results(hostile, "ioh", tmp_path)
    assert all(path.resolve().parents[1] == tmp_path for path in paths)
    assert {json.loads(path.read_text())["algorithm"]["name"] for path in paths} == set(
        results.solvers
    )
    manager = iohinspector.DataManager()
    manager.add_folder(str(tmp_path))
    loaded = (
        manager.select(function_ids=[2]).load(monotonic=False, include_meta_data=True).to_pandas()
    )
    last = loaded.sort_values("evaluations").groupby(["algorithm_name", "run_id"]).last()
    expected = (
        results.runs.query("problem == 'metrorail-cost'").set_index(["solver", "run"]).sort_index()
    )
    assert (
        last["raw_y"].tolist() == pytest.approx(expected["best"].fillna(1e300).tolist())
        and (last["evaluations"] == 600).all()
    )
    front = (
        manager.select(function_ids=[1], algorithms=[HOSTILE[2]]).load(monotonic=False).to_pandas()
    )
    found = results.solutions[results.solutions["solver"] == HOSTILE[2]].dropna(
        subset="objective_2"
    )
    assert set(found["objective_2"].round(9)) <= set(front["F2"].round(9))


@pytest.mark.parametrize("helper_works", [True, False])
def test_figures_are_the_same_whoever_saves_them(helper_works, tmp_path, monkeypatch):
    monkeypatch.setattr(printer, "usable_cores", lambda: 2)
    if not helper_works:
        monkeypatch.setattr("pmbench.processes.pool._BOOTSTRAP", "raise SystemExit")
    saver, paths = printer.Printer(), [tmp_path / f"{number}.png" for number in range(5)]
    with new_figure(2, 2) as figure:
        figure.subplots().plot([1, 2], [3, 4])
        for path in paths[:-1]:
            saver.submit(figure, path)
        saver._feeders[0].join()
        assert paths[0].exists() == helper_works
        saver.submit(figure, paths[-1])
    saver.finish()
    assert len({path.read_bytes() for path in paths}) == 1 and set(saver.thumbnails) == set(paths)


def test_latex_gives_the_reference_and_counts_the_runs_with_a_result(tmp_path):
    results = made_up({"p": {"sound": [0.1, 0.2, 0.3], "shaky": [0.5, np.inf, np.inf]}})
    lines = pmbench.export_results(results, "latex", tmp_path)[0].read_text().splitlines()
    assert {r"Reference value & 1 \\", r"shaky & $\infty$ [1] \\"} < set(lines)
    assert r"sound & \textbf{20} (10) \\" in lines


def test_a_figure_that_cannot_be_pickled_is_saved_all_the_same(tmp_path):
    figure, printer = Figure(), Printer()
    figure.subplots().barh(["ga", "sa"], [1, 2])
    figure.unpicklable = threading.Lock()
    printer.submit(figure, tmp_path / "bars.png")
    printer.finish()
    assert list(printer.thumbnails) == [tmp_path / "bars.png"]
    assert (tmp_path / "bars.pdf").read_bytes().startswith(b"%PDF")
