"""An archive search over a space's own moves."""

from typing import Annotated, Any, ClassVar, NoReturn

import numpy as np
from pydantic import Field

from pmbench.core.ranges import Range, Ranges
from pmbench.core.run import Run, Task
from pmbench.core.solver import Objectives, Solver
from pmbench.inputs import limits
from pmbench.inputs.validation import Share
from pmbench.solvers.local_search.elites import NicheElites, is_large_and_rugged, outcomes_of
from pmbench.solvers.local_search.front_elites import FrontElites
from pmbench.spaces.learner import Learner
from pmbench.spaces.memory import Memory, new_memory

_FIRST_SAMPLE = 400


class LocalSearch(Solver):
    """Archive search over the space's own moves: pmbench's strongest solver for schedules.

    Args:
        batch: The children between two updates of the elites.
        recombination_rate: The chance that a child takes from a second elite.
        learning: Whether to learn moves from the scores, on large schedules with one objective.
    """

    objectives: ClassVar[Objectives] = "any"

    batch: Annotated[int, Field(ge=1, le=limits.POPULATION)] = 100
    recombination_rate: Share = 0.3
    learning: bool = True

    tuning_ranges: ClassVar[Ranges] = {
        "batch": Range(10, 400, log=True),
        "recombination_rate": Range(0, 0.9),
    }

    def defaults(self, task: Task) -> dict[str, Any]:
        # A front has work for many children at once. One objective gains from quick feedback.
        if task.objectives > 1:
            return {"batch": min(max(task.budget // 250, 50), 400)}
        batch = {"batch": min(max(task.budget // 2_000, 25), 100)}
        # Large elites of different niches seldom fit together.
        return batch | ({"recombination_rate": 0.1} if is_large_and_rugged(task.space) else {})

    def unused(self, task: Task) -> set[str]:
        return set() if _learner_for(task) else {"learning"}

    def solve(self, run: Run) -> None:
        space, objectives = run.space, run.task.objectives
        elites = NicheElites(space) if objectives == 1 else FrontElites(space, objectives)
        memory = new_memory(run.budget)
        points = run.sample(min(_FIRST_SAMPLE, run.budget // 10 + 1))
        elites.add(points, run.evaluate(points))
        learner = _learner_for(run.task) if self.learning else None
        if learner and isinstance(elites, NicheElites):
            self._search_and_learn(run, elites, memory, learner)
        while True:
            parents, mates = elites.choose(run.rng, self.batch, run.progress)
            points = space.fresh_offspring(
                run.rng, elites.points, parents, mates, self.recombination_rate, memory
            )
            elites.add(points, run.evaluate(points))

    def _search_and_learn(
        self, run: Run, elites: NicheElites, memory: Memory, learner: Learner
    ) -> NoReturn:
        while True:
            rows, mates = elites.choose(run.rng, self.batch, run.progress)
            parents, own = elites.points[rows], int(learner.share * self.batch + run.rng.random())
            points = run.space.fresh_offspring(
                run.rng, elites.points, rows[own:], mates[own:], self.recombination_rate, memory
            )
            if own:
                learned = learner.offspring(run.rng, parents[:own], run.progress, memory)
                points = np.concatenate([learned, points])
            scores = run.evaluate(points)
            learner.learn(parents, points, elites.outcomes(rows), outcomes_of(scores))
            elites.add(points, scores)


def _learner_for(task: Task) -> Learner | None:
    """In a small space, plain moves reach the optimum before learned ones have paid their way."""
    if task.objectives > 1 or not is_large_and_rugged(task.space):
        return None
    return task.space.learner(task.budget)
