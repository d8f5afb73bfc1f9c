"""Holds this checkout to both promises, against a release: `python -m tools.promises_check COMMIT`.

The release runs the examples of its own manual, and so does this checkout. Then all that a program
could rely on must still be there, and the release's results must open with the same content.
"""

import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

import pmbench
from benchmarks.measuring import ROOT, unpacked_release
from tools.manual.examples import examples

# It uses public names alone, so that every release can run it.
_SURFACE = """
import inspect, json, typer, pmbench
from pmbench.cli.main import app
from pmbench.report import figures

def keys(answer, prefix):
    if isinstance(answer, dict):
        return [name for key in answer for name in keys(answer[key], f"{prefix}.{key}")] + [prefix]
    if isinstance(answer, list):
        return [name for entry in answer for name in keys(entry, prefix)] + [prefix]
    return [prefix]

found, builtins = [], pmbench.list_builtins()
for module in (pmbench, figures):
    for name in module.__all__:
        subject = getattr(module, name)
        found += [f"{name}.{each}" for each in dir(subject) if not each.startswith("_")] + [name]
        if inspect.isfunction(subject):
            for place, each in enumerate(inspect.signature(subject).parameters.values()):
                found.append(f"{name}({each.name}=)")
                if each.kind is each.POSITIONAL_OR_KEYWORD:
                    found.append(f"{name}({each.name} in place {place})")
                if each.default is not each.empty:
                    found.append(f"{name}({each.name}={each.default!r})")
for name, command in typer.main.get_command(app).commands.items():
    found += [f"pmbench {name} {flag}" for each in command.params for flag in each.opts]
found += keys(builtins, "list") + [each["name"] for kind in builtins.values() for each in kind]
for solver in builtins["solvers"]:
    found += keys(solver["parameters"], solver["name"])
    found += [f"{solver['name']}.{k}={v}" for k, vs in solver["choices"].items() for v in vs]
for name in ("conveyor", "production-unit-fitted", "part-replacement", "metrorail-cost"):
    answer = pmbench.solve(name)
    found += keys(answer, f"solve {name}") + keys(pmbench.load_problem(name).definition, name)
    solution = answer.get("schedule") or answer["interval"]
    found += keys(pmbench.evaluate(name, solution), f"evaluate {name}")
pmbench.copy_builtin("production-unit-fitted")
for law in ("weibull", "all"):
    found += keys(pmbench.fit("production-unit-failures.csv", law), f"fit {law}")
print(json.dumps(found))
"""
_TABLES = """
import pathlib, pmbench
for file in pathlib.Path().rglob("results.sqlite"):
    results = pmbench.load_results(file.parent)
    for name in ("runs", "traces", "solutions"):
        getattr(results, name).to_pickle(file.with_name(f"{name}.pickle"))
"""


def python(tree, folder, *arguments):
    """Its output, with the pmbench that lies in `tree`."""
    environment = os.environ | {"PYTHONPATH": str(tree)}
    command = [sys.executable, *arguments]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, f"{shlex.join(arguments)} in {folder}:\n{done.stderr}"
    return done.stdout


def run_examples(page, tree, folder):
    folder.mkdir(parents=True)
    for language, file, content in examples(page):
        if file:
            (folder / file).write_text(content, encoding="utf-8")
        elif language == "python":
            python(tree, folder, "-c", content)
        elif language == "sh":
            for program, *arguments in (shlex.split(line, True) for line in content.splitlines()):
                python(tree, folder, *(["-m", program] if program != "python" else []), *arguments)


def assert_opens_whole(folder):
    results = pmbench.load_results(folder)
    for name in ("runs", "traces", "solutions"):
        then = pd.read_pickle(folder / f"{name}.pickle")
        now = getattr(results, name)[then.columns]
        pd.testing.assert_frame_equal(now, then, check_dtype=False, rtol=1e-12)
    pmbench.write_report(results)
    return len(results.runs)


def check(release, scratch):
    pages = [release / "README.md", *sorted(release.glob("docs/*.md"))]
    for page in pages:  # in 1.0.0, a file's name is no title yet
        text = page.read_text(encoding="utf-8")
        page.write_text(re.sub(r"(?m)^(```\w+) ([\w.-]+)$", r'\1 title="\2"', text), "utf-8")
    surfaces = []
    for tree, folder in ((release, scratch / "then"), (ROOT, scratch / "now")):
        for page in pages:
            run_examples(page, tree, folder / page.stem)
        surfaces.append(set(json.loads(python(tree, folder, "-c", _SURFACE))))
    assert surfaces[0] <= surfaces[1], f"gone: {sorted(surfaces[0] - surfaces[1])}"
    print(f"Its manual's examples run, and its {len(surfaces[0]):,} names, flags and keys remain.")
    python(release, scratch / "then", "-m", "pmbench", "run", "quickstart")
    python(release, scratch / "then", "-c", _TABLES)
    runs = [assert_opens_whole(file.parent) for file in scratch.glob("then/**/results.sqlite")]
    assert runs
    print(f"Its {len(runs)} results folders, of {sum(runs):,} runs, open with the same tables.")


if __name__ == "__main__":
    with unpacked_release(*sys.argv[1:]) as unpacked, tempfile.TemporaryDirectory() as temporary:
        check(unpacked, Path(temporary))
