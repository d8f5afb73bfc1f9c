"""A figure, laid out once and kept as plain shapes and words.

matplotlib lays a figure out anew to crop it and for each format, and shapes every word each time.
That is most of a report's time. A sketch is made in one pass, from letters that are measured once.
"""

import unicodedata
from functools import cache, lru_cache
from pathlib import Path as FilePath
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font, LoadFlags
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox

FONT_FILE = FilePath(matplotlib.get_data_path(), "fonts", "ttf", "STIXGeneral.ttf")
_MARGIN_INCHES = 0.08
_LOADED_SIZE = 1_000

Colour = tuple[float, ...]  # red, green, blue and opacity


class NotSketchable(Exception):
    """The figure has more than plain shapes and words in the house font."""


class Shape(NamedTuple):
    """A `path` in pixels, its `face` if it is filled, and the `pen` that outlines and clips it."""

    path: Path
    face: Colour | None
    pen: GraphicsContextBase


class Words(NamedTuple):
    """A `text` in a `colour`. Its `place` maps letters of size 1 at the origin to pixels."""

    text: str
    colour: Colour
    place: Affine2D


class Sketch(NamedTuple):
    """The `marks` from back to front, the `box` of pixels around them, and the `dpi`."""

    marks: list[Shape | Words]
    box: Bbox
    dpi: float


def sketch_of(figure: Figure) -> Sketch:
    """The sketch of a `figure`.

    Raises:
        NotSketchable: For images, formulas, hatching, and other fonts or scripts.
    """
    recorder = _Recorder(figure)
    for ax in figure.axes:
        ax.apply_aspect()
    for artist in figure.get_children()[1:]:  # the first is the blank background
        artist.draw(recorder)
    corners, margin = np.concatenate(recorder.corners), _MARGIN_INCHES * figure.dpi
    box = Bbox([np.floor(corners.min(axis=0) - margin), np.ceil(corners.max(axis=0) + margin)])
    return Sketch(recorder.marks, box, figure.dpi)


@cache
def _font() -> FT2Font:
    font = FT2Font(str(FONT_FILE))
    font.set_size(_LOADED_SIZE, 72)
    return font


@cache
def _letter(character: str) -> tuple[Path, float]:
    """Its outline and its width, at size 1."""
    font = _font()
    if not font.get_char_index(ord(character)) or unicodedata.combining(character):
        raise NotSketchable(character)
    glyph = font.load_char(ord(character), LoadFlags.NO_HINTING)
    vertices, codes = font.get_path()
    width = glyph.linearHoriAdvance / 65_536 / _LOADED_SIZE
    return Path(vertices / _LOADED_SIZE, codes), width


@lru_cache(maxsize=4_096)
def outline_of(text: str) -> tuple[Path, Bbox]:
    """The letters of a `text` at size 1, and the box around them."""
    letters, width = [], 0.0
    for path, advance in map(_letter, text):
        letters.append(Path(path.vertices + np.array([width, 0]), path.codes))
        width += advance
    outline = Path.make_compound_path(*letters)
    heights = np.asarray(outline.vertices)[np.asarray(outline.codes) != Path.CLOSEPOLY, 1]
    return outline, Bbox([[0, heights.min(initial=0)], [width, heights.max(initial=0)]])


class _Recorder(RendererBase):
    def __init__(self, figure: Figure) -> None:
        super().__init__()
        self.marks: list[Shape | Words] = []
        self.corners: list[Any] = []
        self.dpi, self._size = figure.dpi, tuple(figure.bbox.size)

    def flipy(self) -> bool:
        return False

    def get_canvas_width_height(self) -> Any:
        return self._size

    def points_to_pixels(self, points: Any) -> Any:
        return points * self.dpi / 72

    def get_text_width_height_descent(self, s: str, prop: Any, ismath: Any) -> Any:
        is_plain = prop.get_style() == "normal" and prop.get_weight() in ("normal", 400)
        if ismath or not is_plain or prop.get_family()[0] != FONT_FILE.stem:
            raise NotSketchable(s)
        box, size = outline_of(s)[1], self.points_to_pixels(prop.get_size_in_points())
        return box.width * size, box.height * size, -box.y0 * size

    def draw_text(  # type: ignore[override]
        self, gc: Any, x: float, y: float, s: str, prop: Any, angle: float, **_: Any
    ) -> None:
        size = self.points_to_pixels(prop.get_size_in_points())
        place = Affine2D().scale(size).rotate_deg(angle).translate(x, y)
        self.marks.append(Words(s, _colour(gc, gc.get_rgb()), place))
        self.corners.append(place.transform(outline_of(s)[1].corners()))

    def draw_path(self, gc: Any, path: Path, transform: Any, rgbFace: Any = None) -> None:
        if gc.get_hatch() or gc.get_clip_path()[0] is not None:
            raise NotSketchable("hatching, or a clip that is no rectangle")
        is_line = rgbFace is None and path.should_simplify
        cleaned = path.cleaned(transform, remove_nans=True, simplify=is_line, curves=True)
        vertices, codes = np.asarray(cleaned.vertices)[:-1], np.asarray(cleaned.codes)[:-1]
        if Path.CURVE3 in codes:
            raise NotSketchable("a curve that PDF lacks")
        if len(codes) < 2:
            return
        pen = GraphicsContextBase()
        pen.copy_properties(gc)
        face = None if rgbFace is None else _colour(gc, rgbFace)
        self.marks.append(Shape(Path(vertices, codes), face, pen))
        if gc.get_clip_rectangle() is None:
            self.corners.append(vertices[codes != Path.CLOSEPOLY])
        else:
            self.corners.append(gc.get_clip_rectangle().get_points())

    def draw_markers(
        self,
        gc: Any,
        marker_path: Path,
        marker_trans: Any,
        path: Path,
        trans: Any,
        rgbFace: Any = None,
    ) -> None:
        """All markers of a line become one shape."""
        centres = trans.transform(path.vertices)
        centres = centres[np.isfinite(centres).all(axis=1)]
        marker = marker_path.cleaned(marker_trans, curves=True)
        vertices = (centres[:, None] + np.asarray(marker.vertices)[:-1]).reshape(-1, 2)
        codes = np.tile(np.asarray(marker.codes)[:-1], len(centres))
        if len(codes):
            self.draw_path(gc, Path(vertices, codes), Affine2D(), rgbFace)

    def draw_image(self, *_: Any, **__: Any) -> None:
        raise NotSketchable("an image")

    def draw_gouraud_triangles(self, *_: Any) -> None:
        raise NotSketchable("shading")


def _colour(gc: Any, given: Any) -> Colour:
    has_own = len(given) == 4 and not gc.get_forced_alpha()
    return *map(float, given[:3]), float(given[3] if has_own else gc.get_alpha())
