"""report.html: one file that works offline."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import combinations
from pathlib import Path
from typing import Any

import pandas as pd

from pmbench.analysis import pareto, quality, statistics, sweeps, targets
from pmbench.analysis.groups import ranking_groups
from pmbench.analysis.results import Results, case_of, load_results, origins_of
from pmbench.display.numbers import p_text
from pmbench.display.style import swatch
from pmbench.inputs.errors import InputError
from pmbench.report import figures, tables
from pmbench.report.across import group_pictures, group_section
from pmbench.report.gallery import Gallery
from pmbench.report.methods import methods_of
from pmbench.report.overview import overview_of
from pmbench.report.problem_sections import problem_pictures, problem_section
from pmbench.report.repeating import origin_section
from pmbench.report.tuning import tuning_section
from pmbench.report.wording import counted, joined, loss_text

_MOST_HEAT_MAPS = 6


def as_results(results: Results | str | Path) -> Results:
    """The `results`, loaded if a folder is given. They must hold a run."""
    loaded = results if isinstance(results, Results) else load_results(results)
    if not loaded.problems:
        raise InputError(f"{origins_of(loaded)[0].folder}: no run has ended yet")
    return loaded


def write_report(results: Results | str | Path, out: str | Path | None = None) -> Path:
    """Write the page, with its figures as PNG and PDF in a folder beside it, and return its path.

    Args:
        results: Loaded results, or their folder.
        out: The page's path; by default report.html in that folder.
    """
    results = as_results(results)
    origins = origins_of(results)
    home = origins[0].folder if origins[0].folder.is_dir() else origins[0].folder.parent
    path = Path(out or (home / "report.html" if len(origins) == 1 else "report.html"))
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: the report's name should end in .html")
    folder = "figures" if path.stem == "report" else f"{path.stem}-figures"
    gallery = Gallery(path.parent / folder)
    gallery.printer.expect(2 * len(results.problems))
    with _seldom_collecting():
        gallery.write_page("report.html", path, **_content(results, gallery))
    return path


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """Figures are many small objects, and each search for garbage goes through all runs."""
    thresholds = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def _content(results: Results, gallery: Gallery) -> dict[str, Any]:
    origins = origins_of(results)
    # Figures come first, so that other cores save them while this one does the statistics.
    problems = {name: problem_pictures(results, name, gallery) for name in results.problems}
    groups = [(group, group_pictures(results, group, gallery)) for group in ranking_groups(results)]
    swept = [_sweep(results, sweep, gallery) for sweep in sweeps.find_sweeps(results)]
    tuning = tuning_section(results, gallery)
    ranking, tests = quality.summary(results), statistics.pairwise(results)
    analyses = ranking, tests, targets.running_times(results), pareto.indicators(results)
    overview = overview_of(results)
    sizes = {"run": len(results.runs), "solver": len(results.solvers), "problem": len(problems)}
    return {
        "title": joined(list(dict.fromkeys(origin.experiment.name for origin in origins))),
        "size": " · ".join(counted(count, noun) for noun, count in sizes.items()),
        "results": results,
        "colours": {label: swatch(results.solvers, label) for label in results.solvers},
        "overview": overview,
        "groups": [group_section(results, *pair) for pair in groups],
        "sweeps": swept,
        "tuning": tuning,
        "problems": [
            problem_section(results, row.problem, problems[row.problem], *analyses)
            for row in overview.rows
        ],
        "failures": _failures(results.runs),
        "methods": methods_of(results),
        "origins": [
            origin_section(*pair) for pair in zip(origins, results.provenance, strict=True)
        ],
    }


def _sweep(results: Results, sweep: sweeps.Sweep, gallery: Gallery) -> dict[str, Any]:
    pictures = []
    for key in sweep.parameters:
        name, caption = f"sweep-{sweep.solver}-{key}", f"The effect of {key}."
        pictures.append(
            gallery.draw(name, caption, figures.sweep_effect, results, key, sweep.table, height=2.8)
        )
    for across, down in list(combinations(sweep.parameters, 2))[:_MOST_HEAT_MAPS]:
        name, caption = f"sweep-{sweep.solver}-{across}-{down}", f"{across} and {down} together."
        pictures.append(
            gallery.draw(name, caption, figures.sweep_heat_map, results, across, down, sweep.table)
        )
    effects = sweeps.effects(sweep)
    medians = zip(effects["problem"], effects["median"], strict=True)
    columns: dict[str, tuple[str, tables.Format]] = {
        "parameter": ("Parameter", str),
        "problem": ("Problem", str),
        "value": ("Value", str),
        "median": ("Median gap", str),
        "standing": ("Standing", "{:.2f}".format),
        "p_holm": ("Kruskal-Wallis p, Holm-corrected", p_text),
    }
    shown = effects.assign(
        median=[loss_text(case_of(results, problem), median) for problem, median in medians]
    )
    return {"solver": sweep.solver, "pictures": pictures, "table": tables.table_of(shown, columns)}


def _failures(runs: pd.DataFrame) -> tables.Table | None:
    """Runs that failed, hung, ran out of time, met NaN or found nothing feasible, by cause."""
    causes = runs["error"].astype(object).where(runs["status"] != "ok", "")
    causes = causes.map(lambda error: error.partition("\n")[0][:300])
    causes = causes.mask((causes == "") & ~runs["feasible"], "found nothing feasible")
    causes = causes.mask(
        (causes == "") & (runs["stopped_by"] == "time_limit"), "reached the time limit"
    )
    causes = causes.mask((causes == "") & (runs["unscored"] > 0), "scored some points as NaN")
    troubled = runs.assign(cause=causes)[causes != ""]
    counts = (
        troubled.groupby(["problem", "solver", "status", "cause"], sort=False)
        .size()
        .reset_index(name="runs")
    )
    names = ("problem", "solver", "status", "runs", "cause")
    return (
        tables.table_of(counts, {name: (name.capitalize(), str) for name in names})
        if len(counts)
        else None
    )
