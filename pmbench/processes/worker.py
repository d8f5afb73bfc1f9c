"""The worker process: does the jobs on its standard input, until that closes."""

import ctypes
import os
import pickle
import queue
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from typing import IO, NoReturn

from pmbench.processes.pipes import IDLE_SECONDS, Finished, Heartbeat, receive, send

_HEARTBEAT_SECONDS = 0.25
_PR_SET_PDEATHSIG = 1


class _Worker:
    def __init__(self, inbox: IO[bytes], outbox: IO[bytes]) -> None:
        self._inbox, self._outbox = inbox, outbox
        self._jobs: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._sending = threading.Lock()
        self._pulse: Callable[[], Heartbeat] | None = None

    def serve(self) -> NoReturn:
        threading.Thread(target=self._listen, daemon=True).start()
        threading.Thread(target=self._beat, daemon=True).start()
        while True:
            try:
                job = self._jobs.get(timeout=IDLE_SECONDS)
            except queue.Empty:
                _leave()
            try:
                function, arguments = pickle.loads(job)
                finished = Finished(function(*arguments))
            except Exception as error:
                frames = "".join(traceback.format_tb(error.__traceback__))
                finished = Finished(error=f"{type(error).__name__}: {error}\n{frames}".strip())
            sys.stdout.flush()
            with self._sending:
                self._pulse = None
                send(self._outbox, finished)

    def watch(self, pulse: Callable[[], Heartbeat]) -> None:
        with self._sending:  # said at once: a job that holds the interpreter lock silences `_beat`
            self._pulse = pulse
            send(self._outbox, pulse())

    def _listen(self) -> None:
        while (job := receive(self._inbox)) is not None:
            self._jobs.put(job)
        _leave()

    def _beat(self) -> None:
        while True:
            time.sleep(_HEARTBEAT_SECONDS)
            with self._sending:
                if self._pulse:
                    send(self._outbox, self._pulse())


_SERVING: list[_Worker] = []


def watch(pulse: Callable[[], Heartbeat]) -> None:
    """Until the current job ends, tell the pool now and then what `pulse` returns."""
    for worker in _SERVING:
        worker.watch(pulse)


def _leave() -> NoReturn:
    if sys.platform != "win32":
        os.killpg(0, signal.SIGKILL)  # with whatever a job has started
    os._exit(0)


def main() -> NoReturn:
    """A worker's whole life."""
    if sys.platform == "linux":  # native code that holds the interpreter lock silences `_listen`
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    # The pipes move to private descriptors, so that a job's print or input cannot touch them.
    inbox, outbox = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    _SERVING.append(_Worker(inbox, outbox))
    _SERVING[0].serve()
