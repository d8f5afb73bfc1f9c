"""An instance of the challenge, in compact arrays."""

import hashlib
import json
import math
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pmbench.arrays import Flags, Floats, Integers, Points
from pmbench.families.roadef.excess import cell_statistics
from pmbench.families.roadef.kernel import workload_totals
from pmbench.families.roadef.tables import Tables


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """An option is one start of one intervention. Options lie in the order of both.

    Arrays count periods from 0. Each array that ends in `_at` has one more entry than there are
    things, and says where each thing's entries begin in another array.

    Args:
        names: The interventions'.
        options_at: Each intervention's options.
        durations: Each option's.
        risks: For each option and each period that it occupies, a risk for each scenario. Then
            FEW zeros, since the score reads that many at a time.
        risk_steps: What `risks` are multiplied by, so that they are whole if that is exact.
        workloads_at: Each option's `slots` and `workloads`.
        slots: The resource of a workload, times the number of periods, plus its period.
        workloads: Their amounts.
        resources: The resources' names.
        least: By resource and period, the least use.
        most: The most.
        seasons: The seasons' names.
        in_season: By season and period, whether it belongs to it.
        exclusion_names: The exclusions'.
        exclusions: Rows of two interventions and a season.
        scenarios: The number of each period's.
        quantile: The share of the scenarios that lie at or below a period's quantile.
        alpha: The weight of the mean risk; the expected excess has the rest.
    """

    names: list[str]
    options_at: Integers
    durations: Integers
    risks: NDArray[np.int32] | Floats
    risk_steps: float
    workloads_at: Integers
    slots: NDArray[np.uint32]
    workloads: Floats
    resources: list[str]
    least: Floats
    most: Floats
    seasons: list[str]
    in_season: Flags
    exclusion_names: list[str]
    exclusions: Integers
    scenarios: Integers
    quantile: float
    alpha: float

    @property
    def periods(self) -> int:
        """The length of the horizon."""
        return len(self.scenarios)

    @property
    def latest(self) -> Integers:
        """Each intervention's last start, from 1."""
        return np.diff(self.options_at)

    @property
    def owners(self) -> Integers:
        """Each option's intervention."""
        return np.repeat(np.arange(len(self.names)), self.latest)

    @property
    def first_periods(self) -> Integers:
        """The period in which each option begins."""
        return np.arange(len(self.durations)) - self.options_at[self.owners]

    @property
    def ranks(self) -> Integers:
        """Which smallest risk is each period's quantile, from 1.

        The product is left in floats, as in the official checker: 0.55 × 100 gives 56.
        """
        return np.array([math.ceil(self.quantile * count) for count in self.scenarios.tolist()])

    @cached_property
    def tables(self) -> Tables:
        """What the compiled code works on."""
        first, scenarios_at = self.first_periods, np.r_[0, np.cumsum(self.scenarios)]
        sizes = scenarios_at[first + self.durations] - scenarios_at[first]
        offsets = [np.r_[0, np.cumsum(self.durations)], np.r_[0, np.cumsum(sizes)]]
        options = np.column_stack([*offsets, self.workloads_at])
        periods = np.column_stack([self.scenarios, self.ranks, scenarios_at[:-1]])
        cells, means = cell_statistics(first, options, periods, self.risks)
        season_counts = np.pad(np.cumsum(self.in_season, axis=1), ((0, 0), (1, 0)))
        return Tables(
            self.options_at,
            options,
            means,
            cells,
            periods,
            self.risks,
            self.slots,
            self.workloads,
            np.array([self.least.ravel(), self.most.ravel(), self._weights().ravel()]),
            self.exclusions,
            season_counts.astype(np.int64),
            self.alpha / (self.periods * self.risk_steps),
            (1 - self.alpha) / (self.periods * self.risk_steps),
        )

    def _weights(self) -> Floats:
        """One over each resource's mean workload, so that all breaches count in interventions."""
        totals, counts = workload_totals(self.slots, self.workloads, self.most.size)
        totals, counts = (each.reshape(self.most.shape).sum(axis=1) for each in (totals, counts))
        weights = np.divide(counts, totals, out=np.ones(len(totals)), where=totals > 0)
        return np.repeat(weights[:, None], self.periods, axis=1)

    @cached_property
    def digest(self) -> str:
        """The SHA-256 of the content, however its file was laid out or packed."""
        content = hashlib.sha256()
        for field in fields(self):
            value: Any = getattr(self, field.name)
            if isinstance(value, np.ndarray):
                content.update(f"{value.dtype.str}{value.shape}".encode())
                content.update(np.ascontiguousarray(value).ravel().data)
            else:
                content.update(json.dumps(value).encode())
        return content.hexdigest()

    def chosen(self, starts: Points) -> Integers:
        """The options that these `starts`, from 1, choose."""
        return np.asarray(self.options_at[:-1] + starts - 1, np.int64)

    def is_active(self, starts: Points) -> Flags:
        """By intervention and period, whether it is under way with these `starts`."""
        phase = np.arange(1, self.periods + 1) - starts[:, None]
        is_active: Flags = (phase >= 0) & (phase < self.durations[self.chosen(starts), None])
        return is_active

    def use(self, starts: Points) -> Floats:
        """By resource and period, the workload with these `starts`."""
        use = np.zeros(self.most.size)
        for option in self.chosen(starts):
            entries = slice(*self.workloads_at[option : option + 2])
            use[self.slots[entries]] += self.workloads[entries]
        return use.reshape(self.most.shape)
