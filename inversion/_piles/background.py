"""What is in a log besides the pile and the soil's boundaries: main field, drift, surface steel."""

from functools import cache

import numpy as np

from inversion._components import COMPONENTS
from inversion._piles.logs import Channel

_SCRAP = 50.0  # A·m², of a typical piece of plant or steel at the surface
_SCRAP_SHAPES = 9
_WANDER = 5.0  # nT, of slow changes in the soil or the instrument


def shapes(channel: Channel, ground: float, size: float) -> np.ndarray:
    """Curves (count, stations) whose amounts are standard normal, a priori.

    `ground` is a depth, and `size` that of the channel's anomalies.
    """
    depths = channel.depths
    along = np.polynomial.legendre.legvander(2 * (depths - depths[0]) / np.ptp(depths) - 1, 4).T
    wander = min(_WANDER, size / 20)
    curves = [along * np.array([100 * size, size / 2, wander, wander, wander])[:, None]]
    grid, scrap = _scrap()
    below = channel.places[2] - ground
    curves.append(
        np.array([(np.interp(below, grid, one) * channel.shares).sum(axis=0) for one in scrap])
    )
    axis = channel.sensors[0].axis
    if COMPONENTS[channel.component].uses_axis and np.ptp(axis, axis=1).max() > 1e-6:
        curves.append(
            5e4 * (axis - axis.mean(axis=1, keepdims=True))
        )  # the main field, as it bends
    return np.concatenate(curves)


@cache
def _scrap() -> tuple[np.ndarray, np.ndarray]:
    """Depths, and the principal curves there of dipoles scattered on and above the ground."""
    depths = np.append(np.arange(0, 10, 0.02), np.geomspace(10, 200, 100))
    aside, height = np.meshgrid([0.7, 1.2, 1.8, 2.5, 3.5, 5.0], [0.5, 1.0, 1.5])
    aside, below = aside.reshape(-1, 1), depths + height.reshape(-1, 1)
    falloff = 100 * _SCRAP * np.sqrt(aside / aside.sum()) / np.hypot(aside, below) ** 5
    fields = np.concatenate([falloff * (2 * below**2 - aside**2), falloff * 3 * aside * below])
    amounts = np.linalg.eigh(fields @ fields.T)[1][:, -_SCRAP_SHAPES:]
    return depths, 2 * amounts.T @ fields
