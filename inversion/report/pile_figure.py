"""A pile's logs and their fit, with the cage drawn beside them on one scale of depth."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from inversion._components import COMPONENTS
from inversion._result.record import Record
from inversion.report.pile_drawing import Box, Drawing, Label, Line
from inversion.report.style import GREY, INK, MODEL, PALE, RESIDUAL

MOST_PANELS = 6
_WIDTH, _HEIGHT, _TOP, _BOTTOM = 720, 500, 38, 462
_LOGS, _CAGE, _MOMENT = (40, 440), (470, 506), (628, 712)  # from left to right, in points
_BAND, _LAP, _STEEL, _FRAME = "#fbe3dc", "#f3d9b1", "#c9d3dc", "#aab3bc"
_MOST_DOTS = 1500
Shapes = Iterator[Line | Box | Label]


class _Scale:
    def __init__(self, low: float, high: float, start: float, end: float) -> None:
        self.low, self.high, self.start, self.end = low, max(high, low + 1e-6), start, end

    def __call__(self, values: Any) -> Any:
        share = (np.clip(values, self.low, self.high) - self.low) / (self.high - self.low)
        return self.start + share * (self.end - self.start)

    def ticks(self, apart: float) -> np.ndarray:
        """Round values at least `apart` points apart."""
        least = (self.high - self.low) * apart / (self.end - self.start)
        steps = 10 ** np.floor(np.log10(least)) * np.array([1, 2, 5, 10])
        step = steps[steps >= least][0]
        return step * np.arange(np.ceil(self.low / step), np.floor(self.high / step) + 1) + 0.0


def drawing(result: Record) -> Drawing:
    pile, values = result._details["pile"], result.parameters
    depths = [*pile["log"], values["head"], values.get("design_toe", np.nan)]
    margin = 0.02 * (np.nanmax(depths) - np.nanmin(depths))
    depth = _Scale(np.nanmin(depths) - margin, np.nanmax(depths) + margin, _TOP, _BOTTOM)
    shapes = [*_backdrop(result, depth)]
    channels = pile["channels"][:MOST_PANELS]
    edges = np.linspace(_LOGS[0], _LOGS[1] + 12, len(channels) + 1)
    for channel, left, right in zip(channels, edges, edges[1:] - 12, strict=False):
        shapes += _log(result, channel, depth, left, right)
    shapes += [*_moments(pile, depth), *_cage(result, depth), *_levels(result, depth), *_legend()]
    return Drawing(_WIDTH, _HEIGHT, shapes)


def _backdrop(result: Record, depth: _Scale) -> Shapes:
    low, high = result._details["intervals"]["toe"]
    if low is not None:
        ends = depth(low), _BOTTOM if high is None else depth(high)
        yield Box(_LOGS[0], ends[0], _CAGE[1] + 8, ends[1], _BAND)
    yield Label(2, _TOP - 14, "Depth", GREY)
    yield Label(2, _TOP - 4, "(m)", GREY)
    for tick in depth.ticks(28):
        for span in (_LOGS, _MOMENT):
            yield Line(span, (depth(tick),) * 2, PALE, 0.8)
        yield Label(_LOGS[0] - 5, depth(tick), f"{tick:.6g}", GREY, "right", 8)


def _axis(scale: _Scale, title: str, unit: str) -> Shapes:
    for tick in scale.ticks(min(34, (scale.end - scale.start) / 4)):
        yield Line((scale(tick),) * 2, (_TOP, _BOTTOM), PALE, 0.8)
        yield Label(scale(tick), _BOTTOM + 8, f"{tick:.6g}".replace("-", "−"), GREY, "center", 7.5)
    yield Line((scale.start, scale.start, scale.end), (_TOP, _BOTTOM, _BOTTOM), _FRAME, 0.7)
    yield Label(scale.start, _TOP - 23, title, weight="bold")
    yield Label(scale.start, _TOP - 11, unit, GREY, size=8)


def _log(result: Record, channel: dict, depth: _Scale, left: float, right: float) -> Shapes:
    survey, name = result.surveys[channel["survey"]], channel["component"]
    rows, background = np.array(channel["rows"]), np.array(channel["background"], float)
    level = round(float(np.median(background)), -2) + 0.0
    observed = survey.data[name][rows] - level
    fitted = result._predicted[channel["survey"]][name][rows] - level
    # A spike, or the steel at the surface, should not squeeze the rest of the log.
    shown = np.append(fitted[len(rows) // 20 :], np.nanquantile(observed, [0.02, 0.98]))
    margin = 0.08 * np.ptp(shown)
    scale = _Scale(shown.min() - margin, shown.max() + margin, left, right)
    holes, kind = len(result.settings["distance"]), COMPONENTS[name]
    title = kind.label.capitalize() if right - left > 190 else name
    unit = f"{kind.unit}, less {level:,.0f}".replace("-", "−") if level else kind.unit
    if holes > 1:
        unit = f"Hole {channel['hole'] + 1}, {unit if right - left > 110 else kind.unit}"
    yield from _axis(scale, title, unit)
    every = slice(None, None, 1 + len(rows) // _MOST_DOTS)
    y = depth(survey.points[rows[every], 2])
    x = [
        np.where((v < scale.low) | (v > scale.high), np.nan, scale(v))[every]
        for v in (background - level, observed, fitted)
    ]
    yield Line(x[0], y, "#93a1ad", 0.9)
    yield Line(x[1], y, INK, 2.0, dots=True)
    yield Line(x[2], y, MODEL, 1.1)


def _moments(pile: dict, depth: _Scale) -> Shapes:
    if not pile["stretches"]:
        return
    moments = [0, *(moment for *_, moment in pile["stretches"])]
    scale = _Scale(1.05 * min(moments), 1.05 * max(moments), *_MOMENT)
    yield from _axis(scale, "Magnetism", "along the steel, A·m")
    for top, bottom, moment in pile["stretches"]:
        left, right = sorted([scale(0), scale(moment)])
        yield Box(left, depth(top), right, depth(min(bottom, pile["log"][1])), _STEEL)


def _cage(result: Record, depth: _Scale) -> Shapes:
    pile, (left, right) = result._details["pile"], _CAGE
    yield Label(left, _TOP - 23, "Steel", weight="bold")
    yield Label(left, _TOP - 11, "width not to scale", GREY, size=8)
    if pile["outcome"] == "not seen":
        yield Label(left, (_TOP + _BOTTOM) / 2, "Not seen", GREY)
        return
    head, toe = result.parameters["head"], result.parameters["toe"]
    top = depth(pile["log"][0] if np.isnan(head) else head)
    bottom = depth(pile["log"][1] if np.isnan(toe) else toe)
    for start, end in ((depth(a), depth(b)) for a, b in pile["laps"]):
        if top + 10 < start and end < bottom - 10:
            yield Box(left - 3, start, right + 3, end, _LAP)
            yield Label(left - 6, (start + end) / 2, "lap", GREY, "right", 7.5)
    is_bar = result.parameters["diameter"] == 0
    for y in () if is_bar else np.linspace(top, bottom, int((bottom - top) / 9) + 2)[1:-1]:
        yield Line((left, right), (y, y), _FRAME, 0.5)
    for x in [(left + right) / 2] if is_bar else np.linspace(left, right, 5):
        yield Line((x, x), (top, bottom), INK, 1.3)
        if "toe" in result.unresolved:
            yield Line((x, x), (bottom, _BOTTOM), _FRAME, 1.0, dashed=True)


def _levels(result: Record, depth: _Scale) -> Shapes:
    """The head, the toe and the design toe, labelled so that none covers another."""
    marks = [
        (result.parameters[name], label + "?" * (name in result.unresolved), colour)
        for name, label, colour in [
            ("head", "Head", INK),
            ("toe", "Toe", MODEL),
            ("design_toe", "Design toe", RESIDUAL),
        ]
        if np.isfinite(result.parameters.get(name, np.nan))
    ]
    y = -np.inf
    for value, label, colour in sorted(marks):
        start = _CAGE[0] if colour == INK else _LOGS[0]
        yield Line((start, _CAGE[1] + 8), (depth(value),) * 2, colour, 0.9, colour == RESIDUAL)
        y = max(depth(value), y + 11)
        yield Label(_CAGE[1] + 12, y, f"{label} {value:.2f} m", colour, weight="bold")


def _legend() -> Shapes:
    y, x = _HEIGHT - 10, _LOGS[0]
    yield Line((x + 2, x + 8, x + 14), (y,) * 3, INK, 2.0, dots=True)
    yield Line((x + 80, x + 96), (y, y), MODEL, 1.1)
    yield Line((x + 130, x + 146), (y, y), "#93a1ad", 0.9)
    yield Box(x + 330, y - 4, x + 346, y + 4, _BAND)
    texts = ("Readings", "Fit", "Soil, surface steel and main field", "95% interval of the toe")
    for offset, text in zip((0, 80, 130, 330), texts, strict=True):
        yield Label(x + offset + 21, y, text, GREY)
