"""A solid with flat faces, as a sum over its edges.

A face's potential is Σ p L − |h| Ω over its edges: L is the edge's potential, h the station's
height over the face, p the distance of its foot from the edge, and Ω the solid angle of the
triangle between the foot and the edge. An edge that divides a flat face then cancels by itself,
and the planes and lines that extend faces and edges are ordinary places.
"""

import math
from itertools import accumulate
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxpot._elementary import arctan2, inverse_root, log1p, reciprocal
from jaxpot._fusion import stored
from jaxpot._placement import Vector
from jaxpot._platform import pairs_in_a_batch
from jaxpot.kernels.line import clearance
from jaxpot.kernels.loops import sum_over
from jaxpot.kernels.tensors import (
    AXES,
    Tensor,
    complete_by_laplace,
    distance_on_side,
    dot,
    independent_indices,
    indices,
    nan_where,
    sign_where,
)


class Edges(NamedTuple):
    """Each edge once, with its two faces. It runs anticlockwise round the first, from outside."""

    start: Array  # (n, 3)
    direction: Array  # (n, 3), of unit length
    length: Array  # (n,)
    normals: Array  # (n, 2, 3), outwards
    outwards: Array  # (n, 2, 3): in each face, at right angles to the edge and away from the face
    creased: Array  # (n,): 1 where the faces meet at an angle, 0 where they are one plane
    levels: Array  # (n, 2): a station with normal · position below this is behind the face


def normalized(vectors: Array) -> tuple[Array, Array]:
    """Unit vectors and lengths along the last axis. A zero vector gives zeros."""
    squared = jnp.sum(vectors * vectors, axis=-1)
    inverse = jnp.where(squared > 0, inverse_root(jnp.where(squared > 0, squared, 1)), 0)
    return vectors * inverse[..., None], squared * inverse


@jax.custom_jvp
def _angle(y: Array, x: Array) -> Array:
    return arctan2(y, x)


@_angle.defjvp
def _angle_jvp(primals: tuple[Array, Array], tangents: tuple[Array, Array]) -> tuple[Array, Array]:
    y, x = primals
    # x is positive. Dividing by it first keeps the squares in range beside an edge.
    inverse = reciprocal(x + jnp.abs(y))
    y, x = y * inverse, x * inverse
    factor = inverse * reciprocal(x * x + y * y)
    return _angle(*primals), stored(x * factor) * tangents[0] - stored(y * factor) * tangents[1]


def _columns(vectors: Array) -> Vector:
    return tuple(vectors[:, i, None] for i in range(3))


def _of_edges(order: int, edges: Edges, stations: Vector) -> Tensor:
    """Each edge's part of the field, of shape (edges, stations)."""
    eps = float(jnp.finfo(stations[0].dtype).eps)
    along, length = _columns(edges.direction), edges.length[:, None]
    toward = [start - at for start, at in zip(_columns(edges.start), stations, strict=True)]
    z1 = dot(along, toward)
    z2 = z1 + length
    # Both faces measure from this one vector, so that their angles agree however small it is.
    across = stored([value - z1 * axis for value, axis in zip(toward, along, strict=True)])
    squared = stored(dot(across, across))
    creased = edges.creased[:, None] > 0
    # The terms of a flat edge cancel. Blunting it lets their derivatives cancel too.
    s = squared + jnp.where(creased, eps * eps / 1e4, eps).astype(squared.dtype)
    r1, r2 = stored((jnp.sqrt(s + z1 * z1), jnp.sqrt(s + z2 * z2)))
    gap = stored(clearance(s, z1, z2, r1, r2))
    if order == 3:
        inverse = reciprocal(r1 * r2)
        radial = stored(length * (r1 + r2) * inverse * reciprocal(gap))
        axial = stored(length * (z1 + z2) * inverse * reciprocal(r1 + r2))
    else:
        potential = stored(log1p(length * (r1 + r2 + length) / gap))

    faces = []
    for face in (0, 1):
        normal, outward = _columns(edges.normals[:, face]), _columns(edges.outwards[:, face])
        n, m = dict(zip(AXES, normal, strict=True)), dict(zip(AXES, outward, strict=True))
        p, h = stored((dot(outward, across), -dot(normal, across)))
        if order == 3:
            t = dict(zip(AXES, along, strict=True))
            # The gradients of L and, by the Biot–Savart law, of the solid angle.
            of_potential = {a: radial * across[i] + axial * t[a] for i, a in enumerate(AXES)}
            of_angle = {a: -radial * (h * m[a] + p * n[a]) for a in AXES}
            faces.append(
                {
                    i + j + k: n[i] * m[j] * of_potential[k] + n[i] * n[j] * of_angle[k]
                    for i, j, k in map(tuple, independent_indices(3))
                }
            )
            continue
        side = stored(sign_where(dot(normal, stations) >= edges.levels[:, face, None], p.dtype))
        angle = stored(2 * side * _angle(p * length, gap + distance_on_side(h, side) * (r1 + r2)))
        # On a flat edge the two angles' slopes are ±1 / eps, and would swamp the rest.
        angle = jnp.where(creased | (squared > eps), angle, lax.stop_gradient(angle))
        if order == 2:
            pairs = map(tuple, indices(2))
            faces.append({i + j: n[i] * m[j] * potential + n[i] * n[j] * angle for i, j in pairs})
        else:
            sheet = p * potential - h * angle
            faces.append({a: -n[a] * sheet for a in AXES} if order else {"": -h * sheet / 2})
    tensor = {index: value + faces[1][index] for index, value in faces[0].items()}
    if order >= 2:
        touching = creased & (squared == 0) & (z1 <= 0) & (z2 >= 0)
        tensor["on edge"] = touching.astype(squared.dtype)
    return tensor


def facets(order: int, edges: Edges, stations: Vector) -> Tensor:
    """The body and the stations, of shape (n,), are in units of about the body's size."""
    count = len(edges.length)
    steps = -(-count // max(1, pairs_in_a_batch() // (16 * len(stations[0]))))
    size = -(-count // steps)
    # One table is sliced faster than seven arrays. Its spare rows are edges of no length.
    columns = [rows.reshape(count, -1) for rows in edges]
    table = jnp.pad(jnp.concatenate(columns, axis=1), ((0, steps * size - count), (0, 0)))
    limits = list(accumulate(part.shape[1] for part in columns[:-1]))

    def of_chunk(chunk: Array) -> Tensor:
        parts = zip(jnp.split(chunk, limits, axis=1), edges, strict=True)
        some = Edges(*(part.reshape(size, *rows.shape[1:]) for part, rows in parts))
        return _of_edges(order, some, stations)

    sums = sum_over(of_chunk, table.reshape(steps, size, -1), stations[0])
    tensor = {index: rows.sum(axis=0) for index, rows in sums.items()}
    if order < 2:
        return tensor
    on_edge = tensor.pop("on edge") > 0
    if order == 3:
        return nan_where(on_edge, complete_by_laplace(3, tensor))
    inside = jnp.round((tensor["xx"] + tensor["yy"] + tensor["zz"]) / (-4 * math.pi))
    tensor["zz"] = -tensor["xx"] - tensor["yy"] - 4 * math.pi * inside
    return nan_where(on_edge, tensor) | {"inside": inside}
