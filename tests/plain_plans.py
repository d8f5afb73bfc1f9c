"""Plain readings of the two public models, and awkward random instances of them."""

import itertools
import math
from fractions import Fraction

import numpy as np


def roadef_score(keys, starts):
    """The objective, and the number of broken limits, straight from the file's keys."""
    chosen = list(zip(keys["Interventions"].items(), map(int, starts), strict=True))
    mean_risk = excess = broken = 0
    for t in range(1, keys["T"] + 1):
        active = {name: (job, s) for (name, job), s in chosen if s <= t < s + job["Delta"][s - 1]}
        count = keys["Scenarios_number"][t - 1]
        rows = [job["risk"][str(t)][str(s)] for job, s in active.values()]
        risks = sorted(sum(row[k] for row in rows) for k in range(count))
        mean_risk += sum(risks) / count
        excess += max(0, risks[math.ceil(keys["Quantile"] * count) - 1] - sum(risks) / count)
        for name, resource in keys["Resources"].items():
            used = sum(
                job["workload"].get(name, {}).get(str(t), {}).get(str(s), 0)
                for job, s in active.values()
            )
            broken += not resource["min"][t - 1] - 1e-5 <= used <= resource["max"][t - 1] + 1e-5
        for one, other, season in keys["Exclusions"].values():
            broken += one in active and other in active and t in map(int, keys["Seasons"][season])
    return (keys["Alpha"] * mean_risk + (1 - keys["Alpha"]) * excess) / keys["T"], broken


def random_roadef(rng, jobs=4, periods=5, scenarios=None):
    """Often with ties, negative risks, entries to ignore, minimums, and keys in any order."""
    counts = rng.integers(1, scenarios or rng.choice([2, 9, 9, 14, 120]), periods).tolist()
    decimals, scale = rng.choice([0, 2, 2, 9]), rng.choice([1, 1, 1, 1e-6, 1e8])
    lowest = rng.choice([0, 0, -4])

    def intervention():
        latest = int(rng.integers(max(periods - 3, 1), periods + 1))
        durations = [int(rng.integers(1, min(3, periods - s) + 1)) for s in range(periods)]
        risk, workload = {}, {}
        for t, s in itertools.product(range(1, periods + 1), repeat=2):
            if s <= t < s + durations[s - 1] or rng.random() < 0.2:
                risks = scale * (lowest + rng.exponential(5, counts[t - 1])).round(decimals)
                risk.setdefault(str(t), {})[str(s)] = risks.tolist()
                for name in ("crane", "crew"):
                    if rng.random() < 0.7:
                        amount = round(rng.uniform(0, 1), 1)
                        workload.setdefault(name, {}).setdefault(str(t), {})[str(s)] = amount
        return shuffled({"tmax": latest, "Delta": durations, "risk": risk, "workload": workload})

    def shuffled(keys):
        return {str(key): keys[key] for key in rng.permutation(list(keys))}

    def resource():
        least = rng.choice([0, 0, 0, 0, 0.3], periods)
        return {"min": least.tolist(), "max": (rng.uniform(0.15, 0.5, periods) * jobs).tolist()}

    names = [f"job {number}" for number in range(jobs)]
    seasons = {"all": list(range(1, periods + 1)), "first": ["1"], "none": []}
    pairs = [[*rng.choice(names, 2).tolist(), str(rng.choice(list(seasons)))] for _ in range(3)]
    keys = {
        "T": periods,
        "Scenarios_number": counts,
        "Quantile": rng.choice([0.05, 0.5, 0.55, 0.8, 0.95, 1.0]),
        "Alpha": rng.choice([0, 0.1, 0.3, 0.9, 1]),
        "Resources": shuffled({"crew": resource(), "crane": resource()}),
        "Seasons": seasons,
        "Exclusions": {f"E{n}": p for n, p in enumerate(pairs) if p[0] != p[1] or p[2] != "all"},
        "Interventions": {name: intervention() for name in names},
    }
    return shuffled(keys)


def generators_score(keys, starts):
    """The objective, and the number of broken limits, in exact fractions."""
    units, squares, broken = keys["units"], 0, 0
    for week, written in enumerate(keys["load"], 1):
        out = {
            n: week - s
            for n, s in enumerate(map(int, starts))
            if 0 <= week - s < units[n]["duration"]
        }
        available = sum(Fraction(str(u["capacity"])) for n, u in enumerate(units) if n not in out)
        load = Fraction(str(written))
        squares += (available - load) ** 2
        broken += available < (1 + Fraction(str(keys["margin"]))) * load
        people = np.resize(keys.get("crew_available", math.inf), len(keys["load"]))[week - 1]
        broken += sum(units[n]["crew"][phase] for n, phase in out.items()) > people
        for exclusion in keys["exclusions"]:
            broken += (
                sum(int(name) - 1 in out for name in exclusion["units"]) > exclusion["at_most"]
            )
    return float(squares), broken


def random_generators(rng, units=4, weeks=7, exclusions=2):
    """Often with decimals, twins, fixed starts, and a crew that varies or has no limit."""
    decimals, listed = int(rng.choice([0, 0, 1, 7])), []
    for _ in range(units):
        duration = int(rng.integers(1, min(4, weeks + 1)))
        last = weeks - duration + 1
        earliest, latest = sorted(rng.integers(1, last + 1, 2).tolist())
        unit = {"capacity": round(rng.uniform(5, 100), decimals), "duration": duration}
        unit |= {"earliest": earliest, "latest": latest} if rng.random() < 0.4 else {}
        unit["crew"] = rng.integers(0, 8, duration).tolist()
        listed.append(listed[-1] if listed and rng.random() < 0.2 else unit)
    total = sum(unit["capacity"] for unit in listed)
    crews = [{}, {"crew_available": 11}, {"crew_available": rng.integers(6, 16, weeks).tolist()}]
    sets = [rng.permutation(units)[: rng.integers(2, units + 1)] + 1 for _ in range(exclusions)]
    return crews[rng.integers(3)] | {
        "model": "generators",
        "units": listed,
        "load": (total * rng.uniform(0.2, 0.6, weeks)).round(decimals).tolist(),
        "margin": float(rng.choice([0, 0.15])),
        "exclusions": [{"units": s.tolist(), "at_most": int(rng.integers(1, 4))} for s in sets],
    }


def least_value(problem):
    """By brute force; None if nothing is feasible."""
    objectives, constraints = problem.score(
        problem.space.points_at(np.arange(int(problem.space.count)))
    )
    return min(objectives[(constraints <= 0).all(axis=1), 0], default=None)


def assert_is_proven(problem, optimum):
    truth = least_value(problem)
    assert optimum.status == ("infeasible" if truth is None else "optimal"), optimum
    assert truth is None or math.isclose(optimum.value, truth, rel_tol=1e-9, abs_tol=1e-15)
