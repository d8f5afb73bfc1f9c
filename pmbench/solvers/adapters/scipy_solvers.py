"""SciPy's global optimisers, and its local ones from random starts."""

import inspect
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field, field_validator
from scipy import optimize

from pmbench.arrays import Floats
from pmbench.core.ranges import Choices, Range, Ranges
from pmbench.core.run import Task
from pmbench.inputs.validation import Count, NonNegative, Positive, Share
from pmbench.solvers.adapters.box import Box, dimension_of
from pmbench.solvers.adapters.box_solver import BoxSolver

_MOST_VARIABLES_OF_SHGO = 6
_MOST_POINTS_OF_DIRECT = 1_000_000  # it makes room for all of them at the outset

_Strategy = Literal[
    "best1bin",
    "best1exp",
    "best2bin",
    "best2exp",
    "rand1bin",
    "rand1exp",
    "rand2bin",
    "rand2exp",
    "randtobest1bin",
    "randtobest1exp",
    "currenttobest1bin",
    "currenttobest1exp",
]
_Weight = Annotated[float, Field(ge=0, lt=2)]
_Fraction = Annotated[float, Field(gt=0, lt=1)]


class _ScipySolver(BoxSolver):
    """The parameters of each subclass are the keywords of its function, with SciPy's defaults."""

    object_keys = frozenset({"minimizer_kwargs", "options", "take_step", "accept_test", "callback"})

    def _call(self, box: Box, *arguments: Any, **ours: Any) -> None:
        """Call the function; the user's keywords replace `ours`."""
        function = getattr(optimize, self.algorithm_name)
        parameters = inspect.signature(function).parameters
        if name := next((name for name in ("rng", "seed") if name in parameters), None):
            ours[name] = np.random.default_rng(box.next_seed())
        function(*arguments, **ours | self.keywords())


def _bounds(box: Box) -> list[tuple[float, float]]:
    return list(zip(box.lower.tolist(), box.upper.tolist(), strict=True))


class DifferentialEvolution(_ScipySolver):
    """`scipy.optimize.differential_evolution`."""

    algorithm_name = "differential_evolution"
    length_keys = ("maxiter",)
    takes_constraints = True
    tuning_ranges: ClassVar[Ranges] = {
        "strategy": Choices(["best1bin", "rand1bin", "best1exp", "currenttobest1bin"]),
        "popsize": Range(1, 30, log=True),
        "recombination": Range(0.05, 1.0),
    }

    strategy: _Strategy = "best1bin"
    maxiter: Count | None = None
    popsize: Count = 15
    tol: NonNegative = 0.01
    atol: NonNegative = 0.0
    mutation: _Weight | tuple[_Weight, _Weight] = (0.5, 1.0)
    recombination: Share = 0.7
    polish: bool = True
    init: Literal["latinhypercube", "sobol", "halton", "random"] = "latinhypercube"
    updating: Literal["immediate", "deferred"] = "immediate"

    def defaults(self, task: Task) -> dict[str, Any]:
        return {"polish": task.space.dtype is np.float64}

    def numbers_held(self, dimension: int) -> float:
        return self.popsize * dimension**2

    def search(self, box: Box) -> None:
        ours = {"x0": _just_inside(box), "maxiter": box.run.budget}
        if not box.run.task.constraints:
            self._call(box, box.loss, _bounds(box), **ours)
            return
        halves = _Halves(box, kept=2 * max(self.popsize * box.size, 5))
        constraints = optimize.NonlinearConstraint(halves.constraints, -np.inf, 0.0)
        self._call(box, halves.value, _bounds(box), constraints=constraints, **ours)


def _just_inside(box: Box) -> Floats | None:
    """SciPy rescales a start, and refuses it if rounding then puts it past a bound."""
    margin = 4 * np.spacing(np.maximum(np.abs(box.lower), np.abs(box.upper)))
    return None if box.start is None else box.start.clip(box.lower + margin, box.upper - margin)


class _Halves:
    """SciPy asks for a point's constraints and later for its value. That is one evaluation."""

    def __init__(self, box: Box, kept: int) -> None:
        self._box, self._kept = box, kept
        self._values: dict[bytes, float] = {}

    def constraints(self, vector: Floats) -> Floats:
        scores = self._box.scores(vector).finite()
        if len(self._values) >= self._kept:
            del self._values[next(iter(self._values))]
        self._values[vector.tobytes()] = float(scores.values[0])
        return np.asarray(scores.constraints[0])

    def value(self, vector: Floats) -> float:
        known = self._values.get(vector.tobytes())
        return float(self._box.scores(vector).finite().values[0]) if known is None else known


class DualAnnealing(_ScipySolver):
    """`scipy.optimize.dual_annealing`."""

    algorithm_name = "dual_annealing"
    length_keys = ("maxiter", "maxfun")
    tuning_ranges: ClassVar[Ranges] = {
        "initial_temp": Range(1.0, 50_000.0, log=True),
        "restart_temp_ratio": Range(1e-6, 0.1, log=True),
        "visit": Range(1.5, 2.9),
    }

    maxiter: Count | None = None
    maxfun: Count | None = None
    initial_temp: Positive = 5230.0
    restart_temp_ratio: _Fraction = 2e-5
    visit: Annotated[float, Field(gt=1, le=3)] = 2.62
    accept: Annotated[float, Field(lt=1)] = -5.0
    no_local_search: bool = False

    def defaults(self, task: Task) -> dict[str, Any]:
        return {"no_local_search": task.space.dtype is not np.float64}

    def search(self, box: Box) -> None:
        budget = box.run.budget
        self._call(box, box.loss, _bounds(box), x0=box.start, maxiter=budget, maxfun=budget)


class _FollowsSlopes(_ScipySolver):
    def unsuited(self, task: Task) -> str | None:
        if task.space.dtype is not np.float64:
            return "it follows slopes, so it needs real variables"
        return super().unsuited(task)


class BasinHopping(_FollowsSlopes):
    """`scipy.optimize.basinhopping`, with L-BFGS-B within the bounds."""

    algorithm_name = "basinhopping"
    length_keys = ("niter", "niter_success")

    niter: Count | None = None
    niter_success: Count | None = None
    T: NonNegative = 1.0
    stepsize: Positive = 0.5
    interval: Count = 50
    target_accept_rate: _Fraction = 0.5
    stepwise_factor: _Fraction = 0.9

    def search(self, box: Box) -> None:
        local = {"method": "L-BFGS-B", "bounds": _bounds(box)}
        self._call(box, box.loss, box.first_point(), minimizer_kwargs=local, niter=box.run.budget)


class Minimize(_ScipySolver):
    """`scipy.optimize.minimize`, from one random point after another."""

    algorithm_name = "minimize"

    method: Literal["L-BFGS-B", "Nelder-Mead", "Powell", "TNC", "SLSQP", "COBYLA"] = "L-BFGS-B"
    tol: Positive | None = None

    def unsuited(self, task: Task) -> str | None:
        if self.method in ("L-BFGS-B", "TNC", "SLSQP") and task.space.dtype is not np.float64:
            return f"{self.method} follows slopes, so it needs real variables"
        return super().unsuited(task)

    def numbers_held(self, dimension: int) -> float:
        return dimension if self.method in ("L-BFGS-B", "TNC") else dimension**2

    def search(self, box: Box) -> None:
        self._call(box, box.loss, box.first_point(), bounds=_bounds(box))


class _Partitioning(_ScipySolver):
    is_deterministic = True

    @field_validator("start")
    @classmethod
    def _takes_no_start(cls, start: object) -> object:
        if start is not None:
            raise ValueError(f"{cls.algorithm_name} divides the whole space, and takes no start")
        return start


class Direct(_Partitioning):
    """`scipy.optimize.direct`."""

    algorithm_name = "direct"

    maxiter: Count | None = None
    maxfun: Annotated[int, Field(ge=1, le=_MOST_POINTS_OF_DIRECT)] | None = None
    eps: NonNegative = 1e-4
    locally_biased: bool = True
    vol_tol: Share = 1e-16
    len_tol: Share = 1e-6

    def defaults(self, task: Task) -> dict[str, Any]:
        # A volume shrinks by a third with each variable, so SciPy's limit is soon met among many.
        return {"vol_tol": 0.0} if dimension_of(task.space) > 10 else {}

    def numbers_held(self, dimension: int) -> float:
        return 2 * dimension**2

    def search(self, box: Box) -> None:
        most = min(box.run.budget, _MOST_POINTS_OF_DIRECT)
        self._call(box, box.loss, _bounds(box), maxfun=most, maxiter=most)


class Shgo(_Partitioning, _FollowsSlopes):
    """`scipy.optimize.shgo`."""

    algorithm_name = "shgo"

    n: Count = 100
    iters: Count = 1
    sampling_method: Literal["simplicial", "halton", "sobol"] = "simplicial"

    def unsuited(self, task: Task) -> str | None:
        reason = super().unsuited(task)
        if not reason and dimension_of(task.space) > _MOST_VARIABLES_OF_SHGO:
            return f"its triangulation takes too long beyond {_MOST_VARIABLES_OF_SHGO} variables"
        return reason

    def search(self, box: Box) -> None:
        self._call(box, box.loss, _bounds(box))


def solver_for(name: str) -> type[BoxSolver]:
    """The solver for the function of this `name` in `scipy.optimize`."""
    solvers = DifferentialEvolution, DualAnnealing, BasinHopping, Minimize, Direct, Shgo
    return next(solver for solver in solvers if solver.algorithm_name == name)
