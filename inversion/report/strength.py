"""The figure and the page of a source-strength map."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from inversion._strength.result import StrengthMap
from inversion._strength.table import Row, source_cells
from inversion.io.table import WARNING
from inversion.report.page import Fact, Fold, Lines, Picture, Section, Table, page
from inversion.report.style import RESIDUAL, WIDTH, house_style, ruled, sheet

_PANELS = {
    "tfa": ("Total-field anomaly", "nT"),
    "analytic_signal": ("Analytic signal", "nT/m"),
    "nss": ("Normalized source strength", "nT/m"),
}
_CAPTION = (
    "Of these quantities, source strength depends least on the direction of magnetization. "
    "Numbers mark the sources in the table."
)
_READING_SOURCES = (
    "Each peak is fitted as if it fell with distance to the power of the index: 4 for a compact "
    "body, 3 for a pipe or level cylinder, 2 for a sheet and 1 for a contact. The position is the "
    "centre of a compact body or cylinder, and otherwise the top. Inclination and declination are "
    "those of the best dipole there. These are first estimates: depth trades against index, and a "
    "body that is wide for its depth comes out too deep."
)


@house_style()
def plot(strength: StrengthMap) -> Figure:
    """Whichever of total field, analytic signal and strength there are, with the sources."""
    names = [name for name in _PANELS if getattr(strength, name) is not None]
    profile = strength.nss.ndim == 1
    north, east, _ = np.ptp(strength.points.reshape(-1, 3), axis=0)
    height = 2.8 if profile else 1.4 + 2.9 * np.clip(north / east, 0.3, 1.6)
    figure = sheet(height, WIDTH * (len(names) + 0.3) / 3.3)
    figure.set_layout_engine("compressed")
    panels = figure.subplots(1, len(names), sharex=True, sharey=not profile, squeeze=False)[0]
    for axes, name in zip(panels, names, strict=True):
        axes.set_title(_PANELS[name][0])
        (_draw_profile if profile else _draw_map)(axes, strength, name)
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
    ink: dict[str, Any] = {
        "color": "black",
        "path_effects": [withStroke(linewidth=3, foreground="w")],
    }
    for number, source in enumerate(strength.sources, 1):
        place = source.position[1], source.position[0]
        bar = "+" if source.strike is None else (2, 2, -source.strike)
        axes.plot(*place, marker=bar, markersize=9, **ink)
        axes.annotate(str(number), place, (7, 7), textcoords="offset points", **ink)


def _draw_profile(axes: Axes, strength: StrengthMap, name: str) -> None:
    first, last = strength.points[[0, -1]]
    direction = (last - first) / np.linalg.norm(last - first)
    axes.plot((strength.points - first) @ direction, getattr(strength, name), color=RESIDUAL)
    ruled(axes)
    axes.set(xlabel="Distance along the profile (m)", ylabel=_PANELS[name][1])
    for number, source in enumerate(strength.sources, 1):
        distance = (source.position - first) @ direction
        axes.axvline(distance, color="0.5", linewidth=0.8, linestyle="--")
        axes.text(distance, 0.03, f" {number}", transform=axes.get_xaxis_transform())


def html(strength: StrengthMap, rows: list[Row], reading_notes: Sequence[str]) -> str:
    """The page. `rows` is the table of sources, and `reading_notes` say how the file was read."""
    header, *cells = source_cells(rows)
    sources = [Table(header, cells, "n" * len(header)), _READING_SOURCES]
    north, east, down = strength.points.reshape(-1, 3)[np.nanargmax(strength.nss)]
    facts = [
        Fact(
            "Highest strength",
            f"{np.nanmax(strength.nss):.3g} nT/m",
            f"north {north:z.1f} m, east {east:z.1f} m",
        ),
        Fact("Elevation of the map", f"{0 - down:.6g} m"),
        Fact("Sources located", str(len(rows))),
    ]
    of_reading = [n.removeprefix(WARNING) for n in reading_notes if n.startswith(WARNING)]
    made = [Lines(strength.notes), Fold("How the file was read", [Lines(reading_notes)])]
    sections = [
        Section(
            "Maps" if strength.nss.ndim == 2 else "Profile", [Picture(plot(strength), _CAPTION)]
        ),
        Section("Sources", sources if rows else []),
        Section("Method", made),
    ]
    cautions = [*of_reading, *strength.warnings]
    return page("Source strength", strength.name or "", sections, facts=facts, warnings=cautions)
