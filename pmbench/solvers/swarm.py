"""What both particle swarms share: their parameters, and their flight."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
from pymoo.algorithms.soo.nonconvex.pso import pso_equation

from pmbench.arrays import Floats, Integers
from pmbench.core.ranges import Range, Ranges
from pmbench.core.run import Run, Scores, Task
from pmbench.inputs.validation import Count, NonNegative, Positive
from pmbench.solvers.parameters import Population, Restart, Screening
from pmbench.solvers.stopping import Stagnation, rounds
from pmbench.spaces.keys import Keys


class Particles:
    """A swarm's state, one row a particle.

    Args:
        position: Their keys.
        scores: The scores of the points that those stand for.
    """

    def __init__(self, position: Floats, scores: Scores) -> None:
        self.position, self.velocity, self.scores = position, np.zeros_like(position), scores
        self.own_best = position.copy()
        self._own_value, self._own_violation = scores.values.copy(), scores.violation.copy()
        self.leader, self._leader_key = position[0], (np.inf, np.inf)
        self.learn(scores)

    def learn(self, scores: Scores) -> None:
        """Take in the `scores` of the present positions."""
        self.scores = scores
        is_cheaper = (scores.violation == self._own_violation) & (scores.values <= self._own_value)
        better = (scores.violation < self._own_violation) | is_cheaper
        self.own_best[better] = self.position[better]
        self._own_value[better] = scores.values[better]
        self._own_violation[better] = scores.violation[better]
        best = scores.order()[0]
        if scores.key(best) <= self._leader_key:
            self.leader, self._leader_key = self.position[best].copy(), scores.key(best)

    def best_row(self) -> int:
        """The particle whose own best position is the best."""
        return int(np.lexsort((self._own_value, self._own_violation))[0])

    def renew(self, rows: Integers, position: Floats) -> None:
        """Put new particles into these `rows`, at rest at this `position` and with no past."""
        self.position[rows], self.velocity[rows] = position, 0.0
        self._own_value[rows] = self._own_violation[rows] = np.inf


class Swarm(Screening):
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

    tuning_ranges: ClassVar[Ranges] = {
        "population": Range(10, 300, log=True),
        "inertia": Range(0.1, 0.95),
        "cognitive": Range(0.2, 2.5),
        "social": Range(0.2, 2.5),
        "max_velocity": Range(0.05, 1, log=True),
        "restart": Range(5, 200, log=True, optional=True),
    }

    population: Population = 40
    generations: Count | None = None
    inertia: NonNegative = 0.7298
    cognitive: NonNegative = 1.49618
    social: NonNegative = 1.49618
    max_velocity: Positive = 0.5
    restart: Restart = 0

    def defaults(self, task: Task) -> dict[str, Any]:
        if not task.space.hints.rugged:
            return {}
        population = min(max(task.budget // 400, 30), 100)
        return super().defaults(task) | {"population": population, "restart": 20}

    def solve(self, run: Run) -> None:
        keys, later = self.searched(run.space).keys(), rounds(run, self.generations)
        while True:
            self._fly(run, keys, later)
            next(later)

    def _fly(self, run: Run, keys: Keys, later: Iterator[int]) -> None:
        """One swarm, until it stagnates."""
        points, scores = self.first_scored(run, self.population)
        swarm, stagnation = (
            Particles(keys.encode(run.rng, points), scores),
            Stagnation(self.restart),
        )
        while not stagnation.has_set_in(swarm.scores):
            next(later)
            self.advance(run, keys, swarm)
            swarm.learn(run.evaluate(keys.decode(swarm.position)))

    @abstractmethod
    def advance(self, run: Run, keys: Keys, swarm: Particles) -> None:
        """Give the `swarm` its next positions among these `keys`, drawing from the `run`."""

    def move(self, rng: np.random.Generator, swarm: Particles, rows: Integers | slice) -> None:
        """One step for these `rows` of the `swarm`, by pymoo's rule. They stop at the bounds."""
        position, swarm.velocity[rows] = pso_equation(
            swarm.position[rows],
            swarm.own_best[rows],
            swarm.leader,
            swarm.velocity[rows],
            np.full(len(swarm.leader), self.max_velocity),
            self.inertia,
            self.cognitive,
            self.social,
            random_state=rng,
        )
        swarm.position[rows] = np.clip(position, 0, 1)
