"""The keys of experiment and problem files, and the solvers' parameters, from their checks."""

import json

from pmbench import Choices, Range, Solver
from pmbench.core.notes import Notes
from pmbench.families import registry
from pmbench.families.generators.model import Exclusion, Unit
from pmbench.families.generators.spreadsheets import TableFile
from pmbench.families.schedule.components import ComponentFile
from pmbench.families.schedule.model import Component
from pmbench.lifetimes.fitting import FitOptions
from pmbench.lifetimes.laws import LAWS
from pmbench.runner.experiment import Options, load_experiment
from pmbench.runner.tuning.ranges import as_table
from pmbench.solvers.registry import BUILT_IN, find_solver
from tools.manual.docstrings import entries, prose, require
from tools.manual.tables import glossary, table

_TYPES = {
    "boolean": "true or false",
    "integer": "whole number",
    "number": "number",
    "object": "table",
    "string": "text",
}
_LIMITS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
_PARTS = {
    "schedule": {"[[components]]": Component, "components = { file = ... }": ComponentFile},
    "generators": {
        "[[units]]": Unit,
        "[[exclusions]]": Exclusion,
        "units = { file = ... }, load = { file = ... }": TableFile,
    },
}


def problems_and_experiments():
    yield "# Keys of files"
    yield "Both kinds of file are TOML. A key that is not listed here is refused."
    yield "## Experiment files"
    yield "`problems`, `budget`, `runs` and `[[solvers]]` are required."
    yield glossary("Key", entries(load_experiment, "Keys"))
    yield _keys(Options)
    yield "### A range to be tuned"
    yield "It is written as a table with `min` and `max`, or with `choices`."
    yield glossary("Key", entries(Choices, "Args") | entries(Range, "Args"))
    yield "## Problem files"
    yield (
        "`model` is one of the names below, `file.py:Class`, `pymoo:NAME` or an installed model. "
        "[A model of your own](../models.md)\nhas its fields as keys. Any file may have these, "
        "which change no result:"
    )
    yield _keys(Notes)
    for name in registry.BUILT_IN:
        model = registry.find_model(name)
        yield from (f'### `model = "{name}"`', prose(model), _keys(model, without="model"))
        for written, part in _PARTS.get(name, {}).items():
            yield from (f"In `{written}`:", _keys(part))
    yield "## Lifetimes"
    yield "`lifetime` is a table with `law` and that law's parameters, or with `data`."
    for name, law in LAWS.items():
        yield from (f'### `law = "{name}"`', prose(law), _keys(law, without="law"))
    yield '### `data = "FILE"`'
    yield "The law is [fitted to the file](../failure-data.md), by one lifetime `law`."
    yield _keys(FitOptions)


def solvers():
    yield "# Solver parameters"
    yield (
        "The defaults here are the classes' own. Many give way to one that suits the space and the "
        "budget: [Solvers](../solvers.md) has\nthose, and the `param_*` columns of the results "
        "hold the values in force. Every solver also takes:"
    )
    yield _keys(Solver)
    for name in BUILT_IN:
        solver = find_solver(name).solver
        yield from (f"## `{name}`", prose(solver), _keys(solver, without="start"))
        ranges = [
            (f"`{key}`", _inline(as_table(span))) for key, span in solver.tuning_ranges.items()
        ]
        yield table(["With `tune = true`", "Tries"], ranges)


def _keys(settings, without=None):
    meanings, schemas = entries(settings, "Args"), settings.model_json_schema()["properties"]
    fields = {key: field for key, field in settings.model_fields.items() if key != without}
    require(settings.__name__, fields, meanings)
    rows = [
        (f"`{key}`", _values(schemas[key]), _default(field), meanings[key])
        for key, field in fields.items()
    ]
    return table(["Key", "Values", "Default", "Meaning"], rows)


def _default(field):
    if field.is_required():
        return "required"
    default = field.get_default(call_default_factory=True)
    return "" if default in (None, "", []) else f"`{json.dumps(default)}`"


def _values(schema):
    """A JSON schema in words."""
    if "anyOf" in schema:
        options = [_values(option) for option in schema["anyOf"] if option.get("type") != "null"]
        return "; or ".join(options)
    if "enum" in schema or "const" in schema:
        return ", ".join(f"`{value}`" for value in schema.get("enum") or [schema["const"]])
    if schema.get("type") == "array":
        return f"list ({_values(schema['items'])})"
    limits = [f"{sign} {schema[key]:,.12g}" for key, sign in _LIMITS.items() if key in schema]
    return f"{_TYPES[schema.get('type', 'object')]} {', '.join(limits)}".strip()


def _inline(keys):
    pairs = ", ".join(f"{key} = {json.dumps(value)}" for key, value in keys.items())
    return f"`{{ {pairs} }}`"
