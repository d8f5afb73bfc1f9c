"""The public benchmarks: their scores beside NumPy, the load of a large file, and the proofs.

The challenge's instances are read from the folder that PMBENCH_ROADEF names, if it is set.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import pmbench
from benchmarks.measuring import heading, least_time, row, target, timed
from benchmarks.numpy_scores import generators_score, roadef_score
from pmbench.display.numbers import number, percent
from pmbench.families.roadef.synthetic import SyntheticInstance

BATCH = 1_000
TIME_LIMIT = 120
# VmHWM is the peak of this program alone; getrusage would also count that of its parent.
LOAD = """
import re, sys, pmbench
problem = pmbench.load_problem(sys.argv[1])
problem.prepare()
peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
print(1024 * int(peak), problem.model.instance.risks.nbytes)
"""


def challenge_files():
    folder = os.environ.get("PMBENCH_ROADEF")
    return sorted(Path(folder).glob("A_*.json*")) if folder else []


def scores():
    heading("Problem", "NumPy, µs a plan", "Compiled", "Ratio", "One plan a call, µs", "Ratio")
    with tempfile.TemporaryDirectory() as folder:
        sizes = {"interventions": 100, "periods": 53, "resources": 9, "exclusions": 40}
        made_up = SyntheticInstance(**sizes).write(Path(folder, "synthetic.json"))
        for given in ["generators-21", "generators-32", made_up, *challenge_files()]:
            problem = pmbench.load_problem(given)
            make = generators_score if isinstance(given, str) else roadef_score
            row(problem.label, *score_times(problem, make(problem.model)))


def score_times(problem, in_numpy):
    plans = problem.space.sample(np.random.default_rng(0), BATCH)
    np.testing.assert_allclose(np.hstack(problem.score(plans)), np.hstack(in_numpy(plans)), 1e-9)
    slow = min(  # NumPy gets the size of batch that suits it
        least_time(lambda n=count: [in_numpy(part) for part in np.split(plans, n)], 3)
        for count in (1, 10)
    )
    fast, singles = least_time(lambda: problem.score(plans), 20), plans[:, None]
    alone = least_time(lambda: [problem.score(plan) for plan in singles])
    slow_alone = 10 * least_time(lambda: [in_numpy(plan) for plan in singles[::10]], 3)
    slow, fast, alone, slow_alone = 1e6 / BATCH * np.array([slow, fast, alone, slow_alone])
    return map(number, (slow, fast, slow / fast, alone, slow_alone / alone))


def large_file():
    heading()
    with tempfile.TemporaryDirectory() as folder:
        sizes = {"interventions": 320, "periods": 90, "scenarios": 800, "resources": 9}
        path = SyntheticInstance(**sizes, quantile=0.95).write(Path(folder, "large.json"))
        seconds, output = timed(subprocess.check_output, [sys.executable, "-c", LOAD, path])
        (peak, risks), size = map(int, output.split()), path.stat().st_size
    target("File, MB", size / 1e6, "≥", 300)
    target("Peak memory of the whole process / file size", peak / size, "≤", 3)
    row("Risks in memory, MB", number(risks / 1e6), "", "")
    row("Seconds", number(seconds), "", "")


def proofs():
    heading("Problem", "Status", "Value", "Bound", "From the reference", "Seconds")
    for given in ["generators-21", "generators-32", *challenge_files()]:
        problem = pmbench.load_problem(given)
        pmbench.solve(problem, 0.5)  # compiles
        seconds, answer = timed(pmbench.solve, problem, TIME_LIMIT)
        values = (number(answer[key], 10) for key in ("value", "bound"))
        gap = None if answer.get("gap") is None else round(answer["gap"], 12)
        row(problem.label, answer["status"], *values, percent(gap), number(seconds))
