"""Seeded schedule models, with the awkward cases often.

tests/data/proofs-1.0.0.csv holds release 1.0.0's answers for them, so they must never change. They
draw only on `random.random`, whose stream Python keeps the same.
"""

import random

ENUMERABLE = 500  # the seeds below this are small enough for brute force
SEEDS = 700
_SMALL = [(1, 9), (2, 5), (3, 4), (2, 4), (4, 3), (1, 1), (6, 2), (2, 5), (1, 8), (3, 3), (2, 5)]
_LARGER = [(1, 24), (2, 12), (2, 18), (3, 10), (3, 14), (4, 9), (5, 8), (4, 12), (6, 7)]


def seeded_keys(seed):
    """The keys of a model without an objective."""
    draw = random.Random(seed).random

    def pick(low, high, *awkward):
        """Each awkward value one time in eight."""
        index, usual = int(8 * draw()), low + (high - low) * draw()
        return awkward[index] if index < len(awkward) else usual

    sizes = _SMALL if seed < ENUMERABLE else _LARGER
    count, periods = sizes[seed % len(sizes)]
    length, components = pick(1, 1, 0.37, 730.0), []
    for _ in range(count):
        shape = pick(1.05, 3.5, 0.6, 1.0)
        age = length * pick(0, 6, 0.0, 0.0, 0.0, 0.0, 40.0)
        failures_if_left = pick(0.3, 3) / count
        component = {
            "rate": failures_if_left / ((age + periods * length) ** shape - age**shape),
            "shape": shape,
            "age_factor": pick(0.2, 0.9, 0.0, 1.0),
            "failure_cost": pick(10, 900, 0.0),
            "maintenance_cost": pick(1, 40, 0.0),
            "replacement_cost": pick(10, 90),
            "age": age,
        }
        components.append(components[-1] if components and draw() < 0.2 else component)
    stop_cost = pick(5, 120, 0.0, 0.0, 0.5)
    return {
        "periods": periods,
        "period_length": length,
        "stop_cost": stop_cost,
        "components": components,
    }
