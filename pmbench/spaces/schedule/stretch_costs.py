"""Learns from scores what a component's stretches between two actions add to the outcome.

No law of wear is assumed. A stretch counts by its length, by the action that closes it, and by the
component's *state* when it opens: whether it has been replaced yet, and how often it has been
maintained since. Two schedules that differ in one row give one equation for that row's weights.
"""

import numpy as np

from pmbench.arrays import Actions, Floats
from pmbench.compiling import compiled, compiled_step
from pmbench.spaces.schedule.actions import LEAVE, MAINTAIN, REPLACE

RENEWED = 4  # the state after a replacement; each maintenance counts up from it, or from 0
STATES = 2 * RENEWED
# A row's features: the stops, its actions of each kind, powers of the stretches' lengths, and those
# powers again for each state and closing action.
_POWERS = np.array([1.0, 1.5, 2.0, 3.0])
_SHARED = 3 + len(_POWERS)
_FEATURES = _SHARED + 2 * STATES * len(_POWERS)
_USUAL_LENGTH = 6.0
# Until scores say otherwise, a stretch costs the same in every state.
_RIDGE = np.diag(np.where(np.arange(_FEATURES) < _SHARED, 1e-6, 0.05))
_FORGETTING = 0.8  # at each fit, since the scores near the best plans matter most
_SMALL_CHANGE = 0.3  # larger ones are fitted by their relative error


class StretchCosts:
    """A least-squares fit for each of the `components`, over this many `periods`.

    Attributes:
        tables: By component, outcome, length, closing action (`LEAVE` for the horizon's end) and
            state: what a stretch adds.
        equations: How many have been taken in.
        error: The mean relative error of the last fit, on the changes that came after it.
    """

    def __init__(self, components: int, periods: int) -> None:
        self._powers = (np.arange(periods + 1)[:, None] / _USUAL_LENGTH) ** _POWERS
        self._squares = np.zeros((components, _FEATURES, _FEATURES))
        self._products = np.zeros((components, _FEATURES, 2))
        self._weights = np.zeros_like(self._products)
        self._errors, self._fitted_at = 0.0, 0
        self.tables = np.zeros((components, 2, periods + 1, 3, STATES))
        self.equations, self.error = 0, 1.0

    def add(self, parents: Actions, children: Actions, new_stops: Floats, changes: Floats) -> None:
        """Take in those of the `children` that differ from their `parents` in one row.

        Each has some `new_stops`, and made `changes` to the outcome, in units of a usual change.
        """
        sums = self._squares, self._products, self._weights
        count, errors = _add(*sums, self._powers, parents, children, new_stops, changes)
        self.equations += count
        self._errors += errors

    def is_due(self) -> bool:
        """Whether enough has come in for another fit."""
        return self.equations > 1.05 * self._fitted_at + 10 * len(self._weights)

    def fit(self) -> None:
        self.error = self._errors / (self.equations - self._fitted_at)
        self._errors, self._fitted_at = 0.0, self.equations
        self._weights = np.linalg.solve(self._squares + _RIDGE, self._products)
        self._squares *= _FORGETTING
        self._products *= _FORGETTING
        own = self._weights[:, _SHARED:].reshape(-1, 2, STATES, len(_POWERS), 2)
        by_power = own + self._weights[:, None, None, 3:_SHARED]
        lengths = np.einsum("pcskj,gk->pjgcs", by_power, self._powers)
        self.tables[:, :, :, LEAVE] = lengths[:, :, :, 1]
        for action in (MAINTAIN, REPLACE):
            price = self._weights[:, action, :, None, None]
            self.tables[:, :, :, action] = lengths[:, :, :, action - 1] + price


@compiled_step
def state_after(state: int, action: int) -> int:
    if action == REPLACE:
        return RENEWED
    return state + (state % RENEWED < RENEWED - 1)


@compiled_step
def _count_features(row: Actions, powers: Floats, sign: float, features: Floats) -> None:
    state, last = 0, -1
    for period in range(len(row) + 1):
        is_end = period == len(row)
        if not is_end and row[period] == LEAVE:
            continue
        action = REPLACE if is_end else row[period]
        features[action] += 0.0 if is_end else sign
        own = _SHARED + ((action - 1) * STATES + state) * len(_POWERS)
        for index, power in enumerate(powers[period - is_end - last]):
            features[3 + index] += sign * power
            features[own + index] += sign * power
        state, last = state_after(state, action), period


@compiled_step
def _only_changed_row(parent: Actions, child: Actions) -> int:
    """Its index, or -1 if there are more or none."""
    changed = -1
    for part in range(len(parent)):
        differs = 0
        for period in range(parent.shape[1]):
            differs |= parent[part, period] ^ child[part, period]
        if differs and changed >= 0:
            return -1
        changed = part if differs else changed
    return changed


@compiled
def _add(
    squares: Floats,
    products: Floats,
    weights: Floats,
    powers: Floats,
    parents: Actions,
    children: Actions,
    new_stops: Floats,
    changes: Floats,
) -> tuple[int, float]:
    """The number of equations added, and the sum of the relative errors that `weights` made."""
    features, count, errors = np.empty(_FEATURES), 0, 0.0
    for row in range(len(parents)):
        part = _only_changed_row(parents[row], children[row])
        size = abs(changes[row, 0]) + abs(changes[row, 1])
        if part < 0 or not 0 < size < np.inf:
            continue
        features[:] = 0.0
        features[0] = new_stops[row]
        _count_features(children[row, part], powers, 1.0, features)
        _count_features(parents[row, part], powers, -1.0, features)
        used, trust, missed = np.flatnonzero(features), (_SMALL_CHANGE + size) ** -2, 0.0
        for outcome in range(2):
            expected = 0.0
            for first in used:
                expected += weights[part, first, outcome] * features[first]
                products[part, first, outcome] += trust * features[first] * changes[row, outcome]
            missed += abs(changes[row, outcome] - expected)
        for first in used:
            for second in used:
                squares[part, first, second] += trust * features[first] * features[second]
        count, errors = count + 1, errors + min(missed / size, 1.0)
    return count, errors
