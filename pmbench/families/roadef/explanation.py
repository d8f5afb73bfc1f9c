"""A plan of interventions in words, and as a picture."""

from typing import TYPE_CHECKING

import numpy as np

from pmbench.arrays import Flags, Floats, Points
from pmbench.core.presentation import Answer, Line
from pmbench.core.starts.notation import nearest_miss
from pmbench.display.numbers import number
from pmbench.families.roadef.instance import Instance
from pmbench.families.roadef.tables import TOLERANCE

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_STARTS_SHOWN = 40


def _breached(instance: Instance, use: Floats) -> Flags:
    return (use > instance.most + TOLERANCE) | (use < instance.least - TOLERANCE)


def _clashes(instance: Instance, starts: Points) -> list[tuple[int, int]]:
    """The exclusion and the period of each."""
    is_active, (one, other, season) = instance.is_active(starts), instance.exclusions.T
    found = np.argwhere(is_active[one] & is_active[other] & instance.in_season[season])
    return [(exclusion, period) for exclusion, period in found.tolist()]


def violations(instance: Instance, starts: Points) -> list[str]:
    """Each limit of the `instance` that these `starts` break, period by period."""
    use, found = instance.use(starts), []
    for resource, period in np.argwhere(_breached(instance, use)).tolist():
        used, least, most = (a[resource, period] for a in (use, instance.least, instance.most))
        is_over = used > most + TOLERANCE
        limit = (
            f"over its maximum of {most:.10g}" if is_over else f"under its minimum of {least:.10g}"
        )
        name = instance.resources[resource]
        found.append((period, f"resource {name} has a workload of {used:.10g}, {limit}"))
    for exclusion, period in _clashes(instance, starts):
        one, other, season = instance.exclusions[exclusion]
        fault = (
            f"{instance.names[one]} and {instance.names[other]} are both under way, which "
            f"exclusion {instance.exclusion_names[exclusion]} forbids in the season "
            f"{instance.seasons[season]}"
        )
        found.append((period, fault))
    found.sort(key=lambda pair: pair[0])
    return [f"in period {period + 1}, {fault}" for period, fault in found]


def explain_plan(instance: Instance, answer: Answer) -> list[Line]:
    """What the terminal shows of an `answer` for the `instance`."""
    keys, starts = answer.keys, answer.solution
    assert starts is not None
    if keys["value"] is None:
        return nearest_miss(violations(instance, starts))
    lines: list[Line] = [
        ("risk", number(keys["value"], 10)),
        ("mean risk", f"{number(keys['mean_risk'], 10)}, with weight {instance.alpha:g}"),
        (
            "expected excess",
            f"{number(keys['expected_excess'], 10)}, with weight {1 - instance.alpha:g}",
        ),
        "Interventions, by their periods:",
    ]
    ends = starts + instance.durations[instance.chosen(starts)] - 1
    for job in np.argsort(starts, kind="stable")[:_MOST_STARTS_SHOWN]:
        lines.append(f"  {starts[job]:>3} to {ends[job]:>3}  {instance.names[job]}")
    if len(starts) > _MOST_STARTS_SHOWN:
        lines.append(f"  and {len(starts) - _MOST_STARTS_SHOWN:,} more; `solve --out` writes all")
    return lines


def plot_plan(figure: "Figure", instance: Instance, answer: Answer) -> None:
    """The `answer`'s interventions, and its use of the `instance`'s resources, on a `figure`."""
    from pmbench.display.gantt import Jobs, Usage, plot_gantt
    from pmbench.display.style import literal

    assert answer.solution is not None
    starts = answer.solution
    clashes = np.zeros((len(starts), instance.periods), bool)
    for exclusion, period in _clashes(instance, starts):
        clashes[instance.exclusions[exclusion, :2], period] = True
    ends = instance.first_periods + instance.durations
    last = np.maximum.reduceat(ends, instance.options_at[:-1])
    windows = np.column_stack([np.ones_like(last), last])
    jobs = Jobs(instance.names, starts, ends[instance.chosen(starts)], windows, clashes)
    use = instance.use(starts)
    rows = instance.resources, use, _breached(instance, use), instance.most, instance.least
    usages = [Usage(*row) for row in zip(*rows, strict=True)]
    value = "" if answer.keys["value"] is None else f": risk {number(answer.keys['value'], 9)}"
    plot_gantt(figure, literal(answer.label, 30) + value, "period", jobs, usages)
