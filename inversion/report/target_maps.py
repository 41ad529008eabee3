"""Maps of a survey with its targets."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import AsinhNorm, LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter
from scipy.spatial import KDTree

from inversion._components import COMPONENTS
from inversion._layout import principal_axes
from inversion._targets.readings import Readings
from inversion._targets.result import Targets
from inversion.report.style import INK, WIDTH, house_style, ruled, sheet

MOST_NUMBERS = 300
_PIXELS = 700


def _unit(readings: Readings) -> tuple[float, str]:
    extent = readings.sampling.extent
    return (1e6, "µm") if extent < 2e-3 else (1e3, "mm") if extent < 0.5 else (1, "m")


def is_map(readings: Readings) -> bool:
    return not (readings.sampling.borehole or readings.sampling.is_profile)


def _shown(readings: Readings) -> np.ndarray:
    """Which readings are drawn: of the first component, and of stacked sensors the lowest."""
    rows = np.flatnonzero(readings.channel == 0)
    rows = rows[np.argsort(-readings.points[rows, 2], kind="stable")]
    plan = readings.points[rows, : readings.sampling.axes]
    return np.sort(rows[np.unique(plan, axis=0, return_index=True)[1]])


class Raster:
    """The nearest reading to each pixel. A pixel far from every station is blank."""

    def __init__(self, readings: Readings) -> None:
        self.rows, self._gap = _shown(readings), 0.9 * readings.sampling.across
        self.plan = readings.points[self.rows, :2]
        self._tree = KDTree(self.plan)

    def of(self, north: np.ndarray, east: np.ndarray) -> np.ndarray:
        """Readings' numbers (north, east), with −1 for a blank."""
        pixels = np.stack(np.broadcast_arrays(north[:, None], east), axis=-1)
        return np.append(self.rows, -1)[self._tree.query(pixels, distance_upper_bound=self._gap)[1]]


def _panels(readings: Readings, count: int) -> tuple[Figure, Any]:
    north, east, _ = np.ptp(readings.points, axis=0)
    shape = float(np.clip(north / east, 0.15, 1.3)) if is_map(readings) else 0.5
    figure = sheet(count * (0.7 + 0.84 * WIDTH * shape))
    figure.set_layout_engine("compressed")
    return figure, figure.subplots(count, squeeze=False)[:, 0]


@house_style()
def maps(targets: Targets, parts: Sequence[str]) -> Figure:
    """`parts` are any of "anomaly" and "residual", which share their colours."""
    readings = targets._readings
    name, residual = readings.components[0], targets._flat_residual
    values = {"anomaly": residual + readings.flat(targets.predicted), "residual": residual}
    label = f"{COMPONENTS[name].label.capitalize()} ({COMPONENTS[name].unit})"
    rows = _shown(readings)
    high = np.percentile(abs(values["anomaly"][rows]), 99.8) or 1
    norm = AsinhNorm(max(8 * np.median(abs(residual[rows])), high / 30), -high, high)
    figure, panels = _panels(readings, len(parts))
    for axes, part in zip(panels, parts, strict=True):
        axes.set_title("Less the background" if part == "anomaly" else "Residual")
        if is_map(readings):
            drawn = _image(axes, readings, values[part], norm)
            places = targets._sources[:, 1::-1] * _unit(readings)[0]
        else:
            drawn, places = _section(axes, targets, values[part], norm)
        ticks = [float(f"{v:.1g}") for v in norm.inverse(np.linspace(0.04, 0.96, 7))]
        ticks[3] = 0
        figure.colorbar(
            drawn, ax=axes, label=label, shrink=0.7, ticks=ticks, format="%g"
        ).minorticks_off()
        _mark(axes, targets, places, numbered=part == "anomaly")
    return figure


def _image(axes: Axes, readings: Readings, values: np.ndarray, norm: Any) -> Any:
    raster = Raster(readings)
    low, high = raster.plan.min(axis=0), raster.plan.max(axis=0)
    north, east = (
        np.arange(a, b, (high - low).max() / _PIXELS) for a, b in zip(low, high, strict=True)
    )
    return _show(
        axes,
        readings,
        np.append(values, np.nan)[raster.of(north, east)],
        north,
        east,
        "RdBu_r",
        norm,
    )


def _show(
    axes: Axes, readings: Readings, image: Any, north: Any, east: Any, colours: str, norm: Any
) -> Any:
    factor, unit = _unit(readings)
    axes.set(xlabel=f"East ({unit})", ylabel=f"North ({unit})", facecolor="0.88")
    edges: Any = tuple(factor * np.array([east[0], east[-1], north[0], north[-1]]))
    return axes.imshow(image, colours, norm, origin="lower", extent=edges, interpolation="nearest")


def _section(axes: Axes, targets: Targets, values: np.ndarray, norm: Any) -> tuple[Any, np.ndarray]:
    """Holes or a profile, seen from the side."""
    readings = targets._readings
    rows, (factor, unit) = _shown(readings), _unit(readings)
    plan = np.vstack([readings.points[rows], targets._sources[:, :3]])[:, :2]
    course = principal_axes(plan)[1]
    if readings.sampling.borehole:  # askew, so that the holes of a square pattern stand apart
        course = course @ np.array([[0.96, 0.28], [-0.28, 0.96]])
    bearing = np.degrees(np.arctan2(course[1], course[0])) % 360
    along = (plan @ course - (plan @ course).min()) * factor
    down = readings.points[rows, 2] * factor
    drawn = axes.scatter(
        along[: len(rows)], down, 22, values[rows], marker="s", cmap="RdBu_r", norm=norm
    )
    axes.set(
        xlabel=f"Distance towards {bearing:03.0f}° ({unit})",
        ylabel=f"Down ({unit})",
        facecolor="0.88",
    )
    axes.invert_yaxis()
    ruled(axes)
    return drawn, np.column_stack([along[len(rows) :], targets._sources[:, 2] * factor])


def _mark(axes: Axes, targets: Targets, places: np.ndarray, numbered: bool) -> None:
    is_flagged = (targets.table["flags"] != "").to_numpy()
    size = 26 if len(places) <= MOST_NUMBERS else 8
    for chosen, marker in ((~is_flagged, "o"), (is_flagged, "^")):
        east, north = places[chosen].T
        axes.scatter(east, north, s=size, c="none", marker=marker, edgecolors=INK, linewidths=0.6)
    box = {"facecolor": "white", "alpha": 0.55, "linewidth": 0, "pad": 0.4}
    for number, place in zip(targets.table.index[: MOST_NUMBERS * numbered], places, strict=False):
        text = axes.annotate(
            str(number), place, (3, 3), textcoords="offset points", size=6.5, bbox=box
        )
        text.set_in_layout(False)


@house_style()
def limit_map(targets: Targets, limit: xr.DataArray) -> Figure:
    figure, (axes,) = _panels(targets._readings, 1)
    low, high = np.nanpercentile(limit, [1, 99])
    norm = LogNorm(low, max(high, 3 * low))
    north, east = limit["north"].values, limit["east"].values
    drawn = _show(axes, targets._readings, limit.values, north, east, "viridis", norm)
    ticks = LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,))
    bar = figure.colorbar(
        drawn, ax=axes, label="Least moment (A·m²)", shrink=0.7, ticks=ticks, format="%g"
    )
    bar.ax.yaxis.set_minor_formatter(NullFormatter())
    return figure
