"""The built-in models by name. Outside the families' own folders, only this names them."""

import importlib
from collections.abc import Callable, Sequence
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from pmbench.core.model import Model
from pmbench.inputs.errors import InputError, unknown

ENTRY_POINT_GROUP = "pmbench.models"

# The value of a problem file's `model`, and the class under pmbench.families.
BUILT_IN = {
    "gertsbakh": "interval.gertsbakh:Gertsbakh",
    "downtime": "interval.downtime:Downtime",
    "age-replacement": "interval.age_replacement:AgeReplacement",
    "block-replacement": "interval.block_replacement:BlockReplacement",
    "minimal-repair": "interval.minimal_repair:MinimalRepair",
    "schedule": "schedule.model:Schedule",
    "generators": "generators.model:Generators",
}

# The ending of an instance file in a format of its own, and the function that reads such a path.
INSTANCE_READERS = dict.fromkeys((".json", ".json.xz"), "roadef.reading:read_instance")

Sampler = Callable[[Any], Any]


def _load(place: str) -> Any:
    module, _, name = place.partition(":")
    return getattr(importlib.import_module(f"pmbench.families.{module}"), name)


def model_names() -> list[str]:
    """The built-in models, and then the installed ones."""
    return list(dict.fromkeys([*BUILT_IN, *sorted(entry_points(group=ENTRY_POINT_GROUP).names)]))


def find_model(name: object) -> Any:
    """The built-in or installed model of this `name`."""
    if isinstance(name, str) and name in BUILT_IN:
        return _load(BUILT_IN[name])
    for entry in entry_points(group=ENTRY_POINT_GROUP, name=str(name)):
        try:
            return entry.load()
        except Exception as error:
            raise InputError(f"the installed model {name!r} cannot be loaded: {error}") from None
    raise InputError(f"{unknown('model', name, model_names())}, 'file.py:Class' or 'pymoo:NAME'")


def instance_reader(path: Path) -> Callable[[Path], Model] | None:
    """What reads the file at `path`, if its name ends as some family's instances do."""
    endings = (ending for ending in INSTANCE_READERS if path.name.lower().endswith(ending))
    return next((_load(INSTANCE_READERS[ending]) for ending in endings), None)


def instance_name(path: Path) -> str:
    """The name of the instance file at `path`, without its ending."""
    endings = [ending for ending in INSTANCE_READERS if path.name.lower().endswith(ending)]
    return path.name[: -max(map(len, endings))] or path.name


def foreign_model(given: Any, arguments: dict[str, Any], samplers: Sequence[Sampler]) -> Model:
    """A pymoo problem as a model.

    Args:
        given: 'pymoo:NAME', a problem, or a class or function that makes one.
        arguments: What to make it with.
        samplers: The samplings of the experiment's pymoo algorithms, which show how the
            problem's author meant its variables.
    """
    model: Model = _load("external.making:pymoo_model")(given, arguments, samplers)
    return model
