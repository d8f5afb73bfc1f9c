"""Dask distributed as a place to run trials."""

import logging
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from typing import Any

from pmbench import __version__
from pmbench.inputs.errors import InputError
from pmbench.runner.parcels import Parcel
from pmbench.runner.supervision import dismiss
from pmbench.solvers.versions import own_code_digest

_CONNECT_SECONDS = 10


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """A client of the scheduler at `address`."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install pmbench with its extra, as in pip install '.[cluster]'"
        ) from None
    for name in ("distributed", "distributed.client", "tornado.application"):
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
    """An executor on the `client`'s cluster for one `sweep`; `tell` hears if it has to wait."""

    # Nested, so that it travels by value to a worker without pmbench.
    def installed() -> tuple[str, str]:
        import pmbench
        from pmbench.solvers.versions import own_code_digest

        return pmbench.__version__, own_code_digest()

    answers = client.run(installed, on_error="return")
    for worker, answer in answers.items():
        if isinstance(answer, BaseException):
            raise InputError(
                f"the Dask worker {worker} cannot import this pmbench version ({answer}); "
                f"install {__version__}"
            )
        if tuple(answer) != (__version__, own_code_digest()):
            raise InputError(
                f"the Dask worker {worker} has another pmbench version ({answer[0]}, code "
                f"{answer[1][:8]}) than this machine ({__version__}, code "
                f"{own_code_digest()[:8]}); install the same pmbench, pymoo and DEAP"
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


def share(client: Any, parcel: Parcel) -> Any:
    """Send a `parcel` to the `client`'s cluster once, and return what stands for it in a task.

    It is a task's result, not scattered data, so that it outlives the workers that hold it.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(Parcel, parcel.key, parcel.pieces, key=f"parcel-{parcel.key}")
