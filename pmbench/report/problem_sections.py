"""The report's section for one problem."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from pmbench.analysis import pareto, statistics
from pmbench.analysis.results import Results, case_of, runs_on
from pmbench.analysis.runs import Case
from pmbench.display.numbers import number, percent
from pmbench.display.style import look
from pmbench.report import figures, tables
from pmbench.report.across import leads_on
from pmbench.report.gallery import Gallery, Picture
from pmbench.report.overview import anchor_of
from pmbench.report.solutions import best_solutions, front_explorer
from pmbench.report.verdict import problem_verdict
from pmbench.report.wording import counted, reference_name


def problem_pictures(results: Results, name: str, gallery: Gallery) -> list[Picture]:
    """Add the figures of the problem with this `name` in the `results` to the `gallery`."""
    case, solvers = case_of(results, name), len(runs_on(results, name))
    kinds: list[tuple[Callable[..., None], str, float]] = [
        (figures.convergence, "The best so far", 3.4)
    ]
    if case.scale is not None and case.stored.objectives == 2:
        kinds.append((figures.attainment, "What half of the runs reach", 3.4))
    kinds.append((figures.distribution, "Where each run ended", max(1.2 + 0.22 * solvers, 3.4)))
    return [
        gallery.draw(f"{f.__name__}-{name}", f"{what} on {name}.", f, results, name, height=height)
        for f, what, height in kinds
    ]


def problem_section(
    results: Results, name: str, pictures: list[Picture], *analyses: pd.DataFrame
) -> dict[str, Any]:
    """What the page says about one problem.

    Args:
        results: The runs.
        name: The problem's.
        pictures: Its figures.
        analyses: The summary, pairwise tests, running times and indicators, of all problems.
    """
    ranking, tests, times, indicators = (
        frame[frame["problem"] == name] if len(frame) else frame for frame in analyses
    )
    case, solvers, order = case_of(results, name), runs_on(results, name), list(ranking["solver"])
    has_rivals, needed = len(order) > 1, statistics.runs_needed(len(order))
    colours = {label: look(results.solvers, label)["color"] for label in order}
    section = {
        "name": name,
        "anchor": anchor_of(results, name),
        "family": case.stored.display.family,
        "facts": _facts(case),
        "verdict": problem_verdict(case, ranking, tests),
        "leads": leads_on(results, [name]) if has_rivals else [],
        "ranking": tables.ranking_table(case, ranking),
        "pictures": pictures,
        "running_times": tables.running_time_table(case, times, order),
        "pairwise": tables.pairwise_table(tests, order) if has_rivals else None,
        "runs_needed": needed if ranking["runs"].min() < needed else None,
        "indicators": None,
        "coverage": None,
        "solutions": best_solutions(case, solvers),
        "explorer": front_explorer(case, solvers, colours),
    }
    if case.scale is not None:
        section["indicators"] = tables.indicator_table(case, pareto.median_indicators(indicators))
    if case.scale is not None and has_rivals:
        section["coverage"] = tables.coverage_table(pareto.coverage(results, name), order)
    return section


def _facts(case: Case) -> str:
    reference, name, definition = case.reference, reference_name(case), case.stored.definition
    description = str(definition.get("description", "")).strip().removesuffix(".")
    seconds = f" or {case.time_limit:g} s" if case.time_limit else ""
    facts = [f"{description}."] if description else []
    runs = counted(len(case.stored.seeds), "run")
    facts.append(f"{runs} a solver, with a budget of {case.stored.budget:,} evaluations{seconds}.")
    if reference.front:
        facts.append(f"The {name} has {len(reference.front):,} points.")
    elif reference.value is None:
        facts.append("No feasible solution is known.")
    else:
        facts.append(f"The {name} is {number(reference.value, 9)}.")
    if reference.kind != "proven" and reference.bound is not None:
        facts.append(f"No solution is below {number(reference.bound, 9)}.")
    if reference.source:
        facts.append(reference.source)
    if case.doubt is not None:
        facts.append(f"A proven bound leaves {percent(case.doubt)} of the hypervolume in doubt.")
    if definition.get("synthetic"):
        facts.append("A synthetic instance.")
    return " ".join(facts)
