"""A stopwatch that stands still while numba compiles or loads compiled code."""

import time
from typing import Any

from numba.core import event


class _CompileWatch(event.Listener):
    def __init__(self) -> None:
        self.depth = 0
        self.wall = self.cpu = 0.0
        self._since = (0.0, 0.0)

    def on_start(self, event: Any) -> None:
        if self.depth == 0:
            self._since = time.perf_counter(), time.process_time()
        self.depth += 1

    def on_end(self, event: Any) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.wall += time.perf_counter() - self._since[0]
            self.cpu += time.process_time() - self._since[1]


_WATCH = _CompileWatch()
event.register("numba:compiler_lock", _WATCH)  # type: ignore[no-untyped-call]


def is_compiling() -> bool:
    return _WATCH.depth > 0


class Clock:
    def __init__(self) -> None:
        self._wall = time.perf_counter() - _WATCH.wall
        self._cpu = time.process_time() - _WATCH.cpu

    def seconds(self) -> float:
        return time.perf_counter() - _WATCH.wall - self._wall

    def cpu_seconds(self) -> float:
        return max(time.process_time() - _WATCH.cpu - self._cpu, 0.0)
