"""A solid with flat faces: sums over its edges nearby, and solid harmonics where those cancel."""

from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxpot._elementary import size_unit
from jaxpot._placement import Vector
from jaxpot.kernels import solid_harmonics
from jaxpot.kernels.facets import Edges, facets, normalized
from jaxpot.kernels.loops import added, only_where
from jaxpot.kernels.tensors import Tensor


class Topology(NamedTuple):
    """How a closed surface joins its vertices. All faces turn the same way, whichever that is."""

    triangles: np.ndarray  # (t, 3) vertices
    owners: np.ndarray  # (t,): the flat face that each triangle is a part of
    edges: np.ndarray  # (e, 2) vertices
    sides: np.ndarray  # (e, 2): the face that runs along each edge, and the one that runs back


class Solid(NamedTuple):
    """What no station changes. Its lengths are from `center`, and multiplied by `unit`."""

    center: Array
    unit: Array
    radius: Array
    edges: Edges
    series: Array


def solid(vertices: Array, topology: Topology, slack: Array) -> Solid:
    """`slack` is how far rounding may move a station that stands on a face, along x, y and z."""
    # A slender body's edges cancel by its slenderness squared, which float32 cannot spare.
    vertices = vertices.astype(jnp.result_type(float))
    used = lax.stop_gradient(vertices)[np.unique(topology.triangles)]
    center = (used.min(axis=0) + used.max(axis=0)) / 2
    radius = jnp.linalg.norm(used - center[None], axis=1).max()
    unit = size_unit(radius)
    vertices = (vertices - center[None]) * unit

    triangles = vertices[topology.triangles]
    areas = jnp.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    winding = jnp.where(jnp.sum(areas * triangles[:, 0]) < 0, -1, 1).astype(areas.dtype)
    firsts = np.unique(topology.owners, return_index=True)[1]
    normals = normalized(jnp.zeros_like(areas[firsts]).at[topology.owners].add(winding * areas))[0]
    margins = jnp.abs(normals) * (slack.astype(unit.dtype) * unit)[None]
    levels = lax.stop_gradient(jnp.sum(normals * triangles[firsts, 0] - margins, axis=1))

    first, second = vertices[topology.edges.T]
    start = jnp.where(winding > 0, first, second)
    direction, length = normalized(winding * (second - first))
    one, other = normals[topology.sides.T]
    outwards = jnp.stack([jnp.cross(direction, one), jnp.cross(other, direction)], axis=1)
    creased = (jnp.sum((one - other) ** 2, axis=1) > 100 * jnp.finfo(unit.dtype).eps) & (length > 0)
    normals, levels = normals[topology.sides], levels[topology.sides]
    edges = Edges(start, direction, length, normals, outwards, creased.astype(unit.dtype), levels)
    series = solid_harmonics.coefficients(triangles)
    return Solid(center, unit, radius * unit, edges, series * winding.astype(series.dtype))


def polyhedron(order: int, stations: Vector, body: Solid) -> Tensor:
    dtype, wide = stations[0].dtype, body.unit.dtype
    stations = tuple(
        (value.astype(wide) - middle) * body.unit
        for value, middle in zip(stations, body.center, strict=True)
    )
    limit = solid_harmonics.reach(wide) * body.radius
    far = sum(value * value for value in stations) > limit * limit
    tensor = added(
        only_where(~far, partial(facets, order, body.edges), stations, 8),
        only_where(far, partial(solid_harmonics.multipoles, order, body.series), stations, 8),
    )
    return {i: (value * body.unit ** (order - 2)).astype(dtype) for i, value in tensor.items()}
