"""Which algorithms each library has, found without importing it, and which of them are refused."""

import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path

SCIPY = ["differential_evolution", "dual_annealing", "basinhopping", "direct", "shgo", "minimize"]
REFUSED_OF_SCIPY = {"brute": "use the built-in solver 'grid', which fits its grid to the budget"}

PYGMO = [
    *("bee_colony", "cmaes", "compass_search", "de", "de1220", "gaco", "gwo", "ihs", "maco"),
    *("moead", "moead_gen", "nsga2", "nsga3", "nspso", "pso", "pso_gen", "sade", "sea", "sga"),
    *("simulated_annealing", "xnes"),
]
REFUSED_OF_PYGMO = {
    **dict.fromkeys(("mbh", "cstrs_self_adaptive"), "it is made from another algorithm's object"),
    **dict.fromkeys(("nlopt", "scipy_optimize"), "it wraps local solvers; use 'scipy:minimize'"),
    "ipopt": "it needs gradients",
}

BEST_KNOWN_OF_NEVERGRAD = (
    *("NGOpt", "NgIohTuned", "OnePlusOne", "DiscreteOnePlusOne", "CMA", "DiagonalCMA", "DE"),
    *("TwoPointsDE", "PSO", "TBPSA"),
)
_NLOPT = (
    *("GN_AGS", "GN_CRS2_LM", "GN_DIRECT", "GN_DIRECT_L", "GN_ESCH", "GN_ISRES", "LN_BOBYQA"),
    *("LN_COBYLA", "LN_NELDERMEAD", "LN_NEWUOA_BOUND", "LN_PRAXIS", "LN_SBPLX"),
)
_WRAPPED_BY_NEVERGRAD = {
    "Ax": ("AX", "AXP"),
    "bayes-optim": ("BayesOptimBO", "PCABO", "PCABO80", "PCABO95DoE20"),
    "fcmaes": ("FCMA", "FCMAp13", "FCMAs03"),
    "hyperopt": ("HyperOpt",),
    "NLopt": tuple(f"NLOPT_{name}" for name in _NLOPT),
    "Py-BOBYQA": ("BOBYQA",),
    "pySOT": ("pysot",),
    "SMAC": ("SMAC3",),
}
REFUSED_OF_NEVERGRAD = {
    name: f"it only calls {package}, a library that nevergrad does not install"
    for package, wrappers in _WRAPPED_BY_NEVERGRAD.items()
    for name in wrappers
}
REFUSED_OF_NEVERGRAD |= {
    "VoxelizeMetaModelOnePlusOne": "it trains for seconds of the clock, so it does not repeat",
    **dict.fromkeys(
        ("NgDS3", "NgIohLn", "NgIohMLn", "NgIohRS"), "its nested chains can wait for ever"
    ),
    **dict.fromkeys(
        ("NGOptF", "NGOptF2", "NGOptF3", "NGOptF5"),
        "it chooses among libraries that nevergrad does not install; use 'nevergrad:NGOpt'",
    ),
    **dict.fromkeys(
        ("PymooBIPOP", "PymooCMAES", "PymooNSGA2"),
        "it needs an older pymoo; use a 'pymoo:' name, such as 'pymoo:CMAES'",
    ),
}

BEST_KNOWN_OF_MEALPY = (
    *("OriginalGWO", "OriginalWOA", "OriginalHHO", "OriginalABC", "OriginalPSO", "OriginalDE"),
    *("L_SHADE", "OriginalTLO", "OriginalSCA", "BaseGA"),
)
REFUSED_OF_MEALPY = {"OriginalPSS": "it draws from a generator that no seed reaches"}


def _source(package: str, pattern: str) -> str:
    """The text of the `package`'s files that match the `pattern`; empty if it is missing."""
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        return ""
    paths = Path(spec.origin).parent.glob(pattern)
    return re.sub(r"(?m)^\s*#.*", "", "\n".join(path.read_text("utf-8") for path in paths))


@cache
def of_nevergrad() -> list[str]:
    """The names in nevergrad's registry."""
    source = _source("nevergrad", "optimization/[!t]*.py")  # all but its tests
    configured = re.findall(r'set_name\(\s*"(\w+)",\s*register=True', source)
    return configured + re.findall(r"^@registry.register\s+class (\w+)", source, re.M)


@cache
def of_mealpy() -> list[str]:
    """The names of mealpy's optimisers."""
    return re.findall(r"^class (\w+)\(", _source("mealpy", "*_based/*.py"), re.M)
