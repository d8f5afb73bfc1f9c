"""Dask distributed as a place to run trials."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from typing import Any

from pmbench import __version__
from pmbench.inputs.errors import InputError
from pmbench.runner.supervision import dismiss
from pmbench.solvers.registry import own_code_digest

_CONNECT_SECONDS = 10


@contextmanager
def connect(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install pmbench with its extra, as in pip install '.[cluster]'"
        ) from None
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)  # we word its failures ourselves
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`, "
            "and give its address as tcp://HOST:PORT"
        ) from None
    with client:
        yield client


@contextmanager
def cluster_executor(client: Any, sweep: str, tell: Callable[[str], None]) -> Iterator[Executor]:
    def installed() -> tuple[
        str, str
    ]:  # nested, so that it travels by value to a worker without pmbench
        import pmbench
        from pmbench.solvers.registry import own_code_digest

        return pmbench.__version__, own_code_digest()

    answers = client.run(installed, on_error="return")
    for worker, answer in answers.items():
        if isinstance(answer, BaseException):
            raise InputError(
                f"the Dask worker {worker} cannot import this pmbench version ({answer}); install {__version__}"
            )
        if tuple(answer) != (__version__, own_code_digest()):
            raise InputError(
                f"the Dask worker {worker} has another pmbench version ({answer[0]}, code {answer[1][:8]}) than this "
                f"machine ({__version__}, code {own_code_digest()[:8]}); install the same pmbench, pymoo and DEAP"
            )
    if not answers:
        tell("The scheduler has no workers yet; waiting for one.")
    executor = client.get_executor(pure=False)
    try:
        yield executor
    finally:
        with suppress(Exception):  # the scheduler may be gone
            executor.shutdown(wait=False)
            client.run(dismiss, sweep, on_error="return")
