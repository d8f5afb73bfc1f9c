"""Makes the manual's reference pages from the code. Run as `python -m tools.manual`."""

from pathlib import Path

from tools.manual import answers, commands, files, python_api

FOLDER = Path(__file__).resolve().parents[2] / "docs" / "reference"
_WARNING = "<!-- Made from the code by `make docs`. Edit the docstrings, not this page. -->"
_PAGES = {
    "commands.md": commands.page,
    "files.md": files.problems_and_experiments,
    "solvers.md": files.solvers,
    "json.md": answers.json_keys,
    "columns.md": answers.columns,
    "python.md": python_api.page,
}


def pages():
    """Each page's text, by its path. Raises `Undocumented` if the code leaves anything out."""
    return {
        FOLDER / name: "\n\n".join([_WARNING, *filter(None, blocks())]) + "\n"
        for name, blocks in _PAGES.items()
    }
