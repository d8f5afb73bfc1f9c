import itertools

import numpy as np
import pandas as pd
import pytest
from conftest import plain_totals, random_schedule_model, shared_file
from test_models import PUBLISHED

import pmbench
from pmbench.core.proof import ProofLimits
from pmbench.families.interval.downtime import Downtime
from pmbench.families.interval.proof import best_interval
from pmbench.families.schedule.notation import parse_schedule
from pmbench.families.schedule.proof.answers import best_schedule, exact_front
from pmbench.inputs.builtin import builtin_files
from pmbench.papers.aboueldah_farag import published_schedule
from pmbench.problem.files import build_problem
from pmbench.problem.references import compute_reference, shipped_reference


def front_by_dynamic_programming(model):
    """No bounds and no beam: for every vector of ages, all non-dominated (cost, failures)."""
    states = {tuple(model.column("age")): np.zeros((1, 2))}
    rate, shape, factor, price = (
        model.column(key) for key in ("rate", "shape", "age_factor", "failure_cost")
    )
    fees = np.array([0 * rate, model.column("maintenance_cost"), model.column("replacement_cost")])
    for period in range(model.periods):
        reached = {}
        for ages, totals in states.items():
            aged = np.array(ages) + model.period_length
            failures = rate * (aged**shape - np.array(ages) ** shape)
            for actions in itertools.product(
                range(3 if period + 1 < model.periods else 1), repeat=len(rate)
            ):
                fee = np.choose(actions, fees).sum() + model.stop_cost * any(actions)
                after = tuple(np.choose(actions, [aged, factor * aged, 0 * aged]))
                reached.setdefault(after, []).append(
                    totals + np.array([price @ failures + fee, failures.sum()])
                )
        states = {ages: thinned(np.concatenate(rows)) for ages, rows in reached.items()}
    return thinned(np.concatenate(list(states.values())))


def thinned(totals):
    totals = totals[np.lexsort((totals[:, 1], totals[:, 0].round(8)))]
    return totals[
        np.r_[True, totals[1:, 1] < np.minimum.accumulate(totals[:, 1])[:-1] * (1 - 1e-12)]
    ]


@pytest.mark.parametrize("seed", range(4))
def test_longer_horizons_equal_dynamic_programming(seed):
    model = random_schedule_model(
        np.random.default_rng(500 + seed), *[(2, 7), (3, 5)][seed % 2], stop_cost=15.0
    )
    assert exact_front(model, ProofLimits()).totals == pytest.approx(
        front_by_dynamic_programming(model), rel=1e-9
    )


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("metrorail-cost", 4_716_885.0334),
        ("metrorail-weighted", -0.1098154711),
        ("metrorail-target", 0.10598899),
    ],
)
def test_metrorail_optima(name, value):
    answer = pmbench.solve(name)
    assert (answer["status"], answer["value"]) == ("optimal", pytest.approx(value, rel=4e-8))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("schedule-10x36-cost", 23_802_165.478157),
        ("schedule-12x48-cost", 35_112_164.102053),
        ("schedule-20x60-cost", 32_263_211.165731),
    ],
)
def test_large_optima_equal_those_of_an_independent_program(name, value):
    problem = pmbench.load_problem(name)
    answer = best_schedule(problem.model, ProofLimits())
    assert (answer.status, answer.value) == ("optimal", pytest.approx(value, rel=1e-12))
    assert shipped_reference(problem).value == pytest.approx(value, rel=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in builtin_files("problem") if "schedule-" in name])
def test_every_synthetic_schedule_is_proven_again(name):
    problem = pmbench.load_problem(name)
    shipped, again = shipped_reference(problem), compute_reference(problem, ProofLimits())
    assert again.kind == "proven"
    assert np.array(again.front or again.value) == pytest.approx(
        np.array(shipped.front or shipped.value), rel=1e-9
    )


CHEAPEST = [11_911_520, 12_146_257, 12_357_783, 12_338_295]


@pytest.mark.parametrize(("schedule", "cheapest"), list(zip(PUBLISHED, CHEAPEST, strict=True)))
def test_published_schedules_are_dearer_than_needed(schedule, cheapest):
    answer = pmbench.evaluate("metrorail", published_schedule(schedule[0]))
    assert answer["cheapest_cost"] == pytest.approx(cheapest, abs=0.5)
    assert answer["gap"] == pytest.approx(schedule[1] / cheapest - 1, abs=1e-6)
    assert sum(answer["split"].values()) == pytest.approx(schedule[1])
    assert np.prod(answer["reliability_by_period"]) == pytest.approx(schedule[2], abs=1e-6)


def gertsbakh(shape, **keys):
    table = pmbench.load_problem("conveyor").definition | {
        "lifetime": {"law": "weibull", "shape": shape, "scale": 575}
    }
    del table["bounds"]
    return build_problem("changed", table | keys)


def test_gertsbakh_closed_form_bounds_and_no_wear():
    assert pmbench.solve("production-unit")["interval"] == pytest.approx(1181.261193, abs=1e-6)
    assert pmbench.solve(gertsbakh(1.16))["interval"] == pytest.approx(196.493588, abs=1e-6)
    clipped = pmbench.solve(gertsbakh(1.16, bounds=[300, 900]))
    assert clipped["interval"] == 300 and "lower edge" in clipped["reason"]
    for shape in (0.8, 1):
        unbounded, bounded = (
            pmbench.solve(gertsbakh(shape)),
            pmbench.solve(gertsbakh(shape, bounds=[1, 900])),
        )
        assert (unbounded["status"], unbounded["interval"]) == ("run-to-failure", None)
        assert "No finite optimum" in unbounded["reason"]
        assert bounded["interval"] == 900 and "upper edge" in bounded["reason"]


def test_downtime_without_wear_runs_to_failure():
    table = {
        "model": "downtime",
        "lifetime": {"law": "exponential", "scale": 10},
        "preventive_time": 0.1,
        "failure_time": 0.2,
        "step": 0.5,
    }
    answer = best_interval(build_problem("", table).model)
    assert answer.status == "run-to-failure"
    assert answer.value == pytest.approx(0.2 * -np.expm1(-0.05) / 0.5)  # one renewal chance a step


@pytest.mark.parametrize(
    "name", [name for name in builtin_files("problem") if pmbench.load_problem(name).is_built_in]
)
def test_every_shipped_reference_scores_to_its_stored_values(name):
    problem = pmbench.load_problem(name)
    reference = shipped_reference(problem)
    if reference.source:
        assert pmbench.evaluate(name, reference.solution)["value"] == reference.value
    elif problem.space.kind != "schedule":
        assert problem.model.rate(float(reference.solution)) == pytest.approx(
            reference.value, rel=1e-9
        )
        assert problem.evaluate(
            np.linspace(problem.xl, problem.xu, 5_000)
        ).min() >= reference.value * (1 - 1e-9)
    elif problem.n_obj == 2:
        cost, reliability = plain_totals(
            problem.model,
            [parse_schedule(text, problem.model.size) for text in reference.solutions],
        )
        assert np.column_stack([cost, -reliability]) == pytest.approx(
            np.array(reference.front), rel=1e-12
        )
        assert (np.diff(cost) > 0).all() and (np.diff(reliability) > 0).all()
    else:
        objectives, constraints = problem.score(
            parse_schedule(reference.solution, problem.model.size)[None]
        )
        assert (
            objectives[0, 0] == pytest.approx(reference.value, rel=1e-12)
            and (constraints <= 0).all()
        )
        assert reference.bound == reference.value


def test_a_changed_problem_loses_its_reference_and_a_renamed_one_keeps_it():
    table = pmbench.load_problem("metrorail-cost").definition
    assert (
        shipped_reference(build_problem("copy", table | {"description": "mine"})).kind == "proven"
    )
    assert (
        shipped_reference(build_problem("metrorail-cost", table | {"stop_cost": 500_001})) is None
    )


# Sums of cost and of reliability over each fifth of the front that was computed independently.
INDEPENDENT_SUMS = [
    (1_848_638_383.513, 136.2105662095),
    (4_392_891_615.402, 181.8891485095),
    (6_156_837_330.473, 191.6976290202),
    (7_692_462_940.089, 197.9981075376),
    (9_343_931_374.120, 204.2900691031),
]


def assert_is_the_independent_front(cost, reliability):
    """One point that is off by a cent, or by 1e-9 in reliability, fails this."""
    costs, reliabilities = np.transpose(INDEPENDENT_SUMS)
    assert np.reshape(cost, (5, 249)).sum(axis=1) == pytest.approx(costs, abs=0.005)
    assert np.reshape(reliability, (5, 249)).sum(axis=1) == pytest.approx(reliabilities, abs=5e-10)


def test_shipped_front_equals_the_independent_one_point_by_point():
    expected = pd.read_csv(shared_file("reference/metrorail-front.csv"))
    front = np.array(shipped_reference(pmbench.load_problem("metrorail")).front)
    assert front[:, 0] == pytest.approx(expected["cost"].to_numpy(), abs=1e-4)
    assert -front[:, 1] == pytest.approx(expected["reliability"].to_numpy(), abs=1e-11)


def test_shipped_front_equals_the_independent_one():
    front = np.array(shipped_reference(pmbench.load_problem("metrorail")).front)
    assert len(front) == 1245
    assert_is_the_independent_front(front[:, 0], -front[:, 1])


@pytest.mark.long
def test_the_whole_metrorail_front_is_proven():
    front = pmbench.exact_front("metrorail")
    assert front.proven and len(front.points) == 1245
    assert_is_the_independent_front(front.points["cost"], front.points["reliability"])


def test_downtime_whose_best_dip_stays_above_its_limit_runs_to_failure():
    law = {"law": "normal", "mean": 10, "sd": 0.1}
    model = Downtime(lifetime=law, preventive_time=1.3, failure_time=1.0, step=0.1)
    rates = model.rate(0.1 * np.arange(1, model.steps[1] + 1))
    assert rates.argmin() < len(rates) - 1 and rates.min() > model.run_to_failure_rate
    assert best_interval(model).status == "run-to-failure"


@pytest.mark.parametrize("number", range(1, 7))
def test_the_downtime_suite_has_the_minima_that_it_says(number):
    problem = pmbench.load_problem(f"interval-downtime-{number}")
    rates = problem.evaluate(np.arange(problem.xl[0], problem.xu[0] + 1)[:, None])[:, 0]
    minima = ((rates[1:-1] < rates[:-2]) & (rates[1:-1] < rates[2:])).sum()
    assert minima >= 3 if "several" in problem.notes.description else minima == 1
