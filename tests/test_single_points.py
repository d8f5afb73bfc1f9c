"""One point at a time takes a shorter way through a run, which must leave no trace."""

import numpy as np
import pytest
from conftest import plain_totals, random_schedule_model

import pmbench
from pmbench.core.run import Run, RunOver
from pmbench.families.schedule.model import Schedule
from pmbench.spaces import OutOfSpace

OBJECTIVES = ["metrorail-cost", "metrorail-weighted", "metrorail-target"]
OBJECTIVES += ["schedule-03x24-reliability"]


@pytest.mark.parametrize("kind", [np.int8, np.int64, float])
@pytest.mark.parametrize("name", OBJECTIVES)
def test_scores_and_records_are_those_of_one_batch(name, kind):
    problem = pmbench.load_problem(name)
    points = problem.space.sample(np.random.default_rng(0), 300).astype(kind)
    together, alone = Run(problem, 300, seed=0), Run(problem, 300, seed=0)
    expected = together.evaluate(points)
    singles = [alone.evaluate(point[None]) for point in points]  # all are kept until the end
    for whole, parts in zip(expected, zip(*singles, strict=True), strict=True):
        assert np.array_equal(whole, np.concatenate(parts))
    with pytest.raises(RunOver):
        alone.evaluate(points[:1])
    first, second = together._close().record, alone._close().record
    assert np.array_equal(first.history[:, [0, 2]], second.history[:, [0, 2]])
    assert np.array_equal(first.solutions, second.solutions)


@pytest.mark.parametrize(
    ("kind", "wrong"), [(np.int8, 3), (np.int8, -1), (np.int64, 256), (np.int64, -255)]
)
def test_a_point_outside_the_space_is_refused_and_not_counted(kind, wrong):
    run, point = Run(pmbench.load_problem("metrorail-cost"), 5, seed=0), np.zeros((1, 144), kind)
    point[0, 143] = wrong
    with pytest.raises(OutOfSpace, match=f"variable 144 is {wrong}"):
        run.evaluate(point)
    assert run.evaluations == 0


def test_a_subclass_that_changes_the_score_is_asked_for_every_point():
    class Dearer(Schedule):
        def totals(self, schedules):
            return super().totals(schedules) * [2, 1]

    plain = pmbench.load_problem("metrorail-cost")
    dearer = pmbench.load_problem(Dearer(**plain.model.model_dump()))
    idle = np.zeros((1, 144), np.int8)
    values = [Run(each, 1, seed=0).evaluate(idle).values[0] for each in (plain, dearer)]
    assert values[1] == 2 * values[0]


@pytest.mark.parametrize("periods", [1, 15, 16, 17, 63, 64, 65, 79, 80, 128, 131])
def test_horizons_on_either_side_of_a_word_of_bits(periods):
    rng = np.random.default_rng(periods)
    model = random_schedule_model(rng, 3, periods)
    space = model.space()
    points = np.concatenate([space.sample(rng, 30), space.uniform(rng, 5)])
    cost, reliability = plain_totals(model, points)
    for given in (points, np.asfortranarray(points, np.int64)):
        totals = model.totals(given)
        assert totals[:, 0] == pytest.approx(cost, rel=1e-11)
        assert np.exp(-totals[:, 1]) == pytest.approx(reliability, rel=1e-9, abs=1e-300)
    assert np.array_equal(space.niches(points), space.grids(points).any(axis=1).sum(axis=1))
