"""`run` and `report`."""

import gc
from pathlib import Path

from rich.progress import Progress

import pmbench
from pmbench.analysis.results import Results, case_of, load_results
from pmbench.cli.terminal import print_table, progress_bar, warn
from pmbench.cli.tuning import print_tuning_plan, print_winners, stand_ins
from pmbench.results.layout import FILE_NAME
from pmbench.results.store import open_for_reading
from pmbench.runner.api import results_folder
from pmbench.runner.experiment import load_experiment
from pmbench.runner.plan import Plan, make_plan
from pmbench.runner.sweep import Observer, count_missing, sweep
from pmbench.runner.tuning.plan import plan_training, plan_tuning
from pmbench.runner.tuning.winners import FILE_NAME as WINNERS_FILE

_MOST_FAILURES_SHOWN = 5


class TerminalObserver(Observer):
    """Shows a sweep on a progress `bar`, and unless it is `brief`, the plan's notes."""

    def __init__(self, bar: Progress, brief: bool = False) -> None:
        self._bar, self._brief = bar, brief

    def tell(self, message: str) -> None:
        """Print the `message`."""
        warn(message)

    def begin_tuning(self, solvers: int, runs: int, stored: int) -> None:
        """Say how many training `runs` so many `solvers` get, and how many are `stored`."""
        known = f"; {stored:,} already stored" if stored else ""
        each = f"{solvers:,} solvers, {runs:,} each" if solvers > 1 else "one solver"
        warn(f"Tuning: {solvers * runs:,} training runs for {each}{known}.")
        self._task = self._bar.add_task("Tuning", total=solvers * runs, completed=stored)

    def begin(self, plan: Plan, missing: int, stored: int) -> None:
        """Say how many runs of the `plan` are `missing` and `stored`, and start the bar."""
        for note in [] if self._brief else plan.notes:
            warn(note)
        warn(
            f"{missing:,} runs to do; {stored:,} already stored."
            if stored
            else f"{missing:,} runs to do."
        )
        self._task = self._bar.add_task("Runs", total=missing)

    def advance(self, runs: int) -> None:
        """Move the bar on by so many `runs`."""
        self._bar.advance(self._task, runs)


def run_command(
    experiment: str, out: Path | None, jobs: int | None, scheduler: str | None, dry_run: bool
) -> int:
    """`pmbench run`, with the arguments that its help describes. Returns the exit status."""
    plan = make_plan(load_experiment(experiment))
    folder = results_folder(plan, out)
    if dry_run:
        _print_plan(plan, folder)
        return 0
    try:
        with progress_bar() as bar:
            plan = sweep(plan, folder, TerminalObserver(bar), jobs, scheduler)
    except KeyboardInterrupt:
        warn(
            f"Interrupted. The runs that ended are in {folder}; "
            "the same command goes on from there."
        )
        return 130
    results = load_results(folder)
    _print_rankings(results, [note for note in results.notes if note not in plan.notes])
    if plan.tuning:
        print(f"\nThe winners, as an experiment: {folder / WINNERS_FILE}")
    print(f"\nReport, with convergence plots: {pmbench.write_report(results)}")
    return int(bool(results.faults) or (results.runs["status"] != "ok").any())


def report_command(folders: list[Path], out: Path | None) -> None:
    """`pmbench report`: join the `folders`, and write their page at `out`."""
    results = load_results(*folders)
    path = pmbench.write_report(results, out)
    _print_rankings(results, results.notes)
    print(f"\nReport: {path}")
    gc.freeze()  # or Python searches all runs and figures for garbage before it ends


def _print_plan(plan: Plan, folder: Path) -> None:
    pairings, winners = plan.pairings, []
    if training := plan_training(plan):
        tuning = plan_tuning(plan, training)
        print_tuning_plan(plan, tuning)
        winners = stand_ins(tuning)
        problems = plan.experiment.problems
        pairings = sorted(
            pairings + winners,
            key=lambda each: (problems.index(each.problem), each.configuration.entry),
        )
    rows = [
        [each.problem.label, each.label, f"{len(each.seeds):,}", f"{each.budget:,}"]
        for each in pairings
    ]
    print_table(["Problem", "Solver", "Runs", "Budget"], rows, numeric=(2, 3))
    runs = sum(len(each.seeds) for each in pairings)
    evaluations = sum(len(each.seeds) * each.budget for each in pairings)
    print(
        "",
        *plan.notes,
        f"{runs:,} runs, with at most {evaluations:,} evaluations in all.",
        sep="\n",
    )
    if (folder / FILE_NAME).is_file():
        with open_for_reading(folder) as store:
            which = "those without tuned parameters" if winners else "them"
            print(f"{count_missing(plan, store):,} of {which} are missing in {folder}.")


def _print_rankings(results: Results, notes: list[str]) -> None:
    # Imported only now, so that a mistake in the file is reported without waiting for matplotlib.
    from pmbench.analysis import quality, statistics
    from pmbench.report.overview import headlines
    from pmbench.report.page import as_results
    from pmbench.report.tables import ranking_table
    from pmbench.report.verdict import problem_verdict

    ranking, tests = quality.summary(as_results(results)), statistics.pairwise(results)
    for problem in results.problems:
        case, rows = case_of(results, problem), ranking[ranking["problem"] == problem]
        table = ranking_table(case, rows, brief=True)
        print(f"\n{problem}, {case.stored.budget:,} evaluations a run")
        numeric = set(range(len(table.headings))) - {1}
        print_table(table.headings, [[entry.text for entry in row] for row in table.rows], numeric)
        print(problem_verdict(case, rows, tests[tests["problem"] == problem]), flush=True)
    for verdict, left_out in headlines(results):
        print(f"\n{verdict} {left_out}".rstrip(), flush=True)
    print_winners(results)
    for note in [*notes, *_failures(results), *results.faults[:_MOST_FAILURES_SHOWN]]:
        warn(note)


def _failures(results: Results) -> list[str]:
    failed = results.runs[results.runs["status"] != "ok"]
    if not len(failed):
        return []
    firsts = failed.drop_duplicates("solver").head(_MOST_FAILURES_SHOWN).to_dict("records")
    lines = [
        f"{row['solver']} on {row['problem']}, run {row['run']}, {row['status']}: {row['error']}"
        for row in firsts
    ]
    return [
        f"\n{len(failed):,} of {len(results.runs):,} runs failed. The first of each solver:",
        *lines,
    ]
