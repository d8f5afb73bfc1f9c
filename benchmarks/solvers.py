"""The speed of our solvers beside the peers."""

import cProfile
import pstats
import sys
from pathlib import Path

import numpy as np

import pmbench
from benchmarks import peers
from benchmarks.measuring import heading, least_time, row, target, timed, watched
from pmbench.analysis import scoring
from pmbench.core.execution import execute
from pmbench.core.run import Task
from pmbench.core.solver import adapted
from pmbench.display.numbers import number, percent
from pmbench.problem.references import shipped_reference
from pmbench.solvers.registry import find_solver

BUDGET = 100_000
SEEDS = range(7001, 7006)  # defaults were tuned on seeds below 100


def _peer(function, problem, compiled, seed):
    objective = peers.Objective(
        problem.model, problem.model.totals if compiled else peers.numpy_totals(problem.model)
    )
    return timed(function, objective, BUDGET, seed)[0], np.concatenate(objective.seen)[:BUDGET]


def _ours(name, problem, seed):
    solver = adapted(find_solver(name).solver(), Task.of(problem, BUDGET))
    outcome = execute(problem, solver, BUDGET, seed)
    return outcome.seconds, problem.model.totals(outcome.record.solutions)


def _quality(totals, scale, optimum):
    points = scoring.non_dominated(np.column_stack([totals[:, 0], -np.exp(-totals[:, 1])]))
    return scale.hypervolume_ratio(points), points[points[:, 1] <= -0.5, 0].min(
        initial=np.inf
    ) / optimum - 1


def against_peers():
    front, floor = pmbench.load_problem("metrorail"), pmbench.load_problem("metrorail-cost")
    scale, optimum = (
        scoring.Scale(np.array(shipped_reference(front).front)),
        shipped_reference(floor).value,
    )
    contenders = {
        "pymoo NSGA-II, stock": (peers.stock_pymoo, front),
        "DEAP NSGA-II, stock": (peers.stock_deap, front),
        "pygmo NSGA-II, defaults": (peers.stock_pygmo, front),
        "`nsga2`": ("nsga2", front),
        "`local-search`": ("local-search", front),
        "pymoo GA, stock": (peers.stock_pymoo, floor),
        **{f"`{name}`": (name, floor) for name in ("ga", "sa", "aco", "pso", "bpso")},
    }
    runs, on_numpy = {name: [] for name in contenders}, {name: [] for name in contenders}
    for seed in SEEDS:  # interleaved, so that a slow spell of the machine hits all alike
        for name, (solver, problem) in contenders.items():
            if callable(solver):
                on_numpy[name].append(_peer(solver, problem, False, seed)[0])
            seconds, totals = (
                _peer(solver, problem, True, seed)
                if callable(solver)
                else _ours(solver, problem, seed)
            )
            runs[name].append([seconds, *_quality(totals, scale, optimum)])
    heading(
        "Solver",
        "Seconds, NumPy objective",
        "Seconds, our objective",
        "Share of the hypervolume",
        "Above the optimum at 0.5",
    )
    seconds = {}
    for name, (_, problem) in contenders.items():
        seconds[name], volume, excess = np.median(runs[name], axis=0)
        slower = number(np.median(on_numpy[name])) if on_numpy[name] else ""
        row(
            name,
            slower,
            number(seconds[name]),
            f"{volume:.4f}" if problem is front else "",
            percent(round(excess, 9)),
        )
    heading()
    stock_front, stock_floor = seconds["pymoo NSGA-II, stock"], seconds["pymoo GA, stock"]
    target(
        "`nsga2`: times as fast as stock pymoo NSGA-II", stock_front / seconds["`nsga2`"], "≥", 8
    )
    target("`ga`: times as fast as stock pymoo GA", stock_floor / seconds["`ga`"], "≥", 8)
    target("`pso`: time over that of `bpso`", seconds["`pso`"] / seconds["`bpso`"], "≤", 2)
    pygmo = "pygmo NSGA-II, defaults"
    for objective, theirs in (("the NumPy", np.median(on_numpy[pygmo])), ("our", seconds[pygmo])):
        ratio = theirs / seconds["`local-search`"]
        target(f"`local-search`: times as fast as pygmo on {objective} objective", ratio, "≥", 8)
    for name in ("`sa`", "`aco`", "`bpso`"):
        target(f"{name}: times as fast as stock pymoo GA", stock_floor / seconds[name], "≥", 10)
    _proofs(stock_front, stock_floor)
    _profile(front)


def _profile(problem):
    """Where the time of `local-search` goes."""
    profile = cProfile.Profile()
    for seed in SEEDS:
        profile.runcall(_ours, "local-search", problem, seed)
    seconds = {
        (Path(file).stem, name): each[3]
        for (file, _, name), each in pstats.Stats(profile).stats.items()
    }
    whole, evaluating = seconds["solver", "solve"], seconds["model", "score"]
    parts = {
        "Evaluating": evaluating,
        "Checking, counting and recording": seconds["run", "evaluate"] - evaluating,
        "Keeping and choosing elites": sum(
            seconds["front_elites", name] for name in ("add", "choose")
        ),
    }
    heading("`local-search` on `metrorail`", "Share of its time")
    for name, part in (parts | {"Making new schedules": whole - sum(parts.values())}).items():
        row(name, f"{part / whole:.0%}")


def _proof_seconds(name):
    def prove():
        assert pmbench.solve(name)["status"] == "optimal"

    return least_time(prove, 3)


def _proofs(stock_front, stock_floor):
    seconds = _proof_seconds("metrorail-cost")
    target(
        f"Proving `metrorail-cost` ({seconds:.2f} s), over one stock GA run",
        seconds / stock_floor,
        "≤",
        0.2,
    )
    seconds, megabytes, _ = watched(
        [sys.executable, "-c", "import pmbench; assert pmbench.exact_front('metrorail').proven"]
    )
    target(
        f"Proving the Metrorail front ({seconds:.1f} s), over one stock NSGA-II run",
        seconds / stock_front,
        "≤",
        5,
    )
    target("Its peak memory, MB", megabytes, "≤", 2_000)
    for name in ("schedule-06x36-cost", "schedule-04x52-cost"):
        target(f"Proving `{name}`, seconds", _proof_seconds(name), "≤", 10)
