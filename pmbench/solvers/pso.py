"""Inertia-weight particle swarm optimisation: pymoo's rules, on whole arrays."""

from typing import ClassVar

import numpy as np
from pymoo.operators.mutation.pm import mut_pm

from pmbench.core.ranges import Choices, Ranges
from pmbench.core.run import Run
from pmbench.solvers.swarm import Particles, Swarm
from pmbench.spaces.keys import Keys

_ETAS = 5, 30  # between which pymoo's PSO draws its mutation's distribution index


class ParticleSwarm(Swarm):
    """Particle swarm optimisation (pymoo).

    Args:
        perturb_best: Whether the best particle tries a mutation of its best position, in place of
            its step.
    """

    tuning_ranges: ClassVar[Ranges] = {
        **Swarm.tuning_ranges,
        "perturb_best": Choices([True, False]),
    }

    perturb_best: bool = True

    def advance(self, run: Run, keys: Keys, swarm: Particles) -> None:
        self.move(run.rng, swarm, slice(None))
        if not self.perturb_best:
            return
        row, space = swarm.best_row(), self.searched(run.space)
        best = swarm.own_best[[row]]
        if space.is_numeric:
            bounds = np.zeros(keys.size), np.ones(keys.size)
            eta, share = run.rng.uniform(*_ETAS, size=1), np.array([1 / keys.size])
            swarm.position[row] = mut_pm(best, *bounds, eta, share, True, random_state=run.rng)[0]
        else:  # a small change of a key would seldom change the point
            mutant = space.neighbours(run.rng, keys.decode(best))
            swarm.position[row] = keys.encode(run.rng, mutant)[0]
