"""The schedule proof against brute force and release 1.0.0, and when it is cut short."""

import csv
import itertools
import os
import signal
import threading
import tracemalloc
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from conftest import plain_totals
from seeded_schedules import ENUMERABLE, SEEDS, seeded_keys

import pmbench
from pmbench.core.proof import ProofLimits
from pmbench.families.schedule.model import Schedule
from pmbench.families.schedule.proof import probe, steps
from pmbench.families.schedule.proof.answers import best_schedule, exact_front
from pmbench.problem.references import shipped_reference

with Path(__file__).with_name("data").joinpath("proofs-1.0.0.csv").open(encoding="utf-8") as file:
    RELEASED = list(csv.DictReader(file))


def seeded_model(seed):
    row = RELEASED[seed]
    return Schedule(**seeded_keys(seed)).with_objective(row["objective"], float(row["setting"]))


@cache
def every_schedule(components, periods):
    """An action in the last period only adds cost, so it is left out of the larger ones."""
    free = periods if components * periods <= 8 else periods - 1
    grids = np.zeros((3 ** (components * free), components, periods), np.int8)
    choices = list(itertools.product(range(3), repeat=components * free))
    grids[:, :, :free] = np.reshape(choices, (len(grids), components, free))
    return grids.reshape(len(grids), -1)


def values_of(model, schedules):
    """Straight from the definitions; infinite where a limit is broken by more than rounding."""
    cost, reliability = plain_totals(model, schedules)
    (cost_max,), (reliability_max,) = plain_totals(model, np.full((1, *model.size), 2))
    setting = model.setting
    if model.objective == "cost":
        return np.where(reliability >= setting * (1 - 1e-12), cost, np.inf)
    if model.objective == "reliability":
        return np.where(cost <= setting * (1 + 1e-12), -reliability, np.inf)
    if model.objective == "weighted":
        return setting * cost / cost_max - (1 - setting) * reliability / reliability_max
    return cost / cost_max + np.abs(setting - reliability)


def close_to(value):
    return pytest.approx(value, rel=1e-9, abs=1e-14)


def assert_brackets(model, answer, truth):
    if answer.status == "infeasible":
        assert truth == np.inf
        return
    assert answer.bound <= truth or answer.bound == close_to(truth)
    if answer.value is not None:
        assert values_of(model, [answer.solution])[0] == close_to(answer.value)
    if answer.status == "optimal":
        assert answer.value == close_to(truth)


def assert_covers(rows, cost, reliability):
    """Each (cost, reliability) is matched or beaten by a row of (cost, failures)."""
    assert (np.diff(rows[:, 0]) > 0).all() and (np.diff(rows[:, 1]) < 0).all()
    dearest = np.searchsorted(rows[:, 0], cost * (1 + 1e-9), side="right") - 1
    assert (dearest >= 0).all()
    assert (np.exp(-rows[dearest, 1]) >= reliability * (1 - 1e-9)).all()


def assert_is_the_released_front(front, released):
    assert front.proven and len(front.totals) == int(released["points"])
    sums = [float(released["cost_sum"]), float(released["failures_sum"])]
    assert front.totals.sum(axis=0) == close_to(sums)


def seeds(first, last, quick):
    """One in `quick` of them is not marked as slow."""
    return [
        pytest.param(seed, marks=pytest.mark.slow if seed % quick else ())
        for seed in range(first, last)
    ]


@pytest.mark.parametrize("seed", seeds(0, ENUMERABLE, 1) + seeds(ENUMERABLE, SEEDS, 4))
def test_optima_equal_brute_force_and_the_first_release(seed):
    model, released = seeded_model(seed), RELEASED[seed]
    answer = best_schedule(model, ProofLimits())
    if released["status"] == "bounded":
        assert answer.value <= float(released["value"]) * (1 + 1e-9)
    else:
        assert answer.status == released["status"]
        assert answer.value == (close_to(float(released["value"])) if released["value"] else None)
    if answer.status == "bounded":
        assert model.objective == "target" and model.column("shape").min() < 1
    if seed >= ENUMERABLE:
        return
    every = every_schedule(*model.size)
    assert_brackets(model, answer, values_of(model, every).min())
    if answer.status == "infeasible":  # the nearest miss is shown
        cost, reliability = plain_totals(model, [answer.solution, *every])
        missed = -reliability if model.objective == "cost" else cost
        assert missed[0] == close_to(missed.min())


@pytest.mark.parametrize("seed", seeds(0, ENUMERABLE, 4) + seeds(ENUMERABLE, SEEDS, 40))
def test_fronts_equal_brute_force_and_the_first_release(seed):
    model, released = seeded_model(seed), RELEASED[seed]
    front = exact_front(model, ProofLimits())
    assert front.proven and front.bound is None
    cost, reliability = plain_totals(model, front.schedules)
    assert (cost, -np.log(reliability)) == tuple(map(close_to, front.totals.T))
    if released["points"]:
        assert_is_the_released_front(front, released)
    if seed < ENUMERABLE:
        assert_covers(front.totals, *plain_totals(model, every_schedule(*model.size)))


@pytest.mark.long
def test_searches_that_start_with_hardly_any_room_reach_the_same_proofs(monkeypatch):
    """Small models then need what large ones do: longer lists, other prices, refined networks."""
    small = {"_QUICK_WORK_A_LIST": 5, "_WORK_A_TOLL": 0, "_LEAST_WORK": 1, "_MANY_TOLLS": 60}
    for name, value in (small | {"_FIRST_LABELS": 1, "_FIRST_SUMS": 2}).items():
        monkeypatch.setattr(steps, name, value)
    refinements, refined = [], probe.refined
    monkeypatch.setattr(probe, "refined", lambda old: refinements.append(1) or refined(old))
    for seed in range(ENUMERABLE, SEEDS, 4):
        model, released = seeded_model(seed), RELEASED[seed]
        if released["status"] == "optimal" and model.objective != "target":
            answer = best_schedule(model, ProofLimits())
            assert (answer.status, answer.value) == ("optimal", close_to(float(released["value"])))
        if 0 < int(released["points"] or 0) < 25:
            assert_is_the_released_front(exact_front(model, ProofLimits()), released)
    assert len(refinements) > 20


@dataclass(frozen=True)
class CutShort(ProofLimits):
    """Ends after some looks at the clock, and so at the same step on any machine."""

    looks: int = 0
    by_ctrl_c: bool = False
    _taken: itertools.count = field(default_factory=itertools.count)

    def expired(self):
        is_over = next(self._taken) >= self.looks
        if is_over and self.by_ctrl_c:
            raise KeyboardInterrupt
        return is_over


CUTS = {
    "time limit": lambda seed: ProofLimits(seconds=0),
    "ended by the time limit": lambda seed: CutShort(looks=seed % 97),
    "interrupted": lambda seed: CutShort(looks=seed % 97, by_ctrl_c=True),
    "memory cap": lambda seed: ProofLimits(memory_bytes=100 * 2 ** (seed % 10)),
}


@pytest.mark.parametrize("cause", CUTS)
def test_a_search_cut_short_has_a_true_bound_and_says_why(cause):
    reasons = []
    for seed in range(2, ENUMERABLE, 12):
        model, limits = seeded_model(seed), CUTS[cause](seed)
        every = every_schedule(*model.size)
        answer = best_schedule(model, limits)
        assert_brackets(model, answer, values_of(model, every).min())
        assert limits.interrupted.is_set() or "interrupted" not in answer.reason
        front = exact_front(model, CUTS[cause](seed))
        assert_covers(front.totals if front.proven else front.bound, *plain_totals(model, every))
        reasons.append((cause in answer.reason, cause in front.reason))
    assert np.sum(reasons, axis=0).min() >= 3


def test_the_outer_bound_closes_in_on_the_metrorail_front():
    problem = pmbench.load_problem("metrorail")
    cost, negated = np.array(shipped_reference(problem).front).T
    in_doubt = []
    for looks in (0, 6_000):
        bound = exact_front(problem.model, CutShort(looks=looks)).bound
        assert_covers(bound, cost, -negated)
        area = np.diff([*bound[:, 0], cost[-1]]).clip(0) @ np.exp(-bound[:, 1])
        in_doubt.append(1 - np.diff(cost) @ -negated[:-1] / area)
    assert 0 < in_doubt[1] < in_doubt[0] / 2 < 0.025


@pytest.mark.parametrize("name", ["schedule-12x48-cost", "schedule-15x48-reliability"])
def test_large_searches_bracket_their_optima_at_every_stage(name):
    problem = pmbench.load_problem(name)
    truth = shipped_reference(problem).value
    for looks in (0, 40, 120, 250):
        assert_brackets(problem.model, best_schedule(problem.model, CutShort(looks=looks)), truth)


def test_values_fall_and_bounds_rise_until_they_meet():
    bounds, reports = [], []
    limits = ProofLimits(
        on_bounds=lambda *pair: bounds.append(pair), progress=lambda *counts: reports.append(counts)
    )
    answer = best_schedule(pmbench.load_problem("schedule-20x60-cost").model, limits)
    values, lows = np.array(bounds).T
    assert len(bounds) > 1 and (np.diff(values) <= 0).all() and (np.diff(lows) >= 0).all()
    assert bounds[-1] == (answer.value, answer.value)
    assert {type(count) for counts in reports for count in counts} == {int}
    assert reports[0][0] < reports[0][1] and reports[-1][0] == reports[-1][1]


def test_a_real_ctrl_c_leaves_a_front_and_its_bound():
    problem = pmbench.load_problem("schedule-08x36-front")
    timer = threading.Timer(0.05, os.kill, [os.getpid(), signal.SIGINT])
    limits = ProofLimits(progress=lambda *_: timer.ident or timer.start())
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        front = exact_front(problem.model, limits)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, handler)
    assert limits.interrupted.is_set() and "interrupted" in front.reason and len(front.totals) > 20
    cost, negated = np.array(shipped_reference(problem).front).T
    assert_covers(front.bound, cost, -negated)


def metrorail(**keys):
    return Schedule(**pmbench.load_problem("metrorail-cost").model.model_dump() | keys)


def test_a_horizon_too_long_to_search_gets_a_plan_and_a_bound_within_the_memory():
    model = metrorail(periods=400, period_length=0.09)  # as long as Metrorail's, in finer steps
    best_schedule(metrorail(), ProofLimits())  # compiles
    tracemalloc.start()
    answer = best_schedule(model, ProofLimits(memory_bytes=2e6))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert answer.status == "bounded" and "memory cap" in answer.reason and peak < 8e6
    assert values_of(model, [answer.solution])[0] == close_to(answer.value)
    assert answer.value == pytest.approx(4_716_885, rel=0.005)  # the optimum in whole months
    assert best_schedule(model, ProofLimits(seconds=0)).bound < answer.bound < answer.value


@pytest.mark.parametrize(("shape", "status"), [(40, "optimal"), (200, "bounded")])
def test_steep_wear_is_proven_while_floating_point_holds_it(shape, status):
    keys = seeded_keys(1) | {"period_length": 0.25}
    for component in keys["components"]:
        component |= {"rate": 0.5, "shape": shape, "age": 0.0}
    model = Schedule(**keys).with_objective("cost", 0.9)
    answer = best_schedule(model, ProofLimits())
    assert answer.status == status
    assert_brackets(model, answer, values_of(model, every_schedule(*model.size)).min())
