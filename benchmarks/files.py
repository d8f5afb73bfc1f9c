"""Large files of failure records, beside release 1.0.0."""

import json
import subprocess
import sys

import numpy as np

from benchmarks.measuring import ROOT, target, unpacked_release

_ROWS, _REPEATS = 1_000_000, 3
_FIT = """
import json, sys, time
from pmbench import fit
began = time.process_time()
shape = fit(sys.argv[1])["shape"]
print(json.dumps([time.process_time() - began, shape]))
"""


def _tables():
    rng = np.random.default_rng(1)
    life = 1000 * rng.weibull(2, _ROWS) + 1
    hours, failed = np.char.mod("%.2f", np.minimum(life, 1200)), life < 1200
    flags, words = failed.astype(int).astype(str), np.where(failed, "failed", "running")
    serials, costs = np.char.mod("S%d", np.arange(_ROWS)), rng.integers(50, 999, _ROWS).astype(str)
    installed = np.datetime64("1995-01-01") + rng.integers(10_000, size=_ROWS)
    removed = installed + np.minimum(life, 1200).astype(int)
    return {
        "lives": {"hours": hours, "status": flags},
        "lives among other columns": {
            "serial": serials,
            "hours": hours,
            "status": words,
            "cost": costs,
        },
        "dates": {
            "installed": installed.astype(str),
            "removed": removed.astype(str),
            "status": flags,
        },
    }


def _fit(tree, path):
    command = [sys.executable, "-c", _FIT, str(path)]  # the working folder's pmbench comes first
    return json.loads(subprocess.run(command, cwd=tree, capture_output=True, check=True).stdout)


def against_release():
    """Rows for a table whose heading is printed already."""
    with unpacked_release() as release:
        path = release / "records.csv"
        for name, columns in _tables().items():
            rows = map(",".join, zip(*columns.values(), strict=True))
            path.write_text("\n".join([",".join(columns), *rows]))
            runs = np.array(
                [[_fit(tree, path) for tree in (ROOT, release)] for _ in range(_REPEATS)]
            )
            assert np.ptp(runs[..., 1]) < 1e-9, "the fits differ"
            ours, theirs = runs[..., 0].min(axis=0)
            measure = f"A million rows of {name} ({ours:.1f} s), over 1.0.0 ({theirs:.1f} s)"
            target(measure, ours / theirs, "≤", 1.5)
