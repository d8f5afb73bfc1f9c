"""Runs the quick tests with every run-time dependency at its lower bound.

Needs Python 3.11 or 3.12. Arguments go to pytest.
"""

import re
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def main():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    requirements = project["dependencies"] + project["optional-dependencies"]["cluster"]
    pins = [re.sub(r">=([\d.]+).*", r"==\1", requirement) for requirement in requirements]
    with tempfile.TemporaryDirectory() as folder:
        venv.create(folder, with_pip=True)
        python = Path(folder, "bin", "python")
        subprocess.run(
            [python, "-m", "pip", "install", "--quiet", *pins, "--editable", f"{ROOT}[test]"],
            check=True,
        )
        return subprocess.run(
            [python, "-m", "pytest", "-n", "auto", "--dist", "loadfile", *sys.argv[1:]], cwd=ROOT
        ).returncode


if __name__ == "__main__":
    sys.exit(main())
