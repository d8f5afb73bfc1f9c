"""The libraries whose solvers are offered by name. None is imported until it is asked for."""

import importlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from pmbench.core.solver import Solver
from pmbench.inputs.errors import InputError, unknown
from pmbench.solvers.adapters import library_names as names
from pmbench.solvers.versions import installed_version


@dataclass(frozen=True)
class Library:
    """A library, whose `name` is also that of its package and of pmbench's extra.

    Args:
        name: What stands before the colon.
        adapter: The module of this folder whose `solver_for` makes its solvers.
        algorithms: Finds the names of its algorithms, without importing it.
        best_known: Those to show where there is no room for all.
        refused: Why some cannot be benchmarked.
        helpers: Other packages that decide its runs.
    """

    name: str
    adapter: str
    algorithms: Callable[[], list[str]]
    best_known: tuple[str, ...] = ()
    refused: Mapping[str, str] = field(default_factory=dict)
    helpers: tuple[str, ...] = ()

    @property
    def install_command(self) -> str:
        """What installs it."""
        return f'pip install "pmbench[{self.name}]"'

    def versions(self) -> dict[str, str | None]:
        """Its version and those of its helpers; None for one that is not installed."""
        return {package: installed_version(package) for package in (self.name, *self.helpers)}

    def offered(self) -> list[str]:
        """The names that may follow the colon."""
        return sorted(set(self.algorithms()) - set(self.refused), key=str.lower)

    def full_name(self, algorithm: str) -> str:
        """What an experiment calls this `algorithm`."""
        return self.name if algorithm == self.name else f"{self.name}:{algorithm}"

    def solver(self, given: str) -> type[Solver]:
        """The solver for the algorithm whose name is `given`, in any case."""
        try:
            adapter = importlib.import_module(f"pmbench.solvers.adapters.{self.adapter}")
        except Exception as error:  # a library that is too old for NumPy may raise anything
            is_missing = isinstance(error, ModuleNotFoundError) and error.name == self.name
            state = "is not installed" if is_missing else f"cannot be imported ({error})"
            raise InputError(f"{self.name} {state}; run: {self.install_command}") from None
        known = [*self.algorithms(), *self.refused]
        alike = [name for name in known if name.lower() == given.lower()]
        if not alike:
            choices = dict.fromkeys([*self.best_known, *self.offered()])
            if given in ("", self.name):
                example = self.full_name(next(iter(choices)))
                raise InputError(f"name one of {self.name}'s algorithms, as in {example!r}")
            raise InputError(unknown(f"{self.name} algorithm", given, choices))
        name = given if given in alike else alike[0]
        if name in self.refused:
            raise InputError(f"{self.name}'s {name} cannot be benchmarked: {self.refused[name]}")
        solver: type[Solver] = adapter.solver_for(name)
        solver.versions = self.versions()  # type: ignore[attr-defined]
        return solver


LIBRARIES = {
    library.name: library
    for library in (
        Library("scipy", "scipy_solvers", lambda: names.SCIPY, refused=names.REFUSED_OF_SCIPY),
        Library("cma", "cma_solver", lambda: ["cma"]),
        Library("pygmo", "pygmo_solvers", lambda: names.PYGMO, refused=names.REFUSED_OF_PYGMO),
        Library(
            "nevergrad",
            "nevergrad_solvers",
            names.of_nevergrad,
            names.BEST_KNOWN_OF_NEVERGRAD,
            names.REFUSED_OF_NEVERGRAD,
            helpers=("cma", "scikit-learn", "directsearch", "bayesian-optimization"),
        ),
        Library(
            "mealpy",
            "mealpy_solvers",
            names.of_mealpy,
            names.BEST_KNOWN_OF_MEALPY,
            names.REFUSED_OF_MEALPY,
        ),
    )
}


def library_versions(solvers: Iterable[str]) -> dict[str, str]:
    """The version of each package that the `solvers` of these names rest on."""
    used = {name.partition(":")[0] for name in solvers}
    return {
        package: version
        for name, library in LIBRARIES.items()
        if name in used
        for package, version in library.versions().items()
        if version is not None
    }
