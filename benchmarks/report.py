"""`pmbench report` of 3,000 runs, beside release 1.0.0 on the same results."""

import os
import subprocess
import sys

import numpy as np

from benchmarks.measuring import ROOT, heading, target, timed, unpacked_release

_REPEATS = 3
_MANY_SOLVERS = [
    {
        "name": "local-search",
        "batch": [20, 50, 100, 200, 400],
        "recombination_rate": [0, 0.1, 0.3, 0.6, 0.9],
    },
    {"name": "random", "operators": ["stop-aware", "cell"]},
    {"name": "local-search", "batch": [5, 10, 800]},
]
_FEW_SOLVERS = [{"name": "local-search", "batch": [20, 100, 400, 800]}, {"name": "random"}]
EXPERIMENTS = {
    "20 problems × 30 configurations × 5": {"runs": 5, "solvers": _MANY_SOLVERS},
    "20 problems × 5 configurations × 30": {"runs": 30, "solvers": _FEW_SOLVERS},
}


def _python(tree, *arguments):
    """With the pmbench that lies in a `tree`, in its workers too."""
    command = [sys.executable, *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(tree)}
    subprocess.run(command, cwd=tree, env=environment, stdout=subprocess.DEVNULL, check=True)


def against_release():
    """The release makes the runs, since it cannot read those of a later format."""
    heading()
    with unpacked_release() as release:
        for number, (name, keys) in enumerate(EXPERIMENTS.items()):
            folder = release / f"results-{number}"
            experiment = {"problems": ["schedule-*"], "budget": 5_000} | keys
            call = f"run_experiment({experiment}, {str(folder)!r}, report=False)"
            _python(
                release, "-c", f"import pmbench; assert (pmbench.{call}.runs.status == 'ok').all()"
            )
            command = "-m", "pmbench", "report", folder
            seconds = [
                [timed(_python, tree, *command)[0] for tree in (release, ROOT)]
                for _ in range(_REPEATS)
            ]
            theirs, ours = np.median(seconds, axis=0)
            measure = f"`pmbench report` of {name} runs ({ours:.1f} s), over 1.0.0 ({theirs:.1f} s)"
            target(measure, ours / theirs, "≤", 0.5)
            target("Its page, MB", (folder / "report.html").stat().st_size / 1e6, "≤", 15)
