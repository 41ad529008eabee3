"""Stations along a straight or a curved hole."""

import math

import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from jaxpot._checks import ArrayLike, broadcast, is_concrete, parameter
from jaxpot._frames import vector

# Below this squared angle, series replace expressions whose derivatives are 0 / 0 at zero.
_SMALL = 1e-2
_SINC = [(-1) ** k / math.factorial(2 * k + 1) for k in range(6)]
_SQUARED_ARC = [2 / (k**2 * math.comb(2 * k, k)) for k in range(1, 8)]


def borehole(
    collar: ArrayLike,
    depths: ArrayLike,
    plunge: ArrayLike = 90,
    bearing: ArrayLike = 0,
    at: ArrayLike | None = None,
) -> Float[Array, "... 3"]:
    """Stations at `depths` (m, measured along the hole, any shape), as an array `(..., 3)`.

    The hole starts at `collar` (north, east, down) and points along (`plunge`, `bearing`), in
    degrees; a plunge of 90 is straight down. Without `at` it is straight.

    For a curved hole, `at` holds the increasing depths `(k,)` at which `plunge` and `bearing`
    (each `(k,)` or one number) were measured. The hole follows a circular arc from each to the
    next (minimum curvature), and runs straight above the first and below the last.
    """
    start = parameter(collar, "collar", ((3,),))
    if at is None:
        along, dip, azimuth = broadcast(depths=depths, plunge=plunge, bearing=bearing)
        offsets = vector(along, dip, azimuth)
    else:
        knots, dip, azimuth = broadcast(at=at, plunge=plunge, bearing=bearing)
        directions = vector(1, dip, azimuth)
        _check_deviation(knots, directions)
        along = broadcast(depths=depths)[0]
        path = _path(jnp.append(along.ravel(), 0), knots, directions)
        offsets = (path[:-1] - path[-1]).reshape(*along.shape, 3)
    if not hasattr(collar, "dtype"):
        start = start.astype(offsets.dtype)
    return start + offsets


def _check_deviation(knots: Array, directions: Array) -> None:
    if knots.ndim != 1 or not knots.size:
        raise ValueError(
            f"at must be a list of depths, with a plunge and bearing for each, but together they "
            f"have shape {knots.shape}"
        )
    if is_concrete(knots) and not (np.isfinite(knots).all() and (np.diff(knots) > 0).all()):
        raise ValueError(f"at must be finite and increase down the hole, but is {knots}")
    if is_concrete(directions):
        unit = np.asarray(directions)
        if (np.sum(unit[1:] * unit[:-1], axis=1) < 1e-6 - 1).any():
            raise ValueError("plunge and bearing turn the hole right back between two depths of at")


def _path(depths: Array, knots: Array, directions: Array) -> Array:
    """Positions from an arbitrary origin. A straight metre at each end extends to any depth."""
    segment = jnp.searchsorted(knots, depths, side="right")
    knots = jnp.concatenate([knots[:1] - 1, knots, knots[-1:] + 1])
    upper = jnp.concatenate([directions[:1], directions])
    lower = jnp.concatenate([directions, directions[-1:]])
    lengths = jnp.diff(knots)
    whole = lengths[:, None] * _arc(jnp.ones_like(lengths), upper, lower)
    starts = jnp.cumsum(whole, axis=0) - whole
    share = (depths - knots[segment]) / lengths[segment]
    return starts[segment] + lengths[segment, None] * _arc(share, upper[segment], lower[segment])


def _arc(share: Array, upper: Array, lower: Array) -> Array:
    """The chord of the first `share` of a unit arc that turns from one direction to the other."""
    dogleg = _squared_angle(jnp.sum((lower - upper) ** 2, axis=-1))
    first, rest = _sinc(dogleg * share**2 / 4), _sinc(dogleg * (2 - share) ** 2 / 4)
    scale = share * first / (2 * _sinc(dogleg))
    return (scale * (2 - share) * rest)[:, None] * upper + (scale * share * first)[:, None] * lower


def _squared_angle(squared_chord: Array) -> Array:
    small = squared_chord < _SMALL
    exact = 2 * jnp.arcsin(jnp.sqrt(jnp.where(small, 1, squared_chord)) / 2)
    return jnp.where(small, squared_chord * _series(_SQUARED_ARC, squared_chord), exact**2)


def _sinc(squared: Array) -> Array:
    """sin(x) / x, from x²."""
    small = squared < _SMALL
    angle = jnp.sqrt(jnp.where(small, 1, squared))
    return jnp.where(small, _series(_SINC, squared), jnp.sin(angle) / angle)


def _series(coefficients: list[float], x: Array) -> Array:
    total = jnp.zeros_like(x)
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total
