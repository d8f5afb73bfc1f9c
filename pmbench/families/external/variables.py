"""Which space a pymoo problem's variables form."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby
from typing import Any

import numpy as np
from pymoo.core import variable
from pymoo.core.problem import Problem as PymooProblem

from pmbench import spaces
from pmbench.arrays import Points
from pmbench.families.registry import Sampler
from pmbench.inputs.errors import InputError
from pmbench.spaces import Space

_KINDS = variable.Binary, variable.Integer, variable.Real, variable.Choice
_PYMOOS_PERMUTATIONS = {"TravelingSalesman", "FlowshopScheduling"}
_FEWEST_TO_SUSPECT = 4  # variables; with fewer, bounds of 0 and n - 1 are often chance

_AS_SAMPLED = "its variables are taken for {kind}, since an algorithm samples them so"
_MAY_BE_AN_ORDER = (
    "its {size} variables are searched as independent whole numbers, which may repeat. If they are "
    'a permutation, set vtype="permutation"'
)


def understand(problem: PymooProblem, samplers: Sequence[Sampler]) -> dict[str, Any]:
    """The space of the `problem`, and how to hand it points, as PymooModel's arguments.

    pymoo leaves the type of the variables to the algorithm, so where the problem does not settle
    it, the `samplers` of the experiment's algorithms do.
    """
    if isinstance(getattr(problem, "space", None), Space):
        return {"searched": problem.space, "takes_booleans": _kind(problem.vtype) == "b"}
    if declared := getattr(problem, "vars", None):
        return {"searched": _mixed_space(declared), "variables": dict(declared)}
    size, kind = problem.n_var, _kind(problem.vtype)
    if size < 1:
        raise InputError("needs its variables: set n_var, xl and xu, or vars")
    sampled = _sampled_kind(problem, samplers)
    cautions = [_AS_SAMPLED.format(kind=sampled)] if sampled else []
    if kind == "b" or sampled == "bits":
        return {"searched": _bits(problem), "takes_booleans": True, "cautions": cautions}
    if sampled == "a permutation" or _is_permutation(problem):
        return {"searched": spaces.Permutation(size), "cautions": cautions}
    if not (isinstance(problem.xl, np.ndarray) and isinstance(problem.xu, np.ndarray)):
        raise InputError('needs bounds: set xl and xu, or vtype=bool, or vtype="permutation"')
    if kind not in ("i", "u") and not sampled:
        return {"searched": spaces.Real(problem.xl, problem.xu)}
    is_suspect = size >= _FEWEST_TO_SUSPECT and _has_bounds(problem, 0, size - 1, size)
    cautions += [_MAY_BE_AN_ORDER.format(size=size)] if is_suspect else []
    return {"searched": spaces.Integer(problem.xl, problem.xu), "cautions": cautions}


def _kind(vtype: Any) -> str:
    """NumPy's letter for the type; empty if there is none."""
    with suppress(TypeError):
        return "" if vtype is None else np.dtype(vtype).kind
    return ""


def _has_bounds(problem: PymooProblem, lower: int, *uppers: int) -> bool:
    """Whether the bounds are these, or absent."""
    if problem.xl is None or problem.xu is None:
        return True
    return bool(np.all(problem.xl == lower) and any(np.all(problem.xu == u) for u in uppers))


def _bits(problem: PymooProblem) -> Space:
    if _has_bounds(problem, 0, 1):
        return spaces.Binary(problem.n_var)
    return spaces.Integer(np.clip(problem.xl, 0, 1), np.clip(problem.xu, 0, 1))  # some are fixed


def _sampled_kind(problem: PymooProblem, samplers: Sequence[Sampler]) -> str | None:
    """What the `samplers` take the variables for, if that fits and is not what is declared."""
    kind, size = _kind(problem.vtype), problem.n_var
    seen = {_kind_of_sample(sample) for sample in _samples(problem, samplers)}
    is_box = kind == "" and problem.xl is not None and problem.xu is not None
    if kind in ("f", "b") or (is_box and len(seen) > 1):  # bounds alone say that they are real
        return None
    if "bits" in seen and _has_bounds(problem, 0, 1):
        return "bits"
    if "a permutation" in seen and size > 2 and _has_bounds(problem, 0, size - 1, size):
        return "a permutation"
    return "whole numbers" if is_box and seen == {"whole numbers"} else None


def _kind_of_sample(sample: Points) -> str:
    if sample.dtype.kind not in "iu":
        return "bits" if sample.dtype.kind == "b" else "reals"
    is_order = (np.sort(sample, axis=1) == np.arange(sample.shape[1])).all()
    return "a permutation" if is_order else "whole numbers"


def _samples(problem: PymooProblem, samplers: Sequence[Sampler]) -> Iterator[Points]:
    for sampler in samplers:
        with suppress(Exception):  # it is meant for another of the experiment's problems
            sample = np.asarray(sampler(problem))
            if sample.ndim == 2 and sample.shape[1] == problem.n_var:
                yield sample


def _is_permutation(problem: PymooProblem) -> bool:
    size = problem.n_var
    names = {base.__name__ for base in type(problem).__mro__ if "pymoo" in base.__module__}
    if problem.vtype in ("permutation", "perm") or names & _PYMOOS_PERMUTATIONS:
        return True
    if size < 2 or not _has_bounds(problem, 0, size - 1, size):
        return False
    if _kind(problem.vtype) not in ("", "i", "u"):
        return False
    # A problem that breaks on anything but an order is one, whatever its bounds say.
    orders = spaces.Permutation(size).uniform(np.random.default_rng(0), 2)
    highest = np.full((2, size), size - 1 if problem.xu is None else int(problem.xu[0]))
    is_unbounded = problem.xu is None and _kind(problem.vtype) != ""
    return _can_score(problem, orders) and (is_unbounded or not _can_score(problem, highest))


def _can_score(problem: PymooProblem, points: Points) -> bool:
    try:
        problem.evaluate(points)
    except Exception:
        return False
    return True


def _kind_of_variable(declared: object) -> type:
    for kind in _KINDS:
        if isinstance(declared, kind):
            return kind  # type: ignore[no-any-return]
    raise InputError(f"vars: {declared!r} is none of pymoo's Real, Integer, Binary and Choice")


def _mixed_space(variables: dict[Any, Any]) -> Space:
    parts: list[Space] = []
    for kind, alike in groupby(variables, lambda name: _kind_of_variable(variables[name])):
        names = list(alike)
        if kind is variable.Binary:
            parts.append(spaces.Binary(len(names)))
        elif kind is variable.Choice:
            parts.append(spaces.Choice([len(variables[name].options) for name in names]))
        elif unbounded := [name for name in names if None in variables[name].bounds]:
            raise InputError(f"vars: {unbounded[0]!r} needs bounds")
        else:
            box = spaces.Real if kind is variable.Real else spaces.Integer
            parts.append(box(*zip(*(variables[name].bounds for name in names), strict=True)))
    return parts[0] if len(parts) == 1 else spaces.Product(*parts)


def as_dicts(variables: dict[Any, Any], points: Points) -> Points:
    """The `points` as pymoo hands mixed `variables` over: a dict each, a choice as its option."""
    columns = []
    for declared, column in zip(variables.values(), points.T, strict=True):
        if isinstance(declared, variable.Choice):
            options = list(declared.options)
            columns.append([options[int(number)] for number in column])
        else:
            columns.append(column.astype(declared.vtype).tolist())
    return np.array([dict(zip(variables, row, strict=True)) for row in zip(*columns, strict=True)])
