"""Figures as stacks of rows, measured in inches.

Fixed measures keep maps and sections at true scale, and take a third of the time that
matplotlib's layout engines do.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import Locator

from inversion.report.panel import Panel
from inversion.report.style import GREY, WIDTH, Sheet, house_style


class _Ticks(Locator):
    """As many round ticks as their labels leave room for, be they 5 or 7133500."""

    def __init__(self, inches: float, is_along: bool = True) -> None:
        self._inches, self._is_along = inches, is_along

    def __call__(self) -> Sequence[float]:
        return self.tick_values(*self.axis.get_view_interval())  # type: ignore[union-attr]

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        low, high = sorted((vmin, vmax))
        scale, chosen, seen = self._inches / (high - low), [], 0
        most = max(3, int(self._inches / (0.4 if self._is_along else 0.33)))
        decade, slack = 10.0 ** np.floor(np.log10(high - low)), 1e-9 * (high - low)
        for step in decade * np.array([5, 2, 1, 0.5, 0.2, 0.1, 0.05, 0.02]):
            ticks = step * np.arange(np.floor(low / step), np.ceil(high / step) + 1) + 0.0
            label = 0.066 * max(len(f"{tick:.8g}") for tick in ticks.round(9)) * self._is_along
            is_crowded = step * most < high - low - slack or step * scale < label + 0.1
            if seen >= 2 and is_crowded:
                break
            seen = int(np.count_nonzero((ticks >= low - slack) & (ticks <= high + slack)))
            # A label may hang over the end of its axis, but not as far as the next panel's.
            margin = max(0, label / 2 - 0.07) / scale - slack
            chosen = ticks[(ticks >= low + margin) & (ticks <= high - margin)].tolist()
        return chosen


class Place(NamedTuple):
    """Where a row lies: `top` inches below the top of `figure`."""

    figure: Sheet
    top: float

    def axes(self, left: float, top: float, width: float, height: float) -> Axes:
        full_width, full_height = self.figure.get_size_inches()
        bottom = 1 - (self.top + top + height) / full_height
        axes = Panel(
            self.figure, (left / full_width, bottom, width / full_width, height / full_height)
        )
        self.figure.add_axes(axes)
        axes.xaxis.set_major_locator(_Ticks(width))
        axes.yaxis.set_major_locator(_Ticks(height, is_along=False))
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
    figure, top = Sheet(figsize=(WIDTH, sum(row.height for row in rows))), 0.0
    figure.set_layout_engine("none")
    for row in rows:
        row.draw(Place(figure, top))
        top += row.height
    return figure


def upright_labels(axes: Axes) -> None:
    """Turn the labels of the y axis along it, so that seven digits need no more room than two."""
    inches = axes.get_position().height * axes.figure.bbox.height / axes.figure.dpi
    axes.yaxis.set_major_locator(_Ticks(inches))
    axes.tick_params(axis="y", labelrotation=90)
    axes.yaxis.majorTicks[0].label1.set_verticalalignment("center")  # the others copy the first
