"""Long sweeps, large reports, large files and start-up."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import pmbench
from benchmarks.files import against_release
from benchmarks.measuring import ROOT, heading, least_time, target, timed, watched

# The sweep alone: loading the results afterwards takes memory in proportion to them.
_SWEEP = """
from pathlib import Path
from pmbench.runner.experiment import load_experiment
from pmbench.runner.plan import make_plan
from pmbench.runner.sweep import Observer, sweep
sweep(make_plan(load_experiment({experiment})), Path({folder!r}), Observer(), jobs={jobs})
"""


def _sweep(problem, solver, budget, runs, jobs):
    experiment = {
        "problems": [problem],
        "budget": budget,
        "runs": runs,
        "solvers": [{"name": solver}],
    }
    with tempfile.TemporaryDirectory() as folder:
        measured = watched(
            [sys.executable, "-c", _SWEEP.format(experiment=experiment, folder=folder, jobs=jobs)]
        )
        assert (pmbench.load_results(folder).runs["evaluations"] == budget).sum() == runs
    return measured


def _command_seconds(*arguments, repeats=3):
    command = [sys.executable, "-m", "pmbench", *arguments]
    return np.median(
        [timed(subprocess.run, command, capture_output=True, check=True)[0] for _ in range(repeats)]
    )


def sweeps():
    heading()
    _sweep("metrorail", "local-search", 1_000, 1, 1)  # compiles
    one, two = (_sweep("metrorail", "local-search", 2_000_000, 12, jobs)[0] for jobs in (1, 2))
    target(f"Two workers ({two:.0f} s): times as fast as one ({one:.0f} s)", one / two, "≥", 1.8)
    (few, few_memory, _), (many, many_memory, _) = (
        _sweep("conveyor", "random", 10, runs, 1) for runs in (2_000, 20_000)
    )
    target("Overhead of a run on one worker, ms", 1000 * (many - few) / 18_000, "≤", 5)
    target(f"20,000 short runs ({many:.1f} s), over 2,000 ({few:.1f} s)", many / few, "≤", 11)
    target(
        f"The coordinator's memory ({many_memory:.0f} MB), over that for 2,000",
        many_memory / few_memory,
        "≤",
        1.1,
    )
    target(
        "A run of 10 million evaluations on `metrorail`, MB",
        _sweep("metrorail", "local-search", 10**7, 1, 1)[2],
        "≤",
        500,
    )


def files():
    heading()
    seconds = {}
    with tempfile.TemporaryDirectory() as folder:
        for rows in (100_000, 1_000_000):
            life, path = (
                1000 * np.random.default_rng(1).weibull(2, rows) + 0.01,
                Path(folder, f"{rows}.csv"),
            )
            table = np.column_stack([np.minimum(life, 1200), life < 1200])
            np.savetxt(
                path, table, fmt=("%.2f", "%d"), delimiter=",", header="hours,status", comments=""
            )
            seconds[rows] = least_time(lambda path=path: pmbench.fit(path), 3)
        target("`pmbench fit` of a million rows, seconds", _command_seconds("fit", path), "≤", 5)
        target(
            "A million rows, over 100,000 (without start-up)",
            seconds[1_000_000] / seconds[100_000],
            "≤",
            10,
        )
        against_release()
        quickstart = _command_seconds("run", "quickstart", "--out", Path(folder, "out"), repeats=1)
        target("`pmbench run quickstart`, seconds", quickstart, "≤", 60)
    target("`pmbench --help`, seconds", _command_seconds("--help", repeats=9), "≤", 0.3)


def quick_tests():
    heading()
    command = [sys.executable, "-m", "pytest", "-q", "-n", "2", "--dist", "loadfile", str(ROOT)]
    watched(command)  # compiles
    target("The quick tests on two cores, seconds", watched(command)[0], "≤", 120)
