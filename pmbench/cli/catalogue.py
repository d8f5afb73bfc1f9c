"""`list`."""

import json
from typing import Any

from pmbench.cli.terminal import print_json, print_table
from pmbench.display.numbers import number
from pmbench.runner.catalogue import list_builtins


def list_command(as_json: bool) -> None:
    builtins = list_builtins()
    if as_json:
        print_json(builtins)
        return
    print_table(["Problem", "Model", "Reference", "About"], map(_problem, builtins["problems"]))
    print()
    print_table(["Solver", "About, and parameters"], map(_solver, builtins["solvers"]))
    print("Some defaults differ by problem: the param_* columns of the results hold them.\n")
    print_table(["Library", "Version", "Solvers"], map(_library, builtins["libraries"]))
    print()
    print_table(
        ["Experiment", "About"],
        ([entry["name"], entry["description"]] for entry in builtins["experiments"]),
    )


def _problem(entry: dict[str, Any]) -> list[str]:
    value = "" if entry["reference"] is None else f" {number(entry['reference'], 7)}"
    about = f"{'Synthetic: ' if entry['synthetic'] else ''}{entry['description']}"
    return [entry["name"], entry["model"], f"{entry['reference_kind'] or ''}{value}", about]


def _library(entry: dict[str, Any]) -> list[str]:
    names = ", ".join(entry["best_known"])
    if (others := len(entry["solvers"]) - len(entry["best_known"])) > 0:
        names += f", and {others} more, which --json lists"
    if entry["version"] is None:
        return [entry["name"], "missing", f"{names}\nTo install it: {entry['install']}"]
    return [entry["name"], entry["version"], names]


def _solver(entry: dict[str, Any]) -> list[str]:
    parameters = []
    for key, default in entry["parameters"].items():
        choices = sorted(entry["choices"].get(key, []), key=lambda choice: choice != default)
        parameters.append(
            key
            if default is None
            else f"{key}={'|'.join(choices) or json.dumps(default, default=str)}"
        )
    return [entry["name"], f"{entry['description']}\n{', '.join(parameters)}"]
