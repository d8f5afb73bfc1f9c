"""What `local-search` learns on schedules, against brute force and models with a known answer."""

import itertools

import numpy as np
import pytest
from conftest import run_once

import pmbench
from benchmarks.proofs import unseen
from pmbench import spaces
from pmbench.spaces.schedule import replanning
from pmbench.spaces.schedule.stretch_costs import STATES, StretchCosts


def stretches(row):
    """Each one's length, closing action (0 for the end) and state at its opening."""
    replaced, maintained, last = False, 0, -1
    for period in np.flatnonzero(row):
        yield period - last, row[period], 4 * replaced + min(maintained, 3)
        replaced |= row[period] == 2
        maintained, last = (maintained + 1) * (row[period] == 1), period
    yield len(row) - 1 - last, 0, 4 * replaced + min(maintained, 3)


def cost_of(row, costs):
    return sum(costs[stretch] for stretch in stretches(row))


@pytest.mark.parametrize("seed", range(12))
def test_a_replanned_row_is_the_cheapest_of_all(seed):
    rng, periods = np.random.default_rng(seed), 11
    stops = np.sort(rng.choice(periods, seed % 8, replace=False))
    costs = rng.normal(size=(periods + 1, 3, STATES))
    rows = np.zeros((3 ** len(stops), periods), np.int8)
    rows[:, stops] = list(itertools.product(range(3), repeat=len(stops)))
    row, times = np.ones(periods, np.int8), np.r_[-1, stops, periods - 1]
    replanning.replan(row, times, costs, periods, np.empty((periods + 2, STATES)))
    assert set(np.flatnonzero(row)) <= set(stops)
    assert cost_of(row, costs) == pytest.approx(min(cost_of(each, costs) for each in rows))


def test_the_fit_predicts_rows_that_it_has_not_seen():
    rng, periods = np.random.default_rng(0), 24
    lengths = np.arange(periods + 1)[:, None, None]
    truth = 0.01 * lengths**2 * (1 + np.arange(STATES) % 4) + np.array([0, 0.2, 1])[:, None]
    rows = rng.choice(3, (3_000, 1, periods), p=[0.7, 0.2, 0.1]).astype(np.int8)
    values = np.array([cost_of(row[0], truth) for row in rows])
    changes = np.column_stack([np.diff(values), -2 * np.diff(values)])
    learned = StretchCosts(1, periods)
    learned.add(rows[:2_000], rows[1:2_001], np.zeros(2_000), changes[:2_000])
    learned.fit()
    for outcome in range(2):
        predicted = np.diff([cost_of(row[0], learned.tables[0, outcome]) for row in rows[2_000:]])
        actual = changes[2_000:, outcome]
        assert np.abs(predicted - actual).mean() < 0.02 * np.abs(actual).mean()


def test_learning_finds_the_many_stops_that_plain_moves_miss():
    problem = pmbench.load_problem(unseen(14, 36, 0.05, "cost"))
    proof = pmbench.solve(problem)
    assert proof["status"] == "optimal"
    gaps = {
        learning: np.median(
            [
                run_once(problem, "local-search", 8_000, seed, learning=learning).record.found[0, 2]
                / proof["value"]
                - 1
                for seed in range(3)
            ]
        )
        for learning in (True, False)
    }
    assert 0 <= gaps[True] < 0.01 < gaps[False]


class Tariffs(pmbench.Model):
    """Each cell has its own prices, so that the lengths of stretches say nothing."""

    holes: bool = False

    def space(self):
        return spaces.Schedule(8, 36)

    def score(self, X):
        prices = np.random.default_rng(0).normal(size=(X.shape[1], 3))
        total = prices[np.arange(X.shape[1]), X].sum(axis=1)
        return np.where(self.holes & (X.sum(axis=1) % 5 == 0), np.nan, total)


@pytest.mark.parametrize("holes", [False, True])
def test_what_cannot_be_predicted_is_left_to_the_plain_moves(holes, monkeypatch):
    made, offspring = [], replanning.Replanner.offspring
    fits, fit = [], StretchCosts.fit
    monkeypatch.setattr(StretchCosts, "fit", lambda self: fits.append(fit(self)))
    monkeypatch.setattr(
        replanning.Replanner,
        "offspring",
        lambda self, rng, parents, *rest: (
            made.extend(parents) or offspring(self, rng, parents, *rest)
        ),
    )
    outcome = run_once(Tariffs(holes=holes), "local-search", 5_000)
    assert outcome.status == "ok", outcome.error
    assert len(fits) > 3 and len(made) < 250
