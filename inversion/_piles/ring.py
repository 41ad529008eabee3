"""The field of a horizontal ring of magnetic poles, which is how the end of a cage appears."""

from typing import NamedTuple

import numpy as np

_NANOTESLA = 100.0  # μ0 / 4π, in nT m / A


class Ring(NamedTuple):
    """For poles of 1 A·m in all, in nT and nT/m."""

    down: np.ndarray
    outward: np.ndarray
    down_by_depth: np.ndarray
    down_by_distance: np.ndarray  # which is also outward by depth
    outward_by_distance: np.ndarray
    # The field round the pile, negated, of bars that run down from the ring with 1 A·m that way.
    # It is exact for one bar and far from the ring, and an approximation beside it.
    sideways: np.ndarray
    potential: np.ndarray  # in nT·m
    below: np.ndarray


def ring(radius: float, distance: np.ndarray, below: np.ndarray) -> Ring:
    """At `distance` from the axis, which exceeds `radius`, and `below` the ring, in metres."""
    wide, narrow, square = distance + radius, distance - radius, below * below
    far, near = wide * wide + square, narrow * narrow + square
    potential, deficit = _means(np.sqrt(far), np.sqrt(near), 2 * radius * distance)
    far, near, per_distance = 1 / far, 1 / near, 1 / distance
    # The potential is the elliptic integral K times a factor; these are K − E and E times it.
    gap = potential * deficit * far
    peak = (potential - gap) * near
    common, gap = (2 * gap - potential) * far, gap * (per_distance / 2)
    outward = gap + peak * narrow
    by_depth = peak + square * near * (common - 2 * peak)
    return Ring(
        down=peak * below,
        outward=outward,
        down_by_depth=by_depth,
        down_by_distance=near * below * (wide * common - gap - peak * (2 * narrow)),
        outward_by_distance=-by_depth - outward * per_distance,
        sideways=(_NANOTESLA + below * potential) * per_distance**2,
        potential=potential,
        below=below,
    )


def _means(a: np.ndarray, b: np.ndarray, deficit: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The potential, by three steps of the arithmetic-geometric mean, and Gauss's sum for E.

    That is good to 1e-4 at a fifth of a radius from the ring, and far quicker than SciPy's K and E.
    """
    for weight in (0.25, 0.5):
        a, b, deficit = (a + b) / 2, np.sqrt(a * b), deficit + weight * (a - b) ** 2
    return 2 * _NANOTESLA / (a + b), deficit + (a - b) ** 2
