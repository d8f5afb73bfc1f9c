"""Which parameters mattered in a race.

An additive model is fitted to the candidates' standings, and each parameter is left out in turn.
Later rounds are both better and narrower, which would make every parameter look as if it
mattered; so the first round, the early ones and the late ones each have a level of their own.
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
_CANDIDATES_FOR_MORE_BENDS = 15  # a parameter


def importances(race: StoredRace) -> pd.DataFrame:
    """One row for each parameter of a `race`, the most important first.

    `share` is the part of the variance in the standings that only this parameter explains, less
    what chance would. `p_holm` is of an F-test, corrected over the parameters. Both are blank if
    there were too few candidates.
    """
    tried = [each for each in race.candidates[1:] if each.standing is not None]
    standings = np.array([each.standing for each in tried], dtype=float)
    values = [each.values for each in tried]
    has_many = len(tried) >= _CANDIDATES_FOR_MORE_BENDS * len(race.ranges)
    bends = [0.15, 0.5, 0.85] if has_many else [0.5]
    terms = {name: _terms(values, name, span, bends) for name, span in race.ranges.items()}
    early = max((each.round for each in tried), default=0) / 3
    rounds = _indicators([(each.round > 0, each.round > early) for each in tried])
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


def _terms(
    candidates: list[dict[str, Any]], name: str, span: dict[str, Any], bends: list[float]
) -> Floats:
    """A column for each choice; or for a range a line, which `bends` at these quantiles."""
    is_set = np.array([name in values for values in candidates], dtype=bool)
    given = [values[name] for values in candidates if name in values]
    if "choices" in span:
        columns = _indicators(given)
    else:
        scale = np.log if span.get("log") else np.asarray
        low, high = scale([float(span["min"]), float(span["max"])])
        places = (scale(np.array(given, dtype=float)) - low) / (high - low)
        knots = np.quantile(places, bends) if given else np.empty(0)
        columns = np.column_stack([places, np.maximum(places[:, None] - knots, 0)])
    # Centred, since whether a parameter applies at all is the effect of the one that it depends on.
    terms = np.zeros((len(candidates), columns.shape[1]))
    terms[is_set] = columns - columns.sum(axis=0) / max(len(given), 1)
    return np.column_stack([terms, is_set]) if span.get("optional") else terms


def _indicators(values: list[Any]) -> Floats:
    texts = np.array([json.dumps(value) for value in values], dtype=str)
    return np.asarray(texts[:, None] == np.unique(texts), dtype=float)


def _fit(terms: list[Floats], standings: Floats) -> tuple[float, int]:
    """The sum of the squared residuals, and its degrees of freedom."""
    if not len(standings):
        return 0.0, 0
    design = np.hstack(terms)
    weights, _, rank, _ = np.linalg.lstsq(design, standings, rcond=1e-9)
    return float(np.sum((standings - design @ weights) ** 2)), len(standings) - int(rank)
