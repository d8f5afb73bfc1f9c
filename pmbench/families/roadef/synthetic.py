"""Writes a made-up instance in the challenge's format: `python -m` this module, with `--help`."""

import argparse
import json
import lzma
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from pmbench.arrays import Floats, Integers

_RESOURCES_A_JOB = 2
_HEADROOM = 1.15


@dataclass(frozen=True)
class SyntheticInstance:
    """Its limits are set around a hidden plan, so that it is feasible, and tight.

    Args:
        seed: The same one gives the same file.
        interventions: How many.
        periods: How many.
        scenarios: The most in a period; some have up to a fifth fewer.
        resources: How many.
        exclusions: The most.
        longest: The greatest duration.
        quantile: As in the challenge.
        alpha: Likewise.
        minimum: Each least workload, as a share of the hidden plan's.
    """

    seed: int = 0
    interventions: int = 20
    periods: int = 17
    scenarios: int = 6
    resources: int = 3
    exclusions: int = 6
    longest: int = 4
    quantile: float = 0.8
    alpha: float = 0.5
    minimum: float = 0.0

    def write(self, path: str | Path) -> Path:
        """Write it to the `path`, packed if that ends in .xz, and return the path."""
        rng, path = np.random.default_rng(self.seed), Path(path)
        fewest = self.scenarios - self.scenarios // 5
        counts = rng.integers(fewest, self.scenarios, self.periods, endpoint=True)
        weather = [rng.lognormal(0, 0.4, count) for count in counts]
        use = np.zeros((self.resources, self.periods))
        is_active = np.zeros((self.interventions, self.periods), bool)
        opener: Any = lzma.open if path.suffix.lower() == ".xz" else open
        with opener(path, "wt", encoding="utf-8") as file:
            file.write('{"Interventions":{')
            for job in range(self.interventions):
                keys = self._intervention(rng, weather, use, is_active[job])
                file.write(f'{"," * bool(job)}"I{job + 1}":{_compact(keys)}')
            file.write("}," + _compact(self._rest(rng, counts, use, is_active))[1:])
        return path

    def _intervention(
        self, rng: np.random.Generator, weather: list[Floats], use: Floats, is_active: Any
    ) -> dict[str, Any]:
        """The keys of one, whose part in the hidden plan is added to `use` and `is_active`."""
        periods = np.arange(self.periods)
        stretch = rng.random(self.periods) < 0.25  # holidays make some starts take longer
        durations = np.minimum(rng.integers(1, max(self.longest, 2)) + stretch, self.longest)
        latest = max(self.periods - int(durations.max()) + 1, 1)
        durations = np.minimum(durations, self.periods - periods)
        level = rng.uniform(20, 200) * (1.5 + np.cos(6.3 * periods / self.periods + rng.normal()))
        exposure = [shared ** rng.uniform(-0.5, 1.5) for shared in weather]
        resources = rng.permutation(self.resources)[:_RESOURCES_A_JOB].tolist()
        hidden, amounts = rng.integers(latest), rng.uniform(0.2, 2, self.resources).round(2)
        risk: dict[int, dict[int, list[float]]] = {}
        workload: dict[int, dict[int, dict[int, float]]] = {resource: {} for resource in resources}
        for start in range(latest):
            for period in range(start, start + int(durations[start])):
                noise = rng.uniform(0.8, 1.2, len(weather[period]))
                risks = (level[period] * exposure[period] * noise).round(2)
                risk.setdefault(period + 1, {})[start + 1] = risks.tolist()
                is_active[period] |= start == hidden
                for resource in resources:
                    amount = amounts[resource] * (1.0 if period == start else 0.5)
                    workload[resource].setdefault(period + 1, {})[start + 1] = amount
                    use[resource, period] += amount * (start == hidden)
        return {
            "tmax": str(latest),
            "Delta": durations.astype(float).tolist(),
            "workload": {f"R{resource + 1}": loads for resource, loads in workload.items()},
            "risk": risk,
        }

    def _rest(
        self, rng: np.random.Generator, counts: Integers, use: Floats, is_active: Any
    ) -> dict[str, Any]:
        is_winter = np.arange(self.periods) < self.periods / 2
        seasons = {"winter": is_winter, "summer": ~is_winter}
        exclusions: dict[str, list[str]] = {}
        for _ in range(self.exclusions * (self.interventions > 1)):
            pair, season = rng.permutation(self.interventions)[:2], str(rng.choice(list(seasons)))
            if not (is_active[pair].all(axis=0) & seasons[season]).any():
                exclusions[f"E{len(exclusions) + 1}"] = [*(f"I{job + 1}" for job in pair), season]
        most = (_HEADROOM * np.maximum(use, use.mean(axis=1, keepdims=True))).round(3).tolist()
        least = (np.floor(1000 * self.minimum * use) / 1000).tolist()
        return {
            "Resources": {f"R{n + 1}": {"min": least[n], "max": most[n]} for n in range(len(use))},
            "Seasons": {
                name: [str(period + 1) for period in np.flatnonzero(belongs)]
                for name, belongs in seasons.items()
            },
            "Exclusions": exclusions,
            "T": self.periods,
            "Scenarios_number": counts.tolist(),
            "Quantile": self.quantile,
            "Alpha": self.alpha,
        }


def _compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


def main() -> None:
    """Write the instance that the command line asks for."""
    parser = argparse.ArgumentParser(
        description=SyntheticInstance.__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("path", help="ends in .json or .json.xz")
    for field in fields(SyntheticInstance):
        kind = type(field.default)
        parser.add_argument(f"--{field.name}", type=kind, default=field.default, help="%(default)s")
    given = vars(parser.parse_args())
    path = given.pop("path")
    if min(given[key] for key in ("interventions", "periods", "scenarios", "longest")) < 1:
        parser.error("interventions, periods, scenarios and longest should be at least 1")
    if min(given.values()) < 0 or max(given[key] for key in ("quantile", "alpha", "minimum")) > 1:
        parser.error("no number should be negative, and quantile, alpha and minimum at most 1")
    SyntheticInstance(**given).write(path)


if __name__ == "__main__":
    main()
