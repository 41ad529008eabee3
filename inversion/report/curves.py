"""Readings along a hole or a line: observed, predicted and residual."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from inversion._components import COMPONENTS
from inversion.report.layout import Place, Row, legend
from inversion.report.solids import Solid, level
from inversion.report.stations import Fitted, Track, measured
from inversion.report.style import INK, MODEL, RESIDUAL, WIDTH, ruled
from inversion.report.words import component_title, figures


class _Panel(NamedTuple):
    fit: Fitted
    track: Track
    component: str
    remark: str


def curve_rows(fit: Fitted, tracks: list[Track], bodies: list[Solid]) -> list[Row]:
    """A panel for each component of each track. Depth runs down the page."""
    panels = [
        _Panel(fit, track, name, _hole_title(fit, track, i) if len(tracks) > 1 else "")
        for i, track in enumerate(tracks)
        for name in measured(fit.survey)
    ]
    rows = []
    for is_log in (True, False):
        chosen = [panel for panel in panels if (panel.track.direction[2] == 1) == is_log]
        columns = min(len(chosen), 3 if is_log and len(chosen) != 4 else 2)
        draw, height = (_draw_logs, 4.9) if is_log else (_draw_profiles, 3.6)
        height -= 0.8 * (len(chosen) > columns)
        for first in range(0, len(chosen), columns or 1):
            part = chosen[first : first + columns]
            rows.append(Row(height, partial(draw, part, bodies, WIDTH / columns, height)))
    return [*rows, legend(_key(fit, bodies))]


def _hole_title(fit: Fitted, track: Track, index: int) -> str:
    north, east, _ = np.round(fit.survey.points[track.rows[0]], 2) + 0.0
    return f"Hole {index + 1}: N {north:.9g}, E {east:.9g}"


def _draw_logs(
    panels: list[_Panel], bodies: list[Solid], width: float, height: float, place: Place
) -> None:
    inner, top = width - 0.95, 0.48 if panels[0].remark else 0.32
    for i, panel in enumerate(panels):
        main = place.axes(i * width + 0.7, top, 0.7 * inner, height - top - 0.55)
        side = place.axes(i * width + 0.82 + 0.7 * inner, top, 0.3 * inner, height - top - 0.55)
        _draw(main, side, panel, bodies, upright=True)
        main.set_ylabel(panel.track.label)
        side.tick_params(labelleft=False)


def _draw_profiles(
    panels: list[_Panel], bodies: list[Solid], width: float, height: float, place: Place
) -> None:
    top = 0.48 if panels[0].remark else 0.32
    for i, panel in enumerate(panels):
        main = place.axes(i * width + 0.8, top, width - 1, height - top - 1.32)
        side = place.axes(i * width + 0.8, height - 1.2, width - 1, 0.68)
        _draw(main, side, panel, bodies, upright=False)
        side.set_xlabel(panel.track.label)
        main.tick_params(labelbottom=False)


def _draw(main: Axes, side: Axes, panel: _Panel, bodies: list[Solid], *, upright: bool) -> None:
    fit, track, name, remark = panel
    observed, predicted, regional, noise, geology = (
        values[name][track.rows]
        for values in (fit.survey.data, fit.predicted, fit.regional, fit.noise, fit.background)
    )
    at, residual, unit = track.coordinate, observed - predicted - geology, COMPONENTS[name].unit
    # The pen lifts where the line starts again from its far end.
    restarts = 1 + np.flatnonzero((abs(np.diff(at)) > 0.9 * np.ptp(at)) & (len(at) > 9))

    def trace(axes: Axes, values: np.ndarray, *style: str, **look: Any) -> None:
        pair = [np.insert(part, restarts, np.nan) for part in (values, at)]
        axes.plot(*(pair if upright else pair[::-1]), *style, **look)

    size = float(np.clip(26 / len(at) ** 0.5, 1, 3.8))
    trace(main, observed, "o", color=INK, markersize=size, markeredgewidth=0, zorder=3)
    trace(main, predicted, color=MODEL, linewidth=1.5, zorder=2 if len(at) < 150 else 4)
    if regional.any() or fit.has_geology(name):
        trace(main, regional + geology, "--", color="0.55", linewidth=0.9)
    trace(side, residual, "o", color=RESIDUAL, markersize=0.85 * size, markeredgewidth=0)
    order = np.argsort(at)
    band = side.fill_betweenx if upright else side.fill_between
    band(at[order], -noise[order], noise[order], color=RESIDUAL, alpha=0.15, linewidth=0)

    margin = 0.03 * np.ptp(at) or 1.0
    low, high = at.min() - margin, at.max() + margin
    seen = residual[np.isfinite(residual)]
    reach = 1.15 * abs(seen).max(initial=0) or 1.0
    across, along = ("x", "y") if upright else ("y", "x")
    for axes in (main, side):
        ruled(axes)
        axes.set(**{f"{along}lim": (high, low) if upright else (low, high)})
    side.set(
        **{
            f"{across}lim": (-reach, reach),
            f"{across}label": "Left" if fit.has_geology(name) else "Residual",
        }
    )
    main.set(**{f"{across}label": f"{name} ({unit})"})
    main.set_title("\n".join(filter(None, [remark, component_title(name)])))
    rms = f"rms {figures(np.sqrt(np.mean(seen**2)))}" if len(seen) else "no readings"
    (side if upright else main).set_title(rms, color=RESIDUAL, loc="right", size=8.5)
    span = main.axhspan if upright else main.axvspan
    for i, body in enumerate(bodies):
        if len(bodies) == 1:
            span(*_extent(body, track), **_shade(body))
        else:  # shades would overlap, so each body gets a bar along the edge
            share = min(0.025, 0.2 / len(bodies))
            span(*_extent(body, track), i * share, (i + 0.7) * share, color=body.colour)


def _shade(body: Solid) -> dict[str, Any]:
    return {"facecolor": (body.colour, 0.13), "edgecolor": (body.colour, 0.6), "linewidth": 0.6}


def _extent(body: Solid, track: Track) -> tuple[float, float]:
    ends = (body.corners - track.origin) @ track.direction
    if body.strike is not None and track.direction[2] != 1:
        # Where the line passes over its top.
        across = level(body.strike + 90)
        rate = track.direction @ across
        ends = (body.crown - track.origin) @ across / (rate if abs(rate) > 1e-6 else 1e-6)
    return ends.min(), ends.max()


def _key(fit: Fitted, bodies: list[Solid]) -> list:
    has_geology = any(map(fit.has_geology, fit.survey.data))
    has_regional = has_geology or any(values.any() for values in fit.regional.values())
    dashed = "Background" if has_geology else "Regional"
    return [
        Line2D([], [], linestyle="", marker="o", markersize=3.8, color=INK, label="Observed"),
        Line2D([], [], color=MODEL, label="Predicted"),
        *[Line2D([], [], color="0.55", linestyle="--", label=dashed)] * has_regional,
        Patch(color=RESIDUAL, alpha=0.15, linewidth=0, label="± one sigma of noise"),
        Patch(**_shade(bodies[0]), label="Extent of the body")
        if len(bodies) == 1
        else Patch(color=bodies[0].colour, label="Extent of each body"),
    ]
