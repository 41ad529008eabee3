"""Vectors and their angles in NumPy, so that reading a file does not start JAX."""

import numpy as np
from numpy.typing import ArrayLike


def vector(magnitude: float, inclination: ArrayLike, declination: ArrayLike) -> np.ndarray:
    """(north, east, down) from angles in degrees, in the last axis."""
    dip, azimuth = np.radians(np.broadcast_arrays(inclination, declination))
    level = np.where(np.abs(inclination) == 90, 0.0, np.cos(dip))
    return magnitude * np.stack([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(dip)], -1)


def described(field: np.ndarray) -> str:
    """An inducing field in the words that geophysicists use."""
    north, east, down = field
    inclination = np.degrees(np.arctan2(down, np.hypot(north, east)))
    return (
        f"{np.linalg.norm(field):,.0f} nT, inclination {inclination:.2f}, "
        f"declination {np.degrees(np.arctan2(east, north)):.2f}"
    )


def turning(degrees: float) -> np.ndarray:
    """The matrix that adds `degrees` to a vector's declination."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
