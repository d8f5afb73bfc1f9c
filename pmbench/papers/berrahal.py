"""Berrahal, Hamaidi, Djemana and Hadjadj (2025): ACO, GA and SA on a conveyor."""

from matplotlib.axes import Axes

from pmbench.analysis.results import Results
from pmbench.families.interval.figures import cost_curve, saw_teeth
from pmbench.families.interval.model import IntervalModel
from pmbench.families.interval.proof import best_interval
from pmbench.inputs.builtin import builtin_files
from pmbench.papers.findings import UNEXPLAINED, Finding, Section, median_ending
from pmbench.papers.instances import interval_model
from pmbench.report.figures import convergence, distribution
from pmbench.report.gallery import Gallery

# The α that gives the published interval. That it gives the published cost too is the check.
_UNROUNDED = 0.68840903
_OTHER_ALPHA = f"The published figure follows from α = {_UNROUNDED}, which Table 1 rounds to 0.69."
# Table 6: interval, cost rate, evaluations.
_SOLVERS = {
    "ACO": ("196.3742", "81,911.0720", "303,800"),
    "GA": ("197.8589", "81,345.8372", "20,000"),
    "SA": ("197.8587", "81,345.8372", "1,280"),
}


def sections(results: Results, gallery: Gallery) -> list[Section]:
    model = interval_model("conveyor")
    return [_exact(model, gallery), _solvers(model, results, gallery)]


def _exact(model: IntervalModel, gallery: Gallery) -> Section:
    machines = [
        interval_model(name) for name in builtin_files("problem") if name.startswith("line-")
    ]
    endless = sum(best_interval(machine).status == "run-to-failure" for machine in machines)
    findings = [Finding(f"Machines, of {len(machines)}, without a finite optimum", "7", endless)]
    for alpha in (0.69, _UNROUNDED):
        optimum = best_interval(
            type(model).model_validate(model.model_dump() | {"degradation": alpha})
        )
        assert optimum.interval is not None and optimum.value is not None
        findings += [
            Finding(f"α = {alpha}: interval, hours", "197.8589", optimum.interval, _OTHER_ALPHA),
            Finding(f"α = {alpha}: interval, days", "8.2441", optimum.interval / 24, _OTHER_ALPHA),
            Finding(f"α = {alpha}: cost rate", "81,345.8372", optimum.value, _OTHER_ALPHA),
        ]
    interval = best_interval(model).interval
    pictures = [
        gallery.draw(
            "conveyor-cost", "With α = 0.69.", cost_curve, model, {"optimum": interval}, "hours"
        ),
        gallery.draw(
            "conveyor-saw-teeth",
            "One cycle at that interval.",
            _draw_cycle,
            model,
            interval,
            height=4,
        ),
    ]
    return Section("The exact answer (Tables 1 and 2, Figures 1 and 5)", findings, pictures)


def _draw_cycle(ax: Axes, model: IntervalModel, interval: float) -> None:
    ax.set_axis_off()
    saw_teeth(
        [ax.inset_axes((0, bottom, 1, 0.28)) for bottom in (0.72, 0.36, 0)],
        model,
        interval,
        "hours",
    )


def _solvers(model: IntervalModel, results: Results, gallery: Gallery) -> Section:
    grid = "The paper gives no grid of intervals for its ants; ours has whole hours."
    counts = {
        "ACO": (
            "The settings give 50 × 100 evaluations, "
            "and we count 2,000 more for the ants' heuristic information."
        ),
        "GA": UNEXPLAINED,
        "SA": "The settings give 19 levels of 50 moves.",
    }
    same_alpha = (
        f"{_OTHER_ALPHA} ACO's follows from 0.69, so its apparent loss of 0.7% is not the solver's."
    )
    findings = [
        Finding(
            "Cost rate at ACO's published interval", "81,911.0720", float(model.rate(196.374242))
        )
    ]
    for solver, (interval, cost, evaluations) in _SOLVERS.items():
        median, why = median_ending(results, solver), grid if solver == "ACO" else same_alpha
        findings += [
            Finding(f"{solver}: interval, hours", interval, median["interval"], why),
            Finding(f"{solver}: cost rate", cost, median["value"], why),
            Finding(f"{solver}: evaluations", evaluations, median["spent"], counts[solver]),
        ]
    pictures = [
        gallery.draw(
            "conveyor-convergence", "All three with α = 0.69.", convergence, results, "conveyor"
        ),
        gallery.draw(
            "conveyor-distribution",
            "Where each run ended.",
            distribution,
            results,
            "conveyor",
            height=2,
        ),
    ]
    return Section("ACO, GA and SA, median run (Tables 3 to 6)", findings, pictures)
