"""Axes that are quick to make and to draw.

Most of a small figure's time goes on ticks: matplotlib builds five artists for each one, and lays
them all out several times. A `Panel` keeps one tick an axis and stamps it at every place. Once
someone asks for the ticks one by one, it draws as any other axes do.
"""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis, YAxis
from matplotlib.ticker import NullLocator
from matplotlib.transforms import Bbox


class _Stamped(Axis):
    is_ready = False  # axes reset their ticks many times while they are built

    def reset_ticks(self) -> None:
        if self.is_ready:
            super().reset_ticks()
        else:
            self.majorTicks, self.minorTicks = [], []

    def make_ready(self) -> None:
        self.is_ready = True
        del self.majorTicks, self.minorTicks
        self.get_major_ticks(1)  # now, since a tick takes its look from the current style

    def get_major_ticks(self, numticks: int | None = None) -> list:
        made, ticks = len(self.majorTicks), super().get_major_ticks(numticks)
        for tick in ticks[made:]:  # matplotlib copies all of the first tick's look but this
            tick.label1.set_rotation_mode(ticks[0].label1.get_rotation_mode())
        return ticks

    def draw(self, renderer: Any) -> None:
        has_minor = not isinstance(self.get_minor_locator(), NullLocator)
        if len(self.majorTicks) != 1 or has_minor or not self.get_visible():
            super().draw(renderer)
            return
        tick, formatter = self.majorTicks[0], self.get_major_formatter()
        places = self.get_majorticklocs()
        texts = formatter.format_ticks(list(places))
        low, high = sorted(self.get_view_interval())
        is_shown = abs(np.asarray(places) - (low + high) / 2) <= (0.5 + 1e-10) * (high - low)
        if formatter.get_offset() or self.get_label_position() not in ("bottom", "left"):
            super().draw(renderer)
            return
        boxes, has_title = [self.axes.bbox], bool(self.label.get_text())
        for i in np.flatnonzero(is_shown):
            tick.update_position(places[i])
            tick.label1.set_text(texts[i])
            tick.label2.set_text(texts[i])
            tick.draw(renderer)
            if has_title and tick.label1.get_visible():
                boxes.append(tick.label1.get_window_extent(renderer))
        if has_title:
            self._draw_title(renderer, Bbox.union(boxes))
        self.stale = False

    def _draw_title(self, renderer: Any, taken: Bbox) -> None:
        if self._autolabelpos:  # type: ignore[attr-defined]
            gap = self.labelpad * self.axes.figure.dpi / 72
            if isinstance(self, XAxis):
                self.label.set_y(taken.y0 - gap)
            else:
                self.label.set_x(taken.x0 - gap)
        self.label.draw(renderer)


class _XAxis(_Stamped, XAxis):
    pass


class _YAxis(_Stamped, YAxis):
    pass


class Panel(Axes):
    xaxis: _XAxis
    yaxis: _YAxis

    def __init__(self, *args: Any, **keywords: Any) -> None:
        super().__init__(*args, **keywords)
        for spine in self.spines.values():
            spine.get_position()  # a spine resets the ticks when it is first placed
        self.xaxis.make_ready()
        self.yaxis.make_ready()

    def _init_axis(self) -> None:
        self.xaxis, self.yaxis = _XAxis(self, clear=False), _YAxis(self, clear=False)
        for side, spine in self.spines.items():
            spine.register_axis(self.yaxis if side in ("left", "right") else self.xaxis)
