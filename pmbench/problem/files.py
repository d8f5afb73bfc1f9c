"""From a name, a file, a table of keys or an object to a problem."""

import inspect
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from pymoo.core.problem import Problem as PymooProblem

from pmbench.core.model import Model
from pmbench.core.notes import Notes
from pmbench.core.problem import Problem
from pmbench.core.toolbox import toolbox_of
from pmbench.families import registry
from pmbench.families.registry import Sampler
from pmbench.inputs.builtin import find_file
from pmbench.inputs.code import failure_in_users_code, load_object, names_a_file
from pmbench.inputs.errors import InputError, located
from pmbench.inputs.file_watch import files_read
from pmbench.inputs.text import read_toml
from pmbench.inputs.validation import validate

ProblemLike: TypeAlias = str | Path | Model | PymooProblem


def load_problem(name_or_path: ProblemLike, *, name: str | None = None) -> Problem:
    """A problem, as a pymoo Problem.

    Args:
        name_or_path: A built-in name, a problem or instance file, 'pymoo:NAME', 'file.py:Name',
            a `Model`, or a pymoo Problem.
        name: What to call it in results, in place of its file's or its class's name.
    """
    problem = resolve_problem(name_or_path, Path())
    return (
        problem if name is None else Problem(name, problem.model, problem.notes, problem.data_read)
    )


def make_toolbox(problem: ProblemLike) -> Any:
    """A DEAP toolbox with individual, population, evaluate, mate, mutate and select.

    Args:
        problem: Whatever `load_problem` takes. The operators are those of its space, and draw
            from Python's `random`.
    """
    return toolbox_of(load_problem(problem))


def resolve_problem(given: Any, folder: Path, samplers: Sequence[Sampler] = ()) -> Problem:
    """As `load_problem`, with paths relative to `folder`; for `samplers`, see `foreign_model`."""
    if type(given) is Problem and not {"score", "_evaluate", "evaluate"} & set(vars(given)):
        if given.is_built_in:
            return given
        # Its data, or data that its code refers to, may have changed since it was loaded.
        return Problem(given.label, given.model, given.notes, given.data_read)
    if isinstance(given, str) and (given.startswith("pymoo:") or names_a_file(given)):
        label = given if given.startswith("pymoo:") else given.rpartition(":")[2]
        found = _find_model(given, folder)
        with located(label):
            return Problem(label, _make_model(found, {}, folder, Notes(), samplers))
    if not isinstance(given, str | Path):
        return _from_object(given, folder, samplers)
    path = find_file("problem", given, folder)
    with located(path):
        if reader := registry.instance_reader(path):
            return Problem(registry.instance_name(path), reader(path))
        return build_problem(path.stem, read_toml(path), path.parent, samplers)


def _from_object(given: Any, folder: Path, samplers: Sequence[Sampler]) -> Problem:
    model = _make_model(given, {}, folder, Notes(), samplers)
    inner = getattr(model, "problem", None)
    label = inner.name() if isinstance(inner, PymooProblem) else getattr(model, "name", None)
    label = label if isinstance(label, str) and label else type(model).__name__
    with located(label):
        return Problem(label, model)


def build_problem(
    label: str, table: Mapping[str, Any], folder: Path = Path(), samplers: Sequence[Sampler] = ()
) -> Problem:
    """The problem named `label` that a file in `folder` defines by this `table` of keys."""
    keys = dict(table)
    if "model" not in keys:
        choices = f"Choices: {', '.join(registry.model_names())}, 'file.py:Class' or 'pymoo:NAME'"
        hint = "this looks like an experiment file" if "solvers" in keys else choices
        raise InputError(f"the key 'model' is missing; {hint}")
    with located("model"):
        found = _find_model(keys.pop("model"), folder)
    return _build(label, found, keys, folder, samplers)


def problem_from_keys(model: Any, keys: Mapping[str, Any], folder: Path) -> Problem:
    """As `build_problem`, with the `model` apart from the other `keys`; it may be a class."""
    found = _find_model(model, folder) if isinstance(model, str) else model
    return _build(getattr(found, "__name__", str(model)), found, dict(keys), folder, ())


def _build(
    label: str, found: Any, keys: dict[str, Any], folder: Path, samplers: Sequence[Sampler]
) -> Problem:
    # A model's own parameter wins over a note of that name.
    own = getattr(found, "model_fields", {}) if isinstance(found, type) else {}
    given = {key: keys.pop(key) for key in Notes.model_fields if key in keys and key not in own}
    notes = validate(Notes, given)
    if _is_built_in(found):
        return Problem(label, _make_model(found, keys, folder, notes, samplers), notes)
    with files_read() as data_read:  # a constructor may keep only a handle to what it read
        model = _make_model(found, keys, folder, notes, samplers)
    return Problem(label, model, notes, data_read)


def _is_built_in(found: object) -> bool:
    return isinstance(found, type) and found.__module__.startswith("pmbench.")


def _find_model(name: object, folder: Path) -> Any:
    if isinstance(name, str) and name.startswith("pymoo:"):
        return name
    if isinstance(name, str) and names_a_file(name):
        return load_object(name, folder)
    return registry.find_model(name)


def _make_model(
    found: Any, keys: dict[str, Any], folder: Path, notes: Notes, samplers: Sequence[Sampler]
) -> Model:
    if isinstance(found, type) and issubclass(found, Model):
        return _from_keys(found, keys, folder, notes)
    if inspect.isfunction(found) and not keys:
        try:
            found = found()
        except Exception as error:
            cause = failure_in_users_code(error)
            raise InputError(f"cannot be made without arguments: {cause}") from None
    if not isinstance(found, Model):
        return registry.foreign_model(found, keys, samplers)
    if keys:
        raise InputError(
            f"unknown key {next(iter(keys))!r}: name the model's class to set its keys"
        )
    return found


def _from_keys(model: type[Model], keys: dict[str, Any], folder: Path, notes: Notes) -> Model:
    if missing := sorted(model.__abstractmethods__):
        raise InputError(f"{model.__name__} has no method {' or '.join(missing)}")
    if model.__init__ is not Model.__init__:
        raise InputError(
            f"{model.__name__} should have no __init__; declare each parameter in the class, as "
            "in hours: list[float], and derive other values in a functools.cached_property"
        )
    try:
        return model.from_keys(keys, folder, notes)
    except InputError:
        raise
    except Exception as error:
        if _is_built_in(model):
            raise
        raise InputError(f"cannot be made: {failure_in_users_code(error)}") from None
