"""Which parameters mattered in a race.

An additive model is fitted to the candidates' standings, and each parameter is left out in turn.
Later rounds are both better and narrower, which would make every parameter look as if it
mattered; so the model has a term for each round too.
"""

import json
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from pmbench.analysis.rank_tests import holm
from pmbench.arrays import Floats
from pmbench.results.layout import StoredRace

_FEWEST_SPARE_CANDIDATES = 5  # beyond those that the model's terms use up


def importances(race: StoredRace) -> pd.DataFrame:
    """One row for each parameter of a `race`, the most important first.

    `share` is the part of the variance in the standings that only this parameter explains, less
    what chance would. `p_holm` is of an F-test, corrected over the parameters. Both are blank if
    there were too few candidates.
    """
    tried = [each for each in race.candidates[1:] if each.standing is not None]
    standings = np.array([each.standing for each in tried], dtype=float)
    terms = {
        name: _terms([each.values.get(name) for each in tried], span)
        for name, span in race.ranges.items()
    }
    rounds = _indicators([each.round for each in tried])
    unexplained, spare = _fit([rounds, *terms.values()], standings)
    table = pd.DataFrame({"parameter": list(terms), "share": np.nan, "p_holm": np.nan})
    if spare < _FEWEST_SPARE_CANDIDATES:
        return table
    total, shares, p_values = float(standings.var()) * len(tried), [], []
    noise = max(unexplained / spare, 1e-12)
    for name in terms:
        without, more_spare = _fit([rounds, *(terms[n] for n in terms if n != name)], standings)
        explained, freedom = max(without - unexplained, 0.0), more_spare - spare
        shares.append(max(explained - freedom * noise, 0.0) / max(total, 1e-12))
        p_values.append(
            special.fdtrc(freedom, spare, explained / freedom / noise) if freedom else 1
        )
    table = table.assign(share=shares, p_holm=holm(np.array(p_values, dtype=float)))
    return table.sort_values("share", ascending=False, kind="stable", ignore_index=True)


def _terms(values: list[Any], span: dict[str, Any]) -> Floats:
    """A column for each choice, or a parabola over a range. Unset values have a level apart."""
    if "choices" in span:
        return _indicators(values)
    numbers, ends = np.array(values, dtype=float), np.array([span["min"], span["max"]], float)
    if span.get("log"):
        numbers, ends = np.log(numbers), np.log(ends)
    places = np.nan_to_num((numbers - ends[0]) / (ends[1] - ends[0]) - 0.5)
    return np.column_stack([places, places**2, np.isnan(numbers)])


def _indicators(values: list[Any]) -> Floats:
    texts = np.array([json.dumps(value) for value in values], dtype=str)
    return (texts[:, None] == np.unique(texts)).astype(float)


def _fit(terms: list[Floats], standings: Floats) -> tuple[float, int]:
    """The sum of the squared residuals, and its degrees of freedom."""
    if not len(standings):
        return 0.0, 0
    design = np.hstack(terms)
    weights, _, rank, _ = np.linalg.lstsq(design, standings, rcond=1e-9)
    return float(np.sum((standings - design @ weights) ** 2)), len(standings) - int(rank)
