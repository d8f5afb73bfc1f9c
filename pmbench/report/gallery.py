"""A page and its figures: each is saved as PNG and PDF, and embedded in the page."""

import base64
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from pmbench.display.style import new_figure
from pmbench.inputs.errors import writing
from pmbench.report.file_names import FileNames
from pmbench.report.printer import Printer

_PIXELS_A_CSS_PIXEL = 1.4


@dataclass(frozen=True)
class Picture:
    png: Path
    caption: str

    @property
    def file(self) -> str:
        return f"{self.png.parent.name}/{self.png.stem}"


class Gallery:
    def __init__(self, folder: Path) -> None:
        self._folder, self._names, self._printer = folder, FileNames(), Printer()

    def draw(
        self,
        name: str,
        caption: str,
        draw: Callable[..., None],
        *arguments: Any,
        height: float = 3.4,
    ) -> Picture:
        """`draw` takes an Axes, then `arguments`."""
        png = self._folder / f"{self._names(name)}.png"
        with new_figure(5.4, height) as figure:
            draw(figure.add_axes((0.1, 0.45 / height, 0.86, 1 - 0.75 / height)), *arguments)
            self._printer.submit(figure, png)
        return Picture(png, caption)

    def _embedded(self, picture: Picture) -> dict[str, Any]:
        content, width = self._printer.thumbnails[picture.png]
        source = f"data:image/png;base64,{base64.b64encode(content).decode()}"
        return {"source": source, "width": round(width / _PIXELS_A_CSS_PIXEL)}

    def write_page(self, template: str, path: Path, **content: Any) -> None:
        self._printer.finish()
        environment = Environment(
            loader=PackageLoader("pmbench.report"),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        environment.globals["embedded"] = self._embedded
        page = environment.get_template(template).render(**content)
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(page, encoding="utf-8")
