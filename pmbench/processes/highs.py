"""HiGHS in a process of its own.

HiGHS looks at its clock only now and then, and not at all in parts of its presolve. A process
can be ended at any moment, and the bounds and solutions that it has sent remain.
"""

import math
import os
import pickle
import queue
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Literal, NoReturn

import numpy as np

from pmbench.arrays import Flags, Floats, Points
from pmbench.processes.pipes import receive, send

_BOOTSTRAP = (
    "import sys; sys.path.append(sys.argv[1]); from pmbench.processes.highs import main; main()"
)
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 0.0,  # the default stops 0.01% short of a proof
    "mip_abs_gap": 0.0,
}


@dataclass(frozen=True)
class Program:
    """Minimise `costs` · x, with the columns x and the rows A x within their bounds.

    Args:
        costs: Each column's.
        column_bounds: Two rows: the lower and the upper ones.
        is_whole: Whether each column is an integer.
        row_bounds: As `column_bounds`.
        matrix: A, row by row: the offsets, the columns and the values.
        start: A good value for each of the first columns; perhaps for none.
    """

    costs: Floats
    column_bounds: Floats
    is_whole: Flags
    row_bounds: Floats
    matrix: tuple[Points, Points, Floats]
    start: Floats


@dataclass(frozen=True)
class News:
    """A message from HiGHS.

    Args:
        bound: No solution costs less. It is infinite if there is none.
        solution: A better one than before.
        ending: How the search has ended, if it has.
    """

    bound: float = -math.inf
    solution: Floats | None = None
    ending: Literal["solved", "failed"] | None = None


class Highs:
    """Starts to solve the `program` when it is made. Always `close` it."""

    def __init__(self, program: Program) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _BOOTSTRAP, str(Path(__file__).resolve().parents[2])],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # Ctrl-C is for the caller
        )
        self._news: queue.SimpleQueue[News] = queue.SimpleQueue()
        self._talker = threading.Thread(target=self._talk, args=[program], daemon=True)
        self._talker.start()

    def _talk(self, program: Program) -> None:
        assert self._process.stdin and self._process.stdout
        with suppress(OSError), self._process.stdout as answers, self._process.stdin as orders:
            send(orders, program)
            while (message := receive(answers)) is not None:
                self._news.put(pickle.loads(message))
        self._news.put(News(ending="failed"))

    def news(self) -> News | None:
        """The next message, if one has come."""
        return None if self._news.empty() else self._news.get()

    def close(self) -> None:
        """End the process."""
        self._process.kill()
        self._process.wait()
        self._talker.join()


def _solve(program: Program, outbox: IO[bytes]) -> News:
    import highspy

    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in _OPTIONS.items():
        highs.setOptionValue(name, value)
    count, (offsets, columns, values) = len(program.costs), program.matrix
    whole = np.flatnonzero(program.is_whole)
    statuses = [
        highs.addVars(count, *program.column_bounds),
        highs.changeColsCost(count, np.arange(count), program.costs),
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8)),
        highs.addRows(len(offsets) - 1, *program.row_bounds, len(values), offsets, columns, values),
    ]
    if highspy.HighsStatus.kError in statuses:
        return News(ending="failed")
    if len(program.start):
        _set_start(highs, program)
    told = -math.inf

    def tell_bound(event: Any) -> None:
        nonlocal told
        if told < event.data_out.mip_dual_bound < math.inf:
            told = event.data_out.mip_dual_bound
            send(outbox, News(told))

    highs.cbMipInterrupt += tell_bound
    highs.cbMipImprovingSolution += lambda event: send(
        outbox, News(solution=np.array(event.data_out.mip_solution))
    )
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return News(math.inf, ending="solved")
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return News(ending="failed")
    return News(highs.getInfo().mip_dual_bound, np.array(highs.getSolution().col_value), "solved")


def _set_start(highs: Any, program: Program) -> None:
    """Complete the start before anyone listens.

    Given a partial one, HiGHS would complete it by a search of its own, and pass that search's
    bounds to the callbacks as if they held for the whole program.
    """
    count = len(program.start)
    highs.changeColsBounds(count, np.arange(count), program.start, program.start)
    highs.run()
    solution, is_complete = highs.getSolution(), highs.getModelStatus().name == "kOptimal"
    highs.changeColsBounds(count, np.arange(count), *program.column_bounds[:, :count])
    highs.clearSolver()
    if is_complete:
        highs.setSolution(solution)


def _leave_with_caller() -> None:
    os.read(0, 1)
    os._exit(0)


def main() -> NoReturn:
    """The process's whole life."""
    outbox = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that nothing that HiGHS prints can touch the pipe
    if (message := receive(sys.stdin.buffer)) is not None:
        threading.Thread(target=_leave_with_caller, daemon=True).start()
        with suppress(MemoryError, BrokenPipeError):
            send(outbox, _solve(pickle.loads(message), outbox))
    os._exit(0)
