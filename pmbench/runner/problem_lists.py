"""An experiment's `problems` and their `budget`, read and checked."""

import glob
from collections.abc import Mapping
from fnmatch import fnmatchcase
from itertools import chain, count
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from pmbench.core.problem import Problem
from pmbench.inputs import limits
from pmbench.inputs.builtin import builtin_files
from pmbench.inputs.code import names_a_file
from pmbench.inputs.errors import InputError, located, unknown
from pmbench.inputs.text import path_from
from pmbench.inputs.validation import Settings, validate
from pmbench.problem.files import resolve_problem

Aliases = dict[str, set[str]]  # by a problem's label, the names that `budget` may use for it


class _Budget(Settings):
    budget: Annotated[int, Field(ge=1, le=limits.BUDGET)]


def read_problems(
    entries: object, folder: Path, samplers: list[Any]
) -> tuple[list[Problem], Aliases, dict[str, Any]]:
    """The problems, their aliases, and the entry that each came from.

    Args:
        entries: Names, patterns, paths or objects.
        folder: What the paths are relative to.
        samplers: See `resolve_problem`.
    """
    if not isinstance(entries, list | tuple) or not entries:
        raise InputError(
            f'should be a list of one or more names or paths, such as ["conveyor"], not {entries!r}'
        )
    problems: dict[str, Problem] = {}
    aliases: Aliases = {}
    sources: dict[str, Any] = {}
    for entry in (match for written in entries for match in _expand(written, folder)):
        problem = resolve_problem(entry, folder, samplers)
        if not isinstance(entry, str | Path | Problem):
            problem.label = _free_label(problem, problems)
        elif isinstance(entry, str) and names_a_file(entry) and problem.label in problems:
            is_another = problems[problem.label].fingerprint != problem.fingerprint
            problem.label = entry if is_another else problem.label
        if problems.setdefault(problem.label, problem).fingerprint != problem.fingerprint:
            raise InputError(f"two different problems are both named {problem.label!r}; rename one")
        sources.setdefault(problem.label, entry)
        aliases.setdefault(problem.label, {problem.label}).add(
            entry if isinstance(entry, str) else problem.label
        )
    return list(problems.values()), aliases, sources


def _free_label(problem: Problem, taken: dict[str, Problem]) -> str:
    """Several objects of one class are told apart by number."""
    labels = chain([problem.label], (f"{problem.label}-{number}" for number in count(2)))
    return next(
        label for label in labels if taken.get(label, problem).fingerprint == problem.fingerprint
    )


def _expand(entry: Any, folder: Path) -> list[Any]:
    if (
        not isinstance(entry, str)
        or not set(entry) & set("*?")
        or path_from(folder, entry).is_file()
    ):
        return [entry]
    matches = [name for name in builtin_files("problem") if fnmatchcase(name, entry)]
    matches = matches or sorted(glob.glob(entry, root_dir=folder))
    if not matches:
        raise InputError(
            f"the pattern {entry!r} matches no built-in problem and no file; see `pmbench list`"
        )
    return list(matches)


def read_budgets(written: object, aliases: Aliases, others: Aliases) -> dict[str, int]:
    """The `written` budgets of the problems with these `aliases`. Keys may name `others` too."""
    if not isinstance(written, Mapping):
        return dict.fromkeys(aliases, validate(_Budget, {"budget": written}).budget)
    budgets: dict[str, int] = {}
    # The more specific key wins: a name, then patterns in their order, then the default.
    for key in sorted(written, key=lambda key: (key == "default", bool(set(key) & set("*?")))):
        labels = _meant_by(key, aliases)
        if not labels and key != "default" and not _meant_by(key, others):
            raise InputError(f"budget: {unknown('problem', key, ['default', *aliases, *others])}")
        with located(f"budget.{key}"):
            budget = validate(_Budget, {"budget": written[key]}).budget
        for label in aliases if key == "default" else labels:
            budgets.setdefault(label, budget)
    if uncovered := [label for label in aliases if label not in budgets]:
        raise InputError(f"budget: none is given for {uncovered[0]!r}; add it, or a `default`")
    return budgets


def _meant_by(key: str, aliases: Aliases) -> list[str]:
    return [
        label
        for label, names in aliases.items()
        if any(name == key or fnmatchcase(name, key) for name in names)
    ]
