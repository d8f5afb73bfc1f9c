"""A model made ready to be solved: named, checked and identified."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pmbench.arrays import Floats, Points
from pmbench.clock import Clock
from pmbench.core.definitions import abridged
from pmbench.core.inheritance import claim, is_built_in, overrides
from pmbench.core.model import Model
from pmbench.core.notes import Notes
from pmbench.core.presentation import Display
from pmbench.core.pymoo_problem import PointScorer, SpaceProblem, point_types
from pmbench.inputs.code import failure_in_users_code
from pmbench.inputs.errors import InputError
from pmbench.inputs.file_watch import files_read
from pmbench.inputs.identity import Code, code_of, digest
from pmbench.spaces import Space

_MOST_VALUES_RECORDED = 20_000  # of one key
_PROBES = 7
_ROUNDING = 1e-9


class ModelError(InputError):
    """A model that breaks its contract."""


class Problem(SpaceProblem):
    """A model as a pymoo Problem.

    Args:
        label: The problem's name.
        model: Its model.
        notes: Its description and units.
        data_read: Digests of the files that were read to make the model.

    Attributes:
        definition: The parameters, as results record them.
        fingerprint: Changes whenever any score could.
        code: The user's code that the model needs.
        seconds_a_point: How long a score took in `check_scores`.
        is_built_in: Whether no user's code takes part in a score.
    """

    def __init__(
        self, label: str, model: Model, notes: Notes | None = None, data_read: Sequence[str] = ()
    ) -> None:
        self.model, self.notes = model, notes or Notes()
        self.seconds_a_point = 0.0
        self._is_unchecked = getattr(type(model).score, "is_unchecked", False)
        self.is_built_in = self._is_unchecked and is_built_in(model)
        identity = model.stable_identity() if is_built_in(model) else None
        # Before any score, which may fill a cache or count its calls.
        self.code = Code() if self.is_built_in and identity else code_of(model)
        with files_read() as read_now:
            space = _space_of(model)
            columns = claim(model, "score_columns")() if self.is_built_in else None
            super().__init__(label, space, *columns or (0, 0))
            self._probe_scores = None if columns else self._first_scores()
        # The probe's scores show a change in data that lies beyond our sight, such as a database.
        seen = [] if self._probe_scores is None else [f"{v:.9e}" for v in self._probe_scores.flat]
        self.data_read = sorted({*data_read, *read_now})
        self.fingerprint = digest(identity or [self.code.digest, self.data_read, seen])
        given = self.notes.model_dump(exclude_defaults=True) | model.definition()
        self.definition = abridged(given, _MOST_VALUES_RECORDED)
        self.display = self._display()

    def _display(self) -> Display:
        model, names = self.model, list(self.model.objective_names())
        if len(names) != self.n_obj:
            names = [f"objective {number}" for number in range(1, self.n_obj + 1)]
        grid = model.letter_grid()
        return Display(
            str(self.definition["model"]),
            names,
            model.has_relative_gap(),
            model.notation_name if overrides(model, "format_solution") else None,
            *((grid.rows, grid.letters) if grid else ()),
        )

    def pymoo_attributes(self) -> dict[str, Any]:
        return self.model.pymoo_attributes()

    def prepare(self) -> None:
        """Let the model build its tables now, so that no run's clock pays for them."""
        if not self.__dict__.get("_is_prepared"):
            shares = np.linspace(0, 1, 100 if self.n_var == 1 and self.is_built_in else 1)
            points = self.space.from_unit(np.repeat(shares[:, None], self.n_var, axis=1))
            self.score(points if self.is_built_in else self._probes()[:1])
            if score_point := self.point_scorer():
                for kind in point_types(self.space):
                    score_point(points[:1].astype(kind))
            self._is_prepared = True

    def point_scorer(self) -> PointScorer | None:
        is_own_score = getattr(self.score, "__func__", None) is Problem.score
        if not is_own_score or self.n_obj > 1 or self.n_ieq_constr > 1:
            return None
        scorer: PointScorer | None = claim(self.model, "point_scorer")()
        return scorer

    def score(self, points: Points) -> tuple[Floats, Floats]:
        if self._is_unchecked:
            scores: tuple[Floats, Floats] = self.model.score(points)
            return scores
        if not len(points):
            return np.empty((0, self.n_obj)), np.empty((0, self.n_ieq_constr))
        objectives, constraints = self._score_and_shape(points)
        if (objectives.shape[1], constraints.shape[1]) != (self.n_obj, self.n_ieq_constr):
            raise ModelError(
                f"score gave {objectives.shape[1]} objectives and {constraints.shape[1]} "
                f"constraints for a batch of {len(points)}, but {self.n_obj} and "
                f"{self.n_ieq_constr} before"
            )
        return objectives, constraints

    def _score_and_shape(self, points: Points) -> tuple[Floats, Floats]:
        scores = self.model.score(points if self._is_unchecked else widened(points))
        if isinstance(scores, tuple) and len(scores) != 2:
            raise ModelError(
                f"score returned {len(scores)} things; return the objectives, or a pair of "
                "objectives and constraints. Join several of either with np.column_stack"
            )
        objectives, constraints = scores if isinstance(scores, tuple) else (scores, None)
        if constraints is None or np.size(constraints) == 0:
            constraints = np.empty((len(points), 0))
        return _rows("objectives", objectives, len(points)), _rows(
            "constraints", constraints, len(points)
        )

    def _probes(self) -> Points:
        """A few fixed points; not as many as variables, which would hide a wrong axis."""
        return self.space.sample(np.random.default_rng(0), _PROBES + (self.n_var == _PROBES))

    def _first_scores(self) -> Floats:
        try:
            objectives, constraints = self._score_and_shape(self._probes())
        except InputError as error:
            raise ModelError(str(error)) from None
        except Exception as error:
            raise ModelError(f"cannot be evaluated: {failure_in_users_code(error)}") from None
        self.n_obj, self.n_ieq_constr = objectives.shape[1], constraints.shape[1]
        if not self.n_obj:
            raise ModelError("score returned no objective")
        return np.hstack([objectives, constraints])

    def scores_as_at_first(self) -> bool:
        """Whether the points that were scored when this was made still score the same."""
        first = self._probe_scores
        return first is None or _are_close(np.hstack(self.score(self._probes())), first)

    def check_scores(self) -> None:
        """Raise ModelError if a point's score is noisy, or depends on the rest of its batch."""
        if self._probe_scores is None:
            return
        try:
            clock = Clock()
            repeats = self.scores_as_at_first()
            self.seconds_a_point = clock.seconds() / len(self._probe_scores)
            alone = [np.hstack(self.score(point[None])) for point in self._probes()[-2:]]
        except InputError:
            raise
        except Exception as error:
            raise ModelError(f"cannot be evaluated: {failure_in_users_code(error)}") from None
        if not repeats:
            raise ModelError(
                "is noisy: the same points scored differently twice. Gaps and proofs need one "
                "score a point, so draw the random numbers once, or from a fixed seed in each call"
            )
        if not _are_close(np.vstack(alone), self._probe_scores[-2:]):
            raise ModelError(
                "a point scores differently alone than in a batch. Each row's score must depend "
                "on that row only; look for a sum without axis=1, or for random draws by row"
            )

    def tabulate(self, points: Points) -> dict[str, list[Any]]:
        """The columns that results hold for these `points`, in JSON's types."""
        rows, name = self.as_given(points), self.display.notation
        columns = dict(self.model.tabulate(rows))
        if name and name not in columns:
            columns[name] = [self.model.format_solution(row) for row in rows]
        return {key: json_value(column) for key, column in columns.items()}

    def as_given(self, points: Points) -> Points:
        """The `points` in the type that the model's methods get."""
        return points if self._is_unchecked else widened(points)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_is_prepared": False, "code": Code()}


def widened(points: Points) -> Points:
    """A copy that a model may change, in a type wide enough for its arithmetic."""
    return points.astype(np.float64 if points.dtype.kind == "f" else np.int64)


def json_value(value: Any) -> Any:
    """`value`, with NumPy's types replaced by Python's."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [json_value(item) for item in value]
    if isinstance(value, dict):
        return {str(key): json_value(item) for key, item in value.items()}
    return value if value is None or isinstance(value, int | float) else str(value)


def _space_of(model: Model) -> Space:
    try:
        space = model.space()
    except InputError as error:
        raise ModelError(f"space: {error}") from None
    except Exception as error:
        raise ModelError(f"space: {failure_in_users_code(error)}") from None
    if not isinstance(space, Space):
        raise ModelError(
            f"space should return one of pmbench.spaces, such as Permutation(9), not {space!r:.80}"
        )
    return space


def _rows(what: str, values: Any, count: int) -> Floats:
    if values is None:
        raise ModelError(f"score returned no {what}; is its `return` missing?")
    try:
        rows = np.array(values, dtype=float, order="C", ndmin=1)
    except (TypeError, ValueError):
        raise ModelError(f"score's {what} should be numbers, not {values!r:.80}") from None
    if rows.ndim > 2 or len(rows) != count:
        raise ModelError(
            f"score's {what} have the shape {np.shape(values)} for {count} points. X has one "
            "point a row; return a value or a row for each, as sum(axis=1) or np.column_stack do"
        )
    return rows[:, None] if rows.ndim == 1 else rows


def _are_close(first: Floats, second: Floats) -> bool:
    scale = np.where(np.isfinite(second), np.abs(second), 0).max(axis=0)
    return bool(np.allclose(first, second, _ROUNDING, 1e-3 * _ROUNDING * scale, equal_nan=True))
