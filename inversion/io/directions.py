"""Vectors and their angles in NumPy, so that reading a file does not start JAX."""

import numpy as np


def vector(magnitude: float, inclination: float, declination: float) -> np.ndarray:
    """(north, east, down) from angles in degrees."""
    dip, azimuth = np.radians([inclination, declination])
    level = np.cos(dip) if abs(inclination) != 90 else 0.0
    return magnitude * np.array([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(dip)])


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
