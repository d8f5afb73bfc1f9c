"""The best plan, with a proof or a bound from HiGHS."""

from functools import partial

import numpy as np

from pmbench.arrays import Floats, Integers
from pmbench.core.proof import Optimum, ProofLimits
from pmbench.core.starts.program import StartsProgram, TooLarge
from pmbench.core.starts.proof import StartsProof
from pmbench.families.roadef.instance import Instance
from pmbench.families.roadef.model import Roadef
from pmbench.families.roadef.tables import RISKS_AT, SCENARIOS_AT, TOLERANCE, WEIGHT
from pmbench.families.roadef.walk import walk

_MEAN_COST = 1000.0  # of an option, in the program
_MOST_SCENARIOS = 40  # of a period, beyond which a binary for each only slows HiGHS down


def best_plan(model: Roadef, limits: ProofLimits) -> Optimum:
    """The optimum of the `model`, or the best plan and bound found within the `limits`."""
    instance, tables = model.instance, model.instance.tables
    windows = np.column_stack([np.ones_like(instance.latest), instance.latest])
    least_means = np.minimum.reduceat(tables.means, instance.options_at[:-1])
    proof = StartsProof(model.score, windows, float(tables.mean_weight * least_means.sum()), limits)
    return proof.run(partial(walk, tables, *_rivals(instance)), partial(formulate, instance))


def _rivals(instance: Instance) -> tuple[Integers, Integers]:
    pairs = instance.exclusions
    both = np.vstack([pairs, pairs[pairs[:, 0] != pairs[:, 1]][:, [1, 0, 2]]])
    both = both[np.argsort(both[:, 0])]
    return np.searchsorted(both[:, 0], np.arange(len(instance.names) + 1)), both[:, 1:].copy()


def formulate(instance: Instance, program: StartsProgram, plans: list[Integers]) -> None:
    """Complete the `program` for this `instance`, so that it is tight at the `plans`."""
    tables = instance.tables
    risk_unit = (float(np.abs(tables.means).mean()) or 1.0) / _MEAN_COST
    program.scale = risk_unit / (instance.periods * instance.risk_steps)
    program.costs[:] = instance.alpha * tables.means / risk_unit
    _limit_resources(instance, program)
    first, scenarios_at = program.starts - 1, tables.periods[:, SCENARIOS_AT]
    is_exact = instance.risks.size < program.room / 2
    for period, count in enumerate(instance.scenarios):
        options = np.flatnonzero((first <= period) & (period < first + instance.durations))
        _keep_apart(instance, program, period, options)
        if count == 1 or instance.alpha == 1 or not len(options):
            continue
        at = tables.options[options, RISKS_AT] + scenarios_at[period] - scenarios_at[first[options]]
        risks = instance.risks[at[:, None] + np.arange(count)] / risk_unit
        deviations = risks - risks.mean(axis=1, keepdims=True)
        excess = program.add_columns([1 - instance.alpha], np.inf)[0]
        spared = count - instance.ranks[period]  # scenarios that may lie above the quantile
        if is_exact and (count <= _MOST_SCENARIOS or not spared):
            _exact_excess(program, options, deviations, excess, spared)
        else:
            _least_excess(program, options, deviations, excess, spared, plans)


def _limit_resources(instance: Instance, program: StartsProgram) -> None:
    if len(instance.workloads) > program.room:
        raise TooLarge
    weights = instance.tables.limits[WEIGHT]
    options = np.repeat(np.arange(len(instance.durations)), np.diff(instance.workloads_at))
    program.add_rows(
        weights * (instance.least.ravel() - TOLERANCE),
        weights * (instance.most.ravel() + TOLERANCE),
        (instance.slots.astype(np.int64), options, weights[instance.slots] * instance.workloads),
    )


def _keep_apart(instance: Instance, program: StartsProgram, period: int, options: Integers) -> None:
    """The exclusions of a `period`, which these `options` occupy."""
    pairs = instance.exclusions[instance.in_season[instance.exclusions[:, 2], period], :2]
    terms = []
    for jobs in pairs.T:
        first, end = (np.searchsorted(program.owners[options], jobs + side) for side in (0, 1))
        rows = np.repeat(np.arange(len(pairs)), end - first)
        within = np.arange(len(rows)) - np.searchsorted(rows, rows)
        terms.append((rows, options[first[rows] + within], 1))
    program.add_rows(-np.inf, np.ones(len(pairs)), *terms)


def _exact_excess(
    program: StartsProgram, options: Integers, deviations: Floats, excess: int, spared: int
) -> None:
    """Hold the `excess` above each scenario's deviation from the mean, save in `spared` of them."""
    rows = np.arange(deviations.shape[1])
    firsts = np.unique(program.owners[options], return_index=True)[1]
    largest = np.maximum(np.maximum.reduceat(deviations, firsts), 0).sum(axis=0)
    is_spared = program.add_columns(np.zeros(len(rows)), 1, is_whole=True)
    program.add_rows(-np.inf, spared, (0, is_spared, 1))
    terms = (rows, options[:, None], deviations), (rows, excess, -1), (rows, is_spared, -largest)
    program.add_rows(-np.inf, np.zeros(len(rows)), *terms)


def _least_excess(
    program: StartsProgram,
    options: Integers,
    deviations: Floats,
    excess: int,
    spared: int,
    plans: list[Integers],
) -> None:
    """Bound the `excess` from below, without binaries.

    Among any `spared` + m scenarios, m lie at or below the quantile. So that is at least the sum,
    over the chosen options, of the mean of each one's m lowest risks among those scenarios. They
    are taken where all options together, or those of one of the `plans`, have their highest risks.
    """
    chosen = [program.starts[options] == plan[program.owners[options]] for plan in plans]
    profiles = [deviations.sum(axis=0), *(deviations[c].sum(axis=0) for c in chosen if c.any())]
    for profile in profiles:
        highest = np.argsort(-profile)
        for more in {1, min(1 + spared // 2, len(profile) - spared)}:
            among = np.partition(deviations[:, highest[: spared + more]], more - 1, axis=1)
            least = among[:, :more].mean(axis=1)
            program.add_rows(-np.inf, 0, (0, options, least), (0, excess, -1))
