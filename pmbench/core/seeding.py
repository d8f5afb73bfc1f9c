"""Seeds the generators that libraries draw from behind a solver's back."""

import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any

import numpy as np
import pymoo.util


@contextmanager
def seeded_globals(seed: int) -> Iterator[Callable[[], bool]]:
    """Seed Python's, NumPy's and pymoo's shared generators, and restore them afterwards.

    Yields a function that says whether anything was drawn from them.
    """
    saved = random.getstate(), np.random.get_state(), pymoo.util.np
    random.seed(seed)
    np.random.seed(seed % 2**32)
    spare_seeds = np.random.SeedSequence([seed, 1])

    def default_rng(given: Any = None) -> np.random.Generator:
        return np.random.default_rng(spare_seeds.spawn(1)[0] if given is None else given)

    def state() -> object:
        numpy_state = np.random.get_state(legacy=False)["state"]
        numpy_place = numpy_state["pos"], numpy_state["key"].tobytes()
        return random.getstate(), numpy_place, spare_seeds.n_children_spawned

    # A pymoo operator that is called without a generator makes an unseeded one through this name.
    pymoo.util.np = SimpleNamespace(random=SimpleNamespace(default_rng=default_rng))
    first = state()
    try:
        yield lambda: state() != first
    finally:
        random.setstate(saved[0])
        np.random.set_state(saved[1])
        pymoo.util.np = saved[2]
