"""Runs each page's examples, in order, in an empty folder.

A fenced block with a file name after its language is saved under that name.
`sh` and `python` blocks are run. `console` blocks are not: they install, need a cluster or take
minutes, and other tests cover their commands.
"""

import json
import re
import shlex
from pathlib import Path

import pytest
from conftest import ROOT

import pmbench
from pmbench.inputs import limits
from pmbench.solvers.registry import BUILT_IN, find_solver

PAGES = {page.name: page for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
TEXTS = {name: page.read_text(encoding="utf-8") for name, page in PAGES.items()}
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", [name for name, text in TEXTS.items() if re.search("```(sh|python)", text)]
)
def test_examples_run(page, cli):
    for language, file, content in BLOCK.findall(TEXTS[page]):
        if file:
            Path(file).write_text(content, encoding="utf-8")
        elif language == "python":
            names = {"__name__": "__main__"}
            exec(content, names)
            if "results" in names:
                assert (names["results"].runs["status"] == "ok").all()
        elif language == "sh":
            for line in content.splitlines():
                program, *arguments = shlex.split(line, comments=True)
                done = cli(*arguments)
                assert (program, done.returncode) == ("pmbench", 0), f"{line}\n{done.stderr}"
                assert "infeasible" not in done.stdout and "warning" not in done.stderr
        else:
            assert language == "console"


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", TEXTS[page]):
        target = PAGES[page].parent / path if path else PAGES[page]
        assert target.is_file(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_the_readme_lists_every_page():
    assert [
        name for name in PAGES if name != "README.md" and f"docs/{name}" not in TEXTS["README.md"]
    ] == []


@pytest.mark.parametrize("solver", BUILT_IN)
def test_every_solver_parameter_is_described(solver):
    names = [solver, *find_solver(solver).solver.model_fields]
    assert [name for name in names if f"`{name}`" not in TEXTS["solvers.md"]] == []


def test_dask_commands_keep_their_status_pages_on_this_machine():
    commands = re.findall(r"^\$ dask .*", TEXTS["clusters.md"], re.MULTILINE)
    assert commands and all("--dashboard-address 127.0.0.1:0" in line for line in commands)


def test_the_stated_limits_are_the_real_ones():
    stated = re.findall(r"\| ([\d,]+) \|", TEXTS["experiments.md"].partition("## Limits")[2])
    assert sorted(stated) == sorted(
        f"{value:,}" for name, value in vars(limits).items() if name.isupper()
    )


def test_every_public_name_is_described():
    manual = json.dumps(TEXTS)
    assert [name for name in pmbench.__all__ if name not in manual] == []
