"""SciPy's differential evolution: the worked example of wrapping another library."""

import numpy as np
from scipy.optimize import Bounds, differential_evolution

from pmbench import Run, Solver


class DifferentialEvolution(Solver):
    """Differential evolution (SciPy), started again whenever it converges."""

    population: int = 40
    recombination: float = 0.7

    def solve(self, run: Run) -> None:
        def penalised(columns: np.ndarray) -> np.ndarray:
            scores = run.evaluate(run.space.repair(columns.T))
            return np.where(scores.violation > 0, 1e30 * (1 + scores.violation), scores.values)

        bounds = Bounds(run.space.lower, run.space.upper)
        options = {"vectorized": True, "updating": "deferred", "polish": False, "tol": 0}
        while True:
            first, seed = run.sample(self.population), run.rng.integers(2**31)
            differential_evolution(
                penalised,
                bounds,
                init=first,
                seed=seed,
                recombination=self.recombination,
                **options,
            )
