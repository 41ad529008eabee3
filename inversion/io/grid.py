"""Values on a regular lattice, with its shape and gaps."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


@dataclass(frozen=True)
class Grid:
    """Maps indexed [north, east].

    Attributes:
        north, east: Ascending, evenly spaced axes in metres, shapes (n,) and (m,).
        data: {name: (n, m)}, with NaN in the gaps.
        down: The nodes' level in metres, a number or (n, m).
        field: The inducing field, a vector in nT.
        crs: The map projection of the axes, if it is known.
        longitude, latitude: The axes in degrees, (m,) and (n,), if the grid came so. `north`
            and `east` are then distances from its centre.
    """

    north: np.ndarray
    east: np.ndarray
    data: dict[str, np.ndarray]
    down: np.ndarray | float = 0.0
    field: np.ndarray | None = None
    crs: str | None = None
    longitude: np.ndarray | None = None
    latitude: np.ndarray | None = None

    @property
    def spacing(self) -> tuple[float, float]:
        """The steps to the north and to the east, in metres."""
        return float(self.north[1] - self.north[0]), float(self.east[1] - self.east[0])

    @property
    def points(self) -> np.ndarray:
        """The nodes as (north, east, down), shape (n, m, 3)."""
        return np.stack(np.broadcast_arrays(self.north[:, None], self.east, self.down), axis=-1)


class Lattice(NamedTuple):
    axis: np.ndarray
    places: np.ndarray  # each station's place on the axis


def lattice(values: np.ndarray) -> Lattice | None:
    """The evenly spaced axis that these coordinates lie on, give or take their rounding."""
    distinct = np.unique(values)
    if len(distinct) < 2:
        return None
    gaps = np.diff(distinct)
    steps = np.round(gaps / np.median(gaps[gaps < 1.5 * gaps.min()])).sum()
    if steps > 4 * len(distinct):
        return None
    position = (values - distinct[0]) / (distinct[-1] - distinct[0]) * steps
    index = np.round(position).astype(int)
    if np.abs(position - index).max() > 0.05:
        return None
    return Lattice(np.linspace(distinct[0], distinct[-1], int(steps) + 1), index)


def spread(rows: Lattice, columns: Lattice, values: np.ndarray) -> np.ndarray:
    """Stations' values at their nodes, with NaN elsewhere."""
    nodes = np.full((len(rows.axis), len(columns.axis)), np.nan)
    nodes[rows.places, columns.places] = values
    return nodes


def fills(rows: Lattice, columns: Lattice) -> bool:
    """Whether the stations take one node each, and enough nodes to be called a grid."""
    count = len(rows.places)
    nodes = rows.places * len(columns.axis) + columns.places
    enough = 4 * count >= len(rows.axis) * len(columns.axis)
    return enough and count > max(len(rows.axis), len(columns.axis)) and len(set(nodes)) == count
