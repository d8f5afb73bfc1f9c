"""Benchmark metaheuristics on preventive-maintenance problems, against proven optima."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "1.1.0"

if TYPE_CHECKING:
    from pmbench import spaces as spaces
    from pmbench.analysis.results import Results as Results
    from pmbench.analysis.results import load_results as load_results
    from pmbench.core.model import Model as Model
    from pmbench.core.presentation import Answer as Answer
    from pmbench.core.proof import Optimum as Optimum
    from pmbench.core.proof import ParetoFront as ParetoFront
    from pmbench.core.proof import ProofLimits as ProofLimits
    from pmbench.core.ranges import Choices as Choices
    from pmbench.core.ranges import Range as Range
    from pmbench.core.run import Run as Run
    from pmbench.core.solver import Solver as Solver
    from pmbench.inputs.errors import InputError as InputError
    from pmbench.lifetimes.fitting import fit as fit
    from pmbench.papers.reproduction import reproduce as reproduce
    from pmbench.problem.answers import evaluate as evaluate
    from pmbench.problem.answers import exact_front as exact_front
    from pmbench.problem.answers import solve as solve
    from pmbench.problem.files import load_problem as load_problem
    from pmbench.problem.files import make_toolbox as make_toolbox
    from pmbench.report.export import export_results as export_results
    from pmbench.report.overview import overview_html as overview_html
    from pmbench.report.page import write_report as write_report
    from pmbench.runner.api import run_experiment as run_experiment
    from pmbench.runner.catalogue import copy_builtin as copy_builtin
    from pmbench.runner.catalogue import list_builtins as list_builtins
    from pmbench.runner.check import check_model as check_model
    from pmbench.runner.check import check_solver as check_solver

# Imported on first use, so that `pmbench --help` does not wait for NumPy.
_HOMES = {
    "Answer": "core.presentation",
    "Choices": "core.ranges",
    "InputError": "inputs.errors",
    "Model": "core.model",
    "Optimum": "core.proof",
    "ParetoFront": "core.proof",
    "ProofLimits": "core.proof",
    "Range": "core.ranges",
    "Results": "analysis.results",
    "Run": "core.run",
    "Solver": "core.solver",
    "check_model": "runner.check",
    "check_solver": "runner.check",
    "copy_builtin": "runner.catalogue",
    "evaluate": "problem.answers",
    "exact_front": "problem.answers",
    "export_results": "report.export",
    "fit": "lifetimes.fitting",
    "list_builtins": "runner.catalogue",
    "load_problem": "problem.files",
    "load_results": "analysis.results",
    "make_toolbox": "problem.files",
    "overview_html": "report.overview",
    "reproduce": "papers.reproduction",
    "run_experiment": "runner.api",
    "solve": "problem.answers",
    "write_report": "report.page",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "spaces":
        return import_module("pmbench.spaces")
    if name not in _HOMES:
        raise AttributeError(f"module 'pmbench' has no attribute {name!r}")
    return getattr(import_module(f"pmbench.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__", "spaces"]
