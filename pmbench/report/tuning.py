"""The report's section on tuning."""

import json
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from pmbench.analysis import tuning
from pmbench.analysis.importance import importances
from pmbench.analysis.intervals import ALPHA
from pmbench.analysis.results import Results, case_of, runs_on, trainings_of
from pmbench.analysis.training import Training, unequal_tuning
from pmbench.display.numbers import number, p_text, percent
from pmbench.display.style import COLOURS, INK, literal, log_axis
from pmbench.report.gallery import Gallery
from pmbench.report.tables import Entry, Table, sort_key, table_of
from pmbench.report.wording import counted, joined, loss_text
from pmbench.results.layout import StoredRace

_MOST_FIGURES = 2  # of one solver


def tuning_section(results: Results, gallery: Gallery) -> dict[str, Any] | None:
    """What the template shows of the `results`' tuning, with figures in the `gallery`."""
    trainings = trainings_of(results)
    if not trainings:
        return None
    races = {
        training.tuned_label(race): (training, race)
        for training in trainings
        for race in training.stored.races
        if race.winner is not None
    }
    columns: dict[str, tuple[str, Any]] = {
        "solver": ("Solver", str),
        "runs": ("Training runs", "{:,}".format),
        "candidates": ("Candidates", "{:,}".format),
        "failed": ("Failed runs", "{:,}".format),
        "evaluations": ("Evaluations", "{:,}".format),
        "cpu_seconds": ("CPU seconds", lambda seconds: number(seconds, 3)),
    }
    return {
        "setups": list(dict.fromkeys(map(_setup, trainings))),
        "warnings": unequal_tuning(trainings, results.solvers),
        "changes": changes_table(results),
        "costs": table_of(tuning.costs(results), columns),
        "solvers": [_solver(results, *pair, gallery) for pair in races.values()],
    }


def effort_phrase(training: Training) -> str:
    """Who had how many runs in a `training`, and on what."""
    stored = training.stored
    budgets = sorted({problem.budget for problem in stored.problems})
    budget = f"{budgets[0]:,}" + (f" to {budgets[-1]:,}" if len(budgets) > 1 else "")
    return (
        f"{joined([training.label(race) for race in stored.races], 12)} had "
        f"{counted(stored.runs, 'training run')}{' each' * (len(stored.races) > 1)}, of {budget} "
        f"evaluations, on {joined(sorted(problem.name for problem in stored.problems), 12)}"
    )


def _setup(training: Training) -> str:
    return (
        f"{effort_phrase(training)}. The test that followed used none of those problems or "
        f"seeds. Optuna {training.stored.optuna} proposed the candidates."
    )


def changes_table(results: Results) -> Table:
    """Default beside tuned, on each test problem of the `results`."""
    rows = []
    for row in tuning.changes(results).to_dict("records"):
        case, verdict = case_of(results, row["problem"]), _verdict(row["a12"], row["p_holm"])
        medians = [
            Entry(loss_text(case, row[name]), sort_key(row[name]))
            for name in ("median_default", "median_tuned")
        ]
        rows.append(
            [
                Entry(row["solver"], style="solver"),
                Entry(row["problem"], style="short"),
                *medians,
                Entry(f"{row['a12']:.2f}", row["a12"]),
                Entry(p_text(row["p_holm"]), row["p_holm"]),
                Entry(verdict or "no clear difference", style=verdict),
            ]
        )
    return Table(["Solver", "Problem", "Default", "Tuned", "A12", "p", "Tuned is"], rows)


def _verdict(a12: float, p: float) -> str:
    return "" if p >= ALPHA else "better" if a12 > 0.5 else "worse"


def winner_sentence(results: Results, training: Training, race: StoredRace) -> str:
    """What won the `race` of a `training`, and how it did in the test of the `results`."""
    assert race.winner is not None
    values, label = race.candidates[race.winner].values, training.tuned_label(race)
    if not values:
        return f"{label}: no candidate clearly beat the defaults, so its runs are theirs."
    changes = tuning.changes(results)
    own = changes[changes["tuned"] == label]
    verdicts = list(map(_verdict, own["a12"], own["p_holm"]))
    settings = ", ".join(f"{key} = {_text(value)}" for key, value in values.items())
    better, worse = (verdicts.count(verdict) or "none" for verdict in ("better", "worse"))
    return (
        f"{label} has {settings}. It is significantly better than the defaults on {better} of "
        f"{counted(len(own), 'test problem')}, and worse on {worse}."
    )


def _solver(
    results: Results, training: Training, race: StoredRace, gallery: Gallery
) -> dict[str, Any]:
    assert race.winner is not None
    label, won, table = training.label(race), race.candidates[race.winner].values, importances(race)
    defaults = _parameters(results, label)
    in_effect = set().union(*_parameters(results, training.tuned_label(race)))
    rows = []
    for row in table.to_dict("records"):
        name = row["parameter"]
        usual = list(dict.fromkeys(_text(each[name]) for each in defaults if name in each))
        is_known = not np.isnan(row["share"])
        rows.append(
            [
                Entry(name, style="short"),
                Entry(_range_text(race.ranges[name])),
                Entry(joined(usual, 3) if usual else "–"),
                Entry(_text(won[name]) if name in won else "default" if name in in_effect else "–"),
                Entry(percent(round(row["share"], 2)), row["share"]) if is_known else Entry("–"),
                Entry(p_text(row["p_holm"]), row["p_holm"]) if is_known else Entry("–"),
            ]
        )
    clear = list(table.loc[table["p_holm"] < ALPHA, "parameter"])
    pictures = [
        gallery.draw(
            f"tuning-{label}-{name}",
            f"The candidates of {label} by {name}. Later rounds are darker; the star won.",
            draw_candidates,
            race,
            name,
            height=2.8,
        )
        for name in clear[:_MOST_FIGURES]
    ]
    return {
        "label": label,
        "winner": winner_sentence(results, training, race),
        "mattered": _mattered(table, clear),
        "table": Table(["Parameter", "Range", "Default", "Winner", "Explains", "p"], rows),
        "pictures": pictures,
    }


def _parameters(results: Results, label: str) -> list[dict[str, Any]]:
    """Those that were in effect on each test problem."""
    every = (runs_on(results, problem) for problem in results.problems)
    return [solvers[label][0].cell.parameters for solvers in every if label in solvers]


def _mattered(table: pd.DataFrame, clear: list[str]) -> str:
    if table["share"].isna().all():
        return "There were too few candidates to tell which parameters mattered."
    if not clear:
        return "No single parameter had a clear effect in training."
    return f"What clearly mattered in training: {joined(clear, 12)}."


def _text(value: Any) -> str:
    if value is None:
        return "unset"
    if isinstance(value, float) and len(repr(value)) > 12:
        return number(value)
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _range_text(span: dict[str, Any]) -> str:
    if "choices" in span:
        return ", ".join(map(_text, span["choices"]))
    remarks = [
        ", log" * bool(span.get("log")),
        f", in steps of {span['step']}" if span.get("step") else "",
        ", or the default" * bool(span.get("optional")),
    ]
    return f"{_text(span['min'])} to {_text(span['max'])}{''.join(remarks)}"


def draw_candidates(ax: Axes, race: StoredRace, parameter: str) -> None:
    """On `ax`, the standing of each candidate in a `race` against its value of a `parameter`."""
    span = race.ranges[parameter]
    shown = {n: each for n, each in enumerate(race.candidates) if parameter in each.values}
    places = [each.values[parameter] for each in shown.values()]
    if "choices" in span:
        spread = np.random.default_rng(0).uniform(-0.2, 0.2, len(places))
        places = list(np.array([span["choices"].index(value) for value in places]) + spread)
        names = [literal(_text(choice), 14) for choice in span["choices"]]
        ax.set_xticks(range(len(names)), names, rotation=30 * (len(names) > 5))
    standings = [each.standing or 0.0 for each in shown.values()]
    rounds = [each.round for each in shown.values()]
    last = max([1, *rounds])
    ax.scatter(places, standings, 18, rounds, cmap="Blues", vmin=-0.6 * last, vmax=last)
    if race.winner in shown:
        won = list(shown).index(race.winner)
        ax.scatter(places[won], standings[won], 150, COLOURS[1], marker="*", edgecolors="white")
    ax.axhline(race.candidates[0].standing or 0.0, color=INK, linestyle=":", label="defaults")
    if span.get("log"):
        ax.set_xscale("log")
        ax.set_xlim(span["min"] / 1.15, span["max"] * 1.15)
        log_axis(ax)
    elif isinstance(span.get("min"), int) and all(isinstance(place, int) for place in places):
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel=literal(parameter), ylabel="Standing (0 is best)", ylim=(-0.04, 1.04))
    ax.legend(loc="lower right", bbox_to_anchor=(1, 0.97))
