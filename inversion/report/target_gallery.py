"""A small picture of each target's fit."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from inversion._targets.result import Targets
from inversion.report.style import GREY, INK, MODEL, WIDTH, house_style, sheet
from inversion.report.target_maps import Raster, is_map

_TILE, _ACROSS = 32, 6  # pixels along the side of a picture, and targets in a row


@house_style()
def gallery(targets: Targets, raster: Raster, first: int, last: int) -> Figure:
    """The readings round each of some targets beside its dipole's, all drawn on one axes."""
    numbers, lines = (
        targets.table.index[first:last],
        -(-(min(last, len(targets)) - first) // _ACROSS),
    )
    width, height = 2 * _TILE + 7, _TILE + 9
    figure = sheet(WIDTH * lines * height / (_ACROSS * width))
    figure.set_layout_engine("none")
    axes = figure.add_axes((0, 0, 1, 1), frameon=False, xticks=[], yticks=[])
    mosaic, curves = np.full((lines * height, _ACROSS * width), np.nan), []
    for k, number in enumerate(numbers):
        top, left = k // _ACROSS * height + 7, k % _ACROSS * width + 2
        if is_map(targets._readings):
            mosaic[top : top + _TILE, left : left + 2 * _TILE + 1] = _tiles(targets, raster, number)
        else:
            curves += [
                curve * (2 * _TILE, _TILE) + (left, top) for curve in _curves(targets, number)
            ]
        flags = targets.table.at[number, "flags"].replace(" ", ", ")
        axes.text(left, top - 2, f"{number}  {flags}"[:32], size=6.5, color=MODEL if flags else INK)
    axes.imshow(mosaic, "RdBu_r", vmin=-1, vmax=1, interpolation="nearest", aspect="auto")
    axes.add_collection(LineCollection(curves, colors=[GREY, MODEL], linewidths=0.8), autolim=False)
    return figure


def _tiles(targets: Targets, raster: Raster, number: int) -> np.ndarray:
    source = targets._source(number)
    rows, observed, own = targets._isolated(source, 3)
    half = 2 * targets._readings.distance(source[None])[0]
    offsets = np.linspace(-half, half, _TILE)
    nearest = raster.of(source[0] - offsets, source[1] + offsets)
    at = np.minimum(np.searchsorted(rows, nearest), len(rows) - 1)
    left, right = (np.where(rows[at] == nearest, values[at], np.nan) for values in (observed, own))
    pair = np.hstack([left, np.full((_TILE, 1), np.nan), right])
    return pair / (np.nanmax(abs(pair), initial=0) or 1)


def _curves(targets: Targets, number: int) -> list[np.ndarray]:
    """Observed and fitted along the nearest hole or line, within a unit square."""
    readings, source = targets._readings, targets._source(number)
    rows, *values = targets._isolated(source, 3)
    nearest = readings.nearest(source[None])[0]
    own = (readings.line[rows] == readings.line[nearest]) & (
        readings.channel[rows] == readings.channel[nearest]
    )
    pair = np.array(values)[:, own]
    pair = (pair.max() - pair) / (np.ptp(pair) or 1)
    return [np.column_stack([np.linspace(0, 1, len(curve)), curve]) for curve in pair]
