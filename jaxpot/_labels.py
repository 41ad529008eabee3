"""Reading the directions that a table or a labelled grid names, so that its order does not matter.

pandas and xarray are recognised by their attributes, and are never imported from here.
"""

import re
import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

# Each word's axis in (north, east, down), and its sign.
_DIRECTIONS = {
    **dict.fromkeys(("north", "northing", "northward"), (0, 1)),
    **dict.fromkeys(("south", "southing", "southward"), (0, -1)),
    **dict.fromkeys(("east", "easting", "eastward"), (1, 1)),
    **dict.fromkeys(("west", "westing", "westward"), (1, -1)),
    **dict.fromkeys(("down", "downward", "depth"), (2, 1)),
    **dict.fromkeys(("up", "upward", "elevation", "elev", "height", "altitude", "alt"), (2, -1)),
}
_LETTERS = {"n": (0, 1), "e": (1, 1), "d": (2, 1), "u": (2, -1)}
_GEOGRAPHIC = {"lat": (0, 1), "latitude": (0, 1), "lon": (1, 1), "longitude": (1, 1)}


def _direction(label: Any, vocabulary: dict[str, tuple[int, int]]) -> tuple[int, int] | None:
    words = re.findall("[a-z]+", str(label).lower())
    found = {vocabulary[word] for word in words if word in vocabulary}
    return found.pop() if len(found) == 1 else None


def labelled_axes(value: Any) -> list[tuple[Any, Any]]:
    """The name and the labels (or None) of each axis; empty for a plain array."""
    if hasattr(value, "dims") and hasattr(value, "shape"):
        return [(dim, value[dim].values if dim in value.coords else None) for dim in value.dims]
    if hasattr(value, "iloc"):
        return [(index.name, np.asarray(index)) for index in value.axes]
    return []


def component_labels(value: Any, rank: int) -> dict[int, Any]:
    """The labels of the last `rank` axes that name directions, by axis."""
    axes = list(enumerate(labels for _, labels in labelled_axes(value)))
    # A table's rows are stations, whatever they are called; so is a longer axis of a grid.
    candidates = (
        axes[-rank:]
        if hasattr(value, "iloc")
        else [(i, labels) for i, labels in axes if value.shape[i] == 3]
    )
    words = _DIRECTIONS | _LETTERS | _GEOGRAPHIC
    found = [
        (axis, labels)
        for axis, labels in candidates
        if labels is not None
        and any(_direction(label, words) for label in labels if isinstance(label, str))
    ]
    return dict(found[-rank:])


def component_order(labels: Sequence[Any], name: str) -> tuple[list[int], list[int]] | None:
    """Where north, east and down lie among the labels, and their signs. None keeps the order."""
    labels = [str(label) for label in labels]
    if any(_direction(label, _GEOGRAPHIC) for label in labels) and len(labels) == 3:
        raise ValueError(f"{name} has the labels {labels}: project them to metres first")
    found = [_LETTERS.get(label.lower()) or _direction(label, _DIRECTIONS) for label in labels]
    named = sorted((way[0], place, way[1]) for place, way in enumerate(found) if way)
    if all(axis == place and sign == 1 for axis, place, sign in named) and (
        len(labels) == 3 or not named
    ):
        return None
    if [axis for axis, _, _ in named] != [0, 1, 2]:
        raise ValueError(
            f"{name} has the labels {labels}, which do not name one north, one east and one down "
            "or up. Rename them, or pass a plain array of (north, east, down)"
        )
    return [place for _, place, _ in named], [sign for _, _, sign in named]


def aligned(named: dict[str, Any]) -> dict[str, Any]:
    """The values, with xarray's arrays among them broadcast by the names of their dimensions."""
    grids = {name: value for name, value in named.items() if hasattr(value, "coords")}
    if len(grids) < 2:
        return named
    xarray = sys.modules["xarray"]
    try:
        spread = xarray.broadcast(*xarray.align(*grids.values(), join="exact"))
    except ValueError:
        raise ValueError(
            f"{' and '.join(grids)} have different coordinates: reindex them to the same ones"
        ) from None
    order = max((grid.dims for grid in grids.values()), key=len)
    return named | {n: grid.transpose(*order, ...) for n, grid in zip(grids, spread, strict=True)}


class GridOrder(NamedTuple):
    """How a grid differs from `grid[north, east]` with both coordinates rising."""

    reversed_axes: tuple[int, ...] = ()
    transposed: bool = False

    def to_standard(self, grid: Any) -> Any:
        grid = self._flipped(grid)
        return grid.swapaxes(0, 1) if self.transposed else grid

    def restore(self, grid: Any) -> Any:
        return self._flipped(grid.swapaxes(0, 1) if self.transposed else grid)

    def _flipped(self, grid: Any) -> Any:
        for axis in self.reversed_axes:
            grid = grid[(slice(None),) * axis + (slice(None, None, -1),)]
        return grid


def _course(label: Any, coordinates: Any, name: str) -> tuple[int | None, int]:
    """The compass axis that a grid's axis names, if any, and whether it runs along (1) or back."""
    axis, sign = _direction(label, _DIRECTIONS | _GEOGRAPHIC) or (None, 1)
    if axis == 2:
        raise ValueError(f"{name} must be level, but runs along {label!r}")
    if coordinates is None or coordinates.dtype.kind not in "fiu" or len(coordinates) < 2:
        return axis, sign
    steps = np.diff(coordinates.astype(float))
    rounding = 2 * np.spacing(np.abs(coordinates).max()) if coordinates.dtype.kind == "f" else 0
    if not np.all(np.abs(steps - steps.mean()) <= 0.05 * abs(steps.mean()) + rounding):
        raise ValueError(f"{name} is not evenly spaced along {label!r}: sort or resample it")
    return axis, sign if steps.mean() > 0 else -sign


def grid_order(grid: Any, name: str) -> GridOrder:
    """What the labels of a two-dimensional grid say. In a raster, y is north and x is east."""
    axes = labelled_axes(grid)
    if len(axes) != 2:
        return GridOrder()
    if [str(label).lower() for label, _ in axes] == ["x", "y"]:
        raise ValueError(f"{name} has the axes (x, y), and either may be north: rename them")
    (first, first_sign), (second, second_sign) = (_course(*axis, name) for axis in axes)
    if first is not None and first == second:
        raise ValueError(f"{name} must run north and east, not {[label for label, _ in axes]}")
    falling = tuple(axis for axis, sign in enumerate((first_sign, second_sign)) if sign < 0)
    return GridOrder(falling, first == 1 or second == 0)


def profile_azimuth(profile: Any, name: str) -> float:
    """The direction in which a profile's labels say that it runs; north if they name none."""
    for label, coordinates in labelled_axes(profile):
        if _direction(label, _DIRECTIONS | _GEOGRAPHIC):
            axis, sign = _course(label, coordinates, name)
            return 90.0 * bool(axis) + 180.0 * (sign < 0)
    return 0.0
