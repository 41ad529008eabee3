"""Figures as stacks of rows, measured in inches.

Fixed measures keep maps and sections at true scale, and take a third of the time that
matplotlib's layout engines do.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from inversion.report.style import GREY, WIDTH, Sheet, house_style


class Place(NamedTuple):
    """Where a row lies: `top` inches below the top of `figure`."""

    figure: Sheet
    top: float

    def axes(self, left: float, top: float, width: float, height: float) -> Axes:
        full_width, full_height = self.figure.get_size_inches()
        bottom = 1 - (self.top + top + height) / full_height
        axes = self.figure.add_axes(
            (left / full_width, bottom, width / full_width, height / full_height)
        )
        for axis, inches in ((axes.xaxis, width), (axes.yaxis, max(height, 2.3) if height > 1 else height)):
            axis.set_major_locator(MaxNLocator(max(2, int(inches / 0.55)), steps=[1, 2, 5, 10]))
        return axes

    def point(self, left: float, top: float) -> tuple[float, float]:
        """In fractions of the figure."""
        full_width, full_height = self.figure.get_size_inches()
        return left / full_width, 1 - (self.top + top) / full_height


class Row(NamedTuple):
    height: float
    draw: Callable[[Place], None]


def heading(text: str, remark: str = "") -> Row:
    def draw(place: Place) -> None:
        place.figure.text(*place.point(0.08, 0.24), text, size=10.5, weight="bold")
        place.figure.text(*place.point(WIDTH - 0.08, 0.24), remark, color=GREY, ha="right")

    return Row(0.36, draw)


def legend(handles: Sequence) -> Row:
    def draw(place: Place) -> None:
        place.figure.legend(
            handles=handles,
            loc="center",
            bbox_to_anchor=place.point(WIDTH / 2, 0.13 * lines + 0.02),
            ncols=min(len(handles), 5),
        )

    lines = -(-len(handles) // 5)
    return Row(0.26 * lines + 0.04, draw)


@house_style()
def stacked(rows: Sequence[Row]) -> Sheet:
    figure, top = Sheet(figsize=(WIDTH, sum(row.height for row in rows)), layout="none"), 0.0
    for row in rows:
        row.draw(Place(figure, top))
        top += row.height
    return figure


def upright_labels(axes: Axes) -> None:
    """Turn the labels of the y axis along it, so that seven digits need no more room than two."""
    axes.tick_params(axis="y", labelrotation=90)
    for label in axes.get_yticklabels():
        label.set_verticalalignment("center")
