"""The parameters that both particle swarms share."""

from typing import Any, ClassVar

from pmbench.arrays import Floats
from pmbench.core.ranges import Range, Ranges
from pmbench.core.run import Run, Task
from pmbench.inputs.validation import Count, NonNegative, Positive
from pmbench.solvers.parameters import Population, Restart, SpaceOperators
from pmbench.spaces.keys import Keys


class Swarm(SpaceOperators):
    """Particles that move in the space's keys. The defaults are Clerc and Kennedy's constriction.

    Args:
        population: The number of particles.
        generations: Stop after this many, the first included.
        inertia: The share of its velocity that a particle keeps.
        cognitive: The pull towards its own best position.
        social: The pull towards the swarm's.
        max_velocity: The longest step, as a share of a key's range.
        restart: Start afresh after this many generations without improvement; 0 never does.
    """

    population: Population = 40
    generations: Count | None = None
    inertia: NonNegative = 0.7298
    cognitive: NonNegative = 1.49618
    social: NonNegative = 1.49618
    max_velocity: Positive = 0.5
    restart: Restart = 0

    tuning_ranges: ClassVar[Ranges] = {
        "population": Range(10, 300, log=True),
        "inertia": Range(0.1, 0.95),
        "cognitive": Range(0.2, 2.5),
        "social": Range(0.2, 2.5),
        "max_velocity": Range(0.05, 1, log=True),
        "restart": Range(5, 200, log=True, optional=True),
    }

    def defaults(self, task: Task) -> dict[str, Any]:
        return {"population": 100, "restart": 20} if task.space.hints.rugged else {}

    def first_positions(self, run: Run, keys: Keys) -> Floats:
        """The `run`'s first points, as `keys`."""
        return keys.encode(run.rng, self.first_points(run, self.population))
