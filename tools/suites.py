"""Writes the synthetic problem files. Run as `python tools/suites.py`; then `make references`."""

import math
from pathlib import Path

import numpy as np

FOLDER = Path(__file__).resolve().parents[1] / "problems" / "synthetic"
SEED = 20_261

# components, periods, stop cost, wear, whether parts start aged, objective
SCHEDULES = [
    (2, 12, "low", "mild", False, "cost"),
    (2, 24, "high", "steep", True, "front"),
    (3, 12, "none", "steep", True, "front"),
    (3, 18, "high", "mixed", False, "front"),
    (3, 24, "low", "mixed", True, "reliability"),
    (3, 36, "high", "mild", False, "weighted"),
    (4, 18, "low", "steep", True, "cost"),
    (4, 24, "high", "mixed", True, "front"),
    (4, 52, "high", "mixed", False, "cost"),
    (5, 24, "low", "mild", False, "cost"),
    (5, 36, "high", "steep", True, "reliability"),
    (6, 24, "high", "mixed", True, "weighted"),
    (6, 36, "high", "mixed", False, "cost"),
    (8, 24, "low", "steep", False, "cost"),
    (8, 36, "high", "mixed", True, "front"),
    (10, 36, "high", "mixed", False, "cost"),
    (12, 48, "low", "mixed", True, "cost"),
    (15, 48, "high", "steep", True, "reliability"),
    (16, 60, "high", "mild", False, "weighted"),
    (20, 60, "low", "mixed", True, "cost"),
]
STOP_COST = {"none": 0.0, "low": 0.2, "high": 0.8}  # as a share of replacing everything once
SHAPES = {"mild": (1.3, 1.8), "steep": (2.2, 3.0), "mixed": (1.4, 2.7)}


def rounded(value, digits=3):
    return float(f"{value:.{digits}g}")


def write(folder, name, description, keys, components=()):
    lines = [f'description = "{description}"', 'source = "tools/suites.py"', "synthetic = true", ""]
    lines += [f"{key} = {value}" for key, value in keys.items()]
    for component in components:
        lines += ["", "[[components]]", *(f"{key} = {value}" for key, value in component.items())]
    path = Path(folder, f"{name}.toml")
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def random_components(rng, count, periods, wear, aged):
    components = []
    for _ in range(count):
        shape = rounded(rng.uniform(*SHAPES[wear]))
        failures_if_left = rng.uniform(0.5, 1.5) * 2.2 / count
        replacement = int(rng.integers(8, 33)) * 10_000
        components.append(
            {
                "rate": rounded(failures_if_left / periods**shape),
                "shape": shape,
                "age_factor": rounded(rng.uniform(0.4, 0.8), 2),
                "failure_cost": int(rounded(replacement * rng.uniform(1.3, 3.0))),
                "maintenance_cost": int(rounded(replacement * rng.uniform(0.1, 0.6), 2)),
                "replacement_cost": replacement,
                "age": int(rng.integers(periods // 3 + 1)) if aged else 0,
            }
        )
    return components


def random_setting(rng, components, periods, stop_cost, objective):
    """Floors and budgets are those of a plan that replaces everything at a few even stops."""
    stretches = rng.uniform(2 + periods / 10, 2 + periods / 4)
    length = periods / stretches
    failures = sum(
        part["rate"] * ((part["age"] + length) ** part["shape"] - part["age"] ** part["shape"])
        + part["rate"] * (stretches - 1) * length ** part["shape"]
        for part in components
    )
    if objective == "cost":
        return {"min_reliability": rounded(math.exp(-failures), 2)}
    if objective == "reliability":
        overhaul = sum(part["replacement_cost"] for part in components)
        return {"max_cost": int(rounded(stretches * (overhaul + stop_cost), 2))}
    if objective == "weighted":
        return {"cost_weight": rounded(rng.uniform(0.5, 0.7), 2)}
    return {}


def write_schedule(folder, rng, count, periods, stops, wear, aged, objective):
    components = random_components(rng, count, periods, wear, aged)
    overhaul = sum(component["replacement_cost"] for component in components)
    stop_cost = int(rounded(STOP_COST[stops] * overhaul, 2))
    keys = {
        "model": '"schedule"',
        "periods": periods,
        "stop_cost": stop_cost,
        "objective": f'"{objective}"',
    }
    keys |= random_setting(rng, components, periods, stop_cost, objective)
    description = (
        f"{count} × {periods}, {wear} wear, stop cost {stops}{', aged parts' if aged else ''}"
    )
    return write(
        folder, f"schedule-{count:02}x{periods}-{objective}", description, keys, components
    )


def write_intervals(rng):
    for number, (shape, cycle) in enumerate([(1.3, 4), (2.0, 6), (3.5, 10), (6.0, 3)], 1):
        scale = int(rounded(10 ** rng.uniform(2, 4)))
        keys = {
            "model": '"gertsbakh"',
            "lifetime": f'{{ law = "weibull", shape = {shape}, scale = {scale} }}',
            "failure_cost": int(rounded(rng.uniform(2e4, 9e4))),
            "preventive_cost": int(rounded(rng.uniform(5e3, 2e4))),
            "overhaul_cost": int(rounded(rng.uniform(4e4, 2e5))),
            "cycle": cycle,
            "degradation": rounded(rng.uniform(0.1, 0.6), 2),
        }
        write(FOLDER, f"interval-gertsbakh-{number}", f"Weibull shape {shape}, one minimum", keys)
    # A narrow law makes failures cluster near multiples of the mean life, with a local minimum
    # before each.
    laws = [
        ('law = "normal", mean = 50, sd = 3', 0.25, 500, 0.80),
        ('law = "weibull", shape = 12, scale = 100', 0.2, 1000, 0.70),
        ('law = "lognormal", mu = 3.4, sigma = 0.08', 0.05, 400, 0.75),
        ('law = "gamma", shape = 60, scale = 2', 0.5, 900, 0.60),
        ('law = "normal", mean = 20, sd = 0.6', 0.1, 600, 0.88),
        ('law = "weibull", shape = 2.5, scale = 40', 0.5, 200, 0.20),
    ]
    for number, (law, step, longest, ratio) in enumerate(laws, 1):
        failure_time = rounded(rng.uniform(0.1, 0.5), 2)
        keys = {
            "model": '"downtime"',
            "lifetime": f"{{ {law} }}",
            "preventive_time": rounded(ratio * failure_time),
            "failure_time": failure_time,
            "step": step,
            "bounds": [step, longest],
        }
        minima = "one minimum" if number == len(laws) else "several local minima"
        write(
            FOLDER,
            f"interval-downtime-{number}",
            f"{round(longest / step):,} steps, {minima}",
            keys,
        )


def main():
    FOLDER.mkdir(exist_ok=True)
    for index, settings in enumerate(SCHEDULES):
        write_schedule(FOLDER, np.random.default_rng([SEED, index]), *settings)
    write_intervals(np.random.default_rng(SEED))


if __name__ == "__main__":
    main()
