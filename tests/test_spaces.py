import itertools
import random

import numpy as np
import pytest
from pymoo.operators.crossover.ox import ox

import pmbench
from pmbench import spaces
from pmbench.spaces.memory import new_memory
from pmbench.spaces.permutation import order_crossover

DISCRETE = {
    "integer": spaces.Integer([-2, 5, 0], [3, 5, 1]),
    "binary": spaces.Binary(5),
    "choice": spaces.Choice([3, 1, 4]),
    "permutation": spaces.Permutation(5),
    "pair": spaces.Permutation(2),
    "schedule": spaces.Schedule(2, 2),
    "cells": spaces.Schedule(2, 2).cellwise(),
    "product": spaces.Product(
        spaces.Permutation(3), spaces.Product(spaces.Choice(3), spaces.Schedule(1, 2))
    ),
}
SPACES = DISCRETE | {
    "real": spaces.Real([0, -1, 2], [1, 1, 2]),
    "line": spaces.Real(0, 1),
    "mixed": spaces.Product(spaces.Real(0, [1, 9]), spaces.Permutation(4), spaces.Binary(2)),
}
every_space = pytest.mark.parametrize("space", SPACES.values(), ids=SPACES)
every_discrete_space = pytest.mark.parametrize("space", DISCRETE.values(), ids=DISCRETE)


def all_points(space):
    """By the definition of each space, without its own enumeration."""
    if space.kind == "product":
        return {sum(parts, ()) for parts in itertools.product(*map(all_points, space.parts))}
    if space.kind == "permutation":
        return set(itertools.permutations(range(space.size)))
    ends = zip(space.lower.astype(int), space.upper.astype(int), strict=True)
    return set(itertools.product(*(range(low, high + 1) for low, high in ends)))


def as_set(points):
    return set(map(tuple, np.asarray(points).tolist()))


def assert_valid(space, points):
    points = np.reshape(points, (-1, space.size))
    assert ((space.lower <= points) & (points <= space.upper)).all()
    first = 0
    for part in getattr(space, "parts", [space]):
        if part.kind != "real":
            assert as_set(points[:, first : first + part.size]) <= all_points(part)
        first += part.size


def starts(space, rng):
    """With both corners, where a step is most easily lost."""
    corners = space.from_unit(np.repeat([[0.0], [1.0]], space.size, axis=1))
    return np.concatenate([space.sample(rng, 200), corners.repeat(100, axis=0)])


@every_discrete_space
def test_enumeration_and_sampling_cover_the_space(space):
    listed = space.points_at(np.arange(int(space.count)))
    assert as_set(listed) == all_points(space) and len(listed) == len(all_points(space))
    _, counts = np.unique(
        space.uniform(np.random.default_rng(0), 30_000), axis=0, return_counts=True
    )
    assert counts == pytest.approx(np.full(len(listed), 30_000 / len(listed)), rel=0.35)


@every_space
def test_moves_and_mutations_are_valid_and_change_the_point(space):
    rng = np.random.default_rng(1)
    points = starts(space, rng)
    before = points.copy()
    changed = [space.mutate(rng, points, name, 20.0, 0.1) for name in space.mutations]
    for moved in [space.neighbours(rng, points), *changed]:
        assert_valid(space, moved)
        assert moved.dtype == space.dtype and (moved != before).any(axis=1).all()
    assert np.array_equal(points, before)


@every_discrete_space
def test_moves_reach_every_point(space):
    rng = np.random.default_rng(2)
    mutate = lambda rng, points: space.mutate(rng, points, space.hints.mutation, 3.0, 0.1)  # noqa: E731
    for move in (space.neighbours, mutate):
        reached = {min(all_points(space))}
        for _ in range(12):
            reached |= as_set(move(rng, np.array(list(reached), space.dtype).repeat(20, axis=0)))
        assert reached == all_points(space)


@every_space
def test_children_are_valid(space):
    rng = np.random.default_rng(3)
    first, second = starts(space, rng), space.sample(rng, 400)
    for name in space.crossovers:
        children = space.crossover(rng, first, second, name, 15.0)
        assert children.shape == (2, *first.shape)
        assert_valid(space, children)
    rows = np.arange(400)
    assert_valid(
        space, space.fresh_offspring(rng, first, rows, rows[::-1].copy(), 0.5, new_memory(99))
    )


@every_space
def test_deaps_operators_are_valid_and_a_mutation_mutates(space):
    random.seed(4)
    for first, second in itertools.pairwise(starts(space, np.random.default_rng(4))[150:250]):
        children = space.deap_mate(space.as_list(first), space.as_list(second))
        (mutant,) = space.deap_mutate(space.as_list(first))
        assert_valid(space, [*children, mutant])
        assert mutant != first.tolist()


@every_space
def test_keys_and_ants_express_any_point_and_build_only_valid_ones(space):
    rng = np.random.default_rng(5)
    points, keys, ants = starts(space, rng), space.keys(), space.construction(10_001)
    assert keys.decode(keys.encode(rng, points)) == pytest.approx(points)
    assert_valid(space, keys.decode(rng.integers(3, size=(300, keys.size)) / 2))
    assert ants.decode(ants.encode(points)) == pytest.approx(points, abs=1e-3)
    built = ants.decode(ants.walk(rng, ants.allowed.astype(float), 6_000))
    assert_valid(space, built)
    assert space.count == np.inf or as_set(built) == all_points(space)


def test_no_option_is_nearer_than_another():
    space, rng = spaces.Choice([5]), np.random.default_rng(6)
    points = np.zeros((8_000, 1), int)
    for moved in (space.neighbours(rng, points), space.mutate(rng, points, "reset", 0, 0)):
        assert np.bincount(moved[:, 0]) == pytest.approx([0, *[2_000] * 4], rel=0.1)
    keys = space.keys()
    nudged = np.clip(keys.encode(rng, points) + rng.normal(0, 0.5, (8_000, 5)), 0, 1)
    others = np.bincount(keys.decode(nudged)[:, 0])[1:]
    assert others == pytest.approx(np.full(4, others.mean()), rel=0.12)


def test_order_crossover_equals_pymoos():
    rng, space = np.random.default_rng(7), spaces.Permutation(9)
    first, second = space.sample(rng, 50), space.sample(rng, 50)
    ends = np.sort(rng.integers(9, size=(2, 50, 1)), axis=0)
    theirs = [ox(a, b, seq) for a, b, seq in zip(first, second, ends[:, :, 0].T, strict=True)]
    assert np.array_equal(order_crossover(first, second, *ends), theirs)


def test_an_inversion_reverses_one_stretch():
    order = np.arange(8)
    mutants = spaces.Permutation(8).mutate(
        np.random.default_rng(8), np.tile(order, (2_000, 1)), "inversion", 0, 0
    )
    stretches = itertools.combinations(range(8), 2)
    assert as_set(mutants) == {
        (*order[:a], *order[a : b + 1][::-1], *order[b + 1 :]) for a, b in stretches
    }


@pytest.mark.parametrize(
    ("name", "point", "message"),
    [
        ("permutation", [0, 1, 1, 2, 3], "1 stands twice"),
        ("mixed", [0.5, 0.5, 0, 0, 1, 2, 0, 1], "part 2.*stands twice"),
        ("choice", [0, 1, 0], "variable 2 is 1, outside"),
        ("binary", [0, 1], "rows of 5"),
    ],
)
def test_points_outside_are_refused(name, point, message):
    with pytest.raises(spaces.OutOfSpace, match=message):
        SPACES[name].checked(point)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: spaces.Real(0, np.inf), "finite"),
        (lambda: spaces.Real([0, 0], [1, 1, 1]), "one length"),
        (lambda: spaces.Integer(0.2, 0.8), "no whole number"),
        (lambda: spaces.Binary(0), "from 1 up"),
        (lambda: spaces.Permutation(10**12), "over the limit"),
        (lambda: spaces.Choice(["a", "b"]), "whole numbers"),
        (lambda: spaces.Product([spaces.Binary(1)]), "give some spaces"),
    ],
)
def test_bad_spaces(make, message):
    with pytest.raises(pmbench.InputError, match=message):
        make()
