"""Jobs for a shutdown: the worked example of a model over bits, with constraints."""

import numpy as np

import pmbench
from pmbench import spaces


class Shutdown(pmbench.Model):
    """Chooses the jobs to do in a shutdown, so that the risk that is put off is least."""

    jobs: list[str]
    risks: np.ndarray  # the expected cost of leaving each job until the next shutdown
    trades: list[str]
    hours: np.ndarray  # one row a job, one column a trade
    crew_hours: np.ndarray  # what each trade has

    def space(self) -> spaces.Space:
        return spaces.Binary(len(self.jobs))

    def score(self, X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return (1 - X) @ self.risks, X @ self.hours - self.crew_hours

    def describe(self, x: np.ndarray) -> dict[str, str]:
        return {"chosen": ", ".join(job for job, done in zip(self.jobs, x, strict=True) if done)}

    def violations(self, x: np.ndarray) -> list[str]:
        excess = zip(self.trades, x @ self.hours - self.crew_hours, strict=True)
        return [f"the {trade} are {hours:g} hours short" for trade, hours in excess if hours > 0]
