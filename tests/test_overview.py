"""The report at a glance: its overview, leaders, methods and layout."""

import io
import itertools
import re

import nbformat
import numpy as np
import pypdfium2
import pytest
from browsing import browser as browser
from browsing import opened
from conftest import ROOT
from matplotlib.colors import to_rgb
from nbclient import NotebookClient
from PIL import Image
from scipy import ndimage
from synthetic import made_up, suite

import pmbench
from pmbench.analysis import groups, leaders, quality
from pmbench.display.style import COLOURS, new_figure, swatch
from pmbench.report import figures
from pmbench.report.methods import methods_of
from pmbench.report.overview import overview_of
from pmbench.report.printer import Printer
from pmbench.report.sketch import NotSketchable, sketch_of
from pmbench.report.sketch_files import pdf_of, picture_of, png_of
from pmbench.report.verdict import leads_verdict, left_out

SPREAD = np.arange(8) / 1000


def family(problem):
    return problem.split("-")[0]


@pytest.fixture(scope="module")
def seven(tmp_path_factory):
    """Enough problems for their sections to start closed."""
    gaps = suite(7, 3)
    del gaps["fleet-02"]["ga"]
    results = made_up(gaps, family=family)
    return results, pmbench.write_report(results, tmp_path_factory.mktemp("seven") / "report.html")


def test_the_overview_marks_those_not_significantly_behind():
    hard = {
        "best": 0.0202 + SPREAD,
        "near": 0.0205 + SPREAD,
        "far": 0.3 + SPREAD,
        "once": [0.5] * 8,
    }
    gaps = {
        "a-hard": hard,
        "b-easy": {"best": SPREAD * 1e-5, "far": SPREAD * 1e-4},
        "a-broken": {"best": [np.inf] * 8, "far": 0.3 + SPREAD},
    }
    overview = overview_of(made_up(gaps, family=family, is_random=lambda name: name != "once"))
    shown = {
        row.problem: {
            solver: cell.text + cell.mark
            for solver, cell in zip(overview.solvers, row.cells, strict=True)
            if cell
        }
        for row in overview.rows
    }
    assert list(shown) == ["a-hard", "a-broken", "b-easy"]
    assert shown == {
        "a-hard": {"best": "2.4%●", "near": "2.4%●", "far": "30%", "once": "50%○"},
        "a-broken": {"best": "∞", "far": "30%●"},
        "b-easy": {"best": "≈ 0●", "far": "≈ 0●"},
    }
    assert [row.is_too_easy for row in overview.rows] == [False, False, True]
    assert "b-easy" in overview.remarks[0] and overview.tolerance == "0.0001%"


def test_any_two_solvers_are_ranked_over_all_the_problems_they_share():
    rng = np.random.default_rng(5)
    for _ in range(30):
        ran = {f"p{n}": [s for s in "abcd" if rng.random() < 0.7] or ["a"] for n in range(6)}
        results = made_up({name: {s: [0.1] for s in solvers} for name, solvers in ran.items()})
        found = groups.ranking_groups(results)
        assert {name for group in found for name in group.problems} == set(ran)
        for pair in map(set, itertools.combinations("abcd", 2)):
            shared = [name for name, solvers in ran.items() if pair <= set(solvers)]
            assert len(shared) < 2 or any(
                pair <= set(group.solvers) and group.problems == shared for group in found
            )


def test_a_ranking_says_what_it_leaves_out(seven):
    assert [left_out(group) for group in groups.ranking_groups(seven[0])] == [
        "Left out, since not all these solvers ran there: fleet-02.",
        "Left out, for not running on all these problems: ga.",
    ]


def test_the_lead_changes_hands_where_the_curves_cross():
    runs = {
        "hare": [{1: 0.9, 2: 0.1}] * 2 + [np.inf],
        "tortoise": [{1: 0.9, 40: 0.1, 250: 0.0}] * 3,
        "late": [{900: 1e-7}] * 3,
    }
    results = made_up({"p": runs})
    over_time = leaders.ranks_over_time(results, ("p",), "evaluations")
    assert over_time.leads() == [(1, ["hare"]), (251, ["tortoise"])]
    assert over_time.ranks[:, -1].tolist() == [3, 1.5, 1.5]
    assert quality.summary(results)["rank"].tolist() == [1, 1, 3]
    assert leads_verdict(leaders.ranks_over_time(results, ("p",), "seconds"), "seconds") == (
        "By seconds, the lead changes hands once: hare from 0.001 s, then tortoise from 0.25 s. "
        "At the end, 2 solvers are level."
    )


def test_methods_tell_and_cite_what_was_used_and_nothing_else(seven):
    alone = methods_of(made_up({"p": {"nsga2": [0.1, np.inf]}}))
    for methods in (alone, methods_of(seven[0])):
        cited = ",".join(re.findall(r"\\cite\{(.*?)\}", methods.latex)).split(",")
        assert set(cited) == set(re.findall(r"@\w+\{(\w+),", methods.bibtex))
        assert f"pmbench {pmbench.__version__}" in methods.text
        assert "1,000 evaluations" in methods.text
    assert "deb2002" in alone.bibtex and "Mann" not in alone.text and "(1 of 2)" in alone.text
    assert all(words in methods.text for words in ("7 runs", "Friedman", "Holm", "20 were run"))


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
def test_one_evaluation_and_nothing_but_failures_still_give_a_page(tmp_path):
    gaps = {"p": {"a": [{1: 0.0}], "b": [np.inf]}, "q": {"a": [np.inf], "b": [np.inf]}}
    page = pmbench.write_report(made_up(gaps, budget=1), tmp_path / "report.html").read_text(
        "utf-8"
    )
    assert "No solver found a feasible solution" in page and "no solver is ever ahead" in page
    assert not re.search(r">[^<]*\bnan\b", page)


@pytest.mark.long
def test_every_link_leads_somewhere_and_a_cell_opens_its_problem(seven, browser):
    page, trouble = opened(browser, seven[1])
    targets = page.evaluate("[...document.links].map(link => link.hash.slice(1))")
    ids = page.evaluate("[...document.querySelectorAll('[id]')].map(element => element.id)")
    assert set(targets) == set(ids) and len(ids) == len(set(ids))
    section = page.locator("details.problem", has_text="grid-06")
    for _ in range(2):  # the second time, the address does not change
        assert not section.locator("table").first.is_visible()
        page.locator(".matrix tr", has_text="grid-06").locator("td a").last.click()
        assert section.locator("table").first.is_visible()
        assert 0 <= round(section.bounding_box()["y"]) < 100
        section.locator("summary").first.click()
    page.reload()
    assert section.locator("table").first.is_visible()
    assert page.inner_text("main").count("has an infinite loss") <= 1 and trouble == []


@pytest.mark.long
def test_the_overview_sorts_within_each_family(seven, browser):
    results, (page, _) = seven[0], opened(browser, seven[1])
    medians = results.runs.query("solver == 'pso'").groupby("problem")["loss"].median()
    heading = page.locator(".matrix thead th", has_text="pso")
    for sign, sort in ((1, heading.click), (-1, lambda: heading.press("Enter"))):
        sort()
        for body in page.locator(".matrix tbody").all():
            name, *problems = [text.split()[0] for text in body.locator("th").all_inner_texts()]
            own = medians[medians.index.str.startswith(name)]
            assert problems == list((sign * own).sort_values().index)


@pytest.mark.long
@pytest.mark.parametrize(
    ("problems", "solvers"),
    [
        (1, 15),
        *(pytest.param(*size, marks=pytest.mark.slow) for size in [(1, 2), (50, 2), (50, 15)]),
    ],
)
def test_the_page_fits_a_phone_a_desktop_and_paper(problems, solvers, browser, tmp_path):
    path = pmbench.write_report(made_up(suite(problems, solvers)), tmp_path / "report.html")
    page, trouble = opened(browser, path)
    for width in (360, 1400):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") == width
    assert page.locator(".matrix").bounding_box()["width"] < 1200
    with pypdfium2.PdfDocument(page.pdf(prefer_css_page_size=True)) as paper:
        printed = "".join(sheet.get_textpage().get_text_bounded() for sheet in paper)
    assert len(re.findall(r"\bSeconds\b", printed)) >= problems  # each ranking's last column
    assert "@article" in printed and trouble == []


def test_colours_stay_apart_for_the_colour_blind():
    """By Machado, Oliveira and Fernandes's simulations, as distances in CIE Lab."""
    visions = [
        np.eye(3),
        [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
        [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
        [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
    ]
    to_xyz = np.array([[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]])
    light = ((np.array([to_rgb(colour) for colour in COLOURS]) + 0.055) / 1.055) ** 2.4
    for vision in visions:
        x, y, z = np.cbrt(to_xyz @ np.clip(vision @ light.T, 0, 1))
        lab = np.column_stack([116 * y, 500 * (x - y), 200 * (y - z)])
        assert min(np.linalg.norm(a - b) for a, b in itertools.combinations(lab, 2)) > 15
    labels = list(map(str, range(50)))
    assert len({swatch(labels, label) for label in labels}) == 50


@pytest.mark.parametrize("draw", [figures.convergence, figures.distribution])
def test_a_sketch_looks_like_matplotlibs_own_picture(draw, tmp_path):
    with new_figure(5, 3) as figure:
        draw(figure.subplots(), made_up(suite(1, 12)), "plant-01")
        sketch = sketch_of(figure)
        box = sketch.box.transformed(figure.dpi_scale_trans.inverted())
        figure.savefig(tmp_path / "own.png", bbox_inches=box.padded(1e-6))
        assert figure.get_tightbbox().size == pytest.approx(box.size - 0.16, abs=0.1)
    content, picture = pdf_of(sketch), picture_of(sketch)
    saved = Image.open(io.BytesIO(png_of(picture, sketch.dpi)))
    assert saved.tobytes() == picture.tobytes() and round(saved.info["dpi"][0]) == sketch.dpi
    with pypdfium2.PdfDocument(content) as pdf:
        assert "gap to the proven optimum" in pdf[0].get_textpage().get_text_bounded()
        printed = pdf[0].render(scale=sketch.dpi / 72).to_pil().resize(picture.size)
    assert b"/FontFile2" in content and b"Helvetica" not in content

    def blurred(image):
        return ndimage.gaussian_filter(np.asarray(image.convert("RGB"), float), (4, 4, 0))

    own = blurred(Image.open(tmp_path / "own.png"))
    for image in (picture, printed):
        assert np.abs(blurred(image) - own).sum() < 0.2 * (255 - own).sum()


@pytest.mark.parametrize("title", ["保全", "$x^2$", "e\u0301"])
def test_what_a_sketch_cannot_hold_is_left_to_matplotlib(title, tmp_path):
    printer = Printer()
    with new_figure(2, 2) as figure:
        figure.subplots().set_title(title)
        with pytest.raises(NotSketchable):
            sketch_of(figure)
        printer.submit(figure, tmp_path / "figure.png")
    printer.finish()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["figure.pdf", "figure.png"]


@pytest.mark.long
def test_results_show_their_overview_in_a_notebook(browser, tmp_path):
    code = f"import pmbench\npmbench.load_results({str(ROOT / 'tests/data/format-1')!r})"
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    NotebookClient(notebook, kernel_name="python3").execute(cwd=tmp_path)
    (output,) = notebook.cells[0].outputs
    path = tmp_path / "cell.html"
    path.write_text(f'<meta charset="utf-8">{output.data["text/html"]}', encoding="utf-8")
    page, trouble = opened(browser, path)
    runs = pmbench.load_results(ROOT / "tests/data/format-1").runs
    coloured = page.locator(".matrix td[style*=background]").count()
    assert coloured == runs.groupby(["problem", "solver"]).ngroups and trouble == []
    assert output.data["text/plain"].startswith(f"<Results: {len(runs)} runs")
