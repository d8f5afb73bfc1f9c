"""The commands and their options."""

import gc
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from pmbench import __version__
from pmbench.inputs.errors import InputError

app = typer.Typer(
    help="Benchmark metaheuristics on preventive-maintenance problems, against proven optima.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _option(help: str, metavar: str, *names: str) -> Any:
    return typer.Option(*names, help=help, metavar=metavar)


ProblemName = Annotated[
    str,
    typer.Argument(metavar="PROBLEM", help="A built-in name, a TOML file or a ROADEF instance."),
]
Plot = Annotated[Path | None, _option("Draw the answer into a .png, .pdf or .svg file.", "FILE")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON value and nothing else.")]
TimeLimit = Annotated[float, _option("Seconds to search for a proof; inf for no limit.", "S")]
Jobs = Annotated[int | None, _option("Runs at a time.  [default: all cores]", "N")]
Sheet = Annotated[str | None, _option("The sheet of an xlsx workbook.", "NAME")]


def _show_version(asked: bool) -> None:
    if asked:
        print(f"pmbench {__version__}")
        raise typer.Exit


@app.callback()
def _common(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


@app.command()
def run(
    experiment: Annotated[
        str, typer.Argument(metavar="EXPERIMENT", help="A built-in name or a TOML file.")
    ],
    out: Annotated[
        Path | None, _option("The results folder.  [default: results/NAME]", "DIR")
    ] = None,
    jobs: Jobs = None,
    scheduler: Annotated[
        str | None, _option("A Dask scheduler, as tcp://HOST:PORT.", "ADDRESS")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show the plan, and run nothing.")
    ] = False,
) -> None:
    """Run an experiment's missing runs, rank the solvers, write the report."""
    from pmbench.cli.sweeps import run_command

    raise typer.Exit(run_command(experiment, out, jobs, scheduler, dry_run))


@app.command()
def report(
    folders: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="One results folder, or several to join.")
    ],
    out: Annotated[
        Path | None,
        _option("The page.  [default: DIR/report.html; for several, report.html]", "FILE"),
    ] = None,
) -> None:
    """Write the report again, from one results folder or several."""
    from pmbench.cli.sweeps import report_command

    report_command(folders, out)


@app.command()
def export(
    folders: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="One results folder, or several to join.")
    ],
    format: Annotated[str, _option("csv, parquet, latex or ioh.", "FORMAT")] = "csv",
    out: Annotated[
        Path | None, _option("The folder to write.  [default: DIR/FORMAT]", "DIR2")
    ] = None,
) -> None:
    """Write results as tables for other tools."""
    from pmbench import export_results, load_results

    for path in export_results(load_results(*folders), format, out or folders[0] / format):
        print(path)


@app.command()
def solve(
    problem: ProblemName,
    time_limit: TimeLimit = 120,
    out: Annotated[
        Path | None, _option("Write the solution, as `evaluate` reads it.", "FILE")
    ] = None,
    plot: Plot = None,
    json: Json = False,
) -> None:
    """Find the optimum, with a proof or else a bound."""
    from pmbench.cli.answers import solve_command

    raise typer.Exit(solve_command(problem, time_limit, out, plot, json))


@app.command()
def front(
    problem: ProblemName,
    out: Annotated[Path, _option("The table of objectives and solutions.", "FILE.csv")],
    time_limit: TimeLimit = 600,
    plot: Plot = None,
) -> None:
    """Find the exact Pareto front, or else the best one found."""
    from pmbench.cli.answers import front_command

    raise typer.Exit(front_command(problem, out, time_limit, plot))


@app.command(
    context_settings={"ignore_unknown_options": True}
)  # so that -5 is a bad interval, not a bad option
def evaluate(
    problem: ProblemName,
    solution: Annotated[
        str,
        typer.Argument(metavar="SOLUTION", help="Its variables, the model's notation, or a file."),
    ],
    time_limit: TimeLimit = 30,
    sheet: Sheet = None,
    plot: Plot = None,
    json: Json = False,
) -> None:
    """Score a solution, and compare it with the optimum."""
    from pmbench.cli.answers import evaluate_command

    evaluate_command(problem, solution, time_limit, sheet, plot, json)


@app.command()
def fit(
    context: typer.Context,
    data: Annotated[
        Path, typer.Argument(metavar="DATA", help="Failure records: text, xlsx, xls, ods or HTML.")
    ],
    law: Annotated[
        str, _option("weibull, normal, lognormal, gamma, exponential, all or power-law.", "L")
    ] = "weibull",
    method: Annotated[str, _option("mle, or regression on X or on Y: rrx, rry.", "M")] = "mle",
    location: Annotated[
        bool, typer.Option("--location", help="Fit the Weibull location too.")
    ] = False,
    positions: Annotated[
        str, _option("Plotting positions: median, mean, classes or by-size.", "P")
    ] = "median",
    confidence: Annotated[float, _option("The level of the confidence intervals.", "C")] = 0.95,
    time: Annotated[str | None, _option("The column of times or dates.", "COLUMN")] = None,
    status: Annotated[
        str | None, _option("The column that tells failed from censored, or none.", "COLUMN")
    ] = None,
    failed: Annotated[
        list[str] | None, _option("A status that marks a failure; repeat for more.", "VALUE")
    ] = None,
    censored: Annotated[
        list[str] | None, _option("A status that marks no failure; repeat for more.", "VALUE")
    ] = None,
    start: Annotated[
        str | None, _option("The column where each life starts: life = time - start.", "COLUMN")
    ] = None,
    entry: Annotated[
        str | None, _option("The column of ages at entry into observation.", "COLUMN")
    ] = None,
    unit: Annotated[
        list[str] | None,
        _option("The column that names each row's machine, or none; repeat for more.", "COLUMN"),
    ] = None,
    count: Annotated[
        str | None, _option("The column that says how many items a row stands for.", "COLUMN")
    ] = None,
    lower: Annotated[
        str | None, _option("The column of times at which items were last seen working.", "COLUMN")
    ] = None,
    upper: Annotated[
        str | None, _option("The column of times at which they were found failed.", "COLUMN")
    ] = None,
    left_censored: Annotated[
        list[str] | None, _option("A status that marks a failure before the row's time.", "VALUE")
    ] = None,
    censored_times: Annotated[
        str | None, _option("A second column of times, for the items that did not fail.", "COLUMN")
    ] = None,
    failures: Annotated[
        str | None, _option("The column with the number that failed.", "COLUMN")
    ] = None,
    suspensions: Annotated[
        str | None, _option("The column with the number taken out unfailed.", "COLUMN")
    ] = None,
    survivors: Annotated[
        str | None, _option("The column with the number still working.", "COLUMN")
    ] = None,
    at_risk: Annotated[
        str | None,
        _option(
            "The column with the number at risk or inspected, or the number at the outset.",
            "COLUMN",
        ),
    ] = None,
    restart: Annotated[
        str | None, _option("In a log, the column where each repair ends.", "COLUMN")
    ] = None,
    time_units: Annotated[
        str | None, _option("The column that gives each row's unit of time.", "COLUMN")
    ] = None,
    ignore: Annotated[
        list[str] | None,
        _option("A column that does not bear on the lives; repeat for more.", "COLUMN"),
    ] = None,
    times: Annotated[
        str | None, _option("lives, cumulative, inspections or periods.", "KIND")
    ] = None,
    every: Annotated[float | None, _option("The time between inspections.", "T")] = None,
    origin: Annotated[
        str | None, _option("Where a meter's first life starts: zero or first.", "WHERE")
    ] = None,
    renews: Annotated[
        str | None, _option("Which rows of a log start a new life: all or failures.", "ROWS")
    ] = None,
    end: Annotated[
        str | None, _option("The cumulative time, or date, at which observation ended.", "T")
    ] = None,
    dates: Annotated[str | None, _option("day-first, month-first or numbers.", "ORDER")] = None,
    decimal: Annotated[str | None, _option("The decimal mark: point or comma.", "MARK")] = None,
    sheet: Sheet = None,
    hidden: Annotated[
        str | None, _option("A workbook's hidden rows: skip or include.", "WHAT")
    ] = None,
    totals: Annotated[
        str | None, _option("Rows that look like totals: skip or include.", "WHAT")
    ] = None,
    formulas: Annotated[
        str | None, _option("compute: work out arithmetic that has no stored value.", "WHAT")
    ] = None,
    explain: Annotated[
        bool, typer.Option("--explain", help="Show each column's role, and the first lives.")
    ] = False,
    plot: Plot = None,
    json: Json = False,
) -> None:
    """Fit a lifetime law, or a power-law process, to failure records."""
    from pmbench.cli.fits import fit_command

    options = {
        key: value
        for key, value in context.params.items()
        if key not in ("data", "plot", "json", "explain")
    }
    fit_command(data, options, plot, json, explain)


@app.command()
def reproduce(
    out: Annotated[
        Path | None, _option("The folder to write.  [default: results/reproduce]", "DIR")
    ] = None,
    jobs: Jobs = None,
    json: Json = False,
) -> None:
    """Compute the four source papers' results, and compare."""
    from pmbench.cli.papers import reproduce_command

    reproduce_command(out, jobs, json)


@app.command("list")
def list_(json: Json = False) -> None:
    """List the problems, the solvers with their parameters, and the experiments."""
    from pmbench.cli.catalogue import list_command

    list_command(json)


@app.command()
def copy(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A built-in problem or experiment.")],
    out: Annotated[Path, _option("The folder to copy into.", "DIR")] = Path(),
) -> None:
    """Copy a built-in problem or experiment, to start your own from."""
    from pmbench import copy_builtin

    for path in copy_builtin(name, out):
        print(path)


def main() -> None:
    gc.set_threshold(100_000)  # at the default, collecting takes a tenth of imports and reports
    for stream in (sys.stdout, sys.stderr):
        getattr(stream, "reconfigure", dict)(
            errors="backslashreplace"
        )  # a legacy code page must not end a run
    try:
        app(prog_name="pmbench")
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
