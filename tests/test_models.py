import pickle
import random

import numpy as np
import pytest
from conftest import plain_totals, random_schedule_model
from deap import algorithms, tools
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from scipy import integrate, stats

import pmbench
from pmbench.families.schedule.notation import parse_schedule
from pmbench.lifetimes import laws
from pmbench.papers.aboueldah_farag import published_schedule

PAPERS = [
    "production-unit",
    "conveyor",
    "part-replacement",
    "metrorail",
    "metrorail-cost",
    "metrorail-weighted",
]

# Aboueldah and Farag's schedules, by table, with their recomputed scores.
PUBLISHED = [
    (3, 12_532_120.32, 0.674300),
    (4, 12_744_919.47, 0.676552),
    (5, 12_513_688.99, 0.681302),
    (6, 12_444_002.27, 0.680676),
]


@pytest.mark.parametrize(
    ("name", "interval", "rate"),
    [
        ("production-unit", 1181.261193, 2269.819762),
        ("conveyor", 196.493588, 81_911.069612),
        ("part-replacement", 5, 0.0062416344),
    ],
)
def test_one_variable_models_give_the_recomputed_figures(name, interval, rate):
    assert pmbench.load_problem(name).evaluate(np.array([[interval]]))[0, 0] == pytest.approx(
        rate, rel=1e-8
    )


def test_renewal_table_and_its_second_minimum():
    model = pmbench.load_problem("part-replacement").model
    table = [
        0.001117,
        0.005978,
        0.022530,
        0.066647,
        0.158755,
        0.309545,
        0.503696,
        0.702038,
        0.867315,
    ]
    assert model.renewals[1:10] == pytest.approx(table, abs=5e-7)
    assert model.rate(13) < min(model.rate(12), model.rate(14))


@pytest.mark.parametrize(("table", "cost", "reliability"), PUBLISHED)
def test_published_schedules(table, cost, reliability):
    schedule = published_schedule(table)
    objectives = pmbench.load_problem("metrorail").evaluate(schedule)
    assert objectives[0] == pytest.approx(cost, abs=0.005)
    assert -objectives[1] == pytest.approx(reliability, abs=5e-7)


def test_normalisers_and_the_weighted_optimum():
    problem = pmbench.load_problem("metrorail-weighted")
    assert problem.model.normalisers == pytest.approx((44_516_821.7664, 0.8301739681), rel=1e-10)
    schedule = parse_schedule(["........R" * 3 + "." * 9] * 4, (4, 36))
    assert problem.evaluate(schedule)[0] == pytest.approx(-0.1098154711, abs=1e-10)


@pytest.mark.parametrize("seed", range(30))
def test_compiled_schedule_equals_the_plain_formulas(seed):
    rng = np.random.default_rng(seed)
    model = random_schedule_model(rng, int(rng.integers(1, 7)), int(rng.integers(1, 13)))
    cells = np.prod(model.size)
    schedules = (
        rng.integers(3, size=(40, cells)) * (rng.random((40, cells)) < rng.random((40, 1)))
    ).astype(np.int8)
    cost, reliability = plain_totals(model, schedules)
    totals = model.totals(schedules)
    assert totals[:, 0] == pytest.approx(cost, rel=1e-12)
    assert np.exp(-totals[:, 1]) == pytest.approx(reliability, rel=1e-12)
    parts = model.breakdown(schedules[0])
    assert (
        parts.failure_cost + parts.maintenance_cost + parts.replacement_cost + parts.stop_cost
        == pytest.approx(cost[0])
    )


def test_objectives_and_constraints():
    model = pmbench.load_problem("metrorail").model
    totals = np.array([[5e6, -np.log(0.4)]])
    judged = {
        objective: np.hstack(model.with_objective(objective, setting).judge(totals))[0]
        for objective, setting in [("cost", 0.5), ("reliability", 4e6), ("target", 0.3)]
    }
    assert judged["cost"] == pytest.approx([5e6, 0.1])
    assert judged["reliability"] == pytest.approx([-0.4, 1e6])
    assert judged["target"] == pytest.approx([5e6 / 44_516_821.7664 + 0.1])


@pytest.mark.parametrize(
    ("law", "peer"),
    [
        (laws.Weibull(shape=2.5, scale=10), stats.weibull_min(2.5, scale=10)),
        (laws.Weibull(shape=0.7, scale=10, location=2), stats.weibull_min(0.7, 2, 10)),
        (laws.Gamma(shape=3.3, scale=2), stats.gamma(3.3, scale=2)),
        (laws.Exponential(scale=4), stats.expon(scale=4)),
        (laws.Normal(mean=7, sd=4), stats.norm(7, 4)),
        (laws.Lognormal(mu=2, sigma=0.6), stats.lognorm(0.6, scale=np.exp(2))),
    ],
)
def test_laws_equal_scipys(law, peer):
    ages = np.array([2.5, 6.0, 11.0, 30.0])
    assert law.cumulative_hazard(ages) == pytest.approx(-peer.logsf(ages), rel=1e-10)
    assert law.log_density(ages) == pytest.approx(peer.logpdf(ages), rel=1e-10)
    assert law.hazard(ages) == pytest.approx(peer.pdf(ages) / peer.sf(ages), rel=1e-10)
    assert law.quantile([0.1, 0.9]) == pytest.approx(peer.ppf([0.1, 0.9]), rel=1e-10)
    assert law.time_in_service(ages) == pytest.approx(
        [integrate.quad(peer.sf, 0, age, points=[2])[0] for age in ages]
    )
    assert law.mean_life == pytest.approx(
        peer.expect(lambda age: age, lb=max(peer.support()[0], 0))
    )
    assert law.mean_square_life == pytest.approx(
        peer.expect(lambda age: age**2, lb=max(peer.support()[0], 0))
    )


def test_gamma_hazard_past_underflow():
    ages = np.array([500.0, 700.0, 5000.0])  # with shape 2, R = (1 + t) e^-t
    assert laws.Gamma(shape=2, scale=1).cumulative_hazard(ages) == pytest.approx(
        ages - np.log1p(ages), rel=1e-12
    )


@pytest.mark.parametrize("name", PAPERS)
def test_plain_pymoo_takes_a_pickled_problem(name):
    problem = pickle.loads(pickle.dumps(pmbench.load_problem(name)))
    assert isinstance(problem, Problem)
    algorithm = (GA if problem.n_obj == 1 else NSGA2)(pop_size=20)
    found = minimize(problem, algorithm, ("n_gen", 5), seed=1)
    again = pmbench.load_problem(name).evaluate(found.X, return_values_of=["F"])
    assert np.array_equal(found.F, again)
    assert problem.n_ieq_constr == (name == "metrorail-cost")


@pytest.mark.parametrize("name", PAPERS)
def test_plain_deap_takes_a_pickled_toolbox(name):
    random.seed(1)
    problem = pmbench.load_problem(name)
    toolbox = pickle.loads(pickle.dumps(pmbench.make_toolbox(problem)))
    fame = tools.HallOfFame(1)
    population, _ = algorithms.eaSimple(
        toolbox.population(n=30), toolbox, 0.6, 0.4, 10, halloffame=fame, verbose=False
    )
    assert fame[0].fitness.values == pytest.approx(
        problem.evaluate(np.array(fame[0]), return_values_of=["F"])
    )
    assert [one.fitness.values for one in pickle.loads(pickle.dumps(population))] == [
        toolbox.evaluate(one) for one in population
    ]


def test_deap_ranks_the_infeasible_last():
    toolbox = pmbench.make_toolbox("metrorail-cost")
    nothing, a_little, everything = [0] * 144, [0] * 17 + [2] + [0] * 126, [2] * 144
    assert toolbox.evaluate(everything) < toolbox.evaluate(a_little) < toolbox.evaluate(nothing)
