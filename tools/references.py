"""Computes every reference in problems/references. Run as `make references`, or with some problems' names.

Effort is capped by the beam's width, not by time, so that the files come out the same on any machine.
Where no proof is reached, long runs of `local-search` try to improve on the exact search's best.
"""

import csv
import json
import sys
import time
from dataclasses import replace

import numpy as np

from pmbench.core.execution import execute
from pmbench.core.proof import ParetoFront, ProofLimits
from pmbench.families.interval.model import IntervalModel
from pmbench.families.schedule.proof.answers import best_schedule, exact_front
from pmbench.families.schedule.proof.goals import non_dominated
from pmbench.inputs.builtin import builtin_files
from pmbench.problem.files import load_problem
from pmbench.problem.references import (
    REFERENCE_FOLDER,
    compute_reference,
    front_reference,
    optimum_reference,
)
from pmbench.solvers.local_search.solver import LocalSearch

POLISHING_RUNS = 4
POLISHING_BUDGET = 1_500_000


def polished(problem):
    seeds = range(10**9, 10**9 + POLISHING_RUNS)
    return np.concatenate(
        [execute(problem, LocalSearch(), POLISHING_BUDGET, seed).record.solutions for seed in seeds]
    )


def reference_of(problem):
    if isinstance(problem.model, IntervalModel):
        return compute_reference(problem, ProofLimits())
    model = problem.model
    if problem.n_obj > 1:
        front = exact_front(
            model, ProofLimits(widest_beam=100_000 if problem.n_var <= 150 else 2_304)
        )
        if not front.proven:
            schedules = np.concatenate([front.schedules, polished(problem)])
            schedules = schedules[non_dominated(model.totals(schedules))]
            front = replace(front, schedules=schedules, totals=model.totals(schedules))
        return front_reference(problem, ParetoFront(front.schedules, front.proven))
    optimum = best_schedule(
        model, ProofLimits(widest_beam=100_000 if problem.n_var <= 400 else 13_824)
    )
    if optimum.status == "bounded":
        schedules = polished(problem)
        values = problem.score(schedules)[0][:, 0]
        if values.min() < optimum.value:
            optimum = replace(
                optimum, value=float(values.min()), solution=schedules[values.argmin()]
            )
    return optimum_reference(problem, optimum)


def write_front(name, reference):
    with (REFERENCE_FOLDER / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["cost", "reliability", "schedule"])
        writer.writerows(
            [cost, -negated, text]
            for (cost, negated), text in zip(reference.front, reference.solutions, strict=True)
        )


def main(names):
    REFERENCE_FOLDER.mkdir(exist_ok=True)
    path = REFERENCE_FOLDER / "index.json"
    index = json.loads(path.read_text(encoding="utf-8")) if names else {}
    for name in names or builtin_files("problem"):
        problem, began = load_problem(name), time.perf_counter()
        reference = reference_of(problem)
        if reference.front:
            write_front(name, reference)
        fields = {
            key: value
            for key, value in vars(reference).items()
            if key not in ("front", "solutions", "point")
        }
        index[name] = {"fingerprint": problem.fingerprint} | {
            k: v for k, v in fields.items() if v is not None
        }
        print(f"{name}: {reference.kind} in {time.perf_counter() - began:.1f} s", flush=True)
    path.write_text(json.dumps(dict(sorted(index.items())), indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
