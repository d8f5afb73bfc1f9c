import math

import numpy as np
import pytest
from conftest import run_once
from scipy import special, stats

import pmbench
from pmbench.inputs.builtin import builtin_files
from pmbench.lifetimes import laws
from pmbench.lifetimes.renewal import RenewalFunction
from pmbench.problem.files import build_problem

POLICIES = ["age-replacement", "block-replacement", "minimal-repair"]
LAWS = [
    {"law": "weibull", "shape": 3, "scale": 10},
    {"law": "weibull", "shape": 0.7, "scale": 10},
    {"law": "weibull", "shape": 1, "scale": 5, "location": 6},
    {"law": "normal", "mean": 10, "sd": 1},
    {"law": "normal", "mean": 10, "sd": 5},
    {"law": "lognormal", "mu": 2, "sigma": 0.3},
    {"law": "lognormal", "mu": 2, "sigma": 1.2},
    {"law": "gamma", "shape": 4, "scale": 2.5},
    {"law": "exponential", "scale": 10},
]


def policy(model, shape=None, scale=None, preventive=1, **keys):
    table = {
        "model": model,
        "lifetime": {"law": "weibull", "shape": shape, "scale": scale},
        "failure_cost": 5,
    }
    return build_problem(model, table | {"preventive_cost": preventive} | keys)


@pytest.mark.parametrize(
    ("model", "scale", "interval", "rate"),
    [
        ("age-replacement", 1000, pytest.approx(493.04696, abs=1e-5), 0.003462043),
        ("age-replacement", 0.5, pytest.approx(0.246523, abs=1e-6), 0.003462043 * 2000),
        ("minimal-repair", 1000, pytest.approx(446.65839, abs=1e-5), 0.003731412),
        ("block-replacement", 10, pytest.approx(4.7841, abs=1e-4), 0.364352),
    ],
)
def test_worked_examples(model, scale, interval, rate):
    answer = pmbench.solve(policy(model, 2.5, scale))
    assert (answer["status"], answer["interval"], answer["value"]) == (
        "optimal",
        interval,
        pytest.approx(rate, rel=2e-6),
    )


@pytest.mark.parametrize(
    ("shape", "preventive", "rate"),
    [(1, 1, 0.05), (0.8, 1, 0.0441305), (2.5, 5, 0.0563530), (2.5, 6, 0.0563530)],
)
@pytest.mark.parametrize("model", POLICIES[:2])
def test_where_prevention_does_not_pay(model, shape, preventive, rate):
    answer = pmbench.solve(policy(model, shape, 100, preventive))
    assert (answer["status"], answer["interval"], answer["value"]) == (
        "run-to-failure",
        None,
        pytest.approx(rate, abs=1e-7),
    )


@pytest.mark.parametrize("lifetime", LAWS)
@pytest.mark.parametrize("model", POLICIES)
@pytest.mark.parametrize(
    "keys", [{}, {"bounds": [0.5, 30]}, {"bounds": [12, 40], "preventive_cost": 4}]
)
def test_every_policy_takes_every_law_and_beats_a_fine_grid(model, lifetime, keys):
    problem = policy(model, lifetime=lifetime, **keys)
    answer, grid = pmbench.solve(problem), np.geomspace(*problem.model.search_range, 20_000)
    least = problem.model.rate(grid).min()
    assert answer["value"] <= least * (1 + 1e-9)
    if answer["status"] == "optimal":
        assert (
            answer["value"]
            == pytest.approx(least, rel=1e-3)
            == problem.model.rate(answer["interval"])
        )
        for end in set(answer["within_1_percent"]) - {None, *keys.get("bounds", ())}:
            assert problem.model.rate(end) == pytest.approx(1.01 * answer["value"])
    else:
        assert not keys


@pytest.mark.long
@pytest.mark.parametrize("shape", [0.5, 1, 2, 7.5, 100])
def test_renewal_function_equals_the_gamma_series(shape):
    times = shape * np.array([1e-3, 0.03, 0.26, 0.9, 1.7, 5, 15, 40])
    series = special.gammainc(shape * np.arange(1, 400)[:, None], times).sum(axis=0)
    assert RenewalFunction(laws.Gamma(shape=shape, scale=1))(times) == pytest.approx(
        series, abs=1e-6, rel=0
    )


def test_renewal_function_of_other_laws():
    assert RenewalFunction(laws.Weibull(shape=2.5, scale=10))(10) == pytest.approx(
        0.702507, abs=1e-6
    )
    counts, times = np.arange(1, 60)[:, None], np.array([8, 10, 19, 31, 200])
    series = stats.norm.cdf(times, 10 * counts, counts**0.5).sum(axis=0)
    assert RenewalFunction(laws.Normal(mean=10, sd=1))(times) == pytest.approx(
        series, abs=1e-6, rel=0
    )


@pytest.mark.parametrize("model", POLICIES)
def test_policies_are_problems_like_the_others(model):
    best = pmbench.solve(f"example-{model}")
    assert run_once(f"example-{model}", "ga-deap", 1_000).record.found[0, 2] == pytest.approx(
        best["value"], rel=1e-4
    )
    unattended = 5 / (1000 * math.gamma(1.4))
    assert best["saving"] == (
        None if model == "minimal-repair" else pytest.approx(1 - best["value"] / unattended)
    )


def test_from_data_to_decision(cli):
    done = cli("solve", "production-unit-fitted", "--json")
    growth = np.exp(0.9 * np.arange(8)).sum()
    assert done.json["interval"] == pytest.approx(
        4014.1888 * (14_300_000 / (170_000 * 0.719410 * growth)) ** (1 / 1.719410), rel=1e-5
    )
    low, high = done.json["bootstrap"]["interval"]
    assert low < done.json["interval"] < high and done.stderr == ""
    assert "bootstrap interval" in cli("solve", "production-unit-fitted").stdout


def test_data_without_wear_out_get_a_warning(cli, tmp_path):
    (tmp_path / "failures.csv").write_text("hours\n3\n40\n95\n160\n420\n700\n")
    (tmp_path / "own.toml").write_text(
        'model = "age-replacement"\nlifetime = { law = "weibull", data = "failures.csv" }\n'
        "failure_cost = 5\npreventive_cost = 1"
    )
    done = cli("solve", "own.toml", "--json", "--plot", "curve.png")
    assert done.json["status"] == "run-to-failure" and "do not show wear-out" in done.stderr
    assert done.json["bootstrap"]["interval"][1] is None


def test_seven_of_berrahals_eight_machines_have_no_finite_optimum():
    statuses = {
        name: pmbench.solve(name)["status"]
        for name in builtin_files("problem")
        if name.startswith("line-")
    }
    assert (
        statuses.pop("line-conveyor") == "optimal"
        and list(statuses.values()) == ["run-to-failure"] * 7
    )
