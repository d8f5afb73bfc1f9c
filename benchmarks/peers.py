"""Stock pymoo, DEAP and pygmo on a schedule, with a NumPy objective or with pmbench's."""

import random

import numpy as np
import pygmo
from deap import algorithms, base, tools
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import IntegerRandomSampling
from pymoo.optimize import minimize

from pmbench.core.toolbox import Individual

POPULATION = 200


def numpy_totals(model):
    """The objective as one would write it in NumPy: vectorised over schedules, with a loop over
    periods.
    """
    rate, shape, factor, failure, maintenance, replacement, start = model.parameters.T

    def totals(schedules):
        grids = schedules.reshape(len(schedules), *model.size)
        age, failures = start, 0.0
        for period in range(model.periods):
            aged, action = age + model.period_length, grids[:, :, period]
            failures = failures + rate * (aged**shape - age**shape)
            age = np.where(action == 2, 0.0, np.where(action == 1, factor * aged, aged))
        actions = (grids == 1).sum(axis=2) @ maintenance + (grids == 2).sum(axis=2) @ replacement
        cost = failures @ failure + actions + model.stop_cost * grids.any(axis=1).sum(axis=1)
        return np.column_stack([cost, failures.sum(axis=1)])

    return totals


class Objective:
    """Keeps all that a peer evaluates, so that it is judged as our solvers are: on every point, not
    the last ones.
    """

    def __init__(self, model, totals):
        self.model, self._totals, self.seen = model, totals, []
        self.cells = model.size[0] * model.periods

    def __call__(self, schedules):
        self.seen.append(self._totals(np.ascontiguousarray(schedules, np.int8)))
        return self.model.judge(self.seen[-1])

    def __deepcopy__(self, memo):
        return self


def stock_pymoo(objective, budget, seed):
    is_front = objective.model.objective == "front"

    class Stock(Problem):
        def _evaluate(self, x, out):
            out["F"], out["G"] = objective(x)

    problem = Stock(
        n_var=objective.cells,
        n_obj=1 + is_front,
        n_ieq_constr=int(not is_front),
        xl=0,
        xu=2,
        vtype=int,
    )
    rounded = {"prob": 1.0, "eta": 3.0, "vtype": float, "repair": RoundingRepair()}
    algorithm = (NSGA2 if is_front else GA)(
        POPULATION,
        IntegerRandomSampling(),
        crossover=SBX(**rounded),
        mutation=PM(**rounded),
        eliminate_duplicates=True,
    )
    minimize(problem, algorithm, ("n_eval", budget), seed=seed)


def stock_deap(objective, budget, seed):
    random.seed(seed)
    toolbox = base.Toolbox()
    toolbox.register("mate", tools.cxTwoPoint)
    toolbox.register("mutate", tools.mutUniformInt, low=0, up=2, indpb=1 / objective.cells)
    population = []
    children = [
        Individual(random.choices(range(3), k=objective.cells), 2) for _ in range(POPULATION)
    ]
    for _ in range(budget // POPULATION):
        for child, values in zip(children, objective(children)[0].tolist(), strict=True):
            child.fitness.values = values
        population = tools.selNSGA2(population + children, POPULATION, nd="log")
        children = algorithms.varAnd(
            tools.selTournamentDCD(population, POPULATION), toolbox, 0.9, 1.0
        )


class _PygmoProblem:
    def __init__(self, objective):
        self._objective = objective

    def fitness(self, x):
        return self.batch_fitness(x)

    def batch_fitness(self, flat):
        return self._objective(flat.reshape(-1, self._objective.cells))[0].ravel()

    def get_bounds(self):
        return [0] * self._objective.cells, [2] * self._objective.cells

    def get_nobj(self):
        return 2

    def get_nix(self):
        return self._objective.cells


def stock_pygmo(objective, budget, seed):
    """With batch evaluation, which is pygmo at its fastest."""
    algorithm, batches = (
        pygmo.nsga2(gen=budget // POPULATION - 1, seed=seed),
        pygmo.bfe(pygmo.member_bfe()),
    )
    algorithm.set_bfe(batches)
    pygmo.algorithm(algorithm).evolve(
        pygmo.population(_PygmoProblem(objective), POPULATION, b=batches, seed=seed)
    )
