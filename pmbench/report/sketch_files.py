"""A sketch as a picture, and as a PDF with its font embedded."""

from functools import cache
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
    """The `sketch` in pixels, on white."""
    width, height = map(int, sketch.box.size)
    renderer: Any = RendererAgg(width, height, sketch.dpi)  # type: ignore[no-untyped-call]
    shift = Affine2D().translate(*-sketch.box.p0)
    np.asarray(renderer.buffer_rgba())[:] = 255
    no_pen = renderer.new_gc()
    no_pen.set_linewidth(0)
    no_pen.set_snap(False)
    for mark in sketch.marks:
        if isinstance(mark, Words):
            place = Affine2D(shift.get_matrix() @ mark.place.get_matrix())
            renderer.draw_path(no_pen, outline_of(mark.text)[0], place, mark.colour)
            continue
        pen = renderer.new_gc()
        pen.copy_properties(mark.pen)
        if (clip := pen.get_clip_rectangle()) is not None:
            pen.set_clip_rectangle(clip.translated(*-sketch.box.p0))
        renderer.draw_path(pen, mark.path, shift, mark.face)
    return Image.fromarray(np.asarray(renderer.buffer_rgba())).convert("RGB")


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
