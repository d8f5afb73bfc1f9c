"""Timing, and tables that say whether a target is met."""

import io
import operator
import subprocess
import tarfile
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import psutil

from pmbench.display.numbers import number

ROOT = Path(__file__).resolve().parents[1]
_RELEASE = "d2bab99"  # the commit of 1.0.0
_RELATIONS = {"≥": operator.ge, "≤": operator.le}


@contextmanager
def unpacked_release(commit=_RELEASE):
    """A temporary folder with a release, which Python takes if it is started there."""
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        yield Path(folder)


def timed(function, *arguments, **keywords):
    began = time.perf_counter()
    result = function(*arguments, **keywords)
    return time.perf_counter() - began, result


def least_time(function, repeats=7):
    """The least of several timings: noise only ever adds."""
    return min(timed(function)[0] for _ in range(repeats))


def watched(command):
    """Seconds, the process's peak megabytes, and the largest peak among its children."""
    began, own, child = time.perf_counter(), 0, 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        try:
            own = max(own, process.memory_info().rss)
            child = max([child, *(each.memory_info().rss for each in process.children())])
        except psutil.NoSuchProcess:
            pass
        time.sleep(0.05)
    if process.returncode:
        raise RuntimeError(f"{command} ended with status {process.returncode}")
    return time.perf_counter() - began, own / 1e6, child / 1e6


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*names):
    print()
    row(*names or ("Measure", "Measured", "Target", "Met"))
    row(*["---"] * (len(names) or 4))


def target(name, measured, relation, wanted, digits=3):
    met = _RELATIONS[relation](measured, wanted)
    row(name, number(measured, digits), f"{relation} {wanted:g}", "yes" if met else "**missed**")
