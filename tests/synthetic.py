"""Results made from given numbers, so that the real analysis can be held to known answers."""

from pathlib import Path

import numpy as np

from pmbench.analysis.pooling import Origin, Pool
from pmbench.analysis.results import Results
from pmbench.core.presentation import Display
from pmbench.core.reference import Reference
from pmbench.results.layout import (
    StoredCell,
    StoredExperiment,
    StoredProblem,
    StoredRun,
    pack,
    pack_facts,
)
from pmbench.results.provenance import provenance

_SOLUTION = pack(np.zeros((1, 1)))
_NO_FACTS = pack_facts({})
_PROVENANCE = provenance()


def made_up(gaps, *, budget=1000, family=None, key=None, settings=None, is_random=None):
    """`gaps[problem][solver]` lists the runs. The optimum is 1.

    A run is its final gap, reached at evaluation 10; infinity, for a failed run; or a dict from
    evaluations to gaps. `family` takes a problem. `key` (what ran), `settings` (the swept ones) and
    `is_random` take a solver.
    """
    pool = Pool()
    entries = {solver: None for solvers in gaps.values() for solver in solvers}
    entries = {solver: 1 if settings else place for place, solver in enumerate(entries, 1)}
    for name, solvers in gaps.items():
        seeds = list(range(max(map(len, solvers.values()))))
        display = Display(family(name) if family else "made-up", ["cost"])
        pool.problems[name] = StoredProblem(
            name, name, {"model": display.family}, "real", 1, 1, budget, seeds, "<f8", display
        )
        pool.references[name], pool.time_limits[name] = Reference("proven", 1.0), None
        for solver, runs in solvers.items():
            swept, what = settings(solver) if settings else {}, key(solver) if key else solver
            pool.cells[name, solver] = StoredCell(
                what, name, solver, solver.split()[0], "", entries[solver], list(swept), swept
            )
            drew = is_random(solver) if is_random else True
            pool.runs[name, solver] = {
                seed: _stored(seed, run, budget, drew) for seed, run in enumerate(runs)
            }
    keys = {"problems": list(gaps), "budget": budget, "solvers": [{"name": s} for s in entries]}
    experiment = StoredExperiment("made-up", keys, list(pool.problems.values()), [], [])
    pool.origins.append(Origin(Path("made-up"), experiment, _PROVENANCE, 1))
    return Results(pool)


def suite(problems, solvers, runs=7):
    """Made-up results in which quick starters end worse, and every fifth problem is too easy."""
    rng, gaps = np.random.default_rng(0), {}
    moments = np.array([1, 3, 10, 30, 100, 300, 1000])
    names = ["sa", "ga", "pso", "aco", "local-search"]
    labels = [names[n] if n < 5 else f"{names[n % 5]} population={10 * n}" for n in range(solvers)]
    for problem in range(problems):
        own = gaps[f"{('plant', 'fleet', 'grid')[problem % 3]}-{problem + 1:02}"] = {}
        for place, label in enumerate(labels):
            pace = rng.normal(1, 0.15) * (1.4 - place / solvers)
            curves = 8 * pace**2 * moments ** -(pace * rng.normal(1, 0.1, (runs, 1)))
            curves[:, -1] *= problem % 5 != 4
            own[label] = [dict(zip(moments, curve, strict=True)) for curve in curves]
    return gaps


def _stored(seed, run, budget, is_random):
    if not isinstance(run, dict) and np.isinf(run):
        return StoredRun("", seed, 1, "", "failed", "error", 0, 0.0, 0.0, "Oops", None, None, None)
    steps = run if isinstance(run, dict) else {10: run}
    rows = np.array([[moment, moment / 1000, 1 + gap] for moment, gap in steps.items()])
    effort = budget, budget / 1000, budget / 1000
    arrays = pack(rows), pack(rows[-1:]), _SOLUTION, _NO_FACTS
    return StoredRun("", seed, 1, "", "ok", "budget", *effort, None, *arrays, is_random=is_random)
