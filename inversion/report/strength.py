"""The figure and the page of a source-strength map."""

from base64 import b64encode
from collections.abc import Sequence
from html import escape
from io import BytesIO

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from inversion._strength.result import StrengthMap
from inversion._strength.table import Row, sources_text

_PANELS = {
    "tfa": ("Total-field anomaly", "nT"),
    "analytic_signal": ("Analytic signal", "nT/m"),
    "nss": ("Normalized source strength", "nT/m"),
}


def plot(strength: StrengthMap) -> Figure:
    """Whichever of total field, analytic signal and strength there are, with the sources."""
    names = [name for name in _PANELS if getattr(strength, name) is not None]
    profile = strength.nss.ndim == 1
    north, east, _ = np.ptp(strength.points.reshape(-1, 3), axis=0)
    height = 3.2 if profile else 1.5 + 3.3 * np.clip(north / east, 0.3, 1.6)
    figure = Figure(figsize=(4 * len(names) + 0.4, height), layout="constrained")
    panels = figure.subplots(1, len(names), sharex=True, sharey=not profile, squeeze=False)[0]
    for axes, name in zip(panels, names, strict=True):
        axes.set_title(_PANELS[name][0])
        (_draw_profile if profile else _draw_map)(axes, strength, name)
        axes.ticklabel_format(useOffset=False, style="plain")
        axes.locator_params(nbins=5)
    if not profile:
        panels[0].set_ylabel("North (m)")
    return figure


def _draw_map(axes: Axes, strength: StrengthMap, name: str) -> None:
    values = getattr(strength, name)
    north, east = strength.points[:, 0, 0], strength.points[0, :, 1]
    if name == "tfa":
        middle = np.nanmedian(values)
        reach = np.nanmax(np.abs(values - middle))
        colours, low, high = "RdBu_r", middle - reach, middle + reach
    else:
        colours, low, high = "viridis", 0, np.nanmax(values)
    half_north, half_east = (north[1] - north[0]) / 2, (east[1] - east[0]) / 2
    edges = east[0] - half_east, east[-1] + half_east, north[0] - half_north, north[-1] + half_north
    image = axes.imshow(values, colours, vmin=low, vmax=high, origin="lower", extent=edges)
    axes.figure.colorbar(image, ax=axes, location="bottom", label=_PANELS[name][1], shrink=0.8)
    axes.set(xlabel="East (m)", facecolor="0.85", autoscale_on=False)
    ink = "black" if name == "tfa" else "white"
    for number, source in enumerate(strength.sources, 1):
        place = source.position[1], source.position[0]
        bar = "+" if source.strike is None else (2, 2, -source.strike)
        axes.plot(*place, marker=bar, color="black", markersize=11, markeredgewidth=1.3)
        axes.annotate(str(number), place, (9, 9), textcoords="offset points", color=ink)


def _draw_profile(axes: Axes, strength: StrengthMap, name: str) -> None:
    first, last = strength.points[[0, -1]]
    direction = (last - first) / np.linalg.norm(last - first)
    axes.plot((strength.points - first) @ direction, getattr(strength, name))
    axes.set(xlabel="Distance along the profile (m)", ylabel=_PANELS[name][1])
    for number, source in enumerate(strength.sources, 1):
        distance = (source.position - first) @ direction
        axes.axvline(distance, color="0.5", linewidth=0.8, linestyle="--")
        axes.text(distance, 0.03, f" {number}", transform=axes.get_xaxis_transform())


def html(strength: StrengthMap, rows: list[Row], reading_notes: Sequence[str]) -> str:
    image = BytesIO()
    plot(strength).savefig(image, format="png", dpi=110)
    lines = [*strength.warnings, sources_text(rows), *strength.notes, *reading_notes]
    return (
        f'<!doctype html><meta charset="utf-8"><title>{escape(strength.name or "")}</title>'
        f'<img src="data:image/png;base64,{b64encode(image.getvalue()).decode()}">'
        + "".join(f"<pre>{escape(line)}</pre>" for line in lines)
    )
