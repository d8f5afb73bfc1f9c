"""New candidates, from Optuna's tree-structured Parzen estimator."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from pmbench.core.ranges import Choices, Range
from pmbench.runner.tuning.ranges import rounded

Values = dict[str, Any]

_RANDOM_AT_FIRST = 8
_SHARE_OF_GOOD = 0.15


def proposals(
    ranges: Mapping[str, Range | Choices], tried: Sequence[Values], seed: int
) -> Iterator[Values]:
    """Endless values for the parameters, which depend on nothing but the arguments.

    Args:
        ranges: By parameter.
        tried: Earlier values, the best first. Each holds only those that had an effect.
        seed: Of the random draws.
    """
    import optuna  # slow to import, and most experiments do not tune

    distributions = _distributions(ranges)
    with _quietly():
        sampler = optuna.samplers.TPESampler(
            n_startup_trials=_RANDOM_AT_FIRST,
            gamma=lambda count: min(max(round(_SHARE_OF_GOOD * count), 2), 25),
            weights=np.ones,  # by default, later trials weigh more
            seed=seed,
            multivariate=True,
            group=True,  # parameters that apply only at times are modelled apart
            constant_liar=False,
        )
        study = optuna.create_study(sampler=sampler)
        # A race changes its mind about old candidates, so each round gets a new study.
        for place, values in enumerate(tried):
            coded = _coded(ranges, values)
            own = {name: distributions[name] for name in coded}
            study.add_trial(optuna.create_trial(params=coded, distributions=own, value=place))
    while True:
        with _quietly():
            coded = study.ask(distributions).params
        yield _decoded(ranges, coded)


@contextmanager
def _quietly() -> Iterator[None]:
    import optuna

    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        optuna.logging.set_verbosity(verbosity)


def _switch(name: str) -> str:
    return f"{name} is set"


def _distributions(ranges: Mapping[str, Range | Choices]) -> dict[str, Any]:
    from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution

    found: dict[str, Any] = {}
    for name, span in ranges.items():
        if isinstance(span, Choices):  # by their places, since a choice may be a list
            found[name] = CategoricalDistribution(range(len(span.choices)))
            continue
        if isinstance(span.min, int):
            found[name] = IntDistribution(span.min, int(span.max), span.log, int(span.step or 1))
        else:
            found[name] = FloatDistribution(span.min, span.max, span.log)
        if span.optional:
            found[_switch(name)] = CategoricalDistribution([False, True])
    return found


def _coded(ranges: Mapping[str, Range | Choices], values: Values) -> Values:
    coded: Values = {}
    for name, span in ranges.items():
        if isinstance(span, Range) and span.optional:
            coded[_switch(name)] = name in values
        if name in values:
            value = values[name]
            coded[name] = span.choices.index(value) if isinstance(span, Choices) else value
    return coded


def _decoded(ranges: Mapping[str, Range | Choices], coded: Values) -> Values:
    return {
        name: span.choices[coded[name]] if isinstance(span, Choices) else rounded(span, coded[name])
        for name, span in ranges.items()
        if coded.get(_switch(name), True)
    }
