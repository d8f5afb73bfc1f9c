"""Where, when and with what a sweep ran."""

import platform
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pmbench import __version__
from pmbench.processes.pool import usable_cores
from pmbench.solvers.adapters.libraries import library_versions

_PACKAGES = ("numpy", "scipy", "numba", "pymoo", "deap", "moocore", "pandas", "pydantic")


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def provenance(solvers: Iterable[str] = ()) -> dict[str, Any]:
    """Today's date, this machine, and the versions of our packages and those of the `solvers`."""
    return {
        "date": datetime.now(UTC).isoformat(timespec="seconds"),
        "packages": {"pmbench": __version__, "python": platform.python_version()}
        | {name: version(name) for name in _PACKAGES}
        | library_versions(solvers),
        "machine": {
            "host": platform.node(),
            "system": f"{platform.system()} {platform.machine()}",
            "processor": _processor(),
            "cores": usable_cores(),
        },
    }
