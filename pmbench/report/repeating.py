"""The report's section on how to repeat an experiment."""

import json
from typing import Any

from pmbench.analysis.pooling import Origin
from pmbench.core.definitions import abridged

_MOST_VALUES_SHOWN = 1_000  # of one key of a problem


def origin_section(origin: Origin, provenance: dict[str, Any]) -> dict[str, Any]:
    """The experiment file of an `origin`, and from its `provenance` where and when it ran."""
    settings = dict(provenance["experiment"])
    solvers = settings.pop("solvers")
    lines = _toml_lines(settings)
    contents = {
        name: abridged(definition, _MOST_VALUES_SHOWN)
        for name, definition in provenance["problems"].items()
    }
    for solver in solvers:
        lines += ["", "[[solvers]]", *_toml_lines(solver)]
    return {
        "name": origin.experiment.name,
        "file": "\n".join(lines),
        "problems": json.dumps(contents, indent=1, ensure_ascii=False),
        "date": provenance["date"],
        "machine": provenance["machine"],
        "packages": ", ".join(
            f"{name} {version}" for name, version in provenance["packages"].items()
        ),
    }


def _toml_lines(table: dict[str, Any]) -> list[str]:
    return [f"{key} = {_toml_value(value)}" for key, value in table.items() if value is not None]


def _toml_value(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (f"{_toml_value(key)} = {_toml_value(item)}" for key, item in value.items())
        return f"{{ {', '.join(pairs)} }}"
    return json.dumps(value, ensure_ascii=False)
