"""A stopwatch that stands still while numba compiles or loads compiled code."""

import time
from typing import Any

from numba.core import event


class _CompileWatch(event.Listener):
    """Adds up the time under numba's compiler lock, whichever thread holds it."""

    def __init__(self) -> None:
        self._holders: list[None] = []  # a list, since its methods are atomic between threads
        # The wall and CPU seconds skipped so far, and the readings at which the clocks stand.
        self._state: tuple[float, float, tuple[float, float] | None] = (0.0, 0.0, None)

    def on_start(self, event: Any) -> None:
        self._holders.append(None)
        wall, cpu, stopped_at = self._state
        if stopped_at is None:
            self._state = wall, cpu, self.now()

    def on_end(self, event: Any) -> None:
        self._holders.pop()
        stopped_at = self._state[2]
        if stopped_at is not None and not self._holders:
            wall, cpu = stopped_at
            self._state = time.perf_counter() - wall, time.process_time() - cpu, None

    def is_compiling(self) -> bool:
        return self._state[2] is not None

    def wall(self) -> float:
        skipped, _, stopped_at = self._state
        return time.perf_counter() - skipped if stopped_at is None else stopped_at[0]

    def now(self) -> tuple[float, float]:
        _, skipped, stopped_at = self._state
        return stopped_at or (self.wall(), time.process_time() - skipped)


_WATCH = _CompileWatch()
event.register("numba:compiler_lock", _WATCH)  # type: ignore[no-untyped-call]

is_compiling = _WATCH.is_compiling


class Clock:
    """Starts when it is made."""

    def __init__(self) -> None:
        self._wall, self._cpu = _WATCH.now()

    def seconds(self) -> float:
        """Wall time since the start, without compilation."""
        return _WATCH.wall() - self._wall

    def cpu_seconds(self) -> float:
        """This process's CPU time since the start, without compilation."""
        return max(_WATCH.now()[1] - self._cpu, 0.0)
