"""A published figure beside the computed one, and the verdict on the pair."""

import math
from dataclasses import dataclass, field
from decimal import Decimal

import pandas as pd

from pmbench.analysis.results import Results
from pmbench.report.gallery import Picture

UNEXPLAINED = "No cause is known."


@dataclass(frozen=True)
class Finding:
    """`printed` is the figure as the paper prints it.

    `why` is given only if the two turn out to differ.
    """

    quantity: str
    printed: str
    computed: float
    why: str = UNEXPLAINED

    @property
    def published(self) -> float:
        return float(self.printed.replace(",", ""))

    @property
    def decimals(self) -> int:
        return -int(Decimal(self.printed.replace(",", "")).as_tuple().exponent)

    @property
    def agrees(self) -> bool:
        """To a millionth, or to a unit of the last printed decimal: papers cut digits off as well
        as round them.
        """
        allowed = max(10.0**-self.decimals if self.decimals else 0.5, 1e-6 * abs(self.published))
        return bool(abs(self.computed - self.published) < allowed)

    @property
    def verdict(self) -> str:
        return "agrees" if self.agrees else f"differs: {self.why}"


@dataclass(frozen=True)
class Section:
    title: str
    findings: list[Finding]
    pictures: list[Picture] = field(default_factory=list)

    @property
    def causes(self) -> list[str]:
        return list(dict.fromkeys(finding.why for finding in self.findings if not finding.agrees))

    def rows(self) -> list[list[str]]:
        """Quantity, published, computed and verdict, which points to a cause by its number."""
        return [
            [
                finding.quantity,
                finding.printed,
                _shown(finding),
                "agrees" if finding.agrees else f"differs [{self.causes.index(finding.why) + 1}]",
            ]
            for finding in self.findings
        ]


def _shown(finding: Finding) -> str:
    """With the paper's decimals, and more where it prints few digits."""
    if finding.computed % 1 == 0 and not finding.decimals:
        return f"{finding.computed:,.0f}"
    decimals = max(finding.decimals, 4 - math.floor(math.log10(finding.computed)))
    return f"{finding.computed:,.{decimals}f}"


def endings(results: Results, solver: str, problem: str | None = None) -> pd.DataFrame:
    """A solver's best solutions, one row a run, with the evaluations that the run `spent`."""
    spent = results.runs[["problem", "solver", "run"]].assign(spent=results.runs["evaluations"])
    table = results.solutions.merge(spent)
    return table[
        (table["solver"] == solver) & (table["problem"] == (problem or results.problems[0]))
    ]


def median_ending(results: Results, solver: str, problem: str | None = None) -> dict[str, float]:
    table = endings(results, solver, problem).sort_values("value", kind="stable")
    row = table.select_dtypes("number").iloc[(len(table) - 1) // 2]
    return {str(name): float(value) for name, value in row.items()}
