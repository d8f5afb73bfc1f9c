"""An archive search over the stop-aware moves, for one objective or two."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from pmbench.core.run import Run
from pmbench.core.solver import Solver
from pmbench.inputs import limits
from pmbench.inputs.validation import Share
from pmbench.problem.spaces import ScheduleSpace
from pmbench.solvers.elites import FrontElites, NicheElites
from pmbench.solvers.offspring import fresh_offspring, new_memory

_FIRST_SAMPLE = 400


class LocalSearch(Solver):
    """Archive search over the stop-aware moves: pmbench's strongest solver for schedules."""

    objectives: ClassVar[Literal["one", "several", "any"]] = "any"
    spaces: ClassVar[tuple[str, ...]] = ("schedule",)

    batch: Annotated[int, Field(ge=1, le=limits.POPULATION)] = 100
    recombination_rate: Share = 0.3

    def solve(self, run: Run) -> None:
        space = run.space
        assert isinstance(space, ScheduleSpace)
        elites = FrontElites(space) if run.task.objectives == 2 else NicheElites(space)
        memory = new_memory(run.budget)
        schedules = run.sample(min(_FIRST_SAMPLE, run.budget // 10 + 1))
        while True:
            elites.add(schedules, run.evaluate(schedules))
            parents, mates = elites.choose(run.rng, self.batch, run.evaluations / run.budget)
            schedules = fresh_offspring(
                elites.schedules,
                parents,
                mates,
                space.components,
                self.recombination_rate,
                memory,
                run.rng.random(),
            )
