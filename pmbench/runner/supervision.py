"""Hands each trial to a watched worker process, on this machine or on a Dask worker."""

import platform
import tempfile
import threading
from dataclasses import replace
from pathlib import Path

from pmbench import __version__
from pmbench.core.execution import Outcome
from pmbench.processes.pool import JobFailed, Pool
from pmbench.runner.parcels import Parcel, SpooledParcel
from pmbench.runner.trials import Report, Trial, make_run
from pmbench.solvers.versions import own_code_digest


class _Site:
    """One sweep's workers in this process, and the files of its large parcels."""

    def __init__(self) -> None:
        self.pool = Pool()
        self._lock = threading.Lock()
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        self._spooled: dict[str, SpooledParcel] = {}

    def deliverable(self, parcel: Parcel) -> Parcel | SpooledParcel:
        if not parcel.is_large:
            return parcel
        with self._lock:
            if self._folder is None:
                self._folder = tempfile.TemporaryDirectory("-pmbench", ignore_cleanup_errors=True)
            if parcel.key not in self._spooled:
                self._spooled[parcel.key] = parcel.spool(Path(self._folder.name))
            return self._spooled[parcel.key]

    def close(self) -> None:
        self.pool.close()
        with self._lock:
            if self._folder is not None:
                self._folder.cleanup()


_LOCK = threading.Lock()
_SITES: dict[str, _Site] = {}


def _site(sweep: str) -> _Site:
    with _LOCK:
        if sweep not in _SITES:
            _SITES[sweep] = _Site()
        return _SITES[sweep]


def run_trial(trial: Trial, problem: Parcel, solver: Parcel) -> Report:
    """Make the `trial`'s run of this `solver` on this `problem`, whatever becomes of its worker."""
    host = platform.node()
    if trial.code != own_code_digest():
        raise ImportError(f"the worker on {host} has other code (pmbench {__version__})")
    site = _site(trial.sweep)
    parcels = site.deliverable(problem), site.deliverable(solver)
    try:
        return replace(
            site.pool.call(make_run, trial, *parcels, patience=trial.patience), host=host
        )
    except JobFailed as failure:
        timing = failure.steps, failure.seconds
        if failure.cause != "watchdog":
            return Report(Outcome("failed", failure.cause, *timing, error=str(failure)), host)
        cause = f"no evaluation for {trial.patience:g} seconds, so the watchdog ended it"
        return Report(Outcome("hung", "watchdog", *timing, error=cause), host)


def dismiss(sweep: str) -> None:
    """End all of a `sweep`'s workers, busy or not. A trial that comes later finds it closed."""
    _site(sweep).close()
