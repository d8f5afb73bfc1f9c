"""From a solver's name to its class, and to the version of its code."""

import importlib
from dataclasses import dataclass, replace
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from pymoo.core.algorithm import Algorithm

from pmbench.core.solver import Solver
from pmbench.inputs.code import load_object, names_a_file
from pmbench.inputs.errors import InputError, unknown
from pmbench.inputs.identity import Code, code_of, digest
from pmbench.solvers.adapters.libraries import LIBRARIES
from pmbench.solvers.adapters.pymoo_algorithm import algorithm_class, wrap_algorithm
from pmbench.solvers.adapters.pymoo_catalogue import find_algorithm
from pmbench.solvers.versions import run_code_digest

ENTRY_POINT_GROUP = "pmbench.solvers"

BUILT_IN = {
    "ga": "ga.GeneticAlgorithm",
    "sa": "sa.solver.SimulatedAnnealing",
    "aco": "aco.AntColony",
    "pso": "pso.ParticleSwarm",
    "bpso": "bpso.BreedingSwarm",
    "nsga2": "nsga2.Nsga2",
    "ga-deap": "deap_solvers.DeapGa",
    "nsga2-deap": "deap_solvers.DeapNsga2",
    "binary-ga": "binary_ga.BinaryGa",
    "local-search": "local_search.solver.LocalSearch",
    "random": "baselines.RandomSearch",
    "grid": "baselines.Grid",
    "golden": "baselines.GoldenSection",
}


@dataclass(frozen=True)
class SolverType:
    """A solver's class, under the `name` that an experiment gave, with the `code` that it needs."""

    name: str
    solver: type[Solver]
    code: Code
    is_built_in: bool = False


def solver_names() -> list[str]:
    """The built-in solvers, and then the installed ones."""
    return list(dict.fromkeys([*BUILT_IN, *sorted(entry_points(group=ENTRY_POINT_GROUP).names)]))


def find_solver(given: Any, folder: Path = Path()) -> SolverType:
    """The solver that `given` stands for, with a file's path relative to `folder`.

    It is a name, 'file.py:Class', 'library:Algorithm', a Solver class, or a pymoo algorithm.
    """
    if not isinstance(given, str):
        return _plug_in(algorithm_class(given).__name__, given)
    if given in BUILT_IN:
        module, _, name = BUILT_IN[given].rpartition(".")
        solver = getattr(importlib.import_module(f"pmbench.solvers.{module}"), name)
        return SolverType(given, solver, Code(digest=run_code_digest()), is_built_in=True)
    if names_a_file(given):
        return _plug_in(given, load_object(given, folder))
    if given.startswith("pymoo:"):
        return _plug_in(given, find_algorithm(given.removeprefix("pymoo:")))
    for entry in entry_points(group=ENTRY_POINT_GROUP, name=given):
        try:
            return _plug_in(given, entry.load())
        except (ImportError, AttributeError) as error:
            raise InputError(f"the installed solver {given!r} cannot be loaded: {error}") from None
    prefix, colon, algorithm = given.partition(":")
    if library := LIBRARIES.get(prefix):
        solver = library.solver(algorithm if colon else prefix)
        code = Code(digest=digest([run_code_digest(), library.versions()]))
        return SolverType(given, solver, code)
    if colon:
        raise InputError(f"{unknown('library', prefix, ['pymoo', *LIBRARIES])}, or a file.py")
    raise InputError(
        f"{unknown('solver', given, [*solver_names(), 'cma'])}, 'file.py:Class', "
        "'pymoo:Algorithm', or another library's, such as 'scipy:dual_annealing'"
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
            f"{name} should have no __init__; declare each parameter in the class, "
            "as in size: int = 10"
        )
    code = code_of(found, {key: field.default for key, field in solver.model_fields.items()})
    return SolverType(name, solver, replace(code, digest=digest([run_code_digest(), code.digest])))
