"""A sketch as a picture, and as a PDF with its font embedded."""

import struct
import zlib
from functools import cache, lru_cache
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.path import Path
from matplotlib.transforms import Affine2D
from PIL import Image
from reportlab import rl_config
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

from pmbench.report.sketch import FONT_FILE, Shape, Sketch, Words, outline_of

_CAPS = {"butt": 0, "round": 1, "projecting": 2}
_JOINS = {"miter": 0, "round": 1, "bevel": 2}


def picture_of(sketch: Sketch) -> Image.Image:
    """The `sketch` in pixels, on white, with the words above all shapes."""
    renderer = _blank(sketch.box.size, sketch.dpi)
    np.asarray(renderer.buffer_rgba())[:] = 255
    shift = Affine2D().translate(*-sketch.box.p0)
    for shape in (mark for mark in sketch.marks if isinstance(mark, Shape)):
        pen = renderer.new_gc()
        pen.copy_properties(shape.pen)
        if (clip := pen.get_clip_rectangle()) is not None:
            pen.set_clip_rectangle(clip.translated(*-sketch.box.p0))
        renderer.draw_path(pen, shape.path, shift, shape.face)
    picture = Image.fromarray(np.asarray(renderer.buffer_rgba())).convert("RGB")
    for words in (mark for mark in sketch.marks if isinstance(mark, Words)):
        *turn, x, y = words.place.to_values()
        stencil, left, top = _stencil(words.text, words.colour[3], *turn)
        corner = round(x - sketch.box.x0) + left, round(sketch.box.y1 - y) - top
        picture.paste(tuple(round(255 * level) for level in words.colour[:3]), corner, stencil)
    return picture


def _blank(size: Any, dpi: float) -> Any:
    return RendererAgg(int(size[0]), int(size[1]), dpi)  # type: ignore[no-untyped-call]


@lru_cache(maxsize=2_048)
def _stencil(text: str, opacity: float, *turn: float) -> tuple[Image.Image, int, int]:
    """A text's ink, and its left and top edges. Most labels come again in every figure."""
    (outline, box), place = (
        outline_of(text),
        Affine2D(np.array([[turn[0], turn[2], 0], [turn[1], turn[3], 0], [0, 0, 1]])),
    )
    size = float(np.hypot(turn[0], turn[1]))
    corners = place.transform(box.padded(0.2 + 1 / size).corners())  # letters may overhang
    low, high = np.floor(corners.min(axis=0)), np.ceil(corners.max(axis=0))
    renderer = _blank(high - low, 72)
    no_pen = renderer.new_gc()
    no_pen.set_linewidth(0)
    no_pen.set_snap(False)
    renderer.draw_path(no_pen, outline, place.translate(*-low), (0, 0, 0, opacity))
    ink = np.asarray(renderer.buffer_rgba())[:, :, 3].copy()
    return Image.fromarray(ink), int(low[0]), int(high[1])


def png_of(picture: Image.Image, dpi: float) -> bytes:
    """An RGB `picture` with this `dpi`, as the content of a PNG file.

    Pillow tries five filters on every row, which for flat colours takes long and saves nothing.
    """
    rows = np.asarray(picture).reshape(picture.height, -1)
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", *picture.size, 8, 2, 0, 0, 0),
        b"pHYs": struct.pack(">IIB", *[round(dpi / 0.0254)] * 2, 1),
        b"IDAT": zlib.compress(np.pad(rows, ((0, 0), (1, 0))).tobytes(), 1),  # 0: no filter
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))
        for name, data in chunks.items()
    )


@cache
def _registered_font() -> str:
    name = f"pmbench-{FONT_FILE.stem}"
    pdfmetrics.registerFont(TTFont(name, FONT_FILE))
    return name


def pdf_of(sketch: Sketch) -> bytes:
    """The `sketch` as the content of a PDF file."""
    points = 72 / sketch.dpi
    size = sketch.box.width * points, sketch.box.height * points
    font: Any = _registered_font()  # without one, the file names a font that it does not embed
    canvas: Any = Canvas("", size, invariant=True, initialFontName=font)
    canvas.setTitle("")
    canvas.scale(points, points)
    canvas.translate(*-sketch.box.p0)
    for mark in sketch.marks:
        canvas.saveState()
        if isinstance(mark, Words):
            canvas.transform(*mark.place.to_values())
            canvas.setFillColorRGB(*mark.colour)
            canvas.setFontSize(1)
            canvas.drawString(0, 0, mark.text)
        else:
            _draw_shape(canvas, mark, 1 / points)
        canvas.restoreState()
    was_ascii, rl_config.useA85 = rl_config.useA85, 0  # which takes longer than all the rest
    try:
        return bytes(canvas.getpdfdata())
    finally:
        rl_config.useA85 = was_ascii


def _draw_shape(canvas: Canvas, shape: Shape, pixels_a_point: float) -> None:
    pen = shape.pen
    is_filled = shape.face is not None and shape.face[3] > 0
    is_stroked = pen.get_linewidth() > 0 and pen.get_rgb()[3] > 0
    if (clip := pen.get_clip_rectangle()) is not None:
        canvas.addLiteral("{:.2f} {:.2f} {:.2f} {:.2f} re W n".format(*clip.bounds))
    if shape.face is not None:
        canvas.setFillColorRGB(*shape.face)
    if is_stroked:
        canvas.setStrokeColorRGB(*pen.get_rgb())
        canvas.setLineWidth(pen.get_linewidth() * pixels_a_point)
        canvas.setLineCap(_CAPS[pen.get_capstyle()])
        canvas.setLineJoin(_JOINS[pen.get_joinstyle()])
        offset, dashes = pen.get_dashes()
        if dashes is not None:
            canvas.setDash((np.asarray(dashes) * pixels_a_point).tolist(), offset * pixels_a_point)
    canvas.addLiteral(f"{_operators(shape.path)} {'nSfB'[is_stroked + 2 * is_filled]}")


def _operators(path: Path) -> str:
    """The path in PDF's notation. ReportLab's path objects are slow to format their numbers."""
    parts, controls = [], []
    codes = np.asarray(path.codes).tolist()
    move, line, close = map(int, (Path.MOVETO, Path.LINETO, Path.CLOSEPOLY))
    for (x, y), code in zip(np.asarray(path.vertices).tolist(), codes, strict=True):
        if code in (line, move):
            parts.append(f"{x:.2f} {y:.2f} {'l' if code == line else 'm'}")
        elif code == close:
            parts.append("h")
        else:
            controls.append(f"{x:.2f} {y:.2f}")
            if len(controls) == 3:
                parts.append(f"{' '.join(controls)} c")
                controls = []
    return "\n".join(parts)
