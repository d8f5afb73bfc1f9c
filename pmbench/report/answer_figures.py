"""Pictures of what `solve`, `front` and `evaluate` found."""

from pathlib import Path

from matplotlib.ticker import FuncFormatter

from pmbench.analysis.pareto import knee
from pmbench.core.presentation import Answer
from pmbench.core.problem import Problem
from pmbench.display.numbers import number, percent
from pmbench.display.style import COLOURS, INK, compact, literal, new_figure, save_figure, with_unit
from pmbench.inputs.code import failure_in_users_code
from pmbench.inputs.errors import InputError
from pmbench.problem.answers import Front


def plot_answer(problem: Problem, answer: Answer, path: Path) -> None:
    """Have the `problem`'s model draw the `answer`, into the file at `path`."""
    with new_figure(7, 4.2) as figure:
        try:
            problem.model.plot(figure, answer)
        except Exception as error:
            if problem.is_built_in:
                raise
            raise InputError(f"{problem.label}: plot: {failure_in_users_code(error)}") from None
        save_figure(figure, path)


def plot_front(problem: Problem, front: Front, path: Path) -> None:
    """Draw the first two objectives of the `problem`'s `front`, into the file at `path`."""
    display = problem.display
    names, is_curve = display.names[:2], problem.n_obj == 2
    shown = front.points[names].to_numpy()
    with new_figure(7, 4.2) as figure:
        ax = figure.subplots()
        ax.plot(
            *shown.T,
            ".-" if is_curve else ".",
            color=COLOURS[0],
            drawstyle="steps-post",
            linewidth=0.6,
            markersize=3 if len(shown) > 100 else 7,
            label=f"{len(shown):,} points, {'proven' if front.proven else 'not proven'}",
        )
        if front.bound is not None and is_curve:
            label = f"proven bound; {percent(front.doubt)} of the hypervolume in doubt"
            steps = {"drawstyle": "steps-post", "linewidth": 0.9}
            ax.plot(*front.bound[names].to_numpy().T, color=COLOURS[1], label=label, **steps)  # type: ignore[arg-type]
        if len(shown):
            x, y = shown[knee(front.points[display.names].to_numpy() * display.signs)]
            label = f"knee: {number(y, 4)} for {number(x)}"
            ax.plot(x, y, "*", color=INK, markersize=11, label=label)
        units = {"cost": problem.notes.cost_unit}
        labels = [with_unit(literal(name), units.get(name, "")) for name in names]
        ax.set(xlabel=labels[0], ylabel=labels[1], title=literal(problem.label))
        ax.xaxis.set_major_formatter(FuncFormatter(compact))
        ax.grid(True)
        ax.legend(loc="best")
        save_figure(figure, path)
