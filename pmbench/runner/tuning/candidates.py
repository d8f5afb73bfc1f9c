"""From proposed values to a solver that can run."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any

import numpy as np

from pmbench.core.ranges import Choices, Range
from pmbench.inputs.errors import InputError, located
from pmbench.inputs.identity import digest
from pmbench.inputs.validation import validate
from pmbench.runner.configurations import Configuration
from pmbench.runner.plan import Pairing, listed, pair_within
from pmbench.runner.tuning.proposals import Values, proposals
from pmbench.runner.tuning.race import Entrant
from pmbench.runner.tuning.ranges import Tunable

_TRIES_OF_OPTUNA = 5  # for one new candidate; it repeats itself where there are few
_TRIES_AT_RANDOM = 200
_DRAWS_IN_CHECK = 20


@dataclass(frozen=True)
class Candidate:
    """A solver with `values` for its tuned parameters, on its `training` and `test` problems."""

    values: Values
    training: list[Pairing]
    test: list[Pairing]

    @property
    def identity(self) -> str:
        """The same for two candidates that make the same training runs."""
        return digest([pairing.parameters for pairing in self.training])


class Candidates:
    """The candidates of one solver.

    Args:
        training: The solver with its defaults, on each training problem that it suits.
        test: Likewise on the test problems. A candidate must suit them too, which is told from
            their spaces; none is scored.

    Attributes:
        configuration: The solver as the experiment sets it.
        tunables: Its parameters that have an effect, with the values that suit the problems.

    Raises:
        InputError: For a range that the solver cannot take, or a key that has no effect.
    """

    def __init__(self, training: list[Pairing], test: list[Pairing]) -> None:
        self.configuration: Configuration = training[0].configuration
        self.defaults = Candidate({}, training, test)
        self.tunables: dict[str, Tunable] = dict(self.configuration.tunables or {})
        self._seen = {self.defaults.identity}
        self._in_effect = {key for pairing in training + test for key in pairing.parameters}
        self._check()

    @property
    def ranges(self) -> dict[str, Range | Choices]:
        """The values of the `tunables`."""
        return {key: tunable.values for key, tunable in self.tunables.items()}

    def make(self, values: Values) -> Candidate:
        """The candidate with those of the `values` that have an effect, given the others."""
        while True:
            settings = self.defaults.training[0].parameters | values
            applying = {k: v for k, v in values.items() if self.tunables[k].applies(settings)}
            candidate = self._with(applying)
            used = {key for pairing in candidate.training for key in pairing.parameters}
            if used.issuperset(values) and len(applying) == len(values):
                return candidate
            values = {key: value for key, value in applying.items() if key in used}

    def new(self, ranked: Sequence[Entrant], seed: int) -> Iterator[Values]:
        """Values of candidates that were never proposed before, until no more are found.

        Args:
            ranked: The earlier ones, the best first.
            seed: Of the random draws.
        """
        known = [entrant.values or self._defaults_within_ranges() for entrant in ranked]
        suggested = proposals(self.ranges, [values for values in known if values], seed)
        drawn = self._drawn(np.random.default_rng(seed))
        while True:
            tries = chain(islice(suggested, _TRIES_OF_OPTUNA), islice(drawn, _TRIES_AT_RANDOM))
            valid = (made for made in map(self._try, tries) if isinstance(made, Candidate))
            candidate = next((made for made in valid if made.identity not in self._seen), None)
            if candidate is None:
                return
            self._seen.add(candidate.identity)
            yield candidate.values

    def _with(self, values: Values) -> Candidate:
        base = self.configuration
        solver = validate(type(base.solver), base.given | values)
        tuned = replace(base, label=base.tuned_label, solver=solver, swept=[], tuned=values)

        def like(pairing: Pairing) -> Pairing:
            paired = pair_within(
                pairing.problem, tuned, pairing.budget, pairing.time_limit, pairing.seeds
            )
            if isinstance(paired, str):
                raise InputError(f"does not suit {pairing.problem.label}: {paired}")
            return replace(paired, data_read=pairing.data_read)

        training, test = self.defaults.training, self.defaults.test
        return Candidate(values, list(map(like, training)), list(map(like, test)))

    def _try(self, values: Values) -> Candidate | InputError:
        """Ranges may allow what the solver refuses, such as more elites than individuals."""
        try:
            return self.make(values)
        except InputError as error:
            return error

    def _drawn(self, rng: np.random.Generator) -> Iterator[Values]:
        while True:
            yield {key: tunable.draw(rng) for key, tunable in self.tunables.items()}

    def _defaults_within_ranges(self) -> Values:
        """So that proposals learn from the defaults too. Empty if any of them lies outside."""
        parameters, values = self.defaults.training[0].parameters, {}
        for key, span in self.ranges.items():
            if key not in parameters or (isinstance(span, Range) and span.optional):
                continue
            if not _holds(span, parameters[key]):
                return {}
            values[key] = parameters[key]
        return values

    def _check(self) -> None:
        """What the solver declares is narrowed to these problems; what a user writes must fit."""
        checked = {}
        problems = listed(pairing.problem.label for pairing in self.defaults.training)
        idle = f"has no effect with these settings on {problems}; remove it"
        for key, tunable in self.tunables.items():
            verdicts = [self._verdict(key, value) for value in tunable.extremes]
            if not tunable.is_declared:
                for verdict in verdicts:
                    if isinstance(verdict, InputError):
                        with located(key):
                            raise InputError(str(verdict).removeprefix(f"{key}: "))
                if True not in verdicts:
                    raise InputError(f"{key}: {idle}")
                checked[key] = tunable
            elif isinstance(tunable.values, Choices):
                kept = [v for v, ok in zip(tunable.extremes, verdicts, strict=True) if ok is True]
                if len(kept) > 1:
                    checked[key] = replace(tunable, values=replace(tunable.values, choices=kept))
            elif verdicts != [False, False]:
                checked[key] = tunable
        self.tunables = checked
        for key in self.configuration.given.keys() - self._in_effect:
            raise InputError(f"{key}: {idle}")

    def _verdict(self, key: str, value: Any) -> bool | InputError:
        """Whether the `value` ever has an effect; or else, if it is refused, why."""
        others = {name: each for name, each in self.tunables.items() if name != key}
        companions = chain(
            [{}],
            ({name: extreme} for name, each in others.items() for extreme in each.extremes),
            islice(self._drawn(np.random.default_rng(0)), _DRAWS_IN_CHECK),
        )
        refusal = None
        for companion in companions:
            rest = {name: companion[name] for name in companion if name != key}
            made = self._try(rest | {key: value})
            if isinstance(made, Candidate):
                self._in_effect.update(*(each.parameters for each in made.training + made.test))
                if key in made.values:
                    return True
            elif refusal is None and isinstance(self._try(rest), Candidate):
                refusal = made
        return refusal or False


def _holds(span: Range | Choices, value: Any) -> bool:
    if isinstance(span, Choices):
        return value in span.choices
    if not isinstance(value, int | float) or not span.min <= value <= span.max:
        return False
    return not isinstance(span.min, int) or (value - span.min) % (span.step or 1) == 0
