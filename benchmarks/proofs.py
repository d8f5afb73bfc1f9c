"""Proofs of schedules: on unseen instances, beside HiGHS, and beside release 1.0.0."""

import itertools
import json
import math
import subprocess
import sys
from contextlib import ExitStack

import moocore
import numpy as np

from benchmarks.linear_peer import solve_with_highs
from benchmarks.measuring import ROOT, heading, row, target, timed, unpacked_release, watched
from pmbench.core.proof import ProofLimits
from pmbench.display.numbers import number, percent
from pmbench.families.schedule.model import Schedule
from pmbench.families.schedule.proof.answers import best_schedule, exact_front
from tools import suites

SEED = 61_553  # not used for tuning
SECONDS = 120  # the default time limit of `solve`
PEER_SECONDS = 30
SIZES = [(10, 36), (12, 36), (12, 48), (15, 48), (16, 60), (20, 60)]
SIZES += [(25, 48), (30, 60), (40, 60), (50, 60)]
STOP_SHARES = [0.8, 0.2, 0.05]  # of the cost of replacing everything once
OBJECTIVES = ["cost", "reliability", "cost", "weighted"]

_TIMING = """
import json, time, pmbench
pmbench.solve("schedule-02x12-cost")  # compiles
seconds = {}
for name in ("metrorail-cost", "schedule-06x36-cost", "schedule-04x52-cost") * 5 + ("metrorail",):
    began = time.perf_counter()
    if name == "metrorail":
        assert pmbench.exact_front(name).proven
    else:
        assert pmbench.solve(name)["status"] == "optimal"
    seconds[name] = min(time.perf_counter() - began, seconds.get(name, 1e9))
print(json.dumps(seconds))
"""


def unseen(count, periods, stop_share, objective):
    """As the synthetic problems are made, with any cost of a stop."""
    rng = np.random.default_rng([SEED, count, periods, round(1000 * stop_share)])
    wear, aged = rng.choice(list(suites.SHAPES)), rng.random() < 0.5
    components = suites.random_components(rng, count, periods, wear, aged)
    stop_cost = stop_share * sum(part["replacement_cost"] for part in components)
    setting = suites.random_setting(rng, components, periods, stop_cost, objective)
    keys = {"periods": periods, "stop_cost": stop_cost, "objective": objective}
    return Schedule(components=components, **keys, **setting)


def _prove(*instance):
    """Prints a row. Returns the gap that is left, and the seconds."""
    model, limits = unseen(*instance), ProofLimits(SECONDS)
    answer = best_schedule(model, limits)
    seconds, (count, periods, stop_share, objective) = limits.clock.seconds(), instance
    gap = (answer.value - answer.bound) / abs(answer.value)
    stops = model.breakdown(answer.solution).stops
    left = "proven" if answer.status == "optimal" else percent(gap)
    row(f"{count} × {periods}", stop_share, objective, stops, left, number(seconds, 2))
    return (0.0 if answer.status == "optimal" else gap), seconds


def _table(instances):
    heading("Size", "Stop cost", "Objective", "Stops", "Gap", "Seconds")
    return np.array([_prove(*instance) for instance in instances])


def _thirty():
    kinds = zip(itertools.product(SIZES, STOP_SHARES), itertools.cycle(OBJECTIVES))
    return [(*size, stop_share, objective) for (size, stop_share), objective in kinds]


def unseen_instances():
    gaps, seconds = _table(_thirty()).T
    is_small = np.array([count <= 20 for count, *_ in _thirty()])
    huge_gaps = _table((100, 120, share, "cost") for share in STOP_SHARES)[:, 0]
    heading()
    target("Proven up to 20 × 60, of 18", (gaps[is_small] == 0).sum(), "≥", 18)
    target("Proven up to 50 × 60, of 30", (gaps == 0).sum(), "≥", 30)
    target("The longest of them, seconds", seconds.max(), "≤", SECONDS)
    target("The widest gap at 100 × 120, %", 100 * huge_gaps.max(), "≤", 1)


def limits_of_the_method():
    """Stops that cost less than one replacement, fronts of many components, and memory."""
    _table((*size, share, "cost") for size in [(10, 36), (20, 60)] for share in (0.02, 0.005))
    heading("Front", "Points", "Hypervolume in doubt", "Seconds")
    for size in [(8, 36), (20, 60)]:
        seconds, front = timed(exact_front, unseen(*size, 0.2, "front"), ProofLimits(SECONDS))
        doubt = "proven" if front.proven else percent(_in_doubt(front))
        row(f"{size[0]} × {size[1]}", f"{len(front.totals):,}", doubt, number(seconds, 2))
    heading()
    program = "from benchmarks.proofs import _prove; _prove(50, 60, 0.01, 'cost')"
    megabytes = watched([sys.executable, "-c", program])[1]
    target("Peak memory at 50 × 60, with a stop cost of 0.01, MB", megabytes, "≤", 2_000)


def _in_doubt(front):
    corner = [front.totals[-1, 0], 0]
    found, most = (
        moocore.hypervolume(np.column_stack([rows[:, 0], -np.exp(-rows[:, 1])]), ref=corner)
        for rows in (front.totals, front.bound)
    )
    return 1 - found / most


def against_highs():
    heading("Size", "Stop cost", "Our proof, s", "HiGHS, s", "Its bound, below", "Its plan, above")
    for (count, periods), share in itertools.product([(4, 18), SIZES[0]], STOP_SHARES):
        model, limits = unseen(count, periods, share, "cost"), ProofLimits()
        optimum, ours = best_schedule(model, limits).value, limits.clock.seconds()
        theirs, peer = timed(solve_with_highs, model, PEER_SECONDS)
        assert peer.bound <= optimum * (1 + 1e-6) and optimum <= peer.value * (1 + 1e-9)
        row(
            f"{count} × {periods}",
            share,
            number(ours, 2),
            number(theirs, 2) if peer.finished else f"over {PEER_SECONDS}",
            percent(max(1 - peer.bound / optimum, 0)),
            percent(peer.value / optimum - 1) if math.isfinite(peer.value) else "none feasible",
        )


def _timings(folder):
    command = [sys.executable, "-c", f"import sys; sys.path.insert(0, '.'){_TIMING}"]
    return json.loads(subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout)


def against_the_first_release():
    with ExitStack() as stack:
        try:
            release = stack.enter_context(unpacked_release())
        except subprocess.CalledProcessError:
            print("\nRelease 1.0.0 is not in this copy's history, so it is not timed.")
            return
        old, new = _timings(release), _timings(ROOT)
    heading()
    for name, seconds in new.items():
        times = f"{number(seconds, 2)} s), over 1.0.0 ({number(old[name], 2)} s"
        most = 0.333 if name == "metrorail" else 1
        target(f"Proving `{name}` ({times})", seconds / old[name], "≤", most)


def measure():
    against_the_first_release()
    unseen_instances()
    against_highs()
    limits_of_the_method()
