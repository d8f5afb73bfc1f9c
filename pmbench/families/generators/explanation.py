"""A generator maintenance plan in words, and as a picture."""

from typing import TYPE_CHECKING

import numpy as np

from pmbench.arrays import Flags, Points
from pmbench.core.presentation import Answer, Line
from pmbench.core.starts.notation import nearest_miss
from pmbench.display.numbers import number, percent
from pmbench.families.generators.system import System

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from pmbench.families.generators.model import Generators


def _crowded(system: System, is_out: Flags) -> Flags:
    """By exclusion and week, whether too many of its units are out."""
    crowded: Flags = system.members.astype(float) @ is_out > system.at_most[:, None]
    return crowded


def violations(model: "Generators", starts: Points) -> list[str]:
    """Each limit of the `model` that these `starts` break, week by week."""
    system, found = model.system, []
    is_out = system.is_out(starts)
    out, crew = system.capacity @ is_out, system.crew_in_use(starts)
    crowded = _crowded(system, is_out)

    def listed(units: Flags) -> str:
        return ", ".join(model.names[unit] for unit in np.flatnonzero(units)) or "none"

    for week, load in enumerate(model.load):
        units, faults = is_out[:, week], []
        if out[week] > system.most_out[week]:
            available = number((system.capacity.sum() - out[week]) / system.steps, 12)
            needed = f"the load of {number(load, 12)} MW"
            if model.margin:
                needed += f" and its margin, {number(load * (1 + model.margin), 12)} MW in all"
            faults.append(f"{available} MW is available for {needed} (units out: {listed(units)})")
        if crew[week] > system.most_crew[week]:
            faults.append(
                f"a crew of {crew[week]:,.0f} is needed, and {system.most_crew[week]:,.0f} are "
                f"available (units out: {listed(units)})"
            )
        for exclusion in np.flatnonzero(crowded[:, week]):
            faults.append(
                f"units {listed(units & system.members[exclusion])} are out together, and "
                f"exclusion {exclusion + 1} allows {system.at_most[exclusion]}"
            )
        found += [f"in week {week + 1}, {fault}" for fault in faults]
    return found


def explain_plan(model: "Generators", answer: Answer) -> list[Line]:
    """What the terminal shows of an `answer` for the `model`."""
    assert answer.solution is not None
    if answer.keys["value"] is None:
        return nearest_miss(violations(model, answer.solution))
    system, keys, flat = model.system, answer.keys, model.system.flat_bound
    above = f", which this exceeds by {percent(keys['value'] / flat - 1)}" if flat else ""
    lines: list[Line] = [
        ("squared reserve", f"{number(keys['value'], 9)} MW²"),
        ("if it were flat", f"{number(flat, 8)} MW²{above}"),
        ("least reserve", f"{number(keys['least_reserve'], 9)} MW"),
        ("peak crew", f"{keys['peak_crew']:,}"),
        "Outages, by their weeks:",
    ]
    width = max(map(len, model.names))
    for unit in np.argsort(answer.solution, kind="stable"):
        start, capacity = int(answer.solution[unit]), number(model.units[unit].capacity, 9)
        weeks = f"{start:>3} to {start + system.durations[unit] - 1:>3}"
        lines.append(f"  {weeks}  unit {model.names[unit]:<{width}}  {capacity:>5} MW")
    return lines


def plot_plan(figure: "Figure", model: "Generators", answer: Answer) -> None:
    """The `answer`'s outages, and the `model`'s crew and spare capacity, on an empty `figure`."""
    from pmbench.display.gantt import Jobs, Usage, plot_gantt
    from pmbench.display.style import literal

    assert answer.solution is not None
    system, starts = model.system, answer.solution
    is_out = system.is_out(starts)
    clashes = is_out & (system.members.T.astype(float) @ _crowded(system, is_out) > 0)
    names = [
        f"{name} ({number(unit.capacity, 4)} MW)"
        for name, unit in zip(model.names, model.units, strict=True)
    ]
    windows = np.column_stack([system.earliest, system.latest + system.durations - 1])
    jobs = Jobs(names, starts, starts + system.durations - 1, windows, clashes)
    out, crew = system.capacity @ is_out, system.crew_in_use(starts)
    usages = [
        Usage("MW out", out / system.steps, out > system.most_out, system.most_out / system.steps),
        Usage("reserve, MW", (system.reserve - out) / system.steps, out > system.most_out),
    ]
    if crew.any():
        most = None if model.crew_available is None else system.most_crew
        usages.insert(0, Usage("crew", crew, crew > system.most_crew, most))
    value = answer.keys["value"]
    shown = "" if value is None else f": squared reserve {number(value, 9)} MW²"
    plot_gantt(figure, literal(answer.label, 30) + shown, "week", jobs, usages)
