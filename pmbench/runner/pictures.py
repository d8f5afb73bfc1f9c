"""Draws a sweep's best solutions while their models are at hand, for the report to show later."""

import io
from collections.abc import Callable, Iterator

import numpy as np

from pmbench.arrays import Points
from pmbench.core.inheritance import overrides
from pmbench.core.presentation import Answer
from pmbench.core.problem import Problem
from pmbench.inputs.code import failure_in_users_code
from pmbench.results.layout import picture_key, unpack
from pmbench.results.store import Store
from pmbench.runner.plan import Plan


def store_pictures(plan: Plan, store: Store, tell: Callable[[str], None]) -> None:
    """Add the pictures that the `store` lacks for the `plan`; `tell` hears of any that fails."""
    for problem in {pairing.problem.label: pairing.problem for pairing in plan.pairings}.values():
        model = problem.model
        if problem.n_obj > 1 or not (model.plots_in_report and overrides(model, "plot")):
            continue
        drawn = store.pictures(problem.fingerprint)
        for point in _best_points(plan, problem, store):
            if picture_key(point) not in drawn:
                try:
                    picture = _draw(problem, point)
                except Exception as error:  # the runs matter more than a picture
                    tell(f"{problem.label}: its plot failed: {failure_in_users_code(error)}")
                    break
                store.add_picture(problem.fingerprint, picture_key(point), picture)


def _best_points(plan: Plan, problem: Problem, store: Store) -> Iterator[Points]:
    """The reference's, and that of the first run with the best value."""
    reference = store.reference(problem.fingerprint)
    if reference and reference.point:
        yield np.array(reference.point, problem.space.dtype)
    least, best = np.inf, None
    for pairing in (each for each in plan.pairings if each.problem is problem):
        runs = store.runs(pairing.stored.key)
        for run in (runs[seed] for seed in pairing.seeds if seed in runs):
            found = unpack(run.found, 3)
            if len(found) and found[0, 2] < least:
                least, best = found[0, 2], run
    if best is not None:
        yield unpack(best.solutions, problem.n_var, problem.space.dtype)[0].copy()


def _draw(problem: Problem, point: Points) -> bytes:
    from pmbench.display.style import new_figure

    given = problem.as_given(point)
    keys = problem.model.describe(given) | {
        "value": float(problem.score(point[None])[0][0, 0]),
        "solution": problem.space.as_list(point),
    }
    content = io.BytesIO()
    with new_figure(7, 4.2) as figure:
        problem.model.plot(figure, Answer(problem.label, problem.notes, given, keys))
        figure.savefig(content, format="png", bbox_inches="tight")
    return content.getvalue()
