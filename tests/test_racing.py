"""The race, its rankings and its candidates, on losses whose truth is known."""

from itertools import islice

import numpy as np
import pytest

from pmbench import Choices, Range
from pmbench.analysis.importance import importances
from pmbench.results.layout import StoredCandidate, StoredRace
from pmbench.runner.experiment import load_experiment
from pmbench.runner.plan import make_plan
from pmbench.runner.tuning.plan import plan_training, plan_tuning
from pmbench.runner.tuning.proposals import proposals
from pmbench.runner.tuning.race import DEFAULTS, Race
from pmbench.runner.tuning.ranges import as_table, rounded
from pmbench.runner.tuning.ranking import Result, ranks
from pmbench.solvers.registry import BUILT_IN

RANGES = {"x": Range(0.0, 1.0), "y": Range(0.0, 1.0), "idle": Range(0.0, 1.0)}


def result(*values, effort=0):
    return Result(np.array(values, dtype=float, ndmin=2), effort)


def distance(values):
    return 3 * abs(values["x"] - 0.8) + 2 * abs(values["y"] - 0.3) if values else 2.0


def at_random(seed):
    rng = np.random.default_rng(seed)
    return lambda *_: iter(lambda: {name: rng.random() for name in RANGES}, None)


def by_optuna(seed):
    return lambda ranked, number: proposals(
        RANGES, [each.values for each in ranked if each.values], 100 * seed + number
    )


def raced(runs, propose, outcome):
    race, made = Race(runs, 1e-9, propose), []
    for step in race.steps():
        for entrant, block in step:
            made.append((entrant, block))
            race.entrants[entrant].results[block] = outcome(race.entrants[entrant].values, block)
    return race, made


def noisy(seed, truth=distance):
    rng = np.random.default_rng(seed)
    return lambda values, block: result(10 + truth(values) + 0.3 * rng.normal())


@pytest.mark.parametrize("available", [0, 1, 3, 10_000])
def test_a_race_makes_exactly_its_runs(available):
    for runs in [*range(2, 45), 101, 400, 601]:
        supply = islice(at_random(runs)(), available)
        race, made = raced(runs, lambda *_, supply=supply: supply, noisy(runs))
        assert len(made) == len(set(made)) == runs
        assert race.winner is not None and race.entrants[DEFAULTS].results
        assert len(race.standings()) == len(race.entrants)


def test_poor_candidates_stop_early():
    race, _ = raced(400, at_random(1), noisy(1))
    counts = [len(each.results) for each in sorted(race.entrants, key=lambda e: distance(e.values))]
    assert len(counts) > 50 and np.median(counts[-25:]) == 2 and np.mean(counts[:5]) > 15


def test_the_scale_of_a_problem_does_not_count():
    def scaled(outcome):
        return lambda values, block: Result(outcome(values, block).points * 1e3 ** (block % 3))

    plain, other = raced(200, at_random(2), noisy(2)), raced(200, at_random(2), scaled(noisy(2)))
    assert (plain[0].winner, plain[1]) == (other[0].winner, other[1])


def test_the_defaults_win_if_they_are_best_or_nothing_differs():
    best = noisy(3, lambda values: distance(values) if values else -0.5)
    for outcome in (best, lambda *_: result(1.0), lambda *_: Result(None)):
        assert raced(200, at_random(3), outcome)[0].winner == DEFAULTS


def test_a_lead_that_chance_explains_does_not_unseat_the_defaults():
    def outcome(wins_in_20):
        def challenger(block):
            return result(0 if block * 7 % 20 < wins_in_20 else 2)

        return lambda values, block: challenger(block) if values else result(1)

    for wins, winner in [(11, DEFAULTS), (14, 1)]:
        supply = islice(at_random(0)(), 1)
        assert raced(84, lambda *_, supply=supply: supply, outcome(wins))[0].winner == winner


def test_ranks_put_failures_last_and_break_ties_by_effort():
    infeasible, failed = Result(np.empty((0, 1))), Result(None)
    results = [failed, result(-5, effort=9), infeasible, result(-5 + 1e-9, effort=3), result(1e300)]
    assert ranks(results, 1e-6).tolist() == [5, 2, 4, 1, 3]
    assert ranks([failed, result(2), failed, result(2)], 1e-6).tolist() == [3.5, 1.5, 3.5, 1.5]


def test_fronts_are_ranked_by_hypervolume():
    whole, ends = result([0, 1e6], [1, 1e5], [9, 0]), result([0, 1e6], [9, 0])
    far, farther = result([50, 5e6]), result([90, 9e6])
    assert ranks([farther, ends, whole, far], 1e-6).tolist() == [4, 2, 1, 3]


def test_the_race_beats_random_search_on_noisy_losses():
    regrets, rivals = [], []
    for seed in range(5):
        race, _ = raced(300, by_optuna(seed), noisy(seed))
        regrets.append(distance(race.entrants[race.winner].values))
    for seed in range(50):
        drawn, outcome = list(islice(at_random(seed)(), 60)), noisy(seed)
        means = [np.mean([outcome(values, 0).points for _ in range(5)]) for values in drawn]
        rivals.append(distance(drawn[np.argmin(means)]))
    assert np.median(regrets) < 0.6 * np.median(rivals)


def test_proposals_stay_in_their_ranges():
    ranges = {
        "size": Range(12, 300, step=4),
        "rate": Range(0.99901, 0.99999),
        "tiny": Range(1.234567e-9, 1e-2, log=True, optional=True),
        "grid": Range(0.1, 0.7, step=0.2),
        "pick": Choices([[1, 2], "a", False]),
    }
    first = list(islice(proposals(ranges, [], 1), 20))
    drawn = first + list(islice(proposals(ranges, first, 2), 20))
    assert all(each["size"] in range(12, 301, 4) and type(each["size"]) is int for each in drawn)
    assert len({each["rate"] for each in drawn if 0.99901 <= each["rate"] <= 0.99999}) > 35
    assert {each["grid"] for each in drawn} == {0.1, 0.3, 0.5, 0.7}
    assert {"tiny" in each for each in drawn} == {True, False}
    assert rounded(ranges["tiny"], 1.234567e-9) == 1.234567e-9


def stored_race(seed, propose):
    race, _ = raced(400, propose(seed), noisy(seed))
    candidates = [
        StoredCandidate(each.values, each.round, standing, [], {})
        for each, standing in zip(race.entrants, race.standings(), strict=True)
    ]
    tables = {name: as_table(span) for name, span in RANGES.items()}
    return StoredRace("s", "s (tuned)", tables, candidates, race.winner)


def test_importance_finds_the_parameters_that_matter():
    table = importances(stored_race(1, by_optuna)).set_index("parameter")
    assert table.index[-1] == "idle" and table.loc["idle", "share"] < 0.02
    assert (table["p_holm"] < 0.05).to_dict() == {"x": True, "y": True, "idle": False}


def test_a_choice_keeps_its_importance_beside_a_parameter_that_depends_on_it():
    rng, candidates = np.random.default_rng(1), []
    for number in range(40):
        values = {"kind": "a", "width": rng.random()} if number % 2 else {"kind": "b"}
        standing = 0.5 * (number % 2) + 0.2 * rng.random()
        candidates.append(StoredCandidate(values, number // 8, standing, [], {}))
    ranges = {"width": {"min": 0, "max": 1}, "kind": {"choices": ["a", "b"]}}
    table = importances(StoredRace("s", "t", ranges, candidates, 1)).set_index("parameter")
    assert table.loc["kind", "share"] > 0.85 and table.loc["width", "share"] < 0.02
    assert importances(StoredRace("s", "t", ranges, candidates[:1], 0))["share"].isna().all()


@pytest.mark.slow
def test_importance_seldom_names_a_parameter_without_effect():
    tables = [importances(stored_race(seed, by_optuna)) for seed in range(100)]
    named = sum(table.set_index("parameter").loc["idle", "p_holm"] < 0.05 for table in tables)
    assert sum(table.set_index("parameter").loc["y", "p_holm"] < 0.05 for table in tables) >= 90
    assert named <= 10  # 5 are expected, and more than 10 by chance once in a hundred


def candidates_of(table, test="schedule-03x24-reliability", training="schedule-02x12-cost"):
    keys = {"problems": [test], "budget": 100, "runs": 1, "solvers": [table]}
    plan = make_plan(load_experiment(keys | {"tuning": {"problems": [training], "runs": 10}}))
    (candidates,) = plan_tuning(plan, plan_training(plan)).solvers
    return candidates


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_solver_declares_ranges_that_it_can_take(name):
    problems = {}
    if name.startswith("nsga2"):
        problems = {"test": "schedule-03x12-front", "training": "schedule-02x24-front"}
    if name in ("binary-ga", "grid", "golden"):
        problems = {"test": "interval-downtime-1", "training": "interval-downtime-2"}
    candidates, rng = (
        candidates_of({"name": name, "tune": True}, **problems),
        np.random.default_rng(0),
    )
    for _ in range(10):
        made = candidates.make({key: each.draw(rng) for key, each in candidates.tunables.items()})
        assert made.values.items() <= made.training[0].parameters.items() and made.values


def test_parameters_are_proposed_only_where_they_matter():
    table = {"name": "ga", "tune": True, "population": 20, "mutation_sigma": 0.3}
    drawn = list(islice(candidates_of(table).new([], 1), 40))
    assert {each["selection"] for each in drawn} == {"tournament", "roulette", "rank", "uniform"}
    for each in drawn:
        assert ("tournament_size" in each) == (each["selection"] == "tournament")
        assert ("crossover_eta" in each) == (each["crossover"] == "sbx")
        assert each["crossover"] != "order" and not {"population", "mutation_sigma"} & set(each)


def test_a_librarys_solver_takes_ranges_and_conditions():
    table = {
        "name": "pymoo:DE",
        "pop_size": {"min": 5, "max": 50},
        "variant": {"choices": ["DE/rand/1/bin", "DE/best/1/bin"]},
        "F": {"min": 0, "max": 2, "when": {"variant": "DE/best/1/bin"}},
    }
    drawn = list(islice(candidates_of(table, "conveyor", "production-unit").new([], 1), 20))
    assert all(("F" in each) == ("best" in each["variant"]) for each in drawn)
    assert {type(each["pop_size"]) for each in drawn} == {int}
    assert len({each.get("F") for each in drawn}) > 4


def test_candidates_are_new_and_valid_until_there_are_no_more():
    table = {"name": "ga", "population": {"choices": [4, 6]}, "elitism": {"min": 3, "max": 5}}
    drawn = [(each["population"], each["elitism"]) for each in candidates_of(table).new([], 1)]
    assert sorted(drawn) == [(4, 3), (6, 3), (6, 4), (6, 5)]
