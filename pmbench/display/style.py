"""How figures look, and how they are saved."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator

from pmbench.inputs.errors import InputError, unknown, writing

# Okabe and Ito's palette without its pale yellow, and four more that stay as far from those, and
# from each other, under each kind of colour blindness.
COLOURS = [
    *["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"],
    *["#662266", "#662200", "#CCAA66", "#444444"],
]
INK = "#222222"
_DASHES = ["-", "--", ":", "-."]
_MARKERS = {"o": "●", "s": "■", "^": "▲", "D": "◆", "v": "▼"}
_FORMATS = ("png", "pdf", "svg")

_SAVING: Any = {".png": {"pil_kwargs": {"compress_level": 2}}}  # a little larger, and quicker
_SETTINGS: Any = {
    # Times-like, as journals print.
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "font.size": 11,
    "text.hinting": "none",
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 12,
    "axes.titlelocation": "left",
    "grid.color": "#e4e4e4",
    "legend.frameon": False,
    "legend.fontsize": 10,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}


def look(solvers: list[str], solver: str) -> dict[str, Any]:
    """The colour, dashes and marker of a `solver` among all `solvers`.

    Past ten solvers, the colours repeat with other dashes and markers.
    """
    turn, position = divmod(solvers.index(solver), len(COLOURS))
    return {
        "color": COLOURS[position],
        "linestyle": _DASHES[turn % 4],
        "marker": list(_MARKERS)[(position + turn) % 5],
    }


def swatch(solvers: list[str], solver: str) -> tuple[str, str]:
    """The colour of a `solver` among all `solvers`, and its marker as a character."""
    style = look(solvers, solver)
    return style["color"], _MARKERS[style["marker"]]


def literal(text: str, longest: int = 56) -> str:
    """A `text` that matplotlib shows as written, in no more than the `longest` number of letters.

    Dollars start no formula, and a leading underscore hides no label.
    """
    # A label's values tell it from others, so its parameters' names give way first.
    for letters in (8, 5, 3):
        if len(text) > longest:
            text = re.sub(rf"\b(\w{{{letters}}})[\w.]{{2,}}=", r"\1.=", text)
    if len(text) > longest:
        text = f"{text[: longest // 2 - 2]}...{text[-longest // 2 :]}"
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def with_unit(name: str, unit: str) -> str:
    """An axis's `name`, with the user's `unit` if there is one."""
    return f"{name} ({literal(unit)})" if unit else name


def loss_axis(ax: Axes, which: str, losses: Any, relative: bool) -> float:
    """Make an axis logarithmic, with room for 0 and below, and return its upper limit.

    Args:
        ax: Whose axis.
        which: "x" or "y".
        losses: What it must show.
        relative: Whether those are shares, to be shown as percentages.
    """
    finite = np.asarray(losses, dtype=float)
    finite = finite[np.isfinite(finite)]
    sizes = np.abs(finite[np.abs(finite) > 1e-9])
    smallest = 10.0 ** np.floor(np.log10(sizes.min())) if len(sizes) else 1e-3
    top = 10.0 ** np.ceil(np.log10(max(1.2 * finite.max(initial=0), smallest * 5)))
    powers = np.arange(round(np.log10(top)), round(np.log10(smallest)) - 1, -1)
    ticks = 10.0 ** powers[:: 1 + len(powers) // 8]
    lowest = finite.min(initial=0)
    reaches_zero = lowest < 0 or len(sizes) < len(finite) or not len(sizes)
    bottom = min(2 * lowest, -0.3 * smallest) if reaches_zero else smallest
    axis = getattr(ax, f"{which}axis")
    getattr(ax, f"set_{which}scale")(
        "symlog", linthresh=smallest, linscale=0.6 * (1 + len(powers) // 8)
    )
    getattr(ax, f"set_{which}lim")(bottom, top)
    axis.set_major_locator(FixedLocator([*ticks, 0, *-ticks]))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(partial(_loss_tick, relative)))
    return float(top)


def _loss_tick(relative: bool, value: float, _position: object) -> str:
    return f"{100 * value:g}%" if relative else f"{value:g}"


def log_axis(ax: Axes) -> None:
    """Make the x of an `ax` logarithmic. Plain labels draw far sooner than formulas."""
    ax.set_xscale("log")
    low, high = ax.get_xlim()
    steps = (1, 2, 5) if high < 100 * low else (1,)
    powers = np.arange(np.floor(np.log10(low)), np.log10(high) + 1)
    ax.xaxis.set_major_locator(
        FixedLocator([step * 10**power for power in powers for step in steps])
    )
    ax.xaxis.set_minor_locator(NullLocator())
    ax.xaxis.set_major_formatter(FuncFormatter(compact))


def compact(value: float, _position: object = None) -> str:
    """A `value` as a tick's label, such as 20k."""
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= size:
            return f"{value / size:g}{suffix}"
    return f"{value:g}"


def side_legend(ax: Axes) -> None:
    """Put the legend of an `ax` to its right."""
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper left", bbox_to_anchor=(1.01, 1), borderaxespad=0, handlelength=2.6)


@contextmanager
def house_style() -> Iterator[None]:
    """The fonts and lines of all figures, for the length of the block."""
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


@contextmanager
def new_figure(width: float, height: float) -> Iterator[Figure]:
    """A figure of this `width` and `height` in inches, outside pyplot and its global state."""
    with house_style():
        yield Figure(figsize=(width, height), dpi=130)


def check_plot_path(path: Path) -> None:
    """Refuse a `path` whose suffix is no picture format."""
    suffix = path.suffix.lstrip(".").lower()
    if suffix not in _FORMATS:
        raise InputError(f"{path}: {unknown('picture format', suffix, _FORMATS)}")


def save_figure(figure: Figure, *paths: Path) -> None:
    """Save the `figure`, cropped, at each of the `paths`."""
    box = figure.get_tightbbox().padded(0.08)  # measured once for all formats
    for path in paths:
        check_plot_path(path)
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            figure.savefig(path, bbox_inches=box, **_SAVING.get(path.suffix, {}))
