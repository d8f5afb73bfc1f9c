import json
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import pmbench
from pmbench.cli.main import main
from pmbench.core.execution import execute
from pmbench.core.problem import Problem
from pmbench.core.run import Task
from pmbench.core.solver import adapted
from pmbench.families.schedule.model import Schedule
from pmbench.solvers.registry import find_solver

# Started in the background, the tests and their children would ignore the Ctrl-C that some press.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)

ROOT = Path(__file__).resolve().parents[1]
PMBENCH = [sys.executable, "-m", "pmbench"]
RESULT_COLUMNS = [
    "problem",
    "solver",
    "run",
    "seed",
    "status",
    "evaluations",
    "best",
    "hypervolume_ratio",
]


def shared_file(name):
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"{name} is not part of the project")
    return path


def run_once(problem, name, budget, seed=1, time_limit=None, **parameters):
    if type(problem) is not Problem:
        problem = pmbench.load_problem(problem)
    task = Task.of(problem, budget)
    return execute(
        problem, adapted(find_solver(name).solver(**parameters), task), budget, seed, time_limit
    )


def comparable(results):
    """Everything about the runs that does not depend on the clock."""
    tables = (
        results.runs[RESULT_COLUMNS],
        results.traces.drop(columns="seconds"),
        results.solutions.drop(columns="seconds"),
    )
    return [
        table.sort_values(["problem", "solver", "run"], kind="stable").to_csv(index=False)
        for table in tables
    ]


def random_schedule_model(rng, components, periods, **keys):
    """With the awkward cases often: shape ≤ 1, free stops and actions, age factors 0 and 1, twins,
    ages.
    """
    parts = []
    for _ in range(components):
        part = {
            "rate": rng.uniform(0.002, 0.05),
            "shape": rng.choice([0.6, 1.0, *rng.uniform(1.1, 3, 6)]),
            "age_factor": rng.choice([0.0, 1.0, *rng.uniform(0.2, 0.9, 4)]),
            "failure_cost": rng.choice([0.0, *rng.uniform(10, 900, 7)]),
            "maintenance_cost": rng.choice([0.0, *rng.uniform(1, 40, 9)]),
            "replacement_cost": rng.uniform(10, 90),
            "age": rng.choice([0.0, rng.uniform(0, 5)]),
        }
        parts.append(parts[-1] if parts and rng.random() < 0.25 else part)
    shared = {
        "stop_cost": rng.choice([0.0, *rng.uniform(1, 80, 3)]),
        "period_length": rng.choice([1.0, 0.37, 1.6]),
    }
    return Schedule(periods=periods, components=parts, **shared | keys)


def plain_totals(model, schedules):
    """Cost and reliability straight from the formulas: a NumPy loop over periods."""
    grids = np.reshape(schedules, (len(schedules), *model.size))
    rate, shape, factor = (model.column(key) for key in ("rate", "shape", "age_factor"))
    age, failures = np.tile(model.column("age"), (len(grids), 1)), 0.0
    for period in range(model.periods):
        aged, action = age + model.period_length, grids[:, :, period]
        failures = failures + rate * (aged**shape - age**shape)
        age = np.where(action == 2, 0.0, np.where(action == 1, factor * aged, aged))
    cost = failures @ model.column("failure_cost") + model.stop_cost * grids.any(axis=1).sum(axis=1)
    cost += (grids == 1).sum(axis=2) @ model.column("maintenance_cost") + (grids == 2).sum(
        axis=2
    ) @ model.column("replacement_cost")
    return cost, np.exp(-failures.sum(axis=1))


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Runs a command in this process, from an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["pmbench", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        output = capsys.readouterr()
        done = subprocess.CompletedProcess(arguments, ended.value.code, output.out, output.err)
        done.json = (
            json.loads(done.stdout) if "--json" in arguments and done.returncode == 0 else None
        )
        return done

    return run
