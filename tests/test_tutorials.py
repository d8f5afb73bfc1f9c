"""Experiments as a new user writes them after pymoo's and DEAP's tutorials."""

import numpy as np
import pytest

import pmbench

pytestmark = pytest.mark.long

FILES = {
    # A subset without bounds or a type, with its own sampling, which reads the problem.
    "subset.py": """
import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.sampling import Sampling
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation

class Spares(ElementwiseProblem):
    def __init__(self, prices, needed):
        super().__init__(n_var=len(prices), n_obj=1, n_ieq_constr=1)
        self.prices, self.needed = prices, needed
    def _evaluate(self, x, out, *args, **kwargs):
        out["F"], out["G"] = self.prices[x].sum(), self.needed - x.sum()

class Enough(Sampling):
    def _do(self, problem, n_samples, **kwargs):
        orders = [np.random.permutation(problem.n_var) for _ in range(n_samples)]
        return np.array(orders) < problem.needed

problem = Spares(np.array([9, 4, 7, 1, 8, 3, 6, 5]), 3)
ga = GA(pop_size=20, sampling=Enough(), crossover=TwoPointCrossover(), mutation=BitflipMutation())
""",
    # A route with ordinary integer bounds, over towns drawn without a seed.
    "route.py": """
import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.repair import Repair
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling

ANGLES = np.random.default_rng().permutation(6) * np.pi / 3

class Round(ElementwiseProblem):
    def __init__(self):
        super().__init__(n_var=6, n_obj=1, xl=0, xu=5, vtype=int)
    def _evaluate(self, x, out, *args, **kwargs):
        towns = np.exp(1j * ANGLES[x])
        out["F"] = np.abs(towns - np.roll(towns, 1)).sum()

class FromDepot(Repair):
    def _do(self, problem, X, **kwargs):
        return np.array([np.roll(x, -list(x).index(0)) for x in X])

ga = GA(pop_size=15, sampling=PermutationRandomSampling(), crossover=OrderCrossover(),
        mutation=InversionMutation(), repair=FromDepot(), eliminate_duplicates=True)
""",
    "mixed.py": """
from pymoo.core.mixed import MixedVariableGA
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Binary, Choice, Integer, Real

class Pump(ElementwiseProblem):
    def __init__(self, **kwargs):
        variables = {"spare": Binary(), "seal": Choice(options=["lip", "face", "gland"]),
                     "stages": Integer(bounds=(1, 4)), "speed": Real(bounds=(0, 2))}
        super().__init__(vars=variables, n_obj=1, **kwargs)
    def _evaluate(self, X, out, *args, **kwargs):
        assert X["spare"] is True or X["spare"] is False
        seal = {"lip": 3, "face": 1, "gland": 2}[X["seal"]]
        out["F"] = seal + [5, 4, 0, 2][X["stages"] - 1] + (not X["spare"]) + (X["speed"] - 1) ** 2

ga = MixedVariableGA(pop_size=20)
""",
    # A pool of its own, data from a file, and a helper that is imported late.
    "pooled.py": """
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
import numpy as np
from pymoo.core.problem import Problem
from scipy import stats

class Pooled(Problem):
    def __init__(self):
        super().__init__(n_var=1, n_obj=1, xl=0, xu=4)
        self.pool, self.lock = ThreadPoolExecutor(2), threading.Lock()
        self.law = stats.norm(float(Path(__file__).with_name("centre.txt").read_text()))
    def _evaluate(self, X, out, *args, **kwargs):
        from parts.fees import FEE
        centre = self.law.mean()
        out["F"] = np.array(list(self.pool.map(lambda x: FEE + (x[0] - centre) ** 2, X)))
""",
    "centre.txt": "3",
    "parts/fees.py": "FEE = 2",
    "penalty.py": """
import pmbench
from pymoo.constraints.as_penalty import ConstraintsAsPenalty

problem = ConstraintsAsPenalty(pmbench.load_problem("schedule-02x12-cost"), penalty=1.0)
""",
    "onemax.py": """
import random
import pmbench
from deap import algorithms, base, creator, tools

creator.create("FitnessMax", base.Fitness, weights=(1.0,))
creator.create("Individual", list, fitness=creator.FitnessMax)

class OneMax(pmbench.Solver):
    spaces = ("binary",)
    def solve(self, run):
        toolbox = base.Toolbox()
        toolbox.register("bit", random.randint, 0, 1)
        size = run.space.size
        toolbox.register("individual", tools.initRepeat, creator.Individual, toolbox.bit, size)
        toolbox.register("evaluate", lambda genes: (-run.toolbox.evaluate(genes)[0],))
        toolbox.register("mate", tools.cxTwoPoint)
        toolbox.register("mutate", tools.mutFlipBit, indpb=0.15)
        toolbox.register("select", tools.selTournament, tournsize=3)
        population = [toolbox.individual() for _ in range(30)]
        assert population[0].fitness.weights == (1.0,)
        algorithms.eaSimple(population, toolbox, 0.5, 0.5, 10**6, verbose=False)
""",
    # The same names in deap.creator, with the other sign, and a pool of threads as `map`.
    "strategy.py": """
from multiprocessing.pool import ThreadPool
import pmbench
from deap import algorithms, base, cma, creator

creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.FitnessMin)

class Strategy(pmbench.Solver):
    spaces = ("real",)
    def solve(self, run):
        strategy = cma.Strategy(centroid=run.sample(1)[0], sigma=0.5)
        toolbox = base.Toolbox()
        toolbox.register("evaluate", lambda genes: run.toolbox.evaluate(run.space.repair(genes)))
        toolbox.register("generate", strategy.generate, creator.Individual)
        toolbox.register("update", strategy.update)
        assert toolbox.generate()[0].fitness.weights == (-1.0,)
        with ThreadPool(1) as pool:
            toolbox.register("map", pool.map)
            algorithms.eaGenerateUpdate(toolbox, 10**6, verbose=False)
""",
    "calling.py": """
import pmbench
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize

class Minimise(pmbench.Solver):
    spaces = ("real",)
    def solve(self, run):
        minimize(run.problem, GA(pop_size=20), ("n_gen", 1000), seed=int(run.rng.integers(99)),
                 save_history=True)
""",
    "functional.py": """
import numpy as np
from pymoo.problems.functional import FunctionalProblem

def make():
    return FunctionalProblem(2, [lambda x: 1 + np.sum((x - 1) ** 2)],
                             constr_ieq=[lambda x: x[0] - 0.5], xl=np.zeros(2), xu=np.full(2, 2))
""",
    "dtlz.toml": 'model = "pymoo:dtlz2"\nn_var = 4\nn_obj = 2',
    "line.toml": 'model = "pymoo:sphere"\nn_var = 2',
    "mixed.toml": """
problems = ["mixed.py:Pump"]
budget = 600
runs = 1
solvers = [{ name = "local-search" }, { name = "mixed.py:ga", label = "mixed" }]
""",
    "all.toml": """
problems = ["subset.py:problem", "route.py:Round", "pooled.py:Pooled",
            "penalty.py:problem", "functional.py:make", "dtlz.toml", "line.toml"]
budget = 600
runs = 1
solvers = [
    { name = "local-search" },
    { name = "subset.py:ga", label = "subset" },
    { name = "route.py:ga", label = "route" },
    { name = "onemax.py:OneMax", label = "onemax" },
    { name = "strategy.py:Strategy", label = "strategy" },
    { name = "calling.py:Minimise", label = "minimise" },
    { name = "pymoo:RNSGA2", label = "reference", ref_points = [[0.5, 0.5]], pop_size = 20 },
]
""",
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tutorials")
    (folder / "parts").mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text)
    for name in ("all", "mixed"):
        pmbench.run_experiment(folder / f"{name}.toml", folder / name, jobs=1, report=False)
    return pmbench.load_results(folder / "all", folder / "mixed")


@pytest.mark.parametrize(
    ("problem", "solver", "least", "tolerance"),
    [
        ("problem", "subset", 1 + 3 + 4, 0),
        ("problem", "onemax", 1 + 3 + 4, 0),
        ("Round", "route", 6, 1e-9),  # a hexagon's sides
        ("Round", "local-search", 6, 1e-9),
        ("Pump", "mixed", 1, 0.01),
        ("Pump", "local-search", 1, 0.01),
        ("Pooled", "local-search", 2, 1e-3),
        ("make", "minimise", 1.25, 0.05),
        ("line", "strategy", 0, 1e-6),
    ],
)
def test_they_reach_their_optima(problem, solver, least, tolerance, results):
    run = results.runs.set_index(["problem", "solver"]).loc[problem, solver]
    assert (run["status"], run["evaluations"]) == ("ok", 600), run["error"]
    assert least - 1e-12 <= run["best"] <= least + tolerance


def test_no_run_fails_and_every_one_repeats(results):
    assert results.runs["error"].dropna().tolist() == []
    assert not [note for note in results.notes if "does not repeat" in note]


def test_references_are_proven_only_where_they_are(results):
    runs = results.runs.groupby("problem")[["reference", "reference_kind"]].first()
    assert runs.loc["problem"].tolist() == [8, "proven"]
    assert runs.loc["Round"].tolist() == [pytest.approx(6), "proven"]
    assert runs.loc["penalty.py:problem", "reference_kind"] == "best-in-experiment"


def test_a_files_keys_are_a_pymoo_problems_arguments(results):
    front = results.solutions.query("problem == 'dtlz' and solver == 'reference'")
    radii = np.hypot(front["objective_1"], front["objective_2"])
    assert len(front) > 5 and radii.between(1, 1.5).all()


def test_a_sampling_types_only_the_problems_that_leave_it_open(results):
    typed = [note.partition(":")[0] for note in results.notes if "samples them so" in note]
    assert typed == ["problem", "Round"]


def test_an_operator_that_reads_the_problem_is_pointed_out(results):
    assert any("subset read needed of problem" in note for note in results.notes)
