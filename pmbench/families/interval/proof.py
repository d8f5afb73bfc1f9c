"""The best interval of each one-variable model."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from pmbench.core.proof import Status
from pmbench.families.interval.age_replacement import AgeReplacement
from pmbench.families.interval.block_replacement import BlockReplacement
from pmbench.families.interval.downtime import Downtime
from pmbench.families.interval.hazard_policy import HazardPolicy
from pmbench.families.interval.model import IntervalModel
from pmbench.inputs.errors import InputError
from pmbench.lifetimes.laws import Law, Weibull

_BLOCK_HORIZON = 16  # mean lives; the dips of M(T) − T/mean only get shallower after the first few
_LONGEST = 1e12  # mean lives; a stationary point beyond this saves nothing that a float can show


@dataclass(frozen=True)
class BestInterval:
    status: Status
    value: float
    bound: float
    reason: str
    interval: float | None = None


def best_interval(model: IntervalModel, within: tuple[float, float] | None = None) -> BestInterval:
    """The optimum over `within`, else over the model's bounds, else over all T > 0."""
    if isinstance(model, Downtime):
        return _enumerate_steps(model)
    if within is None and model.bounds:
        within = model.search_range
    if isinstance(model, HazardPolicy):
        candidates, proof = _hazard_policy_candidates(model)
    elif isinstance(model, AgeReplacement):
        candidates, proof = _age_replacement_candidates(model)
    else:
        assert isinstance(model, BlockReplacement)
        candidates, proof = _block_replacement_candidates(model, within)
    return _best_of(model, candidates, proof, within)


def _best_of(
    model: IntervalModel, candidates: list[float], proof: str, within: tuple[float, float] | None
) -> BestInterval:
    """`candidates` holds every local minimum that is not at an edge."""
    if within:
        candidates = [
            interval for interval in candidates if within[0] < interval < within[1]
        ] + list(within)
    elif 0.0 in candidates:
        raise InputError(
            "planned work is free, so no interval is short enough to be the best; set bounds"
        )
    rates = model.rate(candidates)
    if within is None and not (
        candidates and rates.min() < model.run_to_failure_rate * (1 - 1e-12)
    ):
        limit = model.run_to_failure_rate
        return BestInterval(
            "run-to-failure", limit, limit, f"No finite optimum exists: {_why_not(model)}."
        )
    interval, rate = candidates[int(rates.argmin())], float(rates.min())
    if within and interval in within:
        edge = "lower" if interval == within[0] else "upper"
        proof = f"The best interval is the {edge} edge of the bounds, not a minimum of the curve"
        if edge == "upper" and not model.lifetime.wear_out_end:
            proof += f"; without bounds no finite optimum exists: {_why_not(model)}"
    return BestInterval("optimal", rate, rate, f"{proof}.", interval=interval)


def _why_not(model: IntervalModel) -> str:
    law = model.lifetime
    if not law.wear_out_end:
        shape = f" (shape {law.parameters['shape']:g} ≤ 1)" if "shape" in law.parameters else ""
        return (
            f"the failure rate does not rise with age{shape}, "
            "so a longer interval is always cheaper"
        )
    if law.final_hazard == 0:
        return (
            "the failure rate falls again at great age, so no interval beats leaving the unit alone"
        )
    return "planned work costs more than the failures that it prevents"


def _hazard_policy_candidates(model: HazardPolicy) -> tuple[list[float], str]:
    law = model.lifetime
    if model.cost_per_hazard == 0:
        return [], "Failures are free"
    ratio = model.cost_per_interval / model.cost_per_hazard
    if isinstance(law, Weibull) and law.location == 0:
        closed_form = (
            [law.scale * (ratio / (law.shape - 1)) ** (1 / law.shape)] if law.shape > 1 else []
        )
        return closed_form, "Closed form"

    def slope(interval: float) -> float:
        return float(interval * law.hazard(interval) - law.cumulative_hazard(interval)) - ratio

    return _only_minimum(
        slope, law
    ), "The only local minimum, where T · h(T) − H(T) equals the cost ratio"


def _age_replacement_candidates(model: AgeReplacement) -> tuple[list[float], str]:
    law, extra_cost = model.lifetime, model.failure_cost - model.preventive_cost
    if extra_cost <= 0:
        return [], "A failure costs no more than a planned replacement"

    def slope(age: float) -> float:
        wear = law.hazard(age) * law.time_in_service(age) - law.failure_probability(age)
        return float(wear) - model.preventive_cost / extra_cost

    return _only_minimum(
        slope, law
    ), "The only local minimum, where h(T) · ∫R − F(T) equals the cost ratio"


def _block_replacement_candidates(
    model: BlockReplacement, within: tuple[float, float] | None
) -> tuple[list[float], str]:
    """The curve may have many minima, so each dip on a fine grid is refined, within limits that
    bounds on M give.
    """
    law, limit = model.lifetime, model.run_to_failure_rate
    if not law.wear_out_end or model.failure_cost == 0:
        return [], "The cost falls all the way"
    if model.preventive_cost == 0 and within is None:
        return [0.0], "Planned work is free"
    low, high = within or (model.preventive_cost / limit, _BLOCK_HORIZON * law.mean_life)
    candidates: list[float] = []
    least = float(model.rate(low)) if within else limit
    while low < high:
        grid = np.geomspace(low * 0.999, min(2 * low, high) * 1.001, 1_000)
        rates = model.rate(grid)
        dips = 1 + np.flatnonzero((rates[1:-1] < rates[:-2]) & (rates[1:-1] <= rates[2:]))
        for dip in dips[np.argsort(rates[dips])[:3]]:
            around = grid[dip - 1], grid[dip + 1]
            bottom = minimize_scalar(
                lambda t: float(model.rate(t)),
                bounds=around,
                method="bounded",
                options={"xatol": 1e-10 * grid[dip]},
            )
            candidates.append(float(bottom.x))
        low, least = 2 * low, min(least, rates[2:-2].min())
        # M(T) ≥ T/mean − 1, so no longer interval can beat what has been found.
        if limit - max(model.failure_cost - model.preventive_cost, 0) / low > least:
            break
    return (
        candidates,
        "The lowest of the curve's minima, with the renewal function computed to 1e-6",
    )


def _only_minimum(slope: Callable[[float], float], law: Law) -> list[float]:
    """`slope` has the sign of the curve's, and rises and falls with the hazard: it turns positive
    at most once.
    """
    end = min(law.wear_out_end, _LONGEST * law.mean_life)
    if end == 0:
        return []
    low, high = 0.0, min(law.mean_life, end)
    while not slope(high) > 0:
        if high == end:
            return (
                [end] if end == law.wear_out_end else []
            )  # a hazard that jumps there leaves a kink
        low, high = high, min(2 * high, end)
    while low == 0:
        if high < law.mean_life * 1e-100:
            return [0.0]
        low, high = (high / 2, high) if slope(high / 2) < 0 else (0.0, high / 2)
    return [brentq(slope, low, high, xtol=math.ulp(low), rtol=1e-15, maxiter=500)]


def _enumerate_steps(model: Downtime) -> BestInterval:
    fewest, most = model.steps
    intervals = model.step * np.arange(fewest, most + 1)
    rates = model.rate(intervals)
    best = int(rates.argmin())
    reason = (
        f"All {len(intervals):,} intervals from {intervals[0]:g} to "
        f"{intervals[-1]:g} were compared."
    )
    if not model.bounds and (best == len(intervals) - 1 or rates[best] > model.run_to_failure_rate):
        limit = model.run_to_failure_rate
        return BestInterval(
            "run-to-failure", limit, limit, f"No finite optimum exists: {_why_not(model)}."
        )
    if best in (0, len(intervals) - 1):
        reason += " The best is at the edge of that range."
    return BestInterval(
        "optimal", float(rates[best]), float(rates[best]), reason, interval=float(intervals[best])
    )
