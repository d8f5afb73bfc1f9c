"""Format 1, as far as it differs from today's. Its rows are completed as they are read."""

import json
from dataclasses import asdict
from functools import lru_cache
from typing import Any

from pmbench.core.presentation import Display
from pmbench.core.problem import Problem
from pmbench.families.registry import BUILT_IN
from pmbench.problem.files import build_problem
from pmbench.results.layout import ADDED_IN_FORMAT_2

UPGRADE = f"BEGIN; {ADDED_IN_FORMAT_2} COMMIT;"

_SOLUTION_TYPES = {"real": "<f8", "integer": "<i8", "schedule": "|i1"}


def completed_problem(stored: dict[str, Any]) -> dict[str, Any]:
    """The `stored` keys of a problem, with those that format 1 left to its reader."""
    if "display" in stored:
        return stored
    problem = rebuilt(stored["definition"])
    names = [f"objective {number + 1}" for number in range(stored["objectives"])]
    display = problem.display if problem else Display(stored["definition"]["model"], names)
    return stored | {"dtype": _SOLUTION_TYPES[stored["space"]], "display": asdict(display)}


def rebuilt(definition: dict[str, Any]) -> Problem | None:
    """The built-in problem that has this `definition`. Format 1 stored no facts about solutions."""
    return _build(json.dumps(definition)) if definition["model"] in BUILT_IN else None


@lru_cache(maxsize=64)
def _build(definition: str) -> Problem:
    return build_problem("", json.loads(definition))
