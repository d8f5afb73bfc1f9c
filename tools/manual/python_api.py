"""Every public name with its arguments, from the signatures and docstrings."""

import inspect
import re
from functools import cached_property

import pmbench
from pmbench import spaces
from pmbench.core.run import Scores, Task
from pmbench.problem.answers import Front
from pmbench.report import figures
from tools.manual.docstrings import Undocumented, entries, prose, require, section
from tools.manual.tables import glossary

# pydantic's and Python's own ways of making these classes are no part of their use.
_SUBCLASSED = (pmbench.Model, pmbench.Solver)
_HANDED_OUT = (pmbench.Results, Scores, Front)


def page():
    yield "# Python"
    yield "All other modules are internal. Bad input raises [`InputError`](#inputerror)."
    public = {name: getattr(pmbench, name) for name in sorted(pmbench.__all__)}
    groups = {
        "Functions of `pmbench`": [each for each in public.values() if not inspect.isclass(each)],
        "Classes of `pmbench`": [each for each in public.values() if inspect.isclass(each)],
        "What they hand out": [Front, Scores, Task],
        "`pmbench.spaces`": [getattr(spaces, name) for name in spaces.__all__],
        "`pmbench.report.figures`": [getattr(figures, name) for name in figures.__all__],
    }
    for heading, subjects in groups.items():
        yield f"## {heading}"
        for subject in subjects:
            yield f"### `{subject.__name__}`"
            yield from _class(subject) if inspect.isclass(subject) else _function(subject)


def _parameters(subject):
    found = inspect.signature(subject).parameters.values()
    return [each for each in found if each.name not in ("self", "cls")]


def _signature(name, parameters):
    bare = [each.replace(annotation=each.empty) for each in parameters]
    written = re.sub(r"\w+Path\('\.'\)|<factory>", "...", str(inspect.Signature(bare)))
    return f"```text\n{name}{written}\n```"


def _arguments(subject, names):
    """A short docstring may explain an argument in passing, by naming it."""
    meanings = {name.lstrip("*"): text for name, text in entries(subject, "Args").items()}
    require(subject.__qualname__, names, {*meanings, *re.findall(r"`(\w+)`", prose(subject))})
    return glossary("Argument", {name: meanings[name] for name in names if name in meanings})


def _explanation(subject):
    if not prose(subject):
        raise Undocumented(f"{subject} has no docstring")
    return prose(subject)


def _closing(subject):
    for heading in ("Returns", "Raises"):
        if text := section(subject, heading):
            yield f"{heading}: {' '.join(text.split())}"
    if section(subject, "Keys"):
        yield "[The keys](json.md) have a page of their own."
    if example := section(subject, "Example"):
        yield f"```pycon\n{example}\n```"


def _function(function, owner=""):
    parameters = _parameters(function)
    yield _signature(f"{owner}{function.__name__}", parameters)
    yield _explanation(function)
    yield _arguments(function, [each.name for each in parameters])
    yield from _closing(function)


def _class(owner):
    is_called = not (issubclass(owner, Exception) or owner in (*_SUBCLASSED, *_HANDED_OUT))
    if is_called and not inspect.isabstract(owner):
        parameters = _parameters(owner)
        yield _signature(owner.__name__, parameters)
        yield _explanation(owner)
        yield _arguments(owner, [each.name for each in parameters])
        attributes = {}
    else:
        yield _explanation(owner)
        attributes = entries(owner, "Args")
    is_a_space = issubclass(owner, spaces.Space) and owner is not spaces.Space
    members = {
        name: member
        for name, member in vars(owner).items()
        if not name.startswith("_") and not (is_a_space and hasattr(spaces.Space, name))
    }
    attributes |= {} if is_a_space else entries(owner, "Attributes")
    for name, member in members.items():
        if isinstance(member, property | cached_property):
            attributes[name] = " ".join(_explanation(member).partition("\n\n")[0].split())
    yield glossary("Attribute", attributes)
    yield from _closing(owner)
    for name, member in members.items():
        method = getattr(member, "__func__", member)
        if inspect.isfunction(method) and method.__module__.startswith("pmbench"):
            yield f"#### `{owner.__name__}.{name}`"
            yield from _function(method, f"{owner.__name__}.")
