"""CMA-ES from the `cma` package."""

import math
from typing import Annotated, Any, ClassVar

import cma
import numpy as np
from pydantic import Field, SerializerFunctionWrapHandler, model_serializer

from pmbench.arrays import Floats
from pmbench.core.ranges import Choices, Range, Ranges
from pmbench.inputs.validation import Count, Positive
from pmbench.solvers.adapters.box import Box
from pmbench.solvers.adapters.box_solver import BoxSolver

_OUR_OPTIONS = {
    "bounds": [0, 1],
    "seed": math.nan,  # it draws from NumPy's global generator, which the run has seeded
    "verbose": -9,
    "verb_disp": 0,
    "verb_log": 0,
    "signals_filename": "",
}
_NOT_OFFERED = {"timeout", "vv", "fixed_variables", "integer_variables", *_OUR_OPTIONS}
_OBJECTS = {
    *("BoundaryHandler", "CMA_eigenmethod", "CMA_sampler", "CMA_sampler_options", "CMA_stds"),
    *("CMA_teststds", "CMA_recombination_weights", "CSA_clip_length_value", "is_feasible"),
    *("conditioncov_alleviate", "randn", "scaling_of_variables", "termination_callback"),
    *("transformation", "typical_x"),
}


class CmaEs(BoxSolver):
    """`cma.fmin2` on the variables scaled to between 0 and 1. Other keys are cma's options.

    Args:
        sigma0: The first step size, as a share of each variable's range.
        restarts: How often it starts again with a larger population (IPOP).
        incpopsize: The factor by which that grows.
        bipop: Whether restarts with small populations come in between (BIPOP).
        restart_from_best: Whether a restart begins at the best point, or at a random one.
        popsize: The first population; by default 4 + 3 ln(variables).
    """

    length_keys = ("maxfevals", "maxiter", "ftarget")
    tuning_ranges: ClassVar[Ranges] = {
        "sigma0": Range(0.05, 0.33, log=True),
        "popsize": Range(6, 200, log=True, optional=True),
        "bipop": Choices([False, True]),
    }

    sigma0: Positive = 0.25
    restarts: Annotated[int, Field(ge=0)] = 9
    incpopsize: Annotated[float, Field(ge=1)] = 2
    bipop: bool = False
    restart_from_best: bool = False
    popsize: Annotated[int, Field(ge=2)] | None = None
    maxfevals: Count | None = None
    maxiter: Count | None = None

    @model_serializer(mode="wrap")
    def _without_unset_options(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Else each of cma's many options would be an empty column of the results."""
        return {
            key: value
            for key, value in dump(self).items()
            if value is not None or key in CmaEs.model_fields
        }

    def numbers_held(self, dimension: int) -> float:
        is_diagonal = self.keywords().get("CMA_diagonal") is True
        return dimension * max(self.popsize or 1, 1 if is_diagonal else dimension)

    def search(self, box: Box) -> None:
        width, options = box.upper - box.lower, self.keywords()
        own = ("sigma0", "restarts", "incpopsize", "bipop", "restart_from_best")
        arguments = {key: options.pop(key) for key in own}
        if box.size == 1:  # cma fails where it caps the step size of a single variable
            options.setdefault("maxstd", math.inf)

        def first_mean() -> Floats:
            mean, box.start = (box.first_point() - box.lower) / width, None
            return mean

        def losses(shares: list[Floats]) -> Any:
            return box.losses(box.lower + np.array(shares) * width)[:, 0].tolist()

        options |= _OUR_OPTIONS
        cma.fmin2(None, first_mean, options=options, parallel_objective=losses, **arguments)


def solver_for(name: str) -> type[BoxSolver]:
    """The solver of this `name`, with the options of the installed version."""
    fields: dict[str, Any] = {}
    for key, default in cma.CMAOptions.defaults().items():
        if key not in {*_NOT_OFFERED, *_OBJECTS, *CmaEs.model_fields} and "verb_" not in key:
            is_switch = str(default).startswith(("True", "False"))
            takes_both = key in ("CMA_diagonal", "CMA_mirrors") or is_switch
            fields[key] = (bool | int | float | None if takes_both else int | float | None), None
    return CmaEs.named(name, fields, _OBJECTS)
