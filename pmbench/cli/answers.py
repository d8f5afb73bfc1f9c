"""`solve`, `front` and `evaluate`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pmbench.cli.terminal import print_facts, print_json, progress_bar, warn
from pmbench.core.proof import Progress
from pmbench.display.numbers import number, percent
from pmbench.inputs.errors import InputError, writing
from pmbench.problem import answers
from pmbench.problem.files import load_problem
from pmbench.problem.maintenance import IntervalProblem, ScheduleProblem, maintenance_problem
from pmbench.report.wording import REFERENCE_NAMES


def _load(name: str, plot: Path | None) -> IntervalProblem | ScheduleProblem:
    if plot is not None:
        from pmbench.display.style import check_plot_path

        check_plot_path(plot)
    return maintenance_problem(load_problem(name))


@contextmanager
def _proof_progress() -> Iterator[Progress]:
    with progress_bar() as bar:
        task = bar.add_task("Preparing", total=None)
        yield lambda settled, counts, beam: bar.update(
            task, completed=settled, total=counts, description=f"Stop counts proven (beam {beam:,})"
        )


def _finish(
    problem: IntervalProblem | ScheduleProblem, answer: dict[str, Any], plot: Path | None
) -> None:
    for warning in answer.get("warnings", ()):
        warn(f"warning: {warning}")
    if plot is not None:
        from pmbench.report.plan_figures import plot_answer

        plot_answer(problem, answer, plot)


def _amount(value: float | None, unit: str) -> str:
    return f"{number(value, 9)} {unit}".strip()


def _solution_facts(
    problem: IntervalProblem | ScheduleProblem, answer: dict[str, Any]
) -> dict[str, str]:
    notes = problem.notes
    if isinstance(problem, IntervalProblem):
        interval = (
            "none" if answer["interval"] is None else _amount(answer["interval"], notes.time_unit)
        )
        return {"interval": interval, problem.model.quantity: number(answer["value"], 9)}
    facts = {
        "cost": _amount(answer["cost"], notes.cost_unit),
        "reliability": number(answer["reliability"], 6),
    }
    return facts | (
        {"objective": number(answer["value"], 9)}
        if problem.model.objective in ("weighted", "target")
        else {}
    )


def _print_schedule(problem: IntervalProblem | ScheduleProblem, answer: dict[str, Any]) -> None:
    if isinstance(problem, ScheduleProblem):
        print("\nAt the end of each period: . leave, M maintain, R replace")
        width = max(map(len, problem.model.names))
        for name, row in zip(problem.model.names, answer["schedule"], strict=True):
            print(f"  {name:<{width}}  {row}")
        stops = [
            str(period)
            for period, column in enumerate(zip(*answer["schedule"], strict=True), 1)
            if set(column) != {"."}
        ]
        print(f"Stops after period {', '.join(stops)}." if stops else "No stops.")


def solve_command(name: str, time_limit: float, plot: Path | None, as_json: bool) -> None:
    problem = _load(name, plot)
    with _proof_progress() as progress:
        answer = answers.solve(problem, time_limit, progress=progress)
    if as_json:
        print_json(answer)
    else:
        print(f"{problem.label}: {answer['status']}. {answer['reason']}")
        facts = _solution_facts(problem, answer)
        if answer["status"] == "bounded":
            facts["objective is at least"] = number(answer["bound"], 9)
        print_facts(
            facts | (_advice_facts(answer, problem.notes.time_unit) if "saving" in answer else {})
        )
        _print_schedule(problem, answer)
    _finish(problem, answer, plot)


def _advice_facts(answer: dict[str, Any], unit: str) -> dict[str, str]:
    def span(ends: list[float | None]) -> str:
        low, high = ("no limit" if end is None else number(end, 4) for end in ends)
        return f"{low} to {high} {unit}".strip()

    facts = {}
    if answer["interval"] is not None:
        facts["within 1% of the best"] = span(answer["within_1_percent"])
        if answer["saving"] is not None:
            facts["saving"] = (
                f"{percent(answer['saving'])} against running to failure, at {number(answer['run_to_failure'], 6)}"
            )
    if "lifetime" in answer:
        fitted, spread = dict(answer["lifetime"]), answer["bootstrap"]
        facts[f"{spread['confidence']:.0%} bootstrap interval"] = (
            f"{span(spread['interval'])}; {percent(spread['run_to_failure_share'])} of resamples run to failure"
        )
        facts |= {f"column {name!r}": role for name, role in fitted.pop("columns").items()}
        facts["fitted"] = ", ".join(
            f"{key} {value if isinstance(value, str) else number(value, 7)}"
            for key, value in fitted.items()
        )
    return facts


def front_command(name: str, out: Path, time_limit: float, plot: Path | None) -> None:
    problem = _load(name, plot)
    with writing(out):
        out.parent.mkdir(parents=True, exist_ok=True)
    if out.is_dir():
        raise InputError(f"{out} is a folder; name a .csv file")
    with _proof_progress() as progress:
        front = answers.exact_front(problem, time_limit, progress=progress)
    with writing(out):
        front.points.to_csv(out, index=False, lineterminator="\n")
    claim = "The front is proven." if front.proven else "The front is not proven."
    print(
        f"{problem.label}: {len(front.points):,} points, written to {out}. {claim} {front.reason}"
    )
    if plot is not None:
        from pmbench.report.plan_figures import plot_front

        plot_front(front, problem.label, problem.notes, plot)


def evaluate_command(
    name: str, solution: str, time_limit: float, sheet: str | None, plot: Path | None, as_json: bool
) -> None:
    problem = _load(name, plot)
    answer = answers.evaluate(problem, solution, time_limit, sheet=sheet)
    if as_json:
        print_json(answer)
    else:
        print(f"{problem.label}: {'feasible' if answer['feasible'] else _broken_limit(problem)}")
        split = {f"due to {part}": number(value, 9) for part, value in answer["split"].items()}
        print_facts(_solution_facts(problem, answer) | split | _distances(problem, answer))
        _print_schedule(problem, answer)
        if "reliability_by_period" in answer:
            print(
                "Reliability by period:",
                *(f"{value:.4f}" for value in answer["reliability_by_period"]),
            )
    _finish(problem, answer, plot)


def _broken_limit(problem: IntervalProblem | ScheduleProblem) -> str:
    key = next(
        key for key in ("min_reliability", "max_cost", "bounds") if key in problem.definition
    )
    return f"NOT feasible, since {key} = {problem.definition[key]}"


def _distances(
    problem: IntervalProblem | ScheduleProblem, answer: dict[str, Any]
) -> dict[str, str]:
    objective, facts = problem.definition.get("objective"), {}
    if objective != "front" and answer["feasible"] and answer["gap"] is not None:
        distance = number(answer["gap"]) if objective == "weighted" else percent(answer["gap"])
        place = (
            f" at {number(answer['reference_interval'], 9)}"
            if answer.get("reference_interval")
            else ""
        )
        facts["gap"] = (
            f"{distance} from the {REFERENCE_NAMES[answer['reference_kind']]}, {number(answer['reference'], 9)}{place}"
        )
    if "cost_gap" in answer:
        known = "" if answer["cheapest_kind"] == "proven" else " found"
        facts["dearer by"] = (
            f"{percent(answer['cost_gap'])} than the cheapest schedule{known} that is at least as reliable, "
            f"{number(answer['cheapest_cost'], 9)}"
        )
    return facts
