"""Runs each trial in a watched child process, on this machine or on a Dask worker.

The children are plain subprocesses. So a crash or a hang spoils one run only, DEAP's global generator
is never shared between threads, and nothing depends on multiprocessing's start method or on `__main__`.
"""

import os
import platform
import queue
import signal
import subprocess
import sys
import threading
import time
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any

from pmbench import __version__
from pmbench.core.execution import Outcome
from pmbench.inputs.errors import InputError
from pmbench.runner.messages import Trial, receive, send
from pmbench.runner.worker import IDLE_SECONDS
from pmbench.solvers.registry import own_code_digest

_LOADING_SECONDS = 600
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_BOOTSTRAP = (
    "import sys; sys.path.append(sys.argv[1]); from pmbench.runner.worker import main; main()"
)


class _Child:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            # -P: a user's random.py in the working folder must not stand in for Python's.
            [sys.executable, "-P", "-c", _BOOTSTRAP, str(Path(__file__).resolve().parents[2])],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_ONE_THREAD | {"PYTHONHASHSEED": "0"} | dict(os.environ),
            start_new_session=True,  # Ctrl-C is for the coordinator
        )
        self._messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._last_used = time.monotonic()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as pipe:
            while (message := receive(pipe)) is not None:
                self._messages.put(message)
        self._messages.put(None)

    @property
    def usable(self) -> bool:
        return (
            self._process.poll() is None and time.monotonic() - self._last_used < IDLE_SECONDS / 2
        )

    def run(self, trial: Trial) -> Outcome:
        assert self._process.stdin
        with suppress(OSError, ValueError):  # it is dead already, which the loop below reports
            send(self._process.stdin, trial)
        began = progressed = time.monotonic()
        evaluations = None
        while True:
            try:
                message = self._messages.get(timeout=0.5)
            except queue.Empty:
                message = None if self._process.poll() is not None else ()
            now = self._last_used = time.monotonic()
            if isinstance(message, Outcome):
                return message
            if message is None:
                self.kill()
                cause = f"the worker process died ({_exit_cause(self._process.returncode)})"
                return Outcome("failed", "crash", evaluations or 0, now - began, error=cause)
            if message and (message.compiling or message.evaluations != evaluations):
                evaluations, progressed = message.evaluations, now
            is_loading = evaluations is None
            if now - progressed > (
                max(_LOADING_SECONDS, trial.patience) if is_loading else trial.patience
            ):
                self.kill()
                cause = f"no evaluation for {trial.patience:g} seconds, so the watchdog ended it"
                return Outcome("hung", "watchdog", evaluations or 0, now - began, error=cause)

    def kill(self) -> None:
        with suppress(OSError):
            if sys.platform == "win32":
                self._process.kill()
            else:
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        with suppress(OSError):
            assert self._process.stdin
            self._process.stdin.close()


def _exit_cause(code: int) -> str:
    return f"signal {-code}: {signal.strsignal(-code)}" if code < 0 else f"exit status {code}"


_LOCK = threading.Lock()
_CHILDREN: dict[str, set[_Child]] = defaultdict(set)
_IDLE: dict[str, list[_Child]] = defaultdict(list)
_DISMISSED: set[str] = set()


def run_trial(trial: Trial) -> tuple[Outcome, str]:
    """The outcome, and the host's name."""
    if trial.code != own_code_digest():
        raise InputError(
            f"the worker on {platform.node()} has other code (pmbench {__version__}) than this machine"
        )
    child = _hire(trial.sweep)
    outcome = child.run(trial)
    with _LOCK:
        if trial.sweep not in _DISMISSED:
            _IDLE[trial.sweep].append(child)
    return outcome, platform.node()


def _hire(sweep: str) -> _Child:
    with _LOCK:
        if sweep in _DISMISSED:
            raise InterruptedError("the sweep has ended")
        while _IDLE[sweep]:
            child = _IDLE[sweep].pop()
            if child.usable:
                return child
            child.kill()
            _CHILDREN[sweep].discard(child)
        child = _Child()
        _CHILDREN[sweep].add(child)
        return child


def dismiss(sweep: str) -> None:
    """End all of a sweep's child processes, busy or not."""
    with _LOCK:
        _DISMISSED.add(sweep)
        _IDLE.pop(sweep, None)
        children = _CHILDREN.pop(sweep, set())
    for child in children:
        child.kill()
