"""Crossovers and mutations that treat the variables one by one, on whole batches."""

import numpy as np
from numpy.random import Generator

from pmbench.arrays import Flags, Floats, Points

EXCHANGES = ("one-point", "two-point", "uniform")


def exchange_mask(rng: Generator, name: str, count: int, length: int) -> Flags:
    """Which of `length` places each of `count` pairs exchanges, under one of `EXCHANGES`."""
    if name == "uniform":
        return rng.random((count, length)) < 0.5
    positions = np.arange(length)
    mask: Flags = positions >= rng.integers(1, max(length, 2), size=(count, 1))
    if name == "two-point":
        mask ^= positions >= rng.integers(1, length + 1, size=(count, 1))
    return mask


def exchange(first: Points, second: Points, mask: Flags) -> Points:
    """The two batches of children that `first` and `second` have by exchanging `mask`."""
    return np.array([np.where(mask, second, first), np.where(mask, first, second)])


def mutation_mask(rng: Generator, count: int, length: int) -> Flags:
    """For `count` points, each of `length` variables with chance 1/`length`, and at least one."""
    changing = rng.random((count, length)) < 1 / length
    unchanged = np.flatnonzero(~changing.any(axis=1))
    changing[unchanged, rng.integers(length, size=len(unchanged))] = True
    return changing


def reset(rng: Generator, points: Points, lower: Floats, value_counts: Floats) -> Points:
    """Some whole variables of the `points` set to any other of their values, all alike."""
    rows, columns = np.nonzero(mutation_mask(rng, *points.shape))
    counts, least = value_counts[columns], lower[columns]
    steps = 1 + np.floor(rng.random(len(rows)) * (counts - 1))
    mutants = points.copy()
    mutants[rows, columns] = least + (points[rows, columns] - least + steps) % counts
    return mutants
