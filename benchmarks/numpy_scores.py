"""The public benchmarks' scores in NumPy, batched over plans, with their tables made beforehand."""

import numpy as np


def generators_score(model):
    system = model.system
    units = np.repeat(np.arange(len(system.durations)), system.durations)
    phases = np.concatenate([np.arange(duration) for duration in system.durations])
    crews = np.concatenate(system.crews)
    exclusions, members = np.nonzero(system.members[:, units])

    def score(plans):
        size = len(plans) * system.weeks
        slots = plans[:, units] - 1 + phases + system.weeks * np.arange(len(plans))[:, None]
        out, crew = (
            np.bincount(slots.ravel(), np.tile(amounts, len(plans)), size).reshape(len(plans), -1)
            for amounts in (system.capacity[units], crews)
        )
        sets = len(system.at_most)
        crowds = np.bincount((slots[:, members] + size * exclusions).ravel(), None, size * sets)
        crowds = crowds.reshape(sets, *out.shape) - system.at_most[:, None, None]
        constraints = [
            np.maximum(out - system.most_out, 0).sum(axis=1) / (system.capacity.mean() or 1),
            np.maximum(crew - system.most_crew, 0).sum(axis=1) / (crews.mean() or 1),
            np.maximum(crowds, 0).sum(axis=(0, 2)),
        ]
        squares = ((system.reserve - out) ** 2).sum(axis=1) / system.steps**2
        return squares[:, None], np.column_stack(constraints)

    return score


def roadef_score(model):
    instance = model.instance
    periods, counts = instance.periods, instance.scenarios
    blocks, shape = list(padded_blocks(instance)), (len(instance.resources), periods)
    owners = instance.slots // periods
    totals = np.bincount(owners, abs(instance.workloads), shape[0])
    means = np.where(totals > 0, totals / np.bincount(owners, None, shape[0]).clip(1), 1)[:, None]
    padding = np.where(np.arange(counts.max()) < counts[:, None], 0, np.inf)
    ranks = instance.ranks - 1
    one, other, season = instance.exclusions.T
    before = np.pad(instance.in_season.cumsum(axis=1), ((0, 0), (1, 0)))

    def score(plans):
        rows, starts = np.arange(len(plans))[:, None], plans - 1
        risk = np.zeros((len(plans), periods + instance.durations.max(), counts.max()))
        use = np.zeros((*risk.shape[:2], shape[0]))
        for start, (risks, workloads) in zip(starts.T, blocks, strict=True):
            occupied = start[:, None] + np.arange(risks.shape[1])
            risk[rows, occupied] += risks[start]
            use[rows, occupied] += workloads[start]
        risk, use = risk[:, :periods], use[:, :periods].transpose(0, 2, 1)
        mean = risk.sum(axis=2) / counts
        quantile = np.sort(risk + padding, axis=2)[:, np.arange(periods), ranks]
        excess = np.maximum(quantile - mean, 0)
        value = (instance.alpha * mean + (1 - instance.alpha) * excess).mean(axis=1)
        ends = starts + instance.durations[instance.options_at[:-1] + starts]
        first = np.maximum(starts[:, one], starts[:, other])
        end = np.minimum(ends[:, one], ends[:, other])
        over, under = use - instance.most, instance.least - use
        breach = ((over * (over > 1e-5) + under * (under > 1e-5)) / means).sum(axis=(1, 2))
        clashes = np.maximum(before[season, end] - before[season, first], 0).sum(axis=1)
        return value[:, None], np.column_stack([breach, clashes])

    return score


def padded_blocks(instance):
    """For each intervention, its risks and workloads by start and by period since that start."""
    at = 0
    for first, end in zip(instance.options_at, instance.options_at[1:], strict=False):
        shape = end - first, instance.durations[first:end].max()
        risks = np.zeros((*shape, instance.scenarios.max()))
        workloads = np.zeros((*shape, len(instance.resources)))
        for start, option in enumerate(range(first, end)):
            for phase in range(instance.durations[option]):
                count = instance.scenarios[start + phase]
                risks[start, phase, :count] = instance.risks[at : at + count] / instance.risk_steps
                at += count
            entries = slice(*instance.workloads_at[option : option + 2])
            resources, periods = np.divmod(instance.slots[entries], instance.periods)
            workloads[start, periods - start, resources] = instance.workloads[entries]
        yield risks, workloads
