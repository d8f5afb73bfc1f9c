"""Who leads at each budget: the ranking, as it would have been had the runs ended sooner."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pmbench.analysis.groups import distinct_problems, shared_solvers
from pmbench.analysis.quality import losses_over_time, merge_ties, quantile
from pmbench.analysis.rank_tests import mid_ranks
from pmbench.analysis.results import Results, case_of, remembered, runs_on
from pmbench.analysis.runs import checkpoints
from pmbench.arrays import Floats


class Lead(NamedTuple):
    """From the moment `start` until the next lead, no solver was ahead of these `solvers`."""

    start: float
    solvers: list[str]


@dataclass(frozen=True)
class RanksOverTime:
    """The `ranks` of the `solvers` (rows) at the `moments` (columns), as means over problems."""

    moments: Floats
    solvers: list[str]
    ranks: Floats

    def best_at(self, column: int) -> list[str]:
        """The solvers that have the best mean rank at the moment in this `column`."""
        ranks = self.ranks[:, column]
        return [self.solvers[row] for row in np.flatnonzero(ranks == ranks.min())]

    def leads(self) -> list[Lead]:
        """The leaders in turn. One who is caught up with keeps the lead until overtaken."""
        leads: list[Lead] = []
        for column, moment in enumerate(self.moments.tolist()):
            best = self.best_at(column)
            if len(best) == len(self.solvers):
                continue
            if leads and (staying := [name for name in leads[-1].solvers if name in best]):
                leads[-1] = Lead(leads[-1].start, staying)
            else:
                leads.append(Lead(moment, best))
        return leads


def time_span(results: Results, problems: list[str], by: str) -> tuple[float, float]:
    """The span of the `results`' runs on these `problems`, `by` evaluations or seconds."""
    runs = [run for name in problems for own in runs_on(results, name).values() for run in own]
    last = float(max(getattr(run.stored, by) for run in runs))
    if by == "evaluations":
        return 1.0, max(last, 1.0)
    first = min((run.trace[0, 1] for run in runs if len(run.trace)), default=last / 10)
    return max(first, 1e-6), max(last, 1e-6)


@remembered
def ranks_over_time(results: Results, problems: tuple[str, ...], by: str) -> RanksOverTime:
    """The mean rank of the median loss, at ten moments a decade and at the end.

    Args:
        results: The runs. One that has ended keeps its last loss.
        problems: Over which problems. Only the solvers that ran on all of them are ranked.
        by: Whether the moments are evaluations or seconds.
    """
    solvers, names = (
        shared_solvers(results, list(problems)),
        distinct_problems(results, [*problems]),
    )
    first, last = time_span(results, names, by)
    if by == "evaluations":
        moments = checkpoints(int(last))
    else:
        steps = np.arange(np.ceil(10 * np.log10(first)), 10 * np.log10(last))
        moments = np.append(10 ** (steps / 10), last)
    sums = np.zeros((len(solvers), len(moments)))
    for name in names:
        runs, tolerance = runs_on(results, name), case_of(results, name).tolerance
        curves = [quantile(losses_over_time(runs[label], moments, by), 0.5, 0) for label in solvers]
        sums += np.transpose([mid_ranks(merge_ties(at, tolerance)) for at in np.transpose(curves)])
    return RanksOverTime(moments, solvers, sums / len(names))
