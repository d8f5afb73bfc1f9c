"""Draws a page's figures: each is saved as PNG and PDF, and embedded in the page."""

import base64
import io
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from PIL import Image

from pmbench.inputs.errors import writing
from pmbench.report.file_names import FileNames
from pmbench.report.style import new_figure, save_figure

_PIXELS_A_CSS_PIXEL = 1.4


@dataclass(frozen=True)
class Picture:
    source: str
    width: int
    caption: str
    file: str


class Gallery:
    def __init__(self, folder: Path) -> None:
        self._folder, self._names = folder, FileNames()

    def draw(self, name: str, caption: str, draw: Callable[..., None], *arguments: Any, height: float = 3.4) -> Picture:
        """`draw` takes an Axes, then `arguments`."""
        stem = self._names(name)
        with new_figure(5.4, height) as figure:
            draw(figure.add_axes((0.1, 0.45 / height, 0.86, 1 - 0.75 / height)), *arguments)
            save_figure(figure, self._folder / f"{stem}.png", self._folder / f"{stem}.pdf")
        with Image.open(self._folder / f"{stem}.png") as image:
            small, width = io.BytesIO(), image.width
            image.convert("RGB").quantize(method=Image.Quantize.FASTOCTREE).save(small, "png")  # a third of the bytes
        source = f"data:image/png;base64,{base64.b64encode(small.getvalue()).decode()}"
        return Picture(source, round(width / _PIXELS_A_CSS_PIXEL), caption, f"{self._folder.name}/{stem}")


def write_page(template: str, path: Path, **content: Any) -> None:
    environment = Environment(
        loader=PackageLoader("pmbench.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template(template).render(**content)
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(page, encoding="utf-8")
