"""Starts worker processes as they are needed, and watches each job."""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal, TypeVar

from pmbench.processes.pipes import IDLE_SECONDS, Finished, Heartbeat, receive, send

Result = TypeVar("Result")

_LOADING_SECONDS = 600
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_BOOTSTRAP = (
    "import sys; sys.path.append(sys.argv[1]); from pmbench.processes.worker import main; main()"
)


def usable_cores() -> int:
    """The cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class JobFailed(Exception):
    """A job that gave no result.

    Args:
        cause: Whether it raised an `error`, its process had a `crash`, or the `watchdog` ended it.
        message: What happened.
        steps: How far it had come.
        seconds: How long it had run.
    """

    def __init__(
        self, cause: Literal["error", "crash", "watchdog"], message: str, steps: int, seconds: float
    ) -> None:
        super().__init__(message)
        self.cause, self.steps, self.seconds = cause, steps, seconds


class Pool:
    """Gives each thread that calls it a worker process, and keeps idle ones for the next job."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._children: set[_Child] = set()
        self._idle: list[_Child] = []
        self._is_closed = False

    def call(
        self, function: Callable[..., Result], *arguments: Any, patience: float = _LOADING_SECONDS
    ) -> Result:
        """The result of an importable `function` on these `arguments`, computed in a worker.

        Raises:
            JobFailed: Also if the job reports no further step for `patience` seconds.
        """
        child = self._hire()
        try:
            result: Result = child.call(function, arguments, patience)
            return result
        finally:
            with self._lock:
                self._idle.append(child)

    def _hire(self) -> "_Child":
        with self._lock:
            if self._is_closed:
                raise InterruptedError("the work has ended")
            while self._idle:
                child = self._idle.pop()
                if child.is_usable():
                    return child
                child.kill()
                self._children.discard(child)
            child = _Child()
            self._children.add(child)
            return child

    def close(self) -> None:
        """End all workers, busy or not."""
        with self._lock:
            self._is_closed = True
            children, self._children = self._children, set()
        for child in children:
            child.kill()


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
        self._messages: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._last_used = time.monotonic()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as pipe:
            while (message := receive(pipe)) is not None:
                self._messages.put(message)
        self._messages.put(None)

    def is_usable(self) -> bool:
        is_fresh = time.monotonic() - self._last_used < IDLE_SECONDS / 2
        return is_fresh and self._process.poll() is None

    def _next_message(self, steps: int | None) -> Finished | Heartbeat | None:
        """None if the process is gone; after a silence, a heartbeat without news."""
        try:
            content = self._messages.get(timeout=0.5)
        except queue.Empty:
            return Heartbeat(steps) if self._process.poll() is None else None
        return None if content is None else pickle.loads(content)

    def call(
        self, function: Callable[..., Any], arguments: tuple[Any, ...], patience: float
    ) -> Any:
        assert self._process.stdin
        with suppress(OSError, ValueError):  # it is dead already, which the loop below reports
            send(self._process.stdin, (function, arguments))
        began = progressed = time.monotonic()
        steps = None
        while True:
            message = self._next_message(steps)
            now = self._last_used = time.monotonic()
            if isinstance(message, Finished):
                if message.error is not None:
                    raise JobFailed("error", message.error, steps or 0, now - began)
                return message.result
            if message is None:
                self.kill()
                cause = f"the worker process died ({_exit_cause(self._process.returncode)})"
                raise JobFailed("crash", cause, steps or 0, now - began)
            if message.is_excused or message.steps != steps:
                steps, progressed = message.steps, now
            if now - progressed > (max(_LOADING_SECONDS, patience) if steps is None else patience):
                self.kill()
                raise JobFailed(
                    "watchdog", f"no progress for {patience:g} s", steps or 0, now - began
                )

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
