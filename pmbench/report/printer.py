"""Saves many figures on all cores: rendering takes most of a report's time.

Helpers are plain subprocesses, so nothing depends on multiprocessing's start method or on `__main__`.
"""

import gc
import io
import pickle
import sys
import threading
from collections import deque
from contextlib import suppress
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen
from typing import IO, NamedTuple

import cloudpickle
from matplotlib.figure import Figure
from PIL import Image

from pmbench.display.style import house_style, save_figure
from pmbench.results.provenance import usable_cores

_FIGURES_A_HELPER = 3  # fewer are saved sooner than a helper starts
_MOST_HELPERS = 7
_BOOTSTRAP = (
    "import sys; sys.path.append(sys.argv[1]); from pmbench.report.printer import serve; serve()"
)


Job = tuple[Path, bytes]  # the PNG's path, and the pickled figure


class Thumbnail(NamedTuple):
    """A PNG of 256 colours, which has a third of the bytes."""

    content: bytes
    width: int


class Printer:
    def __init__(self) -> None:
        self.thumbnails: dict[Path, Thumbnail] = {}
        self._waiting: deque[Job] = deque()
        self._helpers: list[threading.Thread] = []

    def submit(self, figure: Figure, png: Path) -> None:
        """Save as PNG and PDF, and keep a small copy in `thumbnails`."""
        self._waiting.append((png, cloudpickle.dumps(figure)))
        busy = sum(helper.is_alive() for helper in self._helpers)
        if len(self._waiting) > _FIGURES_A_HELPER * (busy + 1) and busy < min(
            usable_cores() - 1, _MOST_HELPERS
        ):
            self._helpers.append(threading.Thread(target=self._feed_helper, daemon=True))
            self._helpers[-1].start()

    def finish(self) -> None:
        """Join in, until every figure is saved. What a helper failed at is tried here, where the error can show."""
        self._save_waiting()
        for helper in self._helpers:
            helper.join()
        self._save_waiting()

    def _take(self) -> Job | None:
        with suppress(IndexError):
            return self._waiting.popleft()
        return None

    def _save_waiting(self) -> None:
        while job := self._take():
            self.thumbnails[job[0]] = _save(*job)

    def _feed_helper(self) -> None:
        job = None
        with suppress(OSError, EOFError, pickle.UnpicklingError), _start_helper() as helper:
            assert helper.stdin and helper.stdout
            pickle.load(
                helper.stdout
            )  # a job taken before it is ready might have been done sooner here
            while job := self._take():
                _send(job, helper.stdin)
                self.thumbnails[job[0]] = pickle.load(helper.stdout)
        if job:
            self._waiting.append(job)


def _start_helper() -> Popen[bytes]:
    command = [sys.executable, "-P", "-c", _BOOTSTRAP, str(Path(__file__).resolve().parents[2])]
    return Popen(command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL)


def _send(message: object, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def _save(png: Path, figure: bytes) -> Thumbnail:
    with house_style():
        save_figure(pickle.loads(figure), png, png.with_suffix(".pdf"))
    small = io.BytesIO()
    with Image.open(png) as image:
        image.convert("RGB").quantize(method=Image.Quantize.FASTOCTREE).save(small, "png")
        return Thumbnail(small.getvalue(), image.width)


def serve() -> None:
    """A helper's life, until its input ends."""
    gc.set_threshold(100_000)  # figures are many small objects
    _send("ready", sys.stdout.buffer)
    with suppress(EOFError):
        while True:
            _send(_save(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
