"""nevergrad's optimisers."""

import inspect
import typing
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import nevergrad
import numpy as np
from nevergrad.common.errors import TellNotAskedNotSupportedError
from nevergrad.optimization import base

from pmbench.arrays import Floats
from pmbench.core.run import Run
from pmbench.core.seeding import seeded_globals
from pmbench.solvers.adapters.box import Box
from pmbench.solvers.adapters.box_solver import BoxSolver
from pmbench.solvers.adapters.nevergrad_repairs import repaired


class NevergradSolver(BoxSolver):
    """Asks and tells one point at a time. The optimiser is told the length of the run."""

    objectives = "any"
    is_paced = True

    def search(self, box: Box) -> None:
        shape = {"shape": (box.size,)} if box.start is None else {"init": box.start}
        with seeded_globals(0):  # it draws a seed that is replaced below, which is no randomness
            variables = nevergrad.p.Array(**shape, lower=box.lower, upper=box.upper)
        length = box.length()
        with _seeded(variables, box.run), repaired():
            optimiser = self._configured()(variables, budget=length)
            if box.start is not None:
                with suppress(TellNotAskedNotSupportedError):  # it then begins at `init`
                    optimiser.tell(variables.spawn_child(), _loss(box, box.start))
            while optimiser.num_tell < length:
                candidate = optimiser.ask()
                optimiser.tell(candidate, _loss(box, candidate.value))

    def _configured(self) -> Any:
        registered = nevergrad.optimizers.registry[self.algorithm_name]
        settings = _settings(registered)
        changed = settings | self.keywords()
        return registered if changed == settings else type(registered)(**changed)


def _loss(box: Box, vector: Floats) -> Any:
    return box.loss(vector) if box.run.task.objectives == 1 else box.losses(vector)[0]


@contextmanager
def _seeded(variables: Any, run: Run) -> Iterator[None]:
    """The `run` counts as random only if its `variables` draw: local searches do not."""
    generator, unused = (np.random.RandomState(run.seed % 2**32) for _ in range(2))
    variables.random_state = generator
    try:
        yield
    finally:
        if generator.bytes(8) != unused.bytes(8):
            run.rng.spawn(1)


def _settings(registered: Any) -> dict[str, Any]:
    """The keywords that make this member of a family of optimisers. A plain class has none."""
    if not isinstance(registered, base.ConfiguredOptimizer):
        return {}
    accepted = inspect.signature(type(registered)).parameters
    return {key: value for key, value in registered.config().items() if key in accepted}


def _plain_type(hint: Any) -> Any:
    """As much of the type `hint` as a file can give; None if nothing."""
    kinds = typing.get_args(hint) if typing.get_origin(hint) is typing.Union else (hint,)
    plain = tuple(kind for kind in kinds if kind in (bool, int, float, str))
    return typing.Union[(*plain, None)] if plain else None


def solver_for(name: str) -> type[BoxSolver]:
    """The solver for the optimiser of this `name` in nevergrad's registry."""
    registered = nevergrad.optimizers.registry[name]
    fields: dict[str, Any] = {}
    settings = _settings(registered)
    for key, value in settings.items():
        kind = _plain_type(inspect.signature(type(registered)).parameters[key].annotation)
        if kind is not None:
            fields[key] = kind, (value if isinstance(value, int | float | str) else None)
    return NevergradSolver.named(name, fields, settings.keys() - fields.keys())
