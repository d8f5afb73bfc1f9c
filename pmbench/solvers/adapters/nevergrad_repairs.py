"""What nevergrad needs to run on today's NumPy, to repeat from its seed, and to end."""

import math
import queue
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from unittest.mock import patch

import cma
import numpy as np
from nevergrad.optimization import base, metamodel, optimizerlib, recaster

_SECONDS_TO_STOP_A_THREAD = 5.0
_FMIN = cma.fmin


@contextmanager
def repaired() -> Iterator[None]:
    """Mend nevergrad for the length of one search. No optimiser's method changes."""
    earlier = set(threading.enumerate())
    with (
        _settings_restored(),
        patch.object(metamodel, "float", _only_number, create=True),
        patch.object(recaster, "_MessagingThread", _ThreadInStep),
        patch.object(cma, "fmin", _seeded_fmin),
    ):
        try:
            yield
        except RuntimeError as error:  # its first line says only that a thread failed
            raise (error.__cause__ or error) from None
        finally:  # a thread that waits for its next loss would keep Python from ending
            for thread in set(threading.enumerate()) - earlier:
                if isinstance(thread, _ThreadInStep):
                    thread.stop()
                    thread.join(_SECONDS_TO_STOP_A_THREAD)


@contextmanager
def _settings_restored() -> Iterator[None]:
    """Some optimisers write to their family's shared settings, which later runs would inherit."""
    shared = [*base.registry.values(), *vars(optimizerlib).values()]
    saved = [
        (each, dict(vars(each))) for each in shared if isinstance(each, base.ConfiguredOptimizer)
    ]
    try:
        yield
    finally:
        for family, settings in saved:
            vars(family).update(settings)


def _only_number(number: Any) -> float:
    """The surrogate model calls `float` on arrays of one number, which NumPy 2.4 refuses."""
    return float(np.asarray(number).item())


def _seeded_fmin(*arguments: Any, options: dict[str, Any], **keywords: Any) -> Any:
    """Left to itself, `cma.fmin` seeds NumPy's global generator from the clock."""
    return _FMIN(*arguments, options={"seed": math.nan} | options, **keywords)


class _Losses(queue.Queue[Any]):
    """Whoever puts a loss here waits until its taker needs the next, or has ended."""

    def __init__(self) -> None:
        super().__init__()
        self.taker_rests = threading.Event()
        self.taker_has_ended = False

    def get(self, block: bool = True, timeout: float | None = None) -> Any:
        self.taker_rests.set()
        return super().get(block, timeout)

    def put(self, item: Any, block: bool = True, timeout: float | None = None) -> None:
        if item is None or self.taker_has_ended:  # None asks the thread to stop
            super().put(item)
            return
        self.taker_rests.clear()
        super().put(item)
        self.taker_rests.wait()


class _Points(queue.Queue[Any]):
    """The thread rests whenever a point is taken, so waiting for one would be for ever."""

    def get(self, block: bool = True, timeout: float | None = None) -> Any:
        if self.empty():
            raise RuntimeError(
                "nevergrad asks a local search for a point before telling it the last"
            )
        return super().get()


class _ThreadInStep(recaster._MessagingThread):  # type: ignore[misc]
    """Runs an optimiser that has no ask and tell, but only while its caller waits.

    Side by side, the two would draw from NumPy's global generator in an order that varies.
    """

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.messages_tell, self.messages_ask = _Losses(), _Points()

    def start(self) -> None:
        super().start()
        self.messages_tell.taker_rests.wait()

    def run(self) -> None:
        try:
            super().run()
        finally:
            self.messages_tell.taker_has_ended = True
            self.messages_tell.taker_rests.set()

    def is_alive(self) -> bool:
        if self.messages_tell.taker_has_ended:
            self.join()
        return bool(super().is_alive())
