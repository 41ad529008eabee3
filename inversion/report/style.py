"""One look for every figure, without touching the user's own matplotlib settings."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from inversion.report.painter import painted

WIDTH = 10.0  # inches, of every figure
INK, GREY, PALE = "#1c2733", "#66727f", "#eceff2"
MODEL, RESIDUAL = "#d1492e", "#2a6f97"
BODIES = ("#e08a2b", "#2a9d8f", "#8e6bbf", "#4c8bd0", "#c4587f", "#8a9a2e")

_SETTINGS: Any = {
    "font.family": "DejaVu Sans",
    "font.size": 8.5,
    "text.color": INK,
    "text.parse_math": False,
    "text.usetex": False,
    "figure.facecolor": "white",
    "savefig.facecolor": "white",
    "savefig.transparent": False,
    "savefig.bbox": None,
    "axes.facecolor": "white",
    "axes.edgecolor": "#aab3bc",
    "axes.labelcolor": GREY,
    "axes.labelsize": 8.5,
    "axes.linewidth": 0.7,
    "axes.grid": False,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.formatter.limits": (-4, 9),
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": False,
    "grid.color": PALE,
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    **{f"{axis}tick.color": "#aab3bc" for axis in "xy"},
    **{f"{axis}tick.labelcolor": GREY for axis in "xy"},
    **{f"{axis}tick.labelsize": 7.5 for axis in "xy"},
}


@contextmanager
def house_style() -> Iterator[None]:
    """Use as `with house_style():` or `@house_style()` round code that builds a figure."""
    with mpl.rc_context(_SETTINGS):
        yield


class Sheet(Figure):
    """A figure that pyplot does not hold on to, yet shows in a notebook or a window."""

    def _repr_png_(self) -> bytes:
        return png(self, dpi=100)

    def show(self, warn: bool = True) -> None:
        """Open the figure in a window."""
        from matplotlib import pyplot

        if self.canvas.manager is None:
            pyplot.figure(FigureClass=lambda **_: self)  # type: ignore[arg-type]
        pyplot.show()


def sheet(height: float, width: float = WIDTH) -> Sheet:
    return Sheet(figsize=(width, height), layout="constrained")


def png(figure: Figure, dpi: int = 150) -> bytes:
    with house_style():
        return painted(figure, dpi)


def printable(name: str | None, otherwise: str, longest: int = 48) -> str:
    """A user's name for use inside a figure, or `otherwise` if the font cannot spell it."""
    name = " ".join((name or "").split())
    if not name or not all(ord(letter) in _glyphs() for letter in name):
        return otherwise
    return name if len(name) <= longest else "…" + name[1 - longest :]


@cache
def _glyphs() -> frozenset[int]:
    codes = font_manager.get_font(font_manager.findfont("DejaVu Sans")).get_charmap()
    # Hebrew and Arabic are in the font, but would be set backwards and unjoined.
    return frozenset(code for code in codes if not 0x590 <= code < 0x900)


def ruled(axes: Axes) -> None:
    """A faint grid and an open frame, for curves."""
    axes.grid(True)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
