"""A proof by annealing, which finds plans, and by HiGHS, which raises the bound meanwhile."""

import math
from collections.abc import Callable, Iterator
from contextlib import closing

import numpy as np

from pmbench.arrays import Integers, Points
from pmbench.core.proof import TOLERANCE, Optimum, ProofLimits
from pmbench.core.starts.annealing import Score, Walk, anneal
from pmbench.core.starts.program import StartsProgram, TooLarge
from pmbench.processes.highs import Highs

# Completes a program, so that no feasible plan is cut off or costs more than it scores. It
# should be tight at the plans that are given.
Formulate = Callable[[StartsProgram, list[Integers]], None]

_OPENING_ROUNDS = 5
_OPENING_SHARE = 0.1  # of the time
_CONTRADICTION = 1e-6


class StartsProof:
    """The best plan and the best bound so far, and the ways to improve them.

    Args:
        score: The model's.
        windows: Two columns: each job's first and last start.
        bound: One that is known beforehand.
        limits: What the proof may spend.

    Attributes:
        plan: The best one; while none is feasible, the nearest miss.
        value: Its objective; infinite while none is feasible.
    """

    def __init__(self, score: Score, windows: Integers, bound: float, limits: ProofLimits) -> None:
        self._score, self._windows, self.limits = score, windows, limits
        self._first_bound = self._bound = bound
        self._method, self._remark = "", ""
        self.plan, self.value, self._violation = windows[:, 0].copy(), math.inf, math.inf
        self.offer(self.plan)

    @property
    def is_closed(self) -> bool:
        """Whether the bound has met the value."""
        return self._closes(self._bound)

    def _closes(self, bound: float) -> bool:
        return bound >= self.value or self.value - bound <= TOLERANCE * abs(bound) < math.inf

    def offer(self, plan: Points) -> float:
        """Keep the `plan` if the model scores it best; return its value, infinite if infeasible."""
        objectives, constraints = self._score(plan[None])
        violation = float(np.maximum(constraints, 0).sum())
        value = math.inf if violation else float(objectives[0, 0])
        if (violation, value) < (self._violation, self.value):
            self.plan, self.value, self._violation = plan.copy(), value, violation
            self._report()
        return value

    def raise_bound(self, bound: float, method: str) -> None:
        """Take a new `bound`, which is proven by the `method`; infinite if nothing is feasible."""
        if bound > self._bound:
            self._bound, self._method = bound, method
            self._report()

    def _report(self) -> None:
        if self._bound > self.value + _CONTRADICTION * max(abs(self.value), abs(self._first_bound)):
            self._bound, self._method = self._first_bound, ""
            self._remark = " A plan beat a computed bound, which was dropped as a rounding fault."
        if self.limits.on_bounds and math.isfinite(bound := min(self._bound, self.value)):
            self.limits.on_bounds(self.value if self.value < math.inf else None, bound)

    def run(
        self, walk: Walk, formulate: Formulate, shortcut: Callable[[], None] | None = None
    ) -> Optimum:
        """Search until the proof is complete, the time is used up, or Ctrl-C is pressed.

        Args:
            walk: For the annealing.
            formulate: For HiGHS.
            shortcut: An exact method of the model's own, which is tried before HiGHS.
        """
        try:
            annealing = self._annealing(walk)
            opening_ends = (1 - _OPENING_SHARE) * self.limits.remaining()
            for rounds in annealing:
                if rounds >= _OPENING_ROUNDS or self.limits.remaining() < opening_ends:
                    break
            if shortcut and not self._is_over():
                shortcut()
            self._branch_and_bound(formulate, annealing)
            for _ in annealing:
                pass
        except KeyboardInterrupt:
            self.limits.interrupted.set()
        return self._optimum()

    def _is_over(self) -> bool:
        return self.is_closed or self.limits.expired() or self.limits.interrupted.is_set()

    def _annealing(self, walk: Walk) -> Iterator[int]:
        """Takes a slice of time at each step, and yields the number of rounds that have ended."""
        for rounds, plan in anneal(walk, self._score, self._windows, self.limits):
            self.offer(plan)
            if self._is_over():
                return
            if self.limits.progress and math.isfinite(seconds := self.limits.seconds or math.inf):
                self.limits.progress(int(self.limits.clock.seconds()), math.ceil(seconds), rounds)
            yield rounds

    def _branch_and_bound(self, formulate: Formulate, annealing: Iterator[int]) -> None:
        """A program's optimum may score more than it costs, or break a limit by a rounding. It is
        then ruled out, and the program is solved again, with the bound held to what it scored.
        """
        ruled_out: list[Integers] = []
        ceiling = math.inf
        while not self._is_over():
            try:
                program = StartsProgram(self._windows[:, 0], self._windows[:, 1], self.limits)
                formulate(program, [self.plan, *ruled_out])
                for plan in ruled_out:
                    program.rule_out(plan)
            except TooLarge:
                if not self.limits.expired():
                    self._remark = " The integer program would not fit into the memory."
                return
            optimum = self._solve(program, ceiling, annealing)
            if optimum is None:
                return
            ruled_out.append(optimum)
            ceiling = min(ceiling, self.offer(optimum))

    def _solve(
        self, program: StartsProgram, ceiling: float, annealing: Iterator[int]
    ) -> Integers | None:
        """The `program`'s optimum, if HiGHS finds it in time."""
        start = self.plan if self.value < ceiling else None
        with closing(Highs(program.finished(start))) as highs:
            for _ in annealing:
                while news := highs.news():
                    plan = None if news.solution is None else program.plan_of(news.solution)
                    if plan is not None:
                        self.offer(plan)
                    bound = min(program.offset + program.scale * news.bound, ceiling)
                    if news.ending or not self._closes(bound):  # a proof takes HiGHS's last word
                        self.raise_bound(bound, "branch and bound, with HiGHS")
                    if news.ending == "failed":
                        self._remark = " HiGHS stopped without an answer."
                    if news.ending:
                        return plan
        return None

    def _optimum(self) -> Optimum:
        value = self.value if self.value < math.inf else None
        method = f"by {self._method}" if self._method else "that of a relaxation"
        if self.is_closed and value is None:
            reason = f"No plan keeps to all limits: proven {method}."
            return Optimum("infeasible", reason=reason, solution=self.plan)
        if self.is_closed:
            reason = f"Proven {method}." if self._method else "It meets the bound of a relaxation."
            return Optimum("optimal", value, value, reason, self.plan)
        cause = "was interrupted" if self.limits.interrupted.is_set() else "reached its time limit"
        found = "" if value is not None else " with no feasible plan"
        reason = f"The search {cause}{found}; the bound is {method}.{self._remark}"
        return Optimum("bounded", value, self._bound, reason, self.plan)
