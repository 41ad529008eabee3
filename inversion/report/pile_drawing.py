"""A drawing as plain shapes, which become SVG for a page or a matplotlib figure.

A site has hundreds of pages, and matplotlib takes as long over each as the fit does.
"""

from typing import NamedTuple

import numpy as np
from markupsafe import Markup, escape
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from inversion.report.style import INK, Sheet, house_style

_ANCHORS = {"left": "start", "center": "middle", "right": "end"}


class Line(NamedTuple):
    """Lengths are in points from the top left. NaN breaks a line; `dots` marks its points alone."""

    x: np.ndarray | tuple
    y: np.ndarray | tuple
    colour: str = INK
    width: float = 1.0
    dashed: bool = False
    dots: bool = False


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float
    colour: str


class Label(NamedTuple):
    x: float
    y: float  # of its middle
    text: str
    colour: str = INK
    align: str = "left"
    size: float = 8.5
    weight: str = "normal"


class Drawing(NamedTuple):
    width: float
    height: float
    shapes: list[Line | Box | Label]

    def svg(self) -> Markup:
        shapes = "\n".join(map(_svg, self.shapes))
        return Markup(f'<svg viewBox="0 0 {self.width} {self.height}" role="img">\n{shapes}</svg>')

    @house_style()
    def figure(self) -> Sheet:
        figure = Sheet(figsize=(self.width / 72, self.height / 72))
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, self.width), ylim=(self.height, 0))
        axes.set_axis_off()
        for order, shape in enumerate(self.shapes):
            if isinstance(shape, Label):
                style = {"color": shape.colour, "size": shape.size, "weight": shape.weight}
                axes.text(*shape[:3], style, ha=shape.align, va="center_baseline", zorder=order)
            else:
                axes.add_artist(_artist(shape)).set_zorder(order)
        return figure


def _artist(shape: Line | Box) -> Line2D | Rectangle:
    if isinstance(shape, Box):
        size = shape.right - shape.left, shape.bottom - shape.top
        return Rectangle(shape[:2], *size, facecolor=shape.colour, linewidth=0)
    if shape.dots:
        return Line2D(*shape[:2], color=shape.colour, ls="", marker="o", ms=shape.width, mew=0)
    return Line2D(*shape[:2], color=shape.colour, lw=shape.width, ls="--" if shape.dashed else "-")


def _svg(shape: Line | Box | Label) -> str:
    if isinstance(shape, Label):
        return (
            f'<text x="{shape.x:.1f}" y="{shape.y + 0.35 * shape.size:.1f}" fill="{shape.colour}" '
            f'text-anchor="{_ANCHORS[shape.align]}" font-size="{shape.size}" '
            f'font-weight="{shape.weight}">{escape(shape.text)}</text>'
        )
    if isinstance(shape, Box):
        outline = "M{:.1f} {:.1f}H{:.1f}V{:.1f}H{:.1f}z".format(*shape[:4], shape.left)
        return f'<path d="{outline}" fill="{shape.colour}"/>'
    steps, pen = [], "M"
    for x, y in zip(np.asarray(shape.x).tolist(), np.asarray(shape.y).tolist(), strict=True):
        if x == x:
            steps.append(f"M{x:.1f} {y:.1f}h0" if shape.dots else f"{pen}{x:.1f} {y:.1f}")
        pen = "L" if x == x else "M"
    style = ' stroke-dasharray="4 2"' * shape.dashed + ' stroke-linecap="round"' * shape.dots
    return (
        f'<path d="{"".join(steps)}" fill="none" stroke="{shape.colour}" '
        f'stroke-width="{shape.width}"{style}/>'
    )
