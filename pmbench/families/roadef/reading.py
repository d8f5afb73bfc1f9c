"""Reads an instance file, as the challenge publishes it."""

from pathlib import Path
from typing import Any

import numpy as np

from pmbench.arrays import Flags, Floats, Integers, Points
from pmbench.families.roadef.fields import keyed, listed, number, numbers, whole
from pmbench.families.roadef.instance import Instance
from pmbench.families.roadef.interventions import Interventions
from pmbench.families.roadef.model import Roadef
from pmbench.families.roadef.quantiles import FEW
from pmbench.inputs import limits
from pmbench.inputs.errors import InputError, located, unknown
from pmbench.inputs.json_stream import open_json

_KEYS = ("Interventions", "T", "Scenarios_number", "Quantile", "Alpha", "Resources")
_BLOCK = 1 << 20


def read_instance(path: Path) -> Roadef:
    """The model of the instance in the .json or .json.xz file at `path`."""
    keys: dict[str, Any] = {}
    jobs = Interventions()
    try:
        with open_json(path) as stream:
            for key in stream.keys():  # noqa: SIM118
                with located(key):
                    if key == "Interventions":
                        jobs.read(stream)
                    keys[key] = jobs if key == "Interventions" else stream.value()
            stream.expect_end()
        instance = _assembled(keys, jobs)
        _ = instance.tables  # before the model is sent to workers, so that they share these too
        return Roadef(instance=instance)
    except MemoryError:
        raise InputError(f"the memory ran out after {len(jobs.names):,} interventions") from None


def _assembled(keys: dict[str, Any], jobs: Interventions) -> Instance:
    if "Interventions" not in keys:
        raise InputError(
            "the key 'Interventions' is missing; a JSON file is read as an instance of the "
            "ROADEF/EURO 2020 challenge, and any other problem file is TOML"
        )
    keyed(keys, *_KEYS, "Seasons", "Exclusions")
    with located("T"):
        periods = whole(keys["T"], 1, limits.PERIODS)
    with located("Scenarios_number"):
        counts = _one_a_period(keys["Scenarios_number"], periods).tolist()
        scenarios = np.array([whole(count, 1, limits.SCENARIOS) for count in counts], np.int64)
    quantile, alpha = _share(keys, "Quantile"), _share(keys, "Alpha")
    if not quantile:
        raise InputError("Quantile: should be more than 0")
    with located("Resources"):
        resources = keyed(keys["Resources"])
        least, most = _resource_limits(resources, periods)
    with located("Seasons"):
        seasons = keyed(keys["Seasons"])
        in_season = _in_season(seasons, periods)
    with located("Interventions"):
        _check_horizon(jobs, scenarios)
        slots = _slots(jobs, list(resources), periods)
    with located("Exclusions"):
        exclusions = keyed(keys["Exclusions"] or {})
        pairs = _exclusions(exclusions, jobs.names, list(seasons))
    jobs.risks.extend([0] * FEW)
    return Instance(
        names=jobs.names,
        options_at=np.r_[0, np.cumsum(jobs.latest)],
        durations=np.array(jobs.durations, np.int64),
        risks=np.frombuffer(jobs.risks, jobs.risks.typecode),
        risk_steps=jobs.risk_steps,
        workloads_at=np.r_[0, np.cumsum(jobs.workload_counts)],
        slots=slots,
        workloads=np.frombuffer(jobs.workloads),
        resources=list(resources),
        least=least,
        most=most,
        seasons=list(seasons),
        in_season=in_season,
        exclusion_names=list(exclusions),
        exclusions=pairs,
        scenarios=scenarios,
        quantile=quantile,
        alpha=alpha,
    )


def _share(keys: dict[str, Any], key: str) -> float:
    with located(key):
        share = number(keys[key])
        if not 0 <= share <= 1:
            raise InputError(f"should be from 0 to 1, not {keys[key]!r}")
    return share


def _one_a_period(written: Any, periods: int) -> Floats:
    values = numbers(written)
    if len(values) != periods:
        raise InputError(f"has {len(values)} numbers, but T is {periods}")
    return values


def _resource_limits(resources: dict[str, Any], periods: int) -> Floats:
    limits.check_limit("resources", len(resources), limits.RESOURCES)
    bounds = np.empty((2, len(resources), periods))
    for index, (name, written) in enumerate(resources.items()):
        with located(name):
            keyed(written, "min", "max")
            for side, key in enumerate(("min", "max")):
                with located(key):
                    bounds[side, index] = _one_a_period(written[key], periods)
    return bounds


def _in_season(seasons: dict[str, Any], periods: int) -> Flags:
    limits.check_limit("seasons", len(seasons), limits.JOBS)
    in_season = np.zeros((len(seasons), periods), bool)
    for index, (name, written) in enumerate(seasons.items()):
        with located(name):
            in_season[index, [whole(period, 1, periods) - 1 for period in listed(written)]] = True
    return in_season


def _check_horizon(jobs: Interventions, scenarios: Integers) -> None:
    if not jobs.names:
        raise InputError("there are none")
    periods = len(scenarios)
    for name, latest in zip(jobs.names, jobs.latest, strict=True):
        if latest > periods:
            raise InputError(f"{name}: tmax is {latest}, but T is {periods}")
    for (period, count), place in jobs.scenarios.items():
        if period > periods:
            raise InputError(f"{place}: Delta makes it last into this period, but T is {periods}")
        if count != scenarios[period - 1]:
            raise InputError(
                f"{place}: has {count} risks, but Scenarios_number gives that period "
                f"{scenarios[period - 1]}"
            )


def _slots(jobs: Interventions, resources: list[str], periods: int) -> Points:
    """The workloads' slots, renumbered in place for these `resources` and `periods`."""
    for resource, (_, name) in jobs.resources.items():
        if resource not in resources:
            raise InputError(f"{name}: workload: {unknown('resource', resource, resources)}")
    places = np.array([resources.index(resource) for resource in jobs.resources], np.uint32)
    slots = np.frombuffer(jobs.slots, np.uint32)
    for first in range(0, len(slots), _BLOCK):
        named, period = np.divmod(slots[first : first + _BLOCK], limits.PERIODS)
        slots[first : first + _BLOCK] = places[named] * periods + period
    return slots


def _exclusions(exclusions: dict[str, Any], names: list[str], seasons: list[str]) -> Integers:
    numbering = [{name: index for index, name in enumerate(each)} for each in (names, seasons)]
    kinds = [("intervention", numbering[0])] * 2 + [("season", numbering[1])]
    rows = np.empty((len(exclusions), 3), np.int64)
    for row, (name, written) in zip(rows, exclusions.items(), strict=True):
        if not isinstance(written, list) or len(written) != 3:
            raise InputError(
                f"{name}: should list two interventions and a season, not {written!r:.80}"
            )
        for column, (item, (kind, known)) in enumerate(zip(written, kinds, strict=True)):
            if not isinstance(item, str) or item not in known:
                raise InputError(f"{name}: {unknown(kind, item, known)}")
            row[column] = known[item]
    return rows
