"""Which algorithms pymoo has, and which keywords each takes."""

import ast
import importlib
import inspect
import math
import re
import textwrap
from functools import cache
from pathlib import Path
from typing import Any

import pymoo.algorithms
from pymoo.core.algorithm import Algorithm

from pmbench.core.solver import Solver
from pmbench.inputs.errors import InputError, unknown

_REFUSED = {
    "PINSGA2": "it stops to ask a decision maker for preferences",
    "QuadraticInterpolationSearch": "its steps leave the bounds",
    "WolfeSearch": "it is a line search, which needs a direction and gradients",
    "ExponentialSearch": "it only brackets a minimum, for a line search",
}

_PLAIN = bool | int | float | str
_ROWS = list[list[float]]
# Keywords whose default does not show their type.
_TYPES: dict[str, Any] = {
    "eliminate_duplicates": bool,
    "max_iteration": int,  # unset, it follows the budget
    "pop_per_ref_point": int,
    "ref_dirs": _ROWS,
    "ref_points": _ROWS,
    "weights": list[float],
    "x0": list[float],
}
_OBJECTS = {
    *("sampling", "selection", "crossover", "mutation", "survival", "repair", "mating"),
    *("decomposition", "noise_handler", "initial", "opts", "sampler", "archive", "evaluator"),
}
_OURS = {"termination", "output", "display", "callback", "verbose", "seed", "save_history"}
_OF_DE_VARIANT = "F", "CR", "jitter", "prob_mut"  # its other keywords are spelt in `variant`


@cache
def _modules() -> dict[str, str]:
    """The module of each class that may be an algorithm, found without importing any."""
    root = Path(pymoo.algorithms.__path__[0])
    bases: dict[str, tuple[str, set[str]]] = {}
    for path in sorted(root.glob("**/*.py")):
        module = ".".join(("pymoo.algorithms", *path.relative_to(root).with_suffix("").parts))
        for name, parents in re.findall(r"^class (\w+)\((.*)\)", path.read_text("utf-8"), re.M):
            bases[name] = module, set(re.findall(r"\w+", parents))
    found = {"Algorithm", "LoopwiseAlgorithm"}
    while heirs := {name for name, (_, parents) in bases.items() if parents & found} - found:
        found |= heirs
    modules = {name: module for name, (module, _) in bases.items() if name in found}
    own = {name: module for name, module in modules.items() if ".base." not in module}
    return own | {"MixedVariableGA": "pymoo.core.mixed"}


def algorithm_names() -> list[str]:
    """The names that may follow 'pymoo:'."""
    return sorted(set(_modules()) - set(_REFUSED))


def find_algorithm(name: str) -> type:
    """The algorithm of this `name`, such as DE or NSGA3. Only its own module is imported."""
    found = next((each for each in _modules() if each.lower() == name.lower()), None)
    if found is None:
        raise InputError(unknown("pymoo algorithm", name, algorithm_names()))
    if found in _REFUSED:
        raise InputError(f"pymoo's {found} cannot be benchmarked: {_REFUSED[found]}")
    try:
        algorithm: type = getattr(importlib.import_module(_modules()[found]), found)
    except Exception as error:  # some need an optional package, and say so with a bare Exception
        raise InputError(f"pymoo's {found} cannot be imported: {error}") from None
    return algorithm


def ancestry(algorithm: Any) -> dict[str, str]:
    """The module of each of pymoo's classes that the `algorithm` is, or is an instance of."""
    classes = (algorithm if isinstance(algorithm, type) else type(algorithm)).__mro__
    return {each.__name__: each.__module__ for each in classes if "pymoo." in each.__module__}


def keywords_of(algorithm: type) -> tuple[dict[str, Any], set[str]]:
    """The `algorithm`'s keywords: pydantic's fields for the plain ones, and the others' names."""
    parameters: dict[str, tuple[inspect.Parameter, bool]] = {}
    if "DE" in ancestry(algorithm):
        from pymoo.algorithms.soo.nonconvex.de import Variant

        variant = inspect.signature(Variant).parameters
        parameters |= {name: (variant[name], False) for name in _OF_DE_VARIANT}
    fixed: set[str] = set()
    takes_directions = "ref_dirs" in inspect.signature(algorithm).parameters
    for base in algorithm.__mro__[: algorithm.__mro__.index(Algorithm)]:
        for name, parameter in inspect.signature(base).parameters.items():
            is_named = parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
            sets_directions = name == "pop_size" and takes_directions
            if is_named and (name not in fixed or name in _OBJECTS or sets_directions):
                parameters.setdefault(name, (parameter, base is algorithm))
        fixed |= _passed_to_parent(base)
    fields, objects = {}, set()
    for name, (parameter, is_own) in parameters.items():
        if name not in _OURS and not hasattr(Solver, name) and name != "start":
            if field := _field(name, parameter.default, is_own):
                fields[name] = field
            else:
                objects.add(name)
    return fields, objects


def _passed_to_parent(algorithm: type) -> set[str]:
    """The keywords that a class gives its parent itself, so that a caller cannot."""
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(vars(algorithm)["__init__"])))
    except (KeyError, OSError, SyntaxError, TypeError):
        return set()
    calls = [node for node in ast.walk(tree) if isinstance(node, ast.Call)]
    inits = [call for call in calls if getattr(call.func, "attr", "") == "__init__"]
    return {keyword.arg for call in inits for keyword in call.keywords if keyword.arg}


def _field(name: str, default: Any, is_own: bool) -> tuple[Any, Any] | None:
    """A base class's default may not be the one in force, so its keyword is passed only if set."""
    is_required = is_own and default is inspect.Parameter.empty and name != "ref_dirs"
    if name in _TYPES:
        return (_TYPES[name], ...) if is_required else (_TYPES[name] | None, None)
    if isinstance(default, _PLAIN):
        kind = int | float if type(default) is int and not _counts(name) else type(default)
        is_shown = is_own and default != math.inf
        return (kind, default) if is_shown else (kind | None, None)
    if is_required:
        return _PLAIN, ...
    return (_PLAIN | None, None) if default is None and name not in _OBJECTS else None


def _counts(name: str) -> bool:
    return name.startswith("n_") or name.endswith(("size", "iter", "restarts"))
