"""Bounds on what a component still costs, known at some ages and true between them.

Under any fixed plan, the failures still to come rise with the age x and are concave in the
*scaled age* x^max(1, shape − 1). So is the least cost over all plans. A straight line between two
ages, drawn in the scaled age, therefore never lies above it.
"""

from typing import NamedTuple

from pmbench.arrays import Floats
from pmbench.compiling import compiled_step

# Taken off each share of the way between two ages, since the older one may cost vastly more.
SHARE_NOISE = 1e-13


class Tables(NamedTuple):
    """Each is indexed by node, component and point. The first point is the age 0."""

    scaled_ages: Floats  # rising, and infinite past the last point; one node may stand for all
    values: Floats


@compiled_step
def scaled_age(shape: float, age: float, power: float) -> float:
    """The scaled age, from an age and that age to the power of the shape."""
    return power / age if shape > 2 and age > 0 else age


@compiled_step
def still_to_pay(tables: Tables, node: int, part: int, scaled: float) -> float:
    """A bound on what a component costs from a node on.

    Args:
        tables: The bounds at some ages.
        node: The node.
        part: The component.
        scaled: Its scaled age after the node's stop.
    """
    points = tables.scaled_ages[min(node, len(tables.scaled_ages) - 1), part]
    point = 1
    while points[point] <= scaled:
        point += 1
    younger: float = tables.values[node, part, point - 1]
    share: float = (scaled - points[point - 1]) / (points[point] - points[point - 1]) - SHARE_NOISE
    if share <= 0:
        return younger
    older: float = tables.values[node, part, point]
    return younger + share * (older - younger)


@compiled_step
def total_at(tables: Tables, node: int, scaled_ages: Floats) -> float:
    """The sum of the bounds in the `tables` at a `node`, for components of these `scaled_ages`."""
    total = 0.0
    for part in range(len(scaled_ages)):
        total += still_to_pay(tables, node, part, scaled_ages[part])
    return total
