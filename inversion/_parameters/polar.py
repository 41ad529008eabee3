"""Polar and Cartesian forms, in degrees, with derivatives that survive at the pole."""

from typing import Any

from inversion._arrays import length, namespace


def to_plane(size: Any, angle: Any) -> tuple[Any, Any]:
    xp = namespace(angle)
    return size * xp.cos(xp.deg2rad(angle)), size * xp.sin(xp.deg2rad(angle))


def from_plane(x: Any, y: Any, scale: Any) -> tuple[Any, Any]:
    """Size and angle. Closer to the origin than 1e-8 of `scale`, the point is moved off it."""
    xp = namespace(x)
    tiny = xp.finfo(x.dtype).eps ** 0.5 * scale
    x = x + xp.where(abs(x) + abs(y) < tiny, 2 * tiny, 0)
    return xp.sqrt(x * x + y * y), xp.rad2deg(xp.arctan2(y, x))


def to_vector(polar: Any) -> Any:
    """(intensity, inclination, declination) to (north, east, down), in the last axis."""
    level, down = to_plane(polar[..., 0], polar[..., 1])
    return namespace(polar).stack([*to_plane(level, polar[..., 2]), down], axis=-1)


def from_vector(vector: Any) -> Any:
    xp = namespace(vector)
    north, east, down = (vector[..., i] for i in range(3))
    level, declination = from_plane(north, east, 1e-4 * abs(down) + 1e-12)
    size = length([north, east, down])
    return xp.stack([size, xp.rad2deg(xp.arctan2(down, level)), declination], axis=-1)


def turned(vector: Any, angle: Any) -> Any:
    """About the vertical, clockwise from above."""
    (c, s), (x, y, z) = to_plane(1, angle), (vector[..., i] for i in range(3))
    return namespace(vector, angle).stack([c * x - s * y, s * x + c * y, z], axis=-1)


def folded(dip: Any, azimuth: Any) -> tuple[Any, Any]:
    """The same direction, with a dip that has gone past the vertical brought back."""
    xp, dip = namespace(dip), (dip + 90) % 360 - 90
    return xp.where(dip > 90, 180 - dip, dip), xp.where(dip > 90, azimuth + 180, azimuth)
