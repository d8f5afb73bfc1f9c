"""Runs each page's examples, in order, in an empty folder.

A fenced block with a title is saved under that name.
`sh` and `python` blocks are run. `console` blocks are not: they install, need a cluster or take
minutes, and other tests cover their commands.
"""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import ROOT

from pmbench.inputs import limits
from tools.manual.examples import examples

DOCS = ROOT / "docs"
PAGES = {
    page.relative_to(ROOT).as_posix(): page
    for page in [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(DOCS.rglob("*.md"))]
}
TEXTS = {name: page.read_text(encoding="utf-8") for name, page in PAGES.items()}


def run_line(line, cli):
    program, *arguments = shlex.split(line, comments=True)
    if program == "python":
        subprocess.run([sys.executable, *arguments], check=True)
        return
    done = cli(*arguments)
    assert (program, done.returncode) == ("pmbench", 0), f"{line}\n{done.stderr}"
    assert "infeasible" not in done.stdout and "warning" not in done.stderr


@pytest.mark.long
@pytest.mark.parametrize(
    "page", [name for name, text in TEXTS.items() if re.search("```(sh|python)", text)]
)
def test_examples_run(page, cli):
    for language, file, content in examples(PAGES[page]):
        if file:
            Path(file).write_text(content, encoding="utf-8")
        elif language == "python":
            names = {"__name__": "__main__"}
            exec(content, names)
            if "results" in names:
                assert (names["results"].runs["status"] == "ok").all()
        elif language == "sh":
            for line in content.splitlines():
                run_line(line, cli)
        else:
            assert language == "console"
    if page == "docs/tutorial.md":
        assert_the_tutorial_keeps_its_word()


def assert_the_tutorial_keeps_its_word():
    promised = re.findall(r"`((?:tables|results|supplement)/[^`]*)`", TEXTS["docs/tutorial.md"])
    assert len(promised) >= 8 and [path for path in promised if not Path(path).exists()] == []
    table = Path("tables/ranking.tex").read_text(encoding="utf-8")
    assert all(f"{solver} (tuned)" in table for solver in ("kicker", "sa", "ga", "DE"))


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


def test_the_manuals_first_page_leads_to_every_other():
    linked = {DOCS / path for path in re.findall(r"\]\(([\w/-]+\.md)", TEXTS["docs/index.md"])}
    assert linked == set(DOCS.rglob("*.md")) - {DOCS / "index.md"}


def test_dask_commands_keep_their_status_pages_on_this_machine():
    commands = re.findall(r"^\$ dask .*", TEXTS["docs/clusters.md"], re.MULTILINE)
    assert commands and all("--dashboard-address 127.0.0.1:0" in line for line in commands)


def test_the_stated_limits_are_the_real_ones():
    stated = re.findall(r"\| ([\d,]+) \|", TEXTS["docs/experiments.md"].partition("## Limits")[2])
    assert sorted(stated) == sorted(
        f"{value:,}" for name, value in vars(limits).items() if name.isupper()
    )
