"""The parameters that both particle swarms share."""

from typing import Any

from pmbench.arrays import Floats
from pmbench.core.run import Run, Task
from pmbench.core.solver import Operators, Population, Restart, Solver, schedule_only
from pmbench.inputs.validation import Count, NonNegative, Positive
from pmbench.problem.spaces import ScheduleSpace, Space
from pmbench.solvers.keys import Keys, StopKeys


class Swarm(Solver):
    # Clerc and Kennedy's constriction, in its inertia form.
    population: Population = 40
    generations: Count | None = None
    operators: Operators = "stop-aware"
    inertia: NonNegative = 0.7298
    cognitive: NonNegative = 1.49618
    social: NonNegative = 1.49618
    max_velocity: Positive = 0.5
    restart: Restart = 0

    def defaults(self, task: Task) -> dict[str, Any]:
        return {"population": 100, "restart": 20} if task.space.kind == "schedule" else {}

    def unused(self, task: Task) -> set[str]:
        return schedule_only(task, "operators")

    def keys_for(self, space: Space) -> Keys:
        return (
            StopKeys(space)
            if isinstance(space, ScheduleSpace) and self.operators != "cell"
            else Keys(space)
        )

    def first_positions(self, run: Run, keys: Keys) -> Floats:
        return keys.encode(run.rng, run.sample(self.population, uniform=self.operators == "cell"))
