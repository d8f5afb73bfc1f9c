"""What a model is: typed parameters, a space and a score; and what else it may bring."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from datetime import date, time
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar, get_args, get_origin

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ConfigDict, PlainValidator

from pmbench.arrays import Points
from pmbench.core.notation import read_numbers
from pmbench.core.notes import Notes
from pmbench.core.presentation import Answer, LetterGrid, Line
from pmbench.core.proof import Optimum, ParetoFront, ProofLimits
from pmbench.core.pymoo_problem import PointScorer
from pmbench.inputs.text import path_from
from pmbench.inputs.validation import Settings, validate
from pmbench.spaces import Space

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Method = TypeVar("Method", bound=Callable[..., Any])


def unchecked(score: Method) -> Method:
    """Spare a fast `score` method the copies and checks that others get.

    It then gets `X` in the space's own compact `dtype`, and must leave it as it is. It must
    return a pair of new C-ordered float64 arrays, objectives and constraints, one row a point.
    """
    score.__dict__["is_unchecked"] = True
    return score


class Model(Settings):
    """An optimisation model. Subclass it, declare its parameters, and write `space` and `score`.

    Each annotated attribute is a key of the problem file. One of type `np.ndarray` is given as a
    list, and one of type `Path` is relative to the file. All other methods are optional. A
    subclass that overrides more than the way solutions are shown loses its parent's proof.

    Attributes:
        notation_name: The column of the results that holds `format_solution`'s text.
        plots_in_report: Whether the report shows `plot` for the best solutions.

    Example:
        >>> class Workshop(pmbench.Model):
        ...     hours: np.ndarray
        ...
        ...     def space(self):
        ...         return spaces.Permutation(len(self.hours))
        ...
        ...     def score(self, X):
        ...         return np.cumsum(self.hours[X], axis=1).sum(axis=1)
    """

    model_config = ConfigDict(arbitrary_types_allowed=True, protected_namespaces=())

    notation_name: ClassVar[str] = "solution"
    plots_in_report: ClassVar[bool] = True

    @abstractmethod
    def space(self) -> Space:
        """The points that solvers search, from `pmbench.spaces`."""

    @abstractmethod
    def score(self, X: Points) -> Any:
        """The objectives, all minimised, or a pair of objectives and constraints.

        Each is a value or a row for each point. A constraint is met where it is at most 0. A
        point must always score the same; NaN marks one that cannot be scored, as infeasible.

        Args:
            X: Valid points, one a row. It holds integers, unless a part of the space is real.
        """

    def score_columns(self) -> tuple[int, int] | None:
        """The numbers of objectives and of constraints; None to find them by scoring."""
        return None

    def point_scorer(self) -> PointScorer | None:
        """A quicker `score` for a batch of one point, with one objective and at most one limit.

        It gets the point unchecked, in the space's own `dtype` or as int64, and returns two plain
        floats: the value, and the constraint or 0. Two NaNs leave the point to `score`, and are a
        must for one that is outside the space or has no finite score.
        """
        return None

    # Proofs.

    def prove(self, limits: ProofLimits) -> Optimum | None:
        """The optimum for one objective, or a plan and a bound, found within the `limits`.

        With None, a discrete space of up to ten million points is enumerated.
        """
        return None

    def prove_front(self, limits: ProofLimits) -> ParetoFront | None:
        """As `prove`, for several objectives: their front, found within the `limits`."""
        return None

    def front_model(self) -> "Model":
        """The model whose front `pmbench front` finds, where this one blends its objectives."""
        return self

    def best_known(self) -> ArrayLike | None:
        """A value, or rows of a front, from elsewhere: the reference if there is no proof."""
        return None

    def assess(self, x: Points, limits: ProofLimits) -> dict[str, Any]:
        """Further keys for `evaluate`'s answer on the point `x`, found within the `limits`.

        With the keys `reference` and `reference_kind`, no other reference is looked for; a
        `reference_note` is printed after it.
        """
        return {}

    # Notation.

    def read_solution(self, written: Any, sheet: str | None = None) -> ArrayLike:
        """A point from what a user wrote, for `evaluate` and a solver's `start`.

        Args:
            written: Text, a file's path, a number or a list.
            sheet: The sheet to read, if the file is a workbook.
        """
        return read_numbers(written, sheet)

    def format_solution(self, x: Points) -> str:
        """The point `x` as text that `read_solution` reads, for `solve --out` and the results."""
        return " ".join(map(str, self.space().as_list(x)))

    def checked_solution(self, x: ArrayLike) -> Points:
        """The point `x`, if `score` can take it. Raises `OutOfSpace` or `InputError` if not."""
        point: Points = self.space().checked(np.ravel(x)[np.newaxis])[0]
        return point

    def letter_grid(self) -> LetterGrid | None:
        """How the report draws the notation, if that is rows of letters."""
        return None

    # Explanation.

    def objective_names(self) -> list[str]:
        """What the objectives are called. Write '-uptime' for one that is negated to maximise."""
        return []

    def has_relative_gap(self) -> bool:
        """Whether gaps are shares of the reference. Return False if the score crosses zero."""
        return True

    def describe(self, x: Points) -> dict[str, Any]:
        """Named facts about the point `x`, in JSON's types: keys of answers, and result columns."""
        return {}

    def tabulate(self, X: Points) -> dict[str, Any]:
        """`describe` for all rows of `X`, as columns. Override it where that can be quicker."""
        rows = [self.describe(x) for x in X]
        names = dict.fromkeys(name for row in rows for name in row)
        return {name: [row.get(name) for row in rows] for name in names}

    def violations(self, x: Points) -> list[str]:
        """The limits that the point `x` breaks, in words. With none, the constraints' numbers."""
        return []

    def explain(self, answer: Answer) -> list[Line] | None:
        """What the terminal shows of an `answer`; None for its value, facts and variables."""
        return None

    def plot(self, figure: "Figure", answer: Answer) -> None:
        """Draw the `answer` on an empty matplotlib `figure`, for `--plot` and the report."""
        raise NotImplementedError

    def remarks(self) -> list[str]:
        """Sentences about this instance that every sweep and answer should show."""
        return []

    # Files, and other libraries.

    @classmethod
    def from_keys(cls, keys: Mapping[str, Any], folder: Path, notes: Notes) -> Self:
        """The model that a problem file defines. Override it to read the files that keys name.

        Args:
            keys: The file's keys, without `model` and the notes.
            folder: Where the file lies.
            notes: The file's description and units.
        """
        given, arrays = dict(keys), {}
        for key, value in keys.items():
            field = cls.model_fields.get(key)
            if isinstance(value, date | time):
                given[key] = value.isoformat()
            elif field and isinstance(value, str) and _admits(field.annotation, Path):
                given[key] = path_from(folder, value).resolve()
            elif field and isinstance(value, list) and _admits(field.annotation, np.ndarray):
                arrays[key] = value
        model = validate(cls, given, also_valid=("model", *Notes.model_fields))
        # Checking writes 4.0 as 4, and an array of integers would round what is put into it.
        return model.model_copy(update=arrays) if arrays else model

    def definition(self) -> dict[str, Any]:
        """The parameters that results record. Large values are abridged afterwards."""
        given = {name: getattr(self, name) for name in type(self).model_fields}
        return {"model": type(self).__qualname__} | given

    def stable_identity(self) -> Any:
        """For built-in models: what decides the scores, in a form that every release keeps."""
        return None

    def pymoo_attributes(self) -> dict[str, Any]:
        """What pymoo's operators may read from their problem, besides its bounds."""
        return {}

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """A copy with the parameters in `update` changed and checked, and nothing cached.

        Without any, `deep` says whether the parameters are copied too.
        """
        if not update:
            return super().model_copy(deep=deep)
        given = {name: getattr(self, name) for name in self.model_fields_set}
        return type(self)(**given | dict(update))

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        super().__pydantic_init_subclass__(**kwargs)
        arrays = [f for f in cls.model_fields.values() if _admits(f.annotation, np.ndarray)]
        for field in arrays:
            field.metadata = [*field.metadata, PlainValidator(_as_array)]
        if arrays:
            cls.model_rebuild(force=True)


def _admits(annotation: Any, kind: type) -> bool:
    """Whether the annotation is `kind`, or that or None."""
    options = get_args(annotation) if type(None) in get_args(annotation) else (annotation,)
    options = tuple(getattr(get_origin(option), "__value__", option) for option in options)
    return any((get_origin(option) or option) is kind for option in options)


def _as_array(value: Any) -> Any:
    if value is None or isinstance(value, np.ndarray):
        return value
    try:
        array = np.array(value)
    except ValueError:
        raise ValueError("should be a list of numbers, or of rows of one length") from None
    if array.dtype.kind not in "biuf" or not array.ndim:
        raise ValueError(f"should be a list of numbers, not {value!r:.80}")
    return array
