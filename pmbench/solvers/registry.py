"""From a solver's name to its class, and to the version of its code."""

import importlib
import pickle
from dataclasses import dataclass
from functools import cache
from importlib.metadata import entry_points, version
from pathlib import Path
from typing import Any

from pymoo.core.algorithm import Algorithm

from pmbench.core.problem import digest
from pmbench.core.solver import Solver
from pmbench.inputs.code import load_object, names_a_file
from pmbench.inputs.code_versions import Code, code_of
from pmbench.inputs.errors import InputError, unknown
from pmbench.solvers.pymoo_algorithm import algorithm_class, find_algorithm, wrap_algorithm

ENTRY_POINT_GROUP = "pmbench.solvers"

BUILT_IN = {
    "ga": "ga.GeneticAlgorithm",
    "sa": "sa.SimulatedAnnealing",
    "aco": "aco.AntColony",
    "pso": "pso.ParticleSwarm",
    "bpso": "bpso.BreedingSwarm",
    "nsga2": "nsga2.Nsga2",
    "ga-deap": "deap_solvers.DeapGa",
    "nsga2-deap": "deap_solvers.DeapNsga2",
    "binary-ga": "binary_ga.BinaryGa",
    "local-search": "local_search.LocalSearch",
    "random": "baselines.RandomSearch",
    "grid": "baselines.Grid",
    "golden": "baselines.GoldenSection",
}


@dataclass(frozen=True)
class SolverType:
    name: str
    solver: type[Solver]
    code: Code


def solver_names() -> list[str]:
    return list(dict.fromkeys([*BUILT_IN, *sorted(entry_points(group=ENTRY_POINT_GROUP).names)]))


def find_solver(given: Any, folder: Path = Path()) -> SolverType:
    """`given` is a name, 'file.py:Class', 'pymoo:Algorithm', a Solver class, or a pymoo algorithm."""
    if not isinstance(given, str):
        return _plug_in(algorithm_class(given).__name__, given)
    if given in BUILT_IN:
        module, _, name = BUILT_IN[given].partition(".")
        solver = getattr(importlib.import_module(f"pmbench.solvers.{module}"), name)
        return SolverType(given, solver, Code(digest=own_code_digest()))
    if names_a_file(given):
        return _plug_in(given, load_object(given, folder))
    if given.startswith("pymoo:"):
        return _plug_in(given, find_algorithm(given.removeprefix("pymoo:")))
    for entry in entry_points(group=ENTRY_POINT_GROUP, name=given):
        try:
            return _plug_in(given, entry.load())
        except (ImportError, AttributeError) as error:
            raise InputError(f"the installed solver {given!r} cannot be loaded: {error}") from None
    raise InputError(
        f"{unknown('solver', given, solver_names())}, 'file.py:Class' or 'pymoo:Algorithm'"
    )


def _plug_in(name: str, found: Any) -> SolverType:
    if issubclass(algorithm_class(found), Algorithm):
        solver = wrap_algorithm(found)
    elif isinstance(found, type) and issubclass(found, Solver):
        solver = found
    else:
        raise InputError(f"{name} is neither a subclass of pmbench.Solver nor a pymoo algorithm")
    if "solve" in solver.__abstractmethods__:
        raise InputError(f"{name} has no method solve(self, run)")
    if solver.__init__ is not Solver.__init__:
        raise InputError(
            f"{name} should have no __init__; declare each parameter in the class, as in size: int = 10"
        )
    code = code_of(algorithm_class(found))
    settings = "" if isinstance(found, type) else _settings_of(found)
    defaults = {key: repr(field.default) for key, field in solver.model_fields.items()}
    return SolverType(
        name,
        solver,
        Code(code.sources, digest([own_code_digest(), code.digest, settings, defaults])),
    )


def _settings_of(algorithm: Any) -> str:
    import cloudpickle

    try:
        return str(cloudpickle.dumps(algorithm).hex())
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(f"the algorithm cannot be sent to workers: {error}") from None


@cache
def own_code_digest() -> str:
    """Changes with any code that could change a run: ours from the laws to the solvers, pymoo's and DEAP's."""
    package = Path(__file__).resolve().parents[1]
    files = [package / "lifetimes" / name for name in ("laws.py", "renewal.py")]
    files += [
        path
        for folder in ("spaces", "core", "families", "problem", "solvers")
        for path in sorted((package / folder).rglob("*.py"))
    ]
    return digest(
        [[path.read_text(encoding="utf-8") for path in files], version("pymoo"), version("deap")]
    )
