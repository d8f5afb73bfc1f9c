"""How near our solvers come to the proven optima and the records, with their defaults."""

import tempfile

import numpy as np

import pmbench
from benchmarks.measuring import heading, row, target
from benchmarks.proofs import unseen
from benchmarks.public import challenge_files
from pmbench.analysis.quality import summary
from pmbench.core.execution import execute
from pmbench.core.run import Task
from pmbench.core.solver import adapted
from pmbench.inputs.builtin import builtin_files
from pmbench.problem.references import shipped_reference
from pmbench.solvers.registry import find_solver

SEED = 7_000  # defaults were tuned on seeds below 100
UNSEEN = [(10, 36, 0.8), (15, 48, 0.05), (20, 60, 0.2)]  # components, periods, cost of a stop
UNSEEN += [(30, 60, 0.05), (40, 60, 0.8), (50, 60, 0.2)]
GENERATORS_32_RECORD = 33_627_292  # Schlünz and van Vuuren's; our own best is lower


def _sweep(problems, solvers, runs, budget=100_000):
    experiment = {"problems": problems, "budget": budget, "runs": runs, "seed": SEED}
    experiment["solvers"] = [{"name": name} for name in solvers]
    with tempfile.TemporaryDirectory() as folder:
        return pmbench.run_experiment(experiment, folder, report=False, jobs=1)


def _gaps(problem, name, budget, runs, reference, **parameters):
    """In percent; infinite for a run that found nothing feasible."""
    solver = adapted(find_solver(name).solver(**parameters), Task.of(problem, budget))
    outcomes = [execute(problem, solver, budget, SEED + run) for run in range(runs)]
    assert all(outcome.status == "ok" for outcome in outcomes)
    best = [each.record.found[0, 2] if len(each.record.found) else np.inf for each in outcomes]
    return 100 * (np.array(best) - reference) / abs(reference)


def metrorail():
    heading()
    floor = summary(_sweep(["metrorail-cost"], ["local-search", "ga", "sa"], 30))
    floor = floor.set_index("solver")
    reached = 30 * floor["reached"]["local-search"]
    target("`local-search` on `metrorail-cost`: runs of 30 at the optimum", reached, "≥", 27)
    for name in ("ga", "sa"):
        target(f"`{name}` on `metrorail-cost`: median gap, %", 100 * floor["median"][name], "≤", 1)
    fronts = _sweep(["metrorail"], ["local-search", "nsga2"], 30).runs
    fronts = fronts.groupby("solver").median(numeric_only=True)
    for name, wanted in (("local-search", 0.999), ("nsga2", 0.997)):
        ratio = fronts["hypervolume_ratio"][name]
        target(f"`{name}` on `metrorail`: hypervolume ratio", ratio, "≥", wanted, 5)
    cost_gap = 100 * fronts["cost_gap"]["local-search"]
    target("`local-search` on `metrorail`: cost gap, %", cost_gap, "≤", 0.5)
    least = _sweep(["pymoo:zdt1"], ["nsga2"], 10, 25_000).runs["hypervolume_ratio"].min()
    target("`nsga2` on ZDT1 at 25,000: least hypervolume ratio of 10", least, "≥", 0.98, 4)


def unseen_schedules():
    columns = [(name, 10_000) for name in ("local-search", "sa", "ga", "aco", "pso", "bpso")]
    columns += [("random", 10_000), ("local-search", 100_000)]
    names = [f"`{name}`, {budget:,}" for name, budget in columns]
    heading("Size", "Stop cost", "Proof", *names, "The same, `learning = false`")
    medians = []
    for count, periods, stop_share in UNSEEN:
        problem = pmbench.load_problem(unseen(count, periods, stop_share, "cost"))
        answer = pmbench.solve(problem)
        doubt = 100 * (answer["value"] / answer["bound"] - 1)  # gaps are measured from the bound
        gaps = [_gaps(problem, *column, 5, answer["bound"]) for column in columns]
        gaps.append(_gaps(problem, *columns[-1], 5, answer["bound"], learning=False))
        medians.append(np.median(gaps, axis=1))
        row(f"{count} × {periods}", stop_share, *(f"{gap:.2f}" for gap in [doubt, *medians[-1]]))
    means = np.mean(medians, axis=0)
    row("Mean", "", "", *(f"{gap:.2f}" for gap in means))
    heading()
    for column, wanted in ((0, 2), (1, 4), (2, 7), (7, 0.15)):
        target("`{}` at {:,}: mean gap, %".format(*columns[column]), means[column], "≤", wanted)
    target("`local-search` at 100,000: worst gap, %", np.max(medians, axis=0)[7], "≤", 0.5)


def colonies_and_swarms():
    """On the baseline's schedules with one objective."""
    listed = builtin_files("problem")
    names = [name for name in listed if name.startswith(("schedule-", "metrorail"))]
    names = [name for name in names if pmbench.load_problem(name).n_obj == 1]
    worst = summary(_sweep(names, ["aco", "pso", "bpso"], 30, 10_000))
    worst = 100 * worst.groupby("solver")["median"].max()
    heading()
    for name, wanted in (("aco", 16.9), ("pso", 13.5), ("bpso", 14.6)):
        target(f"`{name}`: worst median gap of {len(names)}, %", worst[name], "≤", wanted)


def public_records(problems=None):
    heading("Problem", "`sa`: median gap, %", "Worst", "`local-search`: median gap, %", "Worst")
    better = []
    for given in problems or ["generators-21", "generators-32", *challenge_files()]:
        problem, runs = pmbench.load_problem(given), 5 if isinstance(given, str) else 3
        best = shipped_reference(problem).value
        best = GENERATORS_32_RECORD if given == "generators-32" else best
        gaps = [_gaps(problem, name, 1_000_000, runs, best) for name in ("sa", "local-search")]
        row(problem.label, *(f"{f(each):.3f}" for each in gaps for f in (np.median, np.max)))
        better.append(min(np.median(each) if each.max() < np.inf else np.inf for each in gaps))
    heading()
    target("The better solver, always feasible: worst median gap, %", max(better), "≤", 0.1)
