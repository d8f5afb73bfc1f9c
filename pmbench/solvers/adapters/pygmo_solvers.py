"""pygmo's algorithms."""

import math
import re
from typing import Annotated, Any

import numpy as np
import pygmo
from pydantic import Field

from pmbench.arrays import Floats
from pmbench.core.ranges import Choices, Range, Ranges
from pmbench.core.run import Task
from pmbench.inputs.validation import Count
from pmbench.solvers.adapters.box import Box
from pmbench.solvers.adapters.box_solver import BoxSolver

_FOR_FRONTS = ("maco", "moead", "moead_gen", "nsga2", "nsga3", "nspso")
_WITH_CONSTRAINTS = ("compass_search", "gaco", "ihs")
_PACED = ("gaco", "gwo", "ihs", "maco", "simulated_annealing")
_LENGTH_KEYS = {"compass_search": "max_fevals", "simulated_annealing": "n_T_adj"}  # else `gen`
_POPULATIONS = {"compass_search": 1, "simulated_annealing": 1, "sea": 1, "gaco": 100}
_USUAL_POPULATION, _POPULATION_FOR_FRONTS = 20, 100
_LARGEST_UNSIGNED = 2**32 - 1
_Unsigned = Annotated[int, Field(ge=0, le=_LARGEST_UNSIGNED)]
_TYPES: dict[str, Any] = {"int": _Unsigned, "float": float, "bool": bool, "str": str}
_NOT_OFFERED = ("seed", "memory", "use_memory")  # memory is for a series of short calls
_POPULATION_RANGE = Range(8, 200, log=True)
_SWARM: dict[str, Any] = {
    "omega": Range(0.3, 0.95),
    "eta1": Range(0.5, 3.0),
    "eta2": Range(0.5, 3.0),
    "neighb_type": Choices([1, 2, 3, 4]),
}
_RANGES: dict[str, dict[str, Any]] = {
    "de": {"F": Range(0.2, 1.0), "CR": Range(0.05, 1.0), "variant": Choices([*range(1, 11)])},
    "sade": {"variant": Choices([*range(1, 19)]), "variant_adptv": Choices([1, 2])},
    "cmaes": {"sigma0": Range(0.05, 0.8, log=True)},
    "pso": _SWARM,
    "pso_gen": _SWARM,
}


class PygmoSolver(BoxSolver):
    """One call of `evolve`, long enough for the rest of the run.

    Args:
        pop_size: The size of the population that it is given.
    """

    pop_size: Count = _USUAL_POPULATION

    def defaults(self, task: Task) -> dict[str, Any]:
        name, given = self.algorithm_name, self.keywords()
        if name.startswith("moead") and given.get("weight_generation", "grid") == "grid":
            sizes = (_grid_size(task.objectives, divisions) for divisions in range(1, 100))
            return {"pop_size": min(sizes, key=lambda size: abs(size - _POPULATION_FOR_FRONTS))}
        if name == "nsga3":  # one member for each direction, in fours
            divisions = given.get("divisions") or _divisions(task.objectives)
            directions = _grid_size(task.objectives, divisions)
            if inner := given.get("divisions_inner"):
                directions += _grid_size(task.objectives, inner)
            return {"divisions": divisions, "pop_size": max(4 * (directions // 4 + 1), 8)}
        return {}

    def numbers_held(self, dimension: int) -> float:
        has_matrix = self.algorithm_name in ("cmaes", "xnes")
        return dimension * max(self.pop_size, dimension if has_matrix else 1)

    def search(self, box: Box) -> None:
        try:
            self._evolve(box)
        except ValueError as error:  # pygmo's begins with a place in its C++ source
            raise ValueError(str(error).rpartition("\nwhat: ")[2].strip()) from None

    def _evolve(self, box: Box) -> None:
        seed, keywords = box.next_seed(), self.keywords()
        size = keywords.pop("pop_size")
        problem = pygmo.problem(_Problem(box, self.takes_constraints))
        population = pygmo.population(problem, size - (box.start is not None), seed=seed)
        if box.start is not None:
            population.push_back(box.start)
        steps = math.ceil(box.length() / self._evaluations_a_step(box))
        # gaco wants its `threshold` to lie within the generations.
        steps = min(max(steps, keywords.get("threshold", 1)), _LARGEST_UNSIGNED)
        keywords.setdefault(self.length_keys[0], steps)
        if self.algorithm_name != "compass_search":
            keywords["seed"] = seed
        pygmo.algorithm(getattr(pygmo, self.algorithm_name)(**keywords)).evolve(population)

    def _evaluations_a_step(self, box: Box) -> int:
        name, given = self.algorithm_name, self.keywords()
        if name == "simulated_annealing":
            return max(int(given["n_range_adj"] * given["bin_size"]) * box.size, 1)
        if name in ("compass_search", "ihs", "sea"):
            return 1
        return self.pop_size * (2 if name == "bee_colony" else 1)


def _grid_size(objectives: int, divisions: int) -> int:
    return math.comb(divisions + objectives - 1, divisions)


def _divisions(objectives: int) -> int:
    """As many as leave fewer directions than the usual population."""
    fitting = (d for d in range(1, 100) if _grid_size(objectives, d) < _POPULATION_FOR_FRONTS)
    return max(fitting, default=1)


class _Problem:
    """The `box` as pygmo's user-defined problem, `with_constraints` or with a penalty."""

    def __init__(self, box: Box, with_constraints: bool) -> None:
        self._box = box
        self._constraints = box.run.task.constraints if with_constraints else 0

    def __deepcopy__(self, memo: dict[int, Any]) -> "_Problem":
        return self

    def fitness(self, vector: Floats) -> Floats:
        if not self._constraints:
            return np.asarray(self._box.losses(vector)[0])
        scores = self._box.scores(vector).finite()
        return np.concatenate([scores.objectives[0], scores.constraints[0]])

    def get_bounds(self) -> tuple[Floats, Floats]:
        return self._box.lower, self._box.upper

    def get_nobj(self) -> int:
        return self._box.run.task.objectives

    def get_nic(self) -> int:
        return self._constraints


def _fields(algorithm: type) -> dict[str, Any]:
    """Its keywords, from the signature in its docstring. Those left unset are not passed."""
    signature = re.split(r"\)\s*\n\s*\n", algorithm.__doc__ or "", maxsplit=1)[0]
    types = dict(re.findall(r"^\s+(\w+) \(\W*(?:class:`)?(\w+)", algorithm.__doc__ or "", re.M))
    return {
        key: (_TYPES.get(types.get(key, ""), list[_Unsigned]) | None, None)
        for key in re.findall(r"(\w+) ?=", signature)
        if key not in _NOT_OFFERED
    }


def _tuning_ranges(name: str) -> Ranges:
    sizes = {} if name in _POPULATIONS or name in _FOR_FRONTS else {"pop_size": _POPULATION_RANGE}
    return sizes | _RANGES.get(name, {})


def solver_for(name: str) -> type[BoxSolver]:
    """The solver for pygmo's algorithm of this `name`."""
    fields = _fields(getattr(pygmo, name))
    usual = _POPULATION_FOR_FRONTS if name in _FOR_FRONTS else _USUAL_POPULATION
    fields["pop_size"] = Count, _POPULATIONS.get(name, usual)
    if "force_bounds" in fields:
        fields["force_bounds"] = bool, True
    if name == "simulated_annealing":  # the number of temperatures is worked out from these
        fields |= {"n_range_adj": (Count, 1), "bin_size": (Count, 20)}
    solver = PygmoSolver.named(name, fields)
    solver.objectives = "several" if name in _FOR_FRONTS else "one"
    solver.length_keys = (_LENGTH_KEYS.get(name, "gen"),)
    solver.tuning_ranges = _tuning_ranges(name)
    solver.is_paced, solver.takes_constraints = name in _PACED, name in _WITH_CONSTRAINTS
    return solver
