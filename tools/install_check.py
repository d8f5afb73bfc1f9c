"""Installs pmbench afresh, and runs the quick start from an empty folder.

Arguments: any of wheel, sdist and git.
"""

import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_INSPECT = """
import pathlib, sys, pmbench
home = pathlib.Path(pmbench.__file__).parent
assert home.is_relative_to(sys.prefix), home
assert (home / "py.typed").is_file()
runs = pmbench.load_results("results/quickstart").runs
assert (runs["status"] == "ok").all() and (runs["reference_kind"] == "proven").all()
assert pathlib.Path("results/quickstart/report.html").is_file()
assert pathlib.Path("tabu.py").is_file()
"""


def run(*command, folder):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    subprocess.run(command, cwd=folder, env=environment, check=True, stdout=subprocess.DEVNULL)


def check(source, scratch):
    if source == "git":
        requirement = f"git+{ROOT.as_uri()}"
    else:
        run(
            sys.executable,
            "-m",
            "build",
            f"--{source}",
            "--outdir",
            scratch / "dist",
            ROOT,
            folder=scratch,
        )
        (requirement,) = (scratch / "dist").iterdir()
    venv.create(scratch / "venv", with_pip=True)
    scripts, empty = scratch / "venv" / ("Scripts" if os.name == "nt" else "bin"), scratch / "empty"
    empty.mkdir()
    run(scripts / "python", "-m", "pip", "install", "--quiet", requirement, folder=empty)
    run(scripts / "pmbench", "run", "quickstart", folder=empty)
    run(scripts / "python", "-m", "pmbench", "copy", "plugins", folder=empty)
    run(scripts / "python", "-c", _INSPECT, folder=empty)


if __name__ == "__main__":
    for source in sys.argv[1:] or ["wheel"]:
        with tempfile.TemporaryDirectory() as scratch:
            check(source, Path(scratch).resolve())
        print(f"Installed from {source}, the quick start runs.")
