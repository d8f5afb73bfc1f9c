"""Pickling for users' objects, which may hold things that live in one process only."""

import io
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing.pool import Pool, ThreadPool
from pickle import PickleBuffer
from typing import Any

import cloudpickle

_LOCKS = {type(threading.Lock()): threading.Lock, type(threading.RLock()): threading.RLock}


def stand_in(value: object) -> tuple[Callable[..., Any], tuple[Any, ...]] | None:
    """How a worker makes its own pool or lock in place of `value`, if that is one.

    Pools become threads: the sweep already gives each core a process.
    """
    if isinstance(value, Pool):
        return ThreadPool, (getattr(value, "_processes", 1),)
    if isinstance(value, ThreadPoolExecutor | ProcessPoolExecutor):
        return ThreadPoolExecutor, (getattr(value, "_max_workers", 1),)
    if type(value) in _LOCKS:
        return _new_lock, (type(value).__name__,)
    if type(value).__module__.startswith("pymoo.parallelization"):  # they pickle without their pool
        from pymoo.core.problem import LoopedElementwiseEvaluation

        return LoopedElementwiseEvaluation, ()
    return None


def _new_lock(name: str) -> Any:
    return next(make() for kind, make in _LOCKS.items() if kind.__name__ == name)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: object) -> Any:
        if type(value).__module__ == "deap.creator" and isinstance(value, type):
            return NotImplemented  # DEAP has its own way, which also serves a replaced class
        return stand_in(value) or super().reducer_override(value)


def dumps(value: object, keeps_inside: Callable[[PickleBuffer], bool] | None = None) -> bytes:
    """Pickle `value` for a worker. An array for which `keeps_inside` is false is left out."""
    content = io.BytesIO()
    _Pickler(content, protocol=5, buffer_callback=keeps_inside).dump(value)
    return content.getvalue()
