"""Observed, predicted and residual maps, with the bodies' outlines."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from inversion._components import COMPONENTS
from inversion.report.convex import outline
from inversion.report.layout import Place, Row, upright_labels
from inversion.report.solids import Solid
from inversion.report.stations import Fitted, measured, triangulated
from inversion.report.style import INK
from inversion.report.words import component_title, figures

_PIXELS = 220
_EMPTY = "#d9dbde"
_FEW_STATIONS, _MANY_STATIONS = 500, 30_000
_SIDE, _GAP, _LEFT = 3.0, 0.16, 0.55


class Raster:
    """Values at stations, interpolated onto pixels. Pixels far from every station stay empty."""

    def __init__(self, points: np.ndarray) -> None:
        self.plan = points[:, 1::-1]
        low, size = self.plan.min(axis=0), np.ptp(self.plan, axis=0)
        counts = np.maximum(_PIXELS * size / size.max(), 24).astype(int)
        self.east, self.north = (low[i] + np.linspace(0, size[i], counts[i]) for i in range(2))
        self._pixels = np.stack(np.meshgrid(self.east, self.north), axis=-1) - low
        self._local = self.plan - low
        self._meshes: dict[bytes, tuple] = {}

    def __call__(self, values: np.ndarray) -> np.ndarray:
        from scipy.interpolate import LinearNDInterpolator  # slow to import, and a log needs none

        valid = np.isfinite(values)
        if (key := valid.tobytes()) not in self._meshes:
            self._meshes[key] = self._mesh(valid)
        cells, mesh, far = self._meshes[key]
        if mesh is None:
            return np.full(self._pixels.shape[:2], np.nan)
        means = np.bincount(cells, values[valid]) / np.bincount(cells)
        return np.where(far, np.nan, LinearNDInterpolator(mesh, means)(self._pixels))

    def _mesh(self, valid: np.ndarray) -> tuple:
        from scipy.spatial import KDTree

        places = self._local[valid]
        # Repeated stations are averaged, and in a large survey so are those that share a pixel.
        cell = self._local.max() / (_PIXELS if len(places) > _MANY_STATIONS else 1e6)
        _, cells = np.unique(np.round(places / cell) @ [2e6, 1], return_inverse=True)
        centres = [np.bincount(cells, part) / np.bincount(cells) for part in places.T]
        if (mesh := triangulated(np.transpose(centres))) is None:
            return cells, None, None
        distance = KDTree(mesh.points).query(self._pixels)[0]
        covered = distance[mesh.find_simplex(self._pixels) >= 0]
        usual = np.median(covered if len(covered) else distance)
        return cells, mesh, distance > max(3.5 * usual, 1.5 * self._local.max() / _PIXELS)


def colour_scale(values: np.ndarray, centre: float | None, colours: str) -> ScalarMappable:
    """Bands about `centre`, or up from zero. A few spikes do not set the range."""
    seen = abs(values[np.isfinite(values)] - (centre or 0))
    reach = (np.percentile(seen, 99.8) if len(seen) else 0) or 1.0
    low, high = (0, reach) if centre is None else (centre - reach, centre + reach)
    levels = np.asarray(MaxNLocator(24, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high))
    return ScalarMappable(BoundaryNorm(levels, 256, extend="both"), colormaps[colours])


def _margin(raster: Raster) -> float:
    """Room for the dots of a sparse survey."""
    return 0.015 * np.ptp(raster.plan, axis=0).max() * (len(raster.plan) <= _FEW_STATIONS)


def paint(axes: Axes, raster: Raster, values: np.ndarray, scale: Any) -> None:
    look = {"cmap": scale.cmap, "norm": scale.norm}
    image = np.ma.masked_invalid(raster(values))
    if image.count():
        levels = scale.norm.boundaries
        axes.contourf(raster.east, raster.north, image, levels, extend="both", **look)
    seen = np.isfinite(values)
    if seen.sum() <= _FEW_STATIONS or not image.count():
        size = np.clip(1500 / max(seen.sum(), 1), 4, 16)
        edge: dict[str, Any] = {"edgecolors": [(0, 0, 0, 0.35)], "linewidths": 0.3}
        east, north = raster.plan[seen].T
        axes.scatter(east, north, size, values[seen], **look, **edge)
    low, high = raster.plan.min(axis=0), raster.plan.max(axis=0)
    margin = _margin(raster)
    axes.set(xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin))
    axes.set(facecolor=_EMPTY, aspect="equal")


class Footprint(NamedTuple):
    """A body seen from above, as loops in (east, north)."""

    top: list[np.ndarray]
    whole: list[np.ndarray]

    @classmethod
    def of(cls, body: Solid) -> "Footprint":
        whole = outline([piece[:, 1::-1] for piece in body.pieces])
        return cls(outline([body.crown[:, 1::-1]]), whole)

    def draw(self, axes: Axes) -> None:
        halo = [withStroke(linewidth=2.2, foreground=(1, 1, 1, 0.7))]
        look: dict[str, Any] = {"color": INK, "path_effects": halo, "scalex": False}
        for loop in self.whole:
            axes.plot(*loop.T, linewidth=0.8, dashes=(3, 2), scaley=False, **look)
        for loop in self.top:
            if np.ptp(loop, axis=0).max() < 0.02 * np.ptp(axes.get_xlim()):
                axes.plot(*loop.mean(axis=0), "+", markersize=9, scaley=False, **look)
            else:
                axes.plot(*loop.T, linewidth=1.1, scaley=False, **look)


def map_rows(fit: Fitted, bodies: list[Solid]) -> list[Row]:
    """A row of three maps for each component, and another if it has a background."""
    raster, footprints = Raster(fit.survey.points), [Footprint.of(body) for body in bodies]
    east, north = np.ptp(raster.plan, axis=0) + 2 * _margin(raster)
    height = _SIDE * float(np.clip(north / east, 0.25, 1.3))
    return [
        Row(height + 1.4, partial(_draw, fit, name, raster, footprints, height, is_split))
        for name in measured(fit.survey)
        for is_split in (False, True)[: 1 + fit.has_geology(name)]
    ]


def _draw(
    fit: Fitted,
    name: str,
    raster: Raster,
    footprints: list[Footprint],
    height: float,
    is_split: bool,
    place: Place,
) -> None:
    observed, unit = fit.survey.data[name], COMPONENTS[name].unit
    residual = observed - fit.predicted[name] - fit.background[name] * is_split
    seen = residual[np.isfinite(residual)]
    rms = f", rms {figures(np.sqrt(np.mean(seen**2)))} {unit}" if len(seen) else ""
    if name == "nss":
        shared = colour_scale(observed, None, "YlOrRd")
    else:
        shared = colour_scale(observed, float(np.median(fit.regional[name])), "RdBu_r")
    own = colour_scale(residual, 0.0, "PuOr_r")
    panels = [
        (f"Observed {name}", observed, shared),
        ("Predicted", fit.predicted[name], shared),
        (f"Residual{rms}", residual, own),
    ]
    if is_split:
        body, rest = (
            fit.predicted[name] - fit.regional[name],
            fit.regional[name] + fit.background[name],
        )
        rest, shared = rest - np.nanmedian(rest), colour_scale(body, 0.0, "RdBu_r")
        panels = [
            ("Body", body, shared),
            ("Background, about its median", rest, shared),
            (f"What is left{rms}", residual, own),
        ]
    for i, (title, values, scale) in enumerate(panels):
        axes = place.axes(_LEFT + i * (_SIDE + _GAP), 0.32, _SIDE, height)
        paint(axes, raster, values, scale)
        for footprint in footprints:
            footprint.draw(axes)
        axes.set(title=title, xlabel="East (m)", ylabel="" if i else "North (m)")
        axes.tick_params(labelleft=i == 0)
        upright_labels(axes)
    bars = [
        (shared, _LEFT + 1.2, 2 * _SIDE + _GAP - 2.4, f"{component_title(name)} ({unit})"),
        (
            own,
            _LEFT + 2 * (_SIDE + _GAP) + 0.2,
            _SIDE - 0.4,
            f"{'What is left' if is_split else 'Observed − predicted'} ({unit})",
        ),
    ]
    for scale, left, width, label in bars:
        colour_bar(place.axes(left, height + 0.86, width, 0.09), scale, label, int(width / 0.55))


def colour_bar(axes: Axes, scale: ScalarMappable, label: str, ticks: int) -> None:
    locator = MaxNLocator(ticks, steps=[1, 2, 5, 10])
    bar = axes.figure.colorbar(scale, axes, orientation="horizontal", label=label, ticks=locator)
    bar.minorticks_off()
