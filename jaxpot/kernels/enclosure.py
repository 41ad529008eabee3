"""Where stations of any shape lie against a closed surface of triangles, (n, 3 corners, 3)."""

import math
from collections.abc import Callable

import jax.numpy as jnp
from jax import Array

from jaxpot._placement import Vector
from jaxpot.kernels.facets import normalized
from jaxpot.kernels.loops import sum_over
from jaxpot.kernels.tensors import dot

_AT_ONCE = 16


def _summed(term: Callable[[Array, Vector], Array], rows: Array, stations: Vector) -> Array:
    """`term` takes a row with two more axes, over rows and stations. Zero rows add nothing."""
    flat = tuple(value.ravel()[None] for value in stations)
    rows = jnp.pad(rows, [(0, -len(rows) % _AT_ONCE)] + [(0, 0)] * (rows.ndim - 1))
    chunks = jnp.moveaxis(rows.reshape(-1, _AT_ONCE, *rows.shape[1:]), 1, -1)[..., None]
    total = sum_over(lambda chunk: {"": term(chunk, flat)}, chunks, flat[0])[""]
    return total.sum(axis=0).reshape(stations[0].shape)


def is_enclosed(triangles: Array, stations: Vector) -> Array:
    """By the surface's solid angle, which is Van Oosterom and Strackee's for each triangle."""

    def half_angle(corners: Array, at: Vector) -> Array:
        a, b, c = ([corner[i] - at[i] for i in range(3)] for corner in corners)
        ra, rb, rc = (jnp.sqrt(dot(v, v)) for v in (a, b, c))
        u, v = corners[1] - corners[0], corners[2] - corners[0]
        volume = dot(a, tuple(jnp.cross(u, v, axis=0)))
        return jnp.arctan2(volume, ra * rb * rc + dot(a, b) * rc + dot(b, c) * ra + dot(c, a) * rb)

    return jnp.abs(_summed(half_angle, triangles, stations)) > math.pi


def is_on_surface(triangles: Array, stations: Vector, rounding: Array) -> Array:
    """Whether each station is within its `rounding` of a triangle."""
    sides = jnp.roll(triangles, -1, axis=1) - triangles
    normals, areas = normalized(jnp.cross(sides[:, 0], sides[:, 1]))
    outwards = normalized(jnp.cross(sides, normals[:, None]))[0]
    # Five planes bound each triangle. Each is its direction, its level, and 1 if it is real.
    ways = jnp.concatenate([outwards, normals[:, None], -normals[:, None]], axis=1)
    levels = jnp.sum(ways * triangles[:, jnp.array([0, 1, 2, 0, 0])], axis=-1, keepdims=True)
    real = jnp.broadcast_to(areas[:, None, None] > 0, levels.shape).astype(levels.dtype)

    def within(planes: Array, at: Vector) -> Array:
        beyond = jnp.stack([dot(tuple(plane[:3]), at[:3]) - plane[3] for plane in planes])
        return jnp.where(beyond.max(axis=0) <= at[3], planes[0, 4], 0)

    planes = jnp.concatenate([ways, levels, real], axis=-1)
    return _summed(within, planes, (*stations, rounding)) > 0
