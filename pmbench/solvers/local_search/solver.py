"""An archive search over a space's own moves."""

from typing import Annotated, Any, ClassVar

from pydantic import Field

from pmbench.core.ranges import Range, Ranges
from pmbench.core.run import Run, Task
from pmbench.core.solver import Objectives, Solver
from pmbench.inputs import limits
from pmbench.inputs.validation import Share
from pmbench.solvers.local_search.elites import NicheElites, is_large_and_rugged
from pmbench.solvers.local_search.front_elites import FrontElites
from pmbench.spaces.memory import new_memory

_FIRST_SAMPLE = 400


class LocalSearch(Solver):
    """Archive search over the space's own moves: pmbench's strongest solver for schedules.

    Args:
        batch: The children between two updates of the elites.
        recombination_rate: The chance that a child takes from a second elite.
    """

    objectives: ClassVar[Objectives] = "any"

    batch: Annotated[int, Field(ge=1, le=limits.POPULATION)] = 100
    recombination_rate: Share = 0.3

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

    def solve(self, run: Run) -> None:
        space, objectives = run.space, run.task.objectives
        elites = NicheElites(space) if objectives == 1 else FrontElites(space, objectives)
        memory = new_memory(run.budget)
        points = run.sample(min(_FIRST_SAMPLE, run.budget // 10 + 1))
        while True:
            elites.add(points, run.evaluate(points))
            parents, mates = elites.choose(run.rng, self.batch, run.progress)
            points = space.fresh_offspring(
                run.rng, elites.points, parents, mates, self.recombination_rate, memory
            )
