"""One solver's tuning: rounds of proposals, each raced against all before, and then a final.

A *block* is a training problem with a seed. Candidates are compared only within blocks that all of
them have run. A race asks for a whole step of runs at once and waits for all of them, so nothing
in it depends on the order in which they end.
"""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from pmbench.arrays import Floats
from pmbench.runner.tuning.proposals import Values
from pmbench.runner.tuning.ranking import Result, ranks

DEFAULTS = 0  # the number of that candidate

_SHARE_OF_FINAL = 0.25
_ROUNDS = 12
_STAGES = 3  # of a round; each has twice the blocks of the last
_ONE_SURVIVOR_IN = 3
_COST_OF_A_CANDIDATE = 2  # on average, in first stages
_MOST_FINALISTS = 4
_FEWEST_FINAL_BLOCKS = 4  # before a finalist is dropped

Step = list[tuple[int, int]]  # runs to make: a candidate's number and a block's


@dataclass
class Entrant:
    """A candidate in a race.

    Args:
        values: Its tuned parameters.
        round: The one that proposed it, from 0.
        results: Of its runs, by block.
    """

    values: Values
    round: int
    results: dict[int, Result] = field(default_factory=dict)


class Race:
    """Spends exactly `runs` runs on finding the best values.

    Args:
        runs: The training runs.
        tolerance: Results this close tie.
        propose: Given the entrants, the best first, and the round, yields new values.

    Attributes:
        entrants: The candidates so far. The first is the defaults, which sets no values.
        winner: Its number among them, once `steps` has ended.
    """

    def __init__(
        self, runs: int, tolerance: float, propose: Callable[[list[Entrant], int], Iterator[Values]]
    ) -> None:
        self._runs, self._tolerance, self._propose = runs, tolerance, propose
        self._left = runs
        self._first_stage = max(round(math.sqrt(runs) / 8), 1)
        self.entrants = [Entrant({}, 0)]
        self.winner: int | None = None

    def steps(self) -> Iterator[Step]:
        """The runs to make. Put all of a step's `results` in before asking for the next."""
        order = [DEFAULTS]
        reserve = int(_SHARE_OF_FINAL * self._runs)
        cost = _COST_OF_A_CANDIDATE * self._first_stage
        usual = max((self._runs - reserve) // (cost * _ROUNDS), 2)
        for number in range(self._runs):
            # The first round is drawn at random, and has to find the places worth a closer look.
            wanted = min(usual if number else 2 * usual, (self._left - reserve) // cost)
            if not self._enter(max(wanted, not number), order, number):
                break
            order = yield from self._halve()
        yield from self._final([each for each in order if each != DEFAULTS])

    def standings(self) -> Floats:
        """Each entrant's mean rank in the first stage, which all have run: 0 is best, 1 worst."""
        everyone = range(len(self.entrants))
        return (self._mean_ranks(everyone, range(self._first_stage)) - 1) / max(everyone[-1], 1)

    def _enter(self, count: int, order: list[int], number: int) -> bool:
        proposed = self._propose([self.entrants[each] for each in order], number)
        new = [Entrant(values, number) for _, values in zip(range(count), proposed, strict=False)]
        self.entrants += new
        return bool(new)

    def _halve(self) -> Generator[Step, None, list[int]]:
        """Successive halving over all entrants, old and new. Returns them, the best first."""
        alive, out = list(range(len(self.entrants))), list[int]()
        for stage in range(_STAGES):
            blocks = range(self._first_stage * 2**stage)
            if len(alive) < 2 or len(self._missing(alive, blocks)) > self._left:
                break
            yield from self._run(alive, blocks)
            alive = self._sorted(alive, blocks)
            kept = math.ceil(len(alive) / _ONE_SURVIVOR_IN)
            alive, out = alive[:kept], alive[kept:] + out
        return alive + out

    def _final(self, challengers: list[int]) -> Iterator[Step]:
        """On new blocks, since the best so far were also the luckiest. The defaults stay in."""
        first = end = 1 + max(max(entrant.results, default=-1) for entrant in self.entrants)
        count = min(max(self._left // (3 * _FEWEST_FINAL_BLOCKS) - 1, 1), _MOST_FINALISTS)
        challengers = challengers[:count]
        while True:
            alive = [DEFAULTS, *challengers]
            stages = math.ceil(math.log2(max(len(challengers), 1))) + 1
            end += self._left // stages // len(alive)
            yield from self._run(alive, range(first, end))
            blocks = range(first, end) if end > first else range(self._first_stage)
            if stages == 1:
                break
            challengers = [each for each in self._sorted(alive, blocks) if each != DEFAULTS]
            challengers = challengers[: math.ceil(len(challengers) / 2)]
        winner = next(
            (each for each in challengers if self._beats_defaults(each, blocks)), DEFAULTS
        )
        # An odd run may be left over, and every solver is to have had the same number.
        yield from self._run([winner], range(end, end + self._left))
        self.winner = winner

    def _beats_defaults(self, entrant: int, blocks: range) -> bool:
        """By a standard error at least: defaults are known to work on other problems too."""
        pair = self.entrants[entrant], self.entrants[DEFAULTS]
        rows = ([each.results[block] for each in pair] for block in blocks)
        leads = [np.diff(ranks(row, self._tolerance))[0] for row in rows]  # 1, 0 or -1
        return bool(sum(leads) >= max(math.sqrt(np.count_nonzero(leads)), 1))

    def _missing(self, entrants: Sequence[int], blocks: range) -> Step:
        return [
            (entrant, block)
            for block in blocks
            for entrant in entrants
            if block not in self.entrants[entrant].results
        ]

    def _run(self, entrants: Sequence[int], blocks: range) -> Iterator[Step]:
        if step := self._missing(entrants, blocks):
            self._left -= len(step)
            yield step

    def _sorted(self, entrants: list[int], blocks: range) -> list[int]:
        """The best first. A tie goes to the earlier entrant, and so to the defaults."""
        means = self._mean_ranks(entrants, blocks).tolist()
        return [entrant for _, entrant in sorted(zip(means, entrants, strict=True))]

    def _mean_ranks(self, entrants: Sequence[int], blocks: range) -> Floats:
        rows = ([self.entrants[each].results[block] for each in entrants] for block in blocks)
        means: Floats = np.mean([ranks(row, self._tolerance) for row in rows], axis=0)
        return means
