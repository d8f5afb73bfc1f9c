"""`solve`, `front` and `evaluate`."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pmbench.cli.terminal import print_facts, print_json, progress_bar, warn
from pmbench.core.inheritance import overrides
from pmbench.core.presentation import Answer, Line
from pmbench.core.problem import Problem
from pmbench.core.proof import ProofLimits
from pmbench.display.numbers import number, percent
from pmbench.display.spreadsheets import defused
from pmbench.inputs.errors import InputError, writing
from pmbench.problem import answers
from pmbench.problem.files import load_problem
from pmbench.report.wording import REFERENCE_NAMES

_INTERRUPTED = 130
_SECONDS_BETWEEN_LOG_LINES = 10
_MOST_VIOLATIONS_SHOWN = 20
_ROUNDING = 1e-13  # a gap this small is that of sums in another order


def _load(name: str, plot: Path | None, draws_itself: bool = True) -> Problem:
    if plot is not None:
        from pmbench.display.style import check_plot_path

        check_plot_path(plot)
    problem = load_problem(name)
    if plot is not None and draws_itself and not overrides(problem.model, "plot"):
        raise InputError(f"--plot: the model of {problem.label} has no method plot(figure, answer)")
    for remark in problem.model.remarks():
        warn(f"{problem.label}: {remark}.")
    return problem


def _make_room(out: Path | None) -> None:
    """Find out now, not after a long search, that `out` cannot be written."""
    if out is not None:
        with writing(out):
            out.parent.mkdir(parents=True, exist_ok=True)
        if out.is_dir():
            raise InputError(f"{out} is a folder; name a file")


@contextmanager
def _watched_limits(time_limit: float) -> Iterator[ProofLimits]:
    """Limits whose search shows its value, bound and gap: on a bar, or now and then in a log."""
    limits, logged = answers.proof_limits(time_limit), time.monotonic()
    with progress_bar() as bar:
        task = bar.add_task("Searching", total=None)

        def on_bounds(value: float | None, bound: float) -> None:
            nonlocal logged
            text = f"value {number(value, 9)}, bound {number(bound, 9)}"
            if value:
                text += f", gap {percent((value - bound) / abs(value))}"
            bar.update(task, description=text)
            if not sys.stderr.isatty() and time.monotonic() > logged + _SECONDS_BETWEEN_LOG_LINES:
                logged = time.monotonic()
                warn(text)

        def progress(done: int, total: int, _size: int) -> None:
            bar.update(task, completed=done, total=total)

        yield replace(limits, progress=progress, on_bounds=on_bounds)


def _answer(problem: Problem, keys: dict[str, Any]) -> Answer:
    solution = keys["solution"]
    if solution is not None:
        solution = problem.as_given(problem.model.checked_solution(np.array(solution)))
    return Answer(problem.label, problem.notes, solution, keys)


def _explanation(problem: Problem, answer: Answer) -> list[Line]:
    own = problem.model.explain(answer)
    if own is not None:
        return [own] if isinstance(own, str) else list(own)
    if answer.solution is None:
        return []
    display, values = problem.display, answer.keys.get("objectives", [answer.keys["value"]])
    names = ["value"] if display.names == ["objective 1"] else display.names
    facts: dict[str, Any] = {
        name: None if value is None else sign * value
        for name, sign, value in zip(names, display.signs, values, strict=True)
    }
    facts |= problem.model.describe(answer.solution)
    facts["solution"] = problem.model.format_solution(answer.solution)
    return [
        (name, number(fact, 9) if fact is None or isinstance(fact, float) else str(fact))
        for name, fact in facts.items()
    ]


def _print(heading: str, lines: list[Line]) -> None:
    print(heading)
    print_facts(dict(line for line in lines if not isinstance(line, str)))
    if texts := [line for line in lines if isinstance(line, str)]:
        print("", *texts, sep="\n")


def _finish(problem: Problem, answer: Answer, plot: Path | None) -> None:
    for warning in answer.keys.get("warnings", ()):
        warn(f"warning: {warning}")
    if plot is None:
        return
    if answer.solution is None and answer.keys["value"] is None:
        warn(f"There is no solution to draw into {plot}.")
        return
    from pmbench.report.answer_figures import plot_answer

    plot_answer(problem, answer, plot)


def solve_command(
    name: str, time_limit: float, out: Path | None, plot: Path | None, as_json: bool
) -> int:
    """Solve the problem `name`, print the answer, and return the exit status."""
    problem = _load(name, plot)
    _make_room(out)
    with _watched_limits(time_limit) as limits:
        keys = answers.solve_within(problem, limits)
    answer = _answer(problem, keys)
    if as_json:
        print_json(keys)
    else:
        lines = _explanation(problem, answer)
        if keys["status"] == "bounded":
            lines.append(("objective is at least", number(keys["bound"], 9)))
        if "reference_source" in keys:
            lines += _distance(problem, keys)
        _print(f"{problem.label}: {keys['status']}. {keys['reason']}", lines)
    if out is not None and (answer.solution is None or keys["value"] is None):
        warn(f"There is no feasible solution to write into {out}.")
    elif out is not None and answer.solution is not None:
        with writing(out):
            out.write_bytes(f"{problem.model.format_solution(answer.solution)}\n".encode())
    _finish(problem, answer, plot)
    return _INTERRUPTED if limits.interrupted.is_set() else 0


def front_command(name: str, out: Path, time_limit: float, plot: Path | None) -> int:
    """Write the front of the problem `name` into `out`, and return the exit status."""
    problem = answers.front_problem(_load(name, plot, draws_itself=False))
    _make_room(out)
    with _watched_limits(time_limit) as limits:
        front = answers.front_within(problem, limits)
    with writing(out):
        defused(front.points).to_csv(out, index=False, lineterminator="\n")
    claim = "The front is proven." if front.proven else "The front is not proven."
    if front.doubt is not None:
        claim += f" A proven bound leaves {percent(front.doubt)} of its hypervolume in doubt."
    count = len(front.points)
    print(f"{problem.label}: {count:,} points, written to {out}. {claim} {front.reason}")
    if plot is not None:
        from pmbench.report.answer_figures import plot_front

        plot_front(problem, front, plot)
    return _INTERRUPTED if limits.interrupted.is_set() else 0


def evaluate_command(
    name: str, solution: str, time_limit: float, sheet: str | None, plot: Path | None, as_json: bool
) -> None:
    """Score a `solution` of the problem `name`, and print the answer."""
    problem = _load(name, plot)
    keys = answers.evaluate_loaded(problem, solution, time_limit, sheet)
    answer = _answer(problem, keys)
    if as_json:
        print_json(keys)
    else:
        lines = _explanation(problem, answer) + _distance(problem, keys)
        _print(f"{problem.label}: {_feasibility(keys['violations'])}", lines)
    _finish(problem, answer, plot)


def _feasibility(violations: list[str]) -> str:
    if len(violations) < 2:
        return f"NOT feasible, since {violations[0]}" if violations else "feasible"
    shown = violations[:_MOST_VIOLATIONS_SHOWN]
    if len(violations) > len(shown):
        shown.append(f"and {len(violations) - len(shown):,} more; --json lists them all")
    return "\n  - ".join(["NOT feasible:", *shown])


def _distance(problem: Problem, keys: dict[str, Any]) -> list[Line]:
    if problem.n_obj > 1 or not keys.get("feasible", True) or keys["gap"] is None:
        return []
    is_plain = problem.display.has_plain_gap(keys["reference"])
    gap = keys["gap"] if is_plain or abs(keys["gap"]) > _ROUNDING else 0.0
    distance = number(gap) if is_plain else percent(gap)
    name = REFERENCE_NAMES[keys["reference_kind"]]
    place = f" {keys['reference_note']}" if keys.get("reference_note") else ""
    line = ("gap", f"{distance} from the {name}, {number(keys['reference'], 9)}{place}")
    return [line, ("record", keys["reference_source"])] if "reference_source" in keys else [line]
