"""What the grid formats share: one row a node, and what x and y are."""

import numpy as np

from inversion.io.geography import map_unit
from inversion.io.table import Column, Table


def grid_table(
    kind: str,
    x: np.ndarray,
    y: np.ndarray,
    values: list[Column],
    crs: str | None = None,
    unit: str = "",
) -> Table:
    """`x` (to the east) and `y` (to the north) are (rows, columns), and `values` are flat."""
    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        raise ValueError("its header does not give the grid a finite place; export it again")
    if crs and map_unit(crs) is None:
        names, unit = ("longitude", "latitude"), ""
    else:
        names = ("x", "y") if not (crs or unit) and _in_fine_degrees(x, y) else ("east", "north")
    columns = [
        Column(name, axis.ravel(), unit, coordinate=True)
        for name, axis in zip(names, (x, y), strict=True)
    ]
    shape = f"{x.shape[1]} x {x.shape[0]}"
    return Table(f"{kind} of {shape} nodes", columns + values, gridded=True, crs=crs)


def turned_nodes(
    origin: tuple[float, float], spacing: tuple[float, float], shape: tuple[int, ...], turn: float
) -> tuple[np.ndarray, np.ndarray]:
    """(x, y) of a (rows, columns) grid that is turned anticlockwise about its first node."""
    along, across = spacing[0] * np.arange(shape[1]), spacing[1] * np.arange(shape[0])[:, None]
    cos, sin = np.cos(np.radians(turn)), np.sin(np.radians(turn))
    return origin[0] + cos * along - sin * across, origin[1] + sin * along + cos * across


def _in_fine_degrees(x: np.ndarray, y: np.ndarray) -> bool:
    """A spacing that few grids in metres have. Coarser degrees draw a warning later."""
    in_range = np.abs(x).max() <= 360 and np.abs(y).max() <= 90
    return bool(in_range and np.ptp(x) < 0.04 * (x.shape[1] - 1) and (x.min() or y.min()))
