"""Saves many figures on all cores: rendering takes most of a report's time."""

import gc
import io
import pickle
import threading
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure
from PIL import Image

from pmbench.display.style import house_style, save_figure
from pmbench.inputs.errors import writing
from pmbench.processes.pool import JobFailed, Pool, usable_cores
from pmbench.report.sketch import NotSketchable, sketch_of
from pmbench.report.sketch_files import pdf_of, picture_of, png_of

_FIGURES_A_WORKER = 3  # fewer are saved sooner than a worker starts
_MOST_WORKERS = 7

Job = tuple[Path, bytes]  # the PNG's path, and the pickled figure


class Thumbnail(NamedTuple):
    """A PNG of 256 colours, which has a third of the bytes."""

    content: bytes
    width: int


class Printer:
    """Saves figures in the background, and keeps a small copy of each in `thumbnails`."""

    def __init__(self) -> None:
        self.thumbnails: dict[Path, Thumbnail] = {}
        self._waiting: deque[Job] = deque()
        self._feeders: list[threading.Thread] = []

    def expect(self, figures: int) -> None:
        """Start the workers that so many `figures` are worth."""
        busy = sum(feeder.is_alive() for feeder in self._feeders)
        worthwhile = min((figures - 1) // _FIGURES_A_WORKER, usable_cores() - 1, _MOST_WORKERS)
        for _ in range(worthwhile - busy):
            self._feeders.append(threading.Thread(target=self._feed_worker, daemon=True))
            self._feeders[-1].start()

    def submit(self, figure: Figure, png: Path) -> None:
        """Save the `figure` at the path `png`, and as a PDF beside it."""
        try:
            self._waiting.append((png, pickle.dumps(figure)))
        except (pickle.PicklingError, AttributeError, TypeError):
            # It holds a local function or, from Python 3.14, an axis of names. So it stays here.
            self.thumbnails[png] = _save(png, figure)
        self.expect(len(self._waiting))

    def finish(self) -> None:
        """Join in until all are saved. What a worker failed at is tried here, to show the error."""
        self._save_waiting()
        for feeder in self._feeders:
            feeder.join()
        self._save_waiting()

    def _take(self, most: int) -> list[Job]:
        jobs = []
        with suppress(IndexError):
            for _ in range(most):
                jobs.append(self._waiting.popleft())
        return jobs

    def _save_waiting(self) -> None:
        while jobs := self._take(1):
            self.thumbnails.update(_save_all(jobs))

    def _feed_worker(self) -> None:
        jobs: list[Job] = []
        pool = Pool()
        with suppress(OSError, JobFailed):
            pool.call(_get_ready)  # a job taken before that might have been done sooner here
            # Several at once, since a worker idles while this thread waits for its turn.
            while jobs := self._take(1 + len(self._waiting) // (4 * len(self._feeders))):
                self.thumbnails.update(pool.call(_save_all, jobs))
        pool.close()
        self._waiting.extend(jobs)


def _get_ready() -> None:
    gc.set_threshold(100_000)  # figures are many small objects


def _save_all(jobs: list[Job]) -> dict[Path, Thumbnail]:
    return {png: _save(png, pickle.loads(pickled)) for png, pickled in jobs}


def _save(png: Path, figure: Figure) -> Thumbnail:
    pdf = png.with_suffix(".pdf")
    with house_style():
        try:
            sketch = sketch_of(figure)
        except NotSketchable:
            save_figure(figure, png, pdf)
            with Image.open(png) as saved:
                return _thumbnail_of(saved.convert("RGB"))
    picture = picture_of(sketch)
    with writing(png):
        png.parent.mkdir(parents=True, exist_ok=True)
        png.write_bytes(png_of(picture, sketch.dpi))
    with writing(pdf):
        pdf.write_bytes(pdf_of(sketch))
    return _thumbnail_of(picture)


def _thumbnail_of(picture: Image.Image) -> Thumbnail:
    small = io.BytesIO()
    reduced = picture.quantize(method=Image.Quantize.FASTOCTREE)
    # White is averaged with its neighbours, and would show as a grey box on the page.
    reduced.putpalette([255 if level > 250 else level for level in reduced.getpalette() or ()])
    reduced.save(small, "png", compress_level=3)
    return Thumbnail(small.getvalue(), picture.width)
