"""The field of a horizontal ring of magnetic poles, which is how the end of a cage appears."""

from typing import NamedTuple

import numpy as np
from scipy.special import ellipe, ellipk

_NANOTESLA = 100.0  # μ0 / 4π, in nT m / A


class Ring(NamedTuple):
    """For poles of 1 A·m in all, in nT and nT/m."""

    down: np.ndarray
    outward: np.ndarray
    down_by_depth: np.ndarray
    down_by_distance: np.ndarray  # which is also outward by depth
    outward_by_distance: np.ndarray
    # The field round the pile, negated, of bars that run down from the ring with 1 A·m that way.
    # It is exact for one bar and far from the ring, and within a few percent of its range beside it.
    sideways: np.ndarray


def ring(radius: float, distance: np.ndarray, below: np.ndarray) -> Ring:
    """At `distance` from the axis, which exceeds `radius`, and `below` the ring, in metres."""
    wide, narrow, square = distance + radius, distance - radius, below * below
    far, near = 1 / (wide * wide + square), 1 / (narrow * narrow + square)
    parameter = (4 * radius * distance) * far
    first, second = ellipk(parameter), ellipe(parameter)
    scale, per_distance = (2 / np.pi * _NANOTESLA) * np.sqrt(far), 1 / distance
    peak, gap, second_near = scale * near, first - second, second * near
    outward = scale * (gap * (per_distance / 2) + second_near * narrow)
    common = (gap - second) * far
    by_depth = peak * (second + square * (common - 2 * second_near))
    by_distance = wide * common - gap * (per_distance / 2) - second_near * (2 * narrow)
    return Ring(
        down=peak * below * second,
        outward=outward,
        down_by_depth=by_depth,
        down_by_distance=peak * below * by_distance,
        outward_by_distance=-by_depth - outward * per_distance,
        sideways=(_NANOTESLA + below * scale * first) * per_distance**2,
    )
