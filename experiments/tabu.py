"""Tabu search: the worked example of a solver of your own."""

from collections import deque

from pmbench import Run, Solver


class Tabu(Solver):
    """Moves to the best neighbour that was not visited lately, even if it is worse."""

    tenure: int = 50
    neighbours: int = 30

    def solve(self, run: Run) -> None:
        current = run.sample(1)
        recent: deque[bytes] = deque(maxlen=self.tenure)
        while True:  # run.evaluate ends the run when the budget is used up
            candidates = run.space.neighbours(run.rng, current.repeat(self.neighbours, axis=0))
            best_first = run.evaluate(candidates).order()
            chosen = next(
                (row for row in best_first if candidates[row].tobytes() not in recent),
                best_first[0],
            )
            current = candidates[[chosen]]
            recent.append(current.tobytes())
