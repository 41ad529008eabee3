"""Figures as PNG files, quickly.

Agg shapes and rasterizes every string afresh, which is a third of a small figure's time. Here
each letter's outline is loaded once, and a string is filled as one path.
"""

import struct
import zlib
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from matplotlib import font_manager
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D

_EM = text_to_path.FONT_SCALE


class _Outline(NamedTuple):
    """Of a letter or a string, in units of which `_EM` make the size of the font."""

    vertices: np.ndarray
    codes: np.ndarray
    width: float


@cache
def _letter(file: str, letter: str) -> _Outline | None:
    """None for one that the font lacks, or whose script joins or stacks its letters."""
    font = font_manager.get_font(file)
    if not font.get_char_index(ord(letter)) or 0x300 <= ord(letter) < 0x2010:
        return None
    vertices, codes = text_to_path.get_text_path(FontProperties(fname=file), letter)
    font.set_size(_EM, 72)
    width = font.load_char(ord(letter)).linearHoriAdvance / 65536
    return _Outline(np.reshape(vertices, (-1, 2)), np.array(codes, Path.code_type), width)


class _Painter(RendererAgg):
    def __init__(self, width: int, height: int, dpi: float) -> None:
        super().__init__(width, height, dpi)
        self._strings: dict[tuple[str, int], _Outline | None] = {}
        self._files: dict[int, str] = {}

    def _string(self, text: str, prop: FontProperties) -> _Outline | None:
        if (face := hash(prop)) not in self._files:
            self._files[face] = font_manager.findfont(prop)
        if (text, face) not in self._strings:
            letters = [one for letter in text if (one := _letter(self._files[face], letter))]
            self._strings[text, face] = _joined(letters) if 0 < len(letters) == len(text) else None
        return self._strings[text, face]

    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> Any:
        if ismath or (outline := self._string(s, prop)) is None:
            return super().get_text_width_height_descent(s, prop, ismath)
        scale = prop.get_size_in_points() * self.dpi / 72 / _EM
        heights = scale * outline.vertices[outline.codes != Path.CLOSEPOLY, 1]
        low, high = heights.min(initial=0), heights.max(initial=0)
        return scale * outline.width, high - low, -low

    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: Any,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        if ismath or (outline := self._string(s, prop)) is None:
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
            return
        scale = prop.get_size_in_points() * self.dpi / 72 / _EM
        place = Affine2D().scale(scale).rotate_deg(angle).translate(x, self.height - y)
        gc.set_linewidth(0)
        gc.set_snap(False)
        self.draw_path(gc, Path(outline.vertices, outline.codes), place, gc.get_rgb())


def _joined(letters: list[_Outline]) -> _Outline:
    ends = np.cumsum([0, *(letter.width for letter in letters)])
    vertices = np.concatenate([letter.vertices for letter in letters])
    vertices[:, 0] += np.repeat(ends[:-1], [len(letter.codes) for letter in letters])
    return _Outline(vertices, np.concatenate([letter.codes for letter in letters]), ends[-1])


def painted(figure: Figure, dpi: int) -> bytes:
    """The figure as a PNG file, with unfiltered rows: Pillow's filters take five times as long."""
    own_dpi, (width, height) = figure.dpi, map(round, figure.get_size_inches() * dpi)
    painter = _Painter(width, height, dpi)
    try:
        figure.dpi = dpi
        figure.draw(painter)
    finally:
        figure.dpi = own_dpi
    rows = np.zeros((height, 1 + 4 * width), np.uint8)  # each begins with its filter's number
    rows[:, 1:] = np.asarray(painter.buffer_rgba()).reshape(height, -1)
    header = struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0)  # 8 bits each of RGBA
    chunks = (b"IHDR" + header, b"IDAT" + zlib.compress(rows.data, 3), b"IEND")
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )
