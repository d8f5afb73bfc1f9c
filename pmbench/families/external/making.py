"""Makes a pymoo problem from its name or its class, with a problem file's keys as arguments."""

import inspect
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from pymoo.core.problem import Problem as PymooProblem

from pmbench.families.external.model import PymooModel, no_downloads
from pmbench.families.external.variables import understand
from pmbench.families.registry import Sampler
from pmbench.inputs.code import failure_in_users_code
from pmbench.inputs.errors import InputError, unknown

_GATHERING = (inspect.Parameter.VAR_KEYWORD, inspect.Parameter.VAR_POSITIONAL)


def pymoo_model(given: Any, arguments: dict[str, Any], samplers: Sequence[Sampler]) -> PymooModel:
    """As `registry.foreign_model`."""
    if isinstance(given, str):
        problem = _test_problem(given.removeprefix("pymoo:"), arguments)
    elif callable(given):
        _check_keys(given, arguments)
        problem = _make(given, arguments)
    elif arguments:
        raise InputError(f"unknown key {next(iter(arguments))!r}: the problem is made already")
    else:
        problem = given
    if not isinstance(problem, PymooProblem):
        raise InputError(
            f"{given!r:.80} is not a problem's name, a path, a pmbench.Model or a pymoo Problem"
        )
    is_stock = isinstance(given, str) and not arguments
    return PymooModel(problem=problem, is_stock=is_stock, **understand(problem, samplers))


def _test_problem(name: str, arguments: dict[str, Any]) -> Any:
    from pymoo.problems import get_problem

    with no_downloads():
        try:
            problem = _make(partial(get_problem, name), arguments)
        except InputError as error:
            stock = None
            with suppress(InputError):
                stock = _make(partial(get_problem, name), {})
            if stock is not None:
                _check_keys(type(stock), arguments)
            raise InputError(
                f"pymoo's problem {name!r} {error}. Names are those of pymoo.problems.get_problem, "
                "such as zdt1, dtlz2 or rastrigin. To give arguments, write a problem file with "
                f'model = "pymoo:{name}"'
            ) from None
    _check_keys(type(problem), arguments)
    return problem


def _make(maker: Callable[..., Any], arguments: dict[str, Any]) -> Any:
    """Lists of numbers are passed as arrays, as pymoo's problems expect, unless that fails."""
    as_arrays = {key: _as_array(value) for key, value in arguments.items()}
    with suppress(ValueError, TypeError):
        for key, parameter in inspect.signature(maker).parameters.items():
            if key in arguments and str(parameter.annotation).startswith(("list", "<class 'list")):
                as_arrays[key] = arguments[key]
    if any(as_arrays[key] is not arguments[key] for key in arguments):
        with suppress(Exception):
            return maker(**as_arrays)
    try:
        return maker(**arguments)
    except Exception as error:
        how = "from these keys" if arguments else "without arguments"
        raise InputError(f"cannot be made {how}: {failure_in_users_code(error)}") from None


def _as_array(value: Any) -> Any:
    with suppress(ValueError):  # rows of different lengths
        if isinstance(value, list) and value and np.array(value).dtype.kind in "biuf":
            return np.array(value)
    return value


def _check_keys(maker: Callable[..., Any], arguments: dict[str, Any]) -> None:
    """pymoo's Problem takes any keyword and ignores it, which would hide a misspelling."""
    names: list[str] = []
    makers = (
        [vars(base).get("__init__") for base in maker.__mro__] if isinstance(maker, type) else []
    )
    for function in filter(inspect.isfunction, makers or [maker]):
        parameters = inspect.signature(function).parameters.values()
        names += [each.name for each in parameters if each.kind not in _GATHERING]
        if inspect.Parameter.VAR_KEYWORD not in {each.kind for each in parameters}:
            break
        if not makers:
            return  # a function may pass its keywords on to anything
        names += [text for text in function.__code__.co_consts if text in list(arguments)]
    valid = [name for name in dict.fromkeys(names) if name != "self"]
    wrong = [key for key in arguments if key not in valid]
    if wrong and valid:
        raise InputError(unknown("key", wrong[0], valid))
