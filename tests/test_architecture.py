"""The rules of the house, which docs/architecture.md states."""

import ast
import re
import shutil
import subprocess
import sys

import pytest
from conftest import ROOT

from pmbench.solvers.versions import source_digest

ROOMS = [
    *["processes", "inputs", "display", "lifetimes", "spaces", "core", "families", "solvers"],
    *["problem", "results", "analysis", "report", "runner", "papers", "cli"],
]
MODULES = {
    path.relative_to(ROOT / "pmbench").with_suffix("").parts: ast.parse(path.read_text("utf-8"))
    for path in (ROOT / "pmbench").rglob("*.py")
}
FAMILIES = {parts[1] for parts in MODULES if parts[0] == "families" and len(parts) > 2}
KINDS = {"real", "integer", "binary", "choice", "permutation", "schedule", "product"}


def imports():
    """Pairs of a module and what it imports from pmbench, wherever in the file."""
    for parts, tree in MODULES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("pmbench."):
                for alias in node.names:
                    yield parts, (*node.module.split(".")[1:], alias.name)


def test_imports_point_one_way():
    assert {parts[0] for parts in MODULES if len(parts) > 1} == set(ROOMS)
    level = {room: place for place, room in enumerate(ROOMS)}
    upwards = [
        (module, imported)
        for module, imported in imports()
        if level.get(imported[0], -1) > level.get(module[0], -1)
        and module not in (("__init__",), ("__main__",))
    ]
    assert upwards == []


def test_only_the_registry_and_the_papers_name_a_family():
    naming = [
        (module, imported)
        for module, imported in imports()
        if imported[0] == "families" and imported[1] in FAMILIES
        if module[0] != "papers" and module[:2] != imported[:2]
    ]
    assert naming == []


@pytest.mark.parametrize("room", ["solvers", "problem", "analysis", "report", "runner", "cli"])
def test_nobody_asks_which_space_it_has(room):
    particular = [
        (module, imported)
        for module, imported in imports()
        if module[0] == room and imported[0] == "spaces" and imported[1].lower() in KINDS
    ]
    comparisons = [
        ast.unparse(node)
        for parts, tree in MODULES.items()
        for node in ast.walk(tree)
        if parts[0] == room and isinstance(node, ast.Compare)
        if re.search(r"space\.kind|stored\.space|display\.family", ast.unparse(node))
    ]
    assert particular + comparisons == []


@pytest.fixture
def copy(tmp_path):
    shutil.copytree(
        ROOT / "pmbench", tmp_path / "pmbench", ignore=shutil.ignore_patterns("__pycache__")
    )
    shutil.copytree(ROOT / "problems", tmp_path / "problems")
    return tmp_path / "pmbench"


def edit(path, old, new):
    assert old in path.read_text("utf-8")
    path.write_text(path.read_text("utf-8").replace(old, new, 1), "utf-8")


def python(folder, code):
    return subprocess.check_output([sys.executable, "-c", code], cwd=folder, text=True).strip()


@pytest.mark.long
def test_a_family_is_one_folder_and_one_line(copy):
    before = source_digest(copy)
    (copy / "families/bay").mkdir()
    (copy / "families/bay/__init__.py").touch()
    shutil.copy(ROOT / "problems/examples/workshop.py", copy / "families/bay/model.py")
    assert source_digest(copy) != before  # it sees into folders
    edit(copy / "families/registry.py", "BUILT_IN = {", 'BUILT_IN = {"bay": "bay.model:Workshop",')
    (copy.parent / "mine.toml").write_text('model = "bay"\nhours = [4, 2]\nlosses = [1, 3]')
    assert (
        python(copy.parent, "import pmbench; print(pmbench.solve('mine.toml')['value'])") == "12.0"
    )


@pytest.mark.long
def test_no_old_compiled_code_runs_after_a_change_in_another_file(copy):
    (copy / "inner.py").write_text(
        "from pmbench.compiling import compiled\n@compiled\ndef one(): return 1"
    )
    (copy / "outer.py").write_text(
        "from pmbench.compiling import compiled\nfrom pmbench.inner import one\n"
        "@compiled\ndef call(): return one()"
    )
    code = "from pmbench.outer import call; print(call(), sum(call.stats.cache_hits.values()))"
    assert [python(copy.parent, code) for _ in range(2)] == ["1 0", "1 1"]
    edit(copy / "inner.py", "return 1", "return 22")
    assert python(copy.parent, code) == "22 0"
