"""A page and its figures: each is saved as PNG and PDF, and embedded in the page."""

import base64
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pmbench.display.style import new_figure
from pmbench.inputs.errors import writing
from pmbench.report.file_names import FileNames
from pmbench.report.printer import Printer
from pmbench.report.templating import render

_PIXELS_A_CSS_PIXEL = 1.3


@dataclass(frozen=True)
class Picture:
    """A figure that is saved at the path `png`, and its `caption`."""

    png: Path
    caption: str
    gallery: "Gallery"

    @property
    def file(self) -> str:
        """Its path from the page's folder, without the suffix."""
        return f"{self.png.parent.name}/{self.png.stem}"

    @property
    def source(self) -> str:
        """A small copy, as the address of an image."""
        return png_address(self.gallery.printer.thumbnails[self.png].content)

    @property
    def width(self) -> int:
        """In the page's pixels."""
        return round(self.gallery.printer.thumbnails[self.png].width / _PIXELS_A_CSS_PIXEL)


def png_address(content: bytes) -> str:
    """An address that holds the `content` of a PNG file, so that the page needs no other file."""
    return f"data:image/png;base64,{base64.b64encode(content).decode()}"


class Gallery:
    """The figures of one page, which are saved in a `folder`."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._names, self.printer = folder, FileNames(), Printer()

    def draw(
        self,
        name: str,
        caption: str,
        draw: Callable[..., None],
        *arguments: Any,
        height: float = 3.4,
    ) -> Picture:
        """Add a figure.

        Args:
            name: What its files are named after.
            caption: What it shows.
            draw: Takes an Axes, and then the arguments.
            arguments: For `draw`.
            height: In inches.
        """
        png = self._folder / f"{self._names(name)}.png"
        with new_figure(5.4, height) as figure:
            draw(figure.add_axes((0.1, 0.45 / height, 0.86, 1 - 0.75 / height)), *arguments)
            self.printer.submit(figure, png)
        return Picture(png, caption, self)

    def write_page(self, template: str, path: Path, **content: Any) -> None:
        """Wait for the figures, and write the `template` with this `content` to a `path`."""
        self.printer.finish()
        page = render(template, **content)
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(page, encoding="utf-8")
