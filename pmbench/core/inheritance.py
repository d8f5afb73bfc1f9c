"""Which of the claims that a model inherits still hold for it."""

from collections.abc import Callable
from functools import partial
from typing import Any

from pydantic import BaseModel

from pmbench.core.model import Model

# These are true only of the score that they were written for.
_CLAIMS = {"prove", "prove_front", "front_model", "best_known", "assess"}
_CLAIMS |= {"score_columns", "point_scorer"}
_CHANGES_NO_SCORE = _CLAIMS | {
    "definition",
    "describe",
    "explain",
    "format_solution",
    "from_keys",
    "has_relative_gap",
    "letter_grid",
    "notation_name",
    "objective_names",
    "plot",
    "plots_in_report",
    "read_solution",
    "remarks",
    "tabulate",
    "violations",
}


def claim(model: Model, name: str) -> Callable[..., Any]:
    """The `model`'s method `name`; or Model's own, which claims nothing, if its score changed."""
    classes = type(model).__mro__
    position = next(place for place, base in enumerate(classes) if name in vars(base))
    author = classes[position]
    is_changed = any(_overrides(base, author, classes) for base in classes[:position])
    if is_changed or (_is_ours(author) and not all(map(is_built_in, _parts(model)))):
        return partial(getattr(Model, name), model)
    method: Callable[..., Any] = getattr(model, name)
    return method


def overrides(model: Model, name: str) -> bool:
    """Whether the `model` has a method `name` of its own."""
    return getattr(type(model), name) is not getattr(Model, name)


def is_built_in(model: BaseModel) -> bool:
    """Whether the `model` and its parts, such as a lifetime law, are all of our own classes."""
    return _is_ours(type(model)) and all(map(is_built_in, _parts(model)))


def _parts(model: BaseModel) -> list[BaseModel]:
    parts = []
    for name in type(model).model_fields:
        value = getattr(model, name)
        items = value if isinstance(value, list | tuple) else [value]
        if items and isinstance(items[0], BaseModel):
            parts += [item for item in items if isinstance(item, BaseModel)]
    return parts


def _is_ours(owner: type) -> bool:
    return owner.__module__.startswith("pmbench.")


def _overrides(subclass: type, author: type, classes: tuple[type, ...]) -> bool:
    """Whether `subclass` replaces anything that a claim of the class `author` may rest on."""
    if _is_ours(subclass):
        return False
    parents = classes[classes.index(subclass) + 1 :]
    for name in vars(subclass):
        if name in _CHANGES_NO_SCORE or name.startswith(("__", "_abc", "model_")):
            continue
        replaced = [vars(parent)[name] for parent in parents if name in vars(parent)]
        # A user's base class may leave a part open, and prove whatever fills it.
        is_open = all(getattr(member, "__isabstractmethod__", False) for member in replaced)
        if replaced and (_is_ours(author) or not is_open):
            return True
    return False
