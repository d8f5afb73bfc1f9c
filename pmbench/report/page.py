"""report.html: one file that works offline."""

import json
from itertools import combinations
from pathlib import Path
from typing import Any

import pandas as pd

from pmbench.analysis import pareto, quality, statistics, sweeps, targets
from pmbench.analysis.results import Results, case_of, load_results, origins_of, runs_on
from pmbench.analysis.runs import Case
from pmbench.core.definitions import abridged
from pmbench.display.numbers import number, p_text, percent
from pmbench.display.style import look
from pmbench.inputs.errors import InputError
from pmbench.report import figures, tables
from pmbench.report.gallery import Gallery, Picture
from pmbench.report.solutions import best_solutions, front_explorer
from pmbench.report.verdict import overall_verdict, problem_verdict
from pmbench.report.wording import joined, loss_text, reference_name

_MOST_HEAT_MAPS = 6
_MOST_VALUES_SHOWN = 1_000  # of one key of a problem


def as_results(results: Results | str | Path) -> Results:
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
    path = (
        Path(out)
        if out is not None
        else home / "report.html"
        if len(origins) == 1
        else Path("report.html")
    )
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: the report's name should end in .html")
    gallery = Gallery(
        path.parent / ("figures" if path.stem == "report" else f"{path.stem}-figures")
    )
    # Figures come first, so that other cores save them while this one does the statistics.
    pictures = {problem: _pictures(results, problem, gallery) for problem in results.problems}
    ranking, tests = quality.summary(results), statistics.pairwise(results)
    analyses = ranking, tests, targets.running_times(results), pareto.indicators(results)
    gallery.write_page(
        "report.html",
        path,
        title=joined(list(dict.fromkeys(origin.experiment.name for origin in origins))),
        results=results,
        colours={label: look(results.solvers, label)["color"] for label in results.solvers},
        problems=[
            _problem(results, problem, pictures[problem], *analyses) for problem in results.problems
        ],
        groups=[
            _group(results, problems, gallery) for problems in quality.comparable_groups(results)
        ],
        sweeps=[_sweep(results, sweep, gallery) for sweep in sweeps.find_sweeps(results)],
        failures=_failures(results.runs),
        origins=[_origin(*pair) for pair in zip(origins, results.provenance, strict=True)],
    )
    return path


def _pictures(results: Results, name: str, gallery: Gallery) -> list[Picture]:
    case = case_of(results, name)
    pictures = [
        gallery.draw(
            f"convergence-{name}",
            "Median and quartiles of the best so far.",
            figures.convergence,
            results,
            name,
        ),
        gallery.draw(
            f"distribution-{name}",
            "Where each run ended; the bar spans the quartiles, the stroke is the median.",
            figures.distribution,
            results,
            name,
            height=1.2 + 0.22 * len(runs_on(results, name)),
        ),
    ]
    if case.scale is not None and case.stored.objectives == 2:
        caption = "What half of each solver's runs reach."
        pictures.append(
            gallery.draw(f"attainment-{name}", caption, figures.attainment, results, name)
        )
    return pictures


def _problem(
    results: Results, name: str, pictures: list[Picture], *analyses: pd.DataFrame
) -> dict[str, Any]:
    ranking, tests, times, indicators = (
        frame[frame["problem"] == name] if len(frame) else frame for frame in analyses
    )
    case, solvers, order = case_of(results, name), runs_on(results, name), list(ranking["solver"])
    needed, has_fronts = statistics.runs_needed(len(order)), case.scale is not None
    return {
        "name": name,
        "description": case.stored.definition.get("description", ""),
        "facts": _facts(case),
        "verdict": problem_verdict(case, ranking, tests),
        "ranking": tables.ranking_table(case, ranking),
        "pictures": pictures,
        "running_times": tables.running_time_table(case, times, order),
        "pairwise": tables.pairwise_table(tests, order) if len(order) > 1 else None,
        "runs_needed": needed if ranking["runs"].min() < needed else None,
        "indicators": tables.indicator_table(case, pareto.median_indicators(indicators))
        if has_fronts
        else None,
        "coverage": tables.coverage_table(pareto.coverage(results, name), order)
        if has_fronts and len(order) > 1
        else None,
        "solutions": best_solutions(case, solvers),
        "explorer": front_explorer(
            case, solvers, {label: look(results.solvers, label)["color"] for label in order}
        ),
    }


def _facts(case: Case) -> str:
    reference, name = case.reference, reference_name(case)
    if reference.front:
        answer = f"The {name} has {len(reference.front):,} points."
    elif reference.value is None:
        answer = "No feasible solution is known."
    else:
        answer = f"The {name} is {number(reference.value, 9)}."
    if reference.kind != "proven" and reference.bound is not None:
        answer += f" No solution is below {number(reference.bound, 9)}."
    if reference.source:
        answer += f" {reference.source}"
    if case.doubt is not None:
        answer += f" A proven bound leaves {percent(case.doubt)} of the hypervolume in doubt."
    synthetic = " A synthetic instance." if case.stored.definition.get("synthetic") else ""
    return f"Budget: {case.stored.budget:,} evaluations a run. {answer}{synthetic}"


def _group(results: Results, problems: list[str], gallery: Gallery) -> dict[str, Any]:
    name = problems[0] if len(problems) == 1 else f"{problems[0]}-and-{len(problems) - 1}-more"
    caption = "The share of (run, target) pairs reached, for 11 gaps from 10% to 0.0001%."
    pictures = [
        gallery.draw(f"ecdf-{by}-{name}", caption, figures.run_times, results, problems, by)
        for by in ("evaluations", "seconds")
    ]
    solvers, verdict = len(runs_on(results, problems[0])), None
    if len(problems) > 1 and solvers > 1:
        verdict = overall_verdict(statistics.friedman(results, problems))
        caption = "Critical-difference diagram: solvers whose bars overlap are not set apart."
        draw = figures.critical_difference
        pictures.insert(
            0,
            gallery.draw(
                f"ranks-{name}", caption, draw, results, problems, height=1.2 + 0.22 * solvers
            ),
        )
    is_large = len(problems) >= statistics.FEWEST_PROBLEMS
    return {
        "problems": joined(problems, 4),
        "is_large": is_large,
        "verdict": verdict,
        "pictures": pictures,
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


def _origin(origin: Any, provenance: dict[str, Any]) -> dict[str, Any]:
    settings = dict(provenance["experiment"])
    solvers = settings.pop("solvers")
    lines = _toml_lines(settings)
    contents = {
        name: abridged(definition, _MOST_VALUES_SHOWN)
        for name, definition in provenance["problems"].items()
    }
    for solver in solvers:
        lines += ["", "[[solvers]]", *_toml_lines(solver)]
    return {
        "name": origin.experiment.name,
        "file": "\n".join(lines),
        "problems": json.dumps(contents, indent=1, ensure_ascii=False),
        "date": provenance["date"],
        "machine": provenance["machine"],
        "packages": ", ".join(
            f"{name} {version}" for name, version in provenance["packages"].items()
        ),
    }


def _toml_lines(table: dict[str, Any]) -> list[str]:
    return [f"{key} = {_toml_value(value)}" for key, value in table.items() if value is not None]


def _toml_value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{_toml_value(key)} = {_toml_value(item)}' for key, item in value.items())} }}"
    return json.dumps(value, ensure_ascii=False)
