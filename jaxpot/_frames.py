"""Directions, rotations and station layouts in the (north, east, down) frame."""

import math

import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Float

from jaxpot._checks import ArrayLike, broadcast, vectors
from jaxpot._constants import MU0_OVER_4PI, NANOTESLA


def cos_sin(degrees: Array) -> tuple[Array, Array]:
    """Exact at multiples of 90°, so that an upright body's faces are exactly level."""
    quarters = jnp.round(degrees / 90)
    rest = jnp.deg2rad(degrees - 90 * quarters)
    cos, sin = jnp.cos(rest), jnp.sin(rest)
    # Not %, which XLA gives a loop of its own.
    halves = jnp.floor(quarters / 2)
    odd, sign = quarters > 2 * halves, 1 - 2 * (halves - 2 * jnp.floor(halves / 2))
    return sign * jnp.where(odd, -sin, cos), sign * jnp.where(odd, cos, sin)


def rotation(plunge: Array, bearing: Array, heading: Array | float = 0.0) -> Float[Array, "3 3"]:
    """Own frame to world: Rz(bearing) · Ry(90° − plunge) · Rz(heading − bearing)."""
    cosines, sines = cos_sin(jnp.stack([plunge, bearing, heading - bearing]))
    (cos_p, cos_b, cos_h), (sin_p, sin_b, sin_h) = cosines, sines
    zero = jnp.zeros_like(cos_p)
    up_dip = jnp.stack([sin_p * cos_b, sin_p * sin_b, -cos_p])
    level = jnp.stack([-sin_b, cos_b, zero])
    axis = jnp.stack([cos_p * cos_b, cos_p * sin_b, sin_p])
    return jnp.stack([cos_h * up_dip + sin_h * level, cos_h * level - sin_h * up_dip, axis], axis=1)


def vector(
    magnitude: ArrayLike, inclination: ArrayLike, declination: ArrayLike
) -> Float[Array, "... 3"]:
    """The (north, east, down) vector of a magnitude and a direction in degrees.

    Inclination is positive down and declination runs clockwise from north. The arguments
    broadcast to any shape `(...)`; the result is `(..., 3)`, in the unit of `magnitude`.
    """
    size, dip, azimuth = broadcast(
        magnitude=magnitude, inclination=inclination, declination=declination
    )
    (cos_i, sin_i), (cos_d, sin_d) = cos_sin(dip), cos_sin(azimuth)
    return jnp.stack([size * cos_i * cos_d, size * cos_i * sin_d, size * sin_i], axis=-1)


def angles(vector: ArrayLike) -> tuple[Array, Array, Array]:
    """The magnitude, inclination and declination (degrees) of vectors of shape `(..., 3)`.

    The inverse of `vector`. Declination lies in (−180, 180] and is 0 for a vertical vector.
    """
    parts = vectors(vector, "vector")
    north, east, down = jnp.moveaxis(parts, -1, 0)
    horizontal = jnp.hypot(north, east)
    inclination = jnp.rad2deg(jnp.arctan2(down, horizontal))
    declination = jnp.rad2deg(jnp.arctan2(east, jnp.where(horizontal == 0, 1, north)))
    declination = declination + 360 * (declination == -180).astype(declination.dtype)
    return _magnitude(parts), inclination, declination


def _magnitude(parts: Array) -> Array:
    """Not nested `hypot`, whose inner one has no second derivative at a vertical vector."""
    largest = lax.stop_gradient(jnp.abs(parts).max(axis=-1))
    ordinary = (largest > 0) & (largest < jnp.inf)
    ratios = jnp.where(ordinary[..., None], parts, 1) / jnp.where(ordinary, largest, 1)[..., None]
    return largest * jnp.sqrt(jnp.sum(ratios * ratios, axis=-1))


def induced(susceptibility: ArrayLike, field: ArrayLike) -> Float[Array, "... 3"]:
    """The magnetization in A/m that a `field` in nT induces, without self-demagnetization.

    `susceptibility` is in SI, of any shape `(...)`; the result is `(..., 3)`.
    """
    inducing = vectors(field, "field") / (NANOTESLA * 4 * math.pi * MU0_OVER_4PI)
    return broadcast(susceptibility=susceptibility)[0][..., None] * inducing


def points(
    *,
    north: ArrayLike,
    east: ArrayLike,
    down: ArrayLike | None = None,
    up: ArrayLike | None = None,
) -> Float[Array, "... 3"]:
    """Stations from coordinates in metres, which broadcast together; give `down` or `up`.

    For a grid, pass `north[:, None]` and `east[None, :]`. The result is `(..., 3)`.
    """
    if down is not None and up is None:
        return jnp.stack(broadcast(north=north, east=east, down=down), axis=-1)
    if up is not None and down is None:
        northing, easting, height = broadcast(north=north, east=east, up=up)
        return jnp.stack([northing, easting, 0 - height], axis=-1)
    raise ValueError("Give exactly one of down (a depth) and up (an elevation)")
