"""Whether a label stands for the same solver in two results folders."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, Self

from pmbench.results.layout import StoredCell


@dataclass(frozen=True)
class Meaning:
    """What a label stands for in one folder.

    Args:
        cells: Its configuration on each problem.
        chosen: The parameters that its [[solvers]] table or its tuning sets. Others may adapt to
            each problem.
    """

    cells: list[StoredCell]
    chosen: set[str]

    @classmethod
    def of(cls, cells: list[StoredCell], settings: dict[str, Any]) -> Self:
        """The meaning of the label of these `cells`, in the experiment with these `settings`."""
        tables = settings["solvers"][cells[0].entry - 1 : cells[0].entry]
        return cls(cells, {key for table in [*tables, cells[0].tuned or {}] for key in table})

    def agrees_with(self, other: Self) -> bool:
        """Whether the `other` is the same solver, with the same code and settings."""
        keys = {cell.problem: cell.key for cell in self.cells}
        if any(keys.get(cell.problem, cell.key) != cell.key for cell in other.cells):
            return False
        if self._codes().isdisjoint(other._codes()):
            return False
        return all(
            ours == theirs
            for name in self.chosen | other.chosen
            for ours in self._values(name)
            for theirs in other._values(name)
        )

    def _codes(self) -> set[tuple[str, str]]:
        """A file may be named by another path, but one file or library holds several solvers."""
        return {(cell.solver.rpartition(":")[2], cell.code) for cell in self.cells}

    def _values(self, name: str) -> list[Any]:
        return [cell.parameters[name] for cell in self.cells if name in cell.parameters]


class Labels:
    """Gives each solver of the joined folders a label that no other has."""

    def __init__(self) -> None:
        self._uses: dict[str, dict[str, list[Meaning]]] = defaultdict(dict)

    def place(self, label: str, meaning: Meaning, suffix: str) -> str:
        """The joint label for a `label` with this `meaning`. A new one ends in `suffix`."""
        uses = self._uses[label]
        agreeing = (name for name, known in uses.items() if all(map(meaning.agrees_with, known)))
        joint = next(agreeing, label + suffix if uses else label)
        uses.setdefault(joint, []).append(meaning)
        return joint
