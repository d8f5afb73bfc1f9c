"""What a model is handed, and hands back, when a solution is shown."""

from dataclasses import dataclass, field
from typing import Any

from pmbench.arrays import Points
from pmbench.core.notes import Notes

# A pair is a named fact, printed in a column with the others. Plain text is printed below them.
Line = str | tuple[str, str]


@dataclass(frozen=True)
class Answer:
    """One solution of a problem, to be explained or drawn.

    Args:
        label: The problem's name.
        notes: Its description and units.
        solution: The point, or None if there is none to show.
        keys: The keys that `solve --json` or `evaluate --json` prints. In a report, only `value`,
            `solution` and those of `Model.describe`.
    """

    label: str
    notes: Notes
    solution: Points | None
    keys: dict[str, Any]


@dataclass(frozen=True)
class LetterGrid:
    """Says that a model's notation is rows of letters, joined by '/'. The report draws them.

    Args:
        rows: The name of each row.
        letters: The letters that get a colour. Any other is a blank cell.
    """

    rows: list[str]
    letters: str


@dataclass(frozen=True)
class Display:
    """How a problem's results are shown. It is stored with them, so they need no model to open.

    Args:
        family: The model's name.
        objectives: The objectives' names. With a leading '-', it is shown negated.
        relative_gap: Whether gaps are shares of the reference, or plain differences.
        notation: The column that holds a solution as text, or None for its variables.
        grid_rows: As `LetterGrid.rows`; empty if the notation is no grid.
        grid_letters: As `LetterGrid.letters`.
    """

    family: str
    objectives: list[str]
    relative_gap: bool = True
    notation: str | None = None
    grid_rows: list[str] = field(default_factory=list)
    grid_letters: str = ""

    @property
    def names(self) -> list[str]:
        """The objectives as they are shown."""
        return [name.removeprefix("-") for name in self.objectives]

    @property
    def signs(self) -> list[int]:
        """What each objective is multiplied by to be shown."""
        return [-1 if name.startswith("-") else 1 for name in self.objectives]

    @property
    def trades_cost(self) -> bool:
        """Whether a front sets cost against one other objective, so that a cost gap has sense."""
        return len(self.objectives) == 2 and self.objectives[0] == "cost"

    def has_plain_gap(self, reference: float | None) -> bool:
        """Whether gaps from this `reference` are differences: nothing is relative to 0."""
        return reference == 0 or not self.relative_gap

    def gap(self, value: Any, reference: float) -> Any:
        """How far `value`, a number or an array, lies above the `reference`."""
        return (value - reference) / (1.0 if self.has_plain_gap(reference) else abs(reference))
