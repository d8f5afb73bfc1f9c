"""Inertia-weight particle swarm optimisation, on pymoo."""

from typing import Any, ClassVar

import numpy as np
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core.problem import Problem

from pmbench.arrays import Floats
from pmbench.core.ranges import Choices, Ranges
from pmbench.core.run import Run
from pmbench.solvers.pymoo_driver import drive
from pmbench.solvers.swarm import Swarm


class ParticleSwarm(Swarm):
    """Particle swarm optimisation (pymoo).

    Args:
        perturb_best: Whether pymoo mutates the best particle in each generation.
    """

    perturb_best: bool = True

    tuning_ranges: ClassVar[Ranges] = {
        **Swarm.tuning_ranges,
        "perturb_best": Choices([True, False]),
    }

    def solve(self, run: Run) -> None:
        keys = self.searched(run.space).keys()
        box = _UnitBox(n_var=keys.size, n_ieq_constr=run.task.constraints, xl=0.0, xu=1.0)
        drive(
            run,
            lambda: self._algorithm(self.first_positions(run, keys)),
            self.generations,
            self.restart,
            box,
            keys.decode,
        )

    def _algorithm(self, positions: Floats) -> Any:
        return PSO(
            pop_size=self.population,
            sampling=positions,
            w=self.inertia,
            c1=self.cognitive,
            c2=self.social,
            adaptive=False,  # pymoo's default would overwrite the three above
            initial_velocity="zero",  # its "random" points upwards only
            max_velocity_rate=self.max_velocity,
            pertube_best=self.perturb_best,
            repair=_clip,
        )


class _UnitBox(Problem):  # type: ignore[misc]
    def has_bounds(self) -> bool:
        """Else pymoo redraws, 20 times over, every particle that has a key outside."""
        return False


def _clip(problem: Any, particles: Any) -> None:
    for particle in particles:
        particle.X = np.minimum(np.maximum(particle.X, 0.0), 1.0)
