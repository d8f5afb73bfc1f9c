"""The worker process: runs trials from standard input until that closes."""

import ctypes
import os
import pickle
import queue
import signal
import sys
import threading
import time
from typing import IO, Any, NoReturn

from pmbench.clock import is_compiling
from pmbench.core.execution import Outcome, describe_error, execute
from pmbench.core.run import Run
from pmbench.inputs.code import install_sources
from pmbench.runner.messages import Heartbeat, Trial, receive, send

IDLE_SECONDS = 300  # on a cluster, nobody dismisses the workers of a coordinator that was killed
_HEARTBEAT_SECONDS = 0.25
_PR_SET_PDEATHSIG = 1


class _Worker:
    def __init__(self, inbox: IO[bytes], outbox: IO[bytes]) -> None:
        self._inbox, self._outbox = inbox, outbox
        self._trials: queue.SimpleQueue[Trial] = queue.SimpleQueue()
        self._sending = threading.Lock()
        self._busy = False
        self._run: Run | None = None
        self._loaded: tuple[str, Any] = ("", None)

    def serve(self) -> NoReturn:
        threading.Thread(target=self._listen, daemon=True).start()
        threading.Thread(target=self._beat, daemon=True).start()
        while True:
            try:
                trial = self._trials.get(timeout=IDLE_SECONDS)
            except queue.Empty:
                _leave()
            self._run, self._busy = None, True
            outcome = self._attempt(trial)
            sys.stdout.flush()
            with self._sending:
                self._busy = False
                send(self._outbox, outcome)

    def _attempt(self, trial: Trial) -> Outcome:
        try:
            if self._loaded[0] != trial.cell:
                sys.path += [folder for folder in trial.search_path if folder not in sys.path]
                install_sources(trial.sources)
                self._loaded = trial.cell, pickle.loads(trial.payload)
            problem, solver = self._loaded[1]
            return execute(problem, solver, trial.budget, trial.seed, trial.time_limit, self._watch)
        except Exception as error:
            return Outcome("failed", "error", 0, 0.0, error=describe_error(error))

    def _watch(self, run: Run) -> None:
        with (
            self._sending
        ):  # said at once: a solver that holds the interpreter lock would silence `_beat`
            self._run = run
            send(self._outbox, Heartbeat(0, False))

    def _listen(self) -> None:
        while (trial := receive(self._inbox)) is not None:
            self._trials.put(trial)
        _leave()

    def _beat(self) -> None:
        while True:
            time.sleep(_HEARTBEAT_SECONDS)
            with self._sending:
                run = self._run
                if self._busy:
                    send(self._outbox, Heartbeat(run.evaluations if run else None, is_compiling()))


def _leave() -> NoReturn:
    if sys.platform != "win32":
        os.killpg(0, signal.SIGKILL)  # with whatever a solver has started
    os._exit(0)


def main() -> NoReturn:
    if (
        sys.platform == "linux"
    ):  # native code that holds the interpreter lock would keep `_listen` from acting
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    # The pipes move to private descriptors, so that a solver's print or input cannot touch them.
    inbox, outbox = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    _Worker(inbox, outbox).serve()
