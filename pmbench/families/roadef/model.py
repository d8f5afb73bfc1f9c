"""The challenge's model: its score and its hooks."""

from typing import TYPE_CHECKING, Any

import numpy as np

from pmbench.arrays import Floats, Points
from pmbench.core.model import unchecked
from pmbench.core.presentation import Answer, Line
from pmbench.core.proof import Optimum, ProofLimits
from pmbench.core.starts.model import StartsModel
from pmbench.core.starts.notation import NamedStarts
from pmbench.families.roadef import explanation
from pmbench.families.roadef.instance import Instance
from pmbench.families.roadef.kernel import score_plans

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Roadef(StartsModel):
    """Chooses the period in which each intervention starts, so that the risk is least.

    Args:
        instance: The content of an instance file.
    """

    instance: Instance

    def jobs(self) -> NamedStarts:
        latest = self.instance.latest
        return NamedStarts("intervention", self.instance.names, np.ones_like(latest), latest)

    @unchecked
    def score(self, X: Points) -> tuple[Floats, Floats]:
        return score_plans(X, *self.instance.tables)

    def score_columns(self) -> tuple[int, int]:
        return 1, 2

    def prove(self, limits: ProofLimits) -> Optimum:
        from pmbench.families.roadef.proof import best_plan

        return best_plan(self, limits)

    def objective_names(self) -> list[str]:
        return ["risk"]

    def describe(self, x: Points) -> dict[str, Any]:
        """The two terms of the objective of the plan `x`.

        Keys:
            mean_risk: The risk, averaged over the scenarios and then over the periods.
            expected_excess: How far the quantile of a period's risks exceeds their mean, averaged
                over the periods.
        """
        return {name: float(column[0]) for name, column in self.tabulate(x[None]).items()}

    def tabulate(self, X: Points) -> dict[str, Any]:
        tables, plans = self.instance.tables, np.ascontiguousarray(X, np.int64)
        weight = 1 / (self.instance.periods * self.instance.risk_steps)
        parts = {"mean_risk": (weight, 0.0), "expected_excess": (0.0, weight)}
        return {name: score_plans(plans, *tables[:-2], *parts[name])[0][:, 0] for name in parts}

    def violations(self, x: Points) -> list[str]:
        return explanation.violations(self.instance, x)

    def explain(self, answer: Answer) -> list[Line]:
        return explanation.explain_plan(self.instance, answer)

    def plot(self, figure: "Figure", answer: Answer) -> None:
        explanation.plot_plan(figure, self.instance, answer)

    def definition(self) -> dict[str, Any]:
        instance = self.instance
        fewest, most = int(instance.scenarios.min()), int(instance.scenarios.max())
        return {
            "model": "roadef",
            "description": (
                f"In the format of the ROADEF/EURO 2020 challenge: {len(instance.names):,} "
                f"interventions in {instance.periods:,} periods, with up to {most:,} scenarios"
            ),
            "interventions": len(instance.names),
            "periods": instance.periods,
            "resources": len(instance.resources),
            "exclusions": len(instance.exclusions),
            "scenarios": [fewest, most],
            "quantile": instance.quantile,
            "alpha": instance.alpha,
            "content_digest": instance.digest,
        }

    def stable_identity(self) -> Any:
        return ["roadef", self.instance.digest]
