"""Checking that faces close up into a solid, and finding the two that meet at each edge."""

import math
from functools import lru_cache
from typing import Any

import jax
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from jaxpot.kernels.polyhedron import Topology

Faces = tuple[tuple[int, ...], ...]

_REWIND = "Wind all faces the same way, as trimesh's mesh.fix_normals() does"


def as_faces(value: Any) -> Faces:
    """Tuples, which JAX can hash: the faces are a body's structure, and not among its numbers."""
    if isinstance(value, jax.core.Tracer):
        raise ValueError("faces cannot be traced: pass the body, or only its vertices, through jit")
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError("faces must all be triangles: cut the other polygons up") from None
    if array.ndim != 2 or array.shape[1] != 3:
        raise ValueError(f"faces must be triangles, of shape (n, 3), but has shape {array.shape}")
    if array.dtype.kind not in "iuf" or (array != np.round(array)).any() or (array < 0).any():
        raise ValueError("faces must hold whole numbers: the rows of vertices, counted from 0")
    return tuple(map(tuple, array.astype(int).tolist()))


@lru_cache(maxsize=32)
def mesh_topology(faces: Faces) -> Topology:
    """Of a triangle mesh, which must be closed and wound one way."""
    triangles = np.array(faces).reshape(-1, 3)
    rows = np.flatnonzero((triangles != np.roll(triangles, 1, axis=1)).all(axis=1))
    if len(rows) == 0:
        raise ValueError("faces has no triangle with three different vertices")
    triangles = triangles[rows]
    ends = np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=-1).reshape(-1, 2)
    edges, labels = np.unique(np.sort(ends, axis=1), axis=0, return_inverse=True)
    rising = ends[:, 0] < ends[:, 1]
    forth, back = (np.bincount(labels[way], minlength=len(edges)) for way in (rising, ~rising))

    def first(wrong: np.ndarray) -> str:
        label = np.argmax(wrong)
        users = ", ".join(map(str, rows[np.flatnonzero(labels == label) // 3]))
        return f"the edge between vertices {edges[label, 0]} and {edges[label, 1]} (faces: {users})"

    if (unpaired := (forth + back) % 2 == 1).any():
        raise ValueError(
            f"The mesh is not closed: {unpaired.sum()} edges have a face with no neighbour, such "
            f"as {first(unpaired)}. Fill its holes, and merge repeated vertices and faces"
        )
    if (forth != back).any():
        raise ValueError(
            "The mesh contradicts itself about which side is outside: two faces run the same way "
            f"along {first(forth != back)}. {_REWIND}"
        )
    order = np.argsort(labels, kind="stable")
    along, against = order[rising[order]], order[~rising[order]]
    return Topology(triangles, np.arange(len(rows)), ends[along], np.c_[along, against] // 3)


def _winding_number(triangles: np.ndarray, point: np.ndarray) -> int:
    """How many times the surface wraps the point, by van Oosterom and Strackee's solid angle."""
    rays = triangles - point
    a, b, c = (rays / np.linalg.norm(rays, axis=2, keepdims=True)).swapaxes(0, 1)
    angles = np.arctan2(np.sum(a * np.cross(b, c), axis=1), 1 + np.sum(a * b + b * c + c * a, 1))
    return round(angles.sum() / (2 * math.pi))


def check_faces(faces: Faces, count: int) -> None:
    """Refuse a mesh that is open, is wound both ways or needs more than `count` vertices."""
    if (highest := mesh_topology(faces).triangles.max()) >= count:
        raise ValueError(
            f"faces names vertex {highest}, but there are {count} vertices, counted from 0"
        )


def shell_fault(vertices: Any, faces: Faces) -> str | None:
    """What is wrong, if one of several separate shells is inside out."""
    topology = mesh_topology(faces)
    links = coo_array((np.ones(len(topology.sides)), topology.sides.T), (len(topology.owners),) * 2)
    count, shells = connected_components(links, directed=False)
    if count == 1:
        return None
    triangles = np.asarray(vertices, float)[topology.triangles]
    triangles -= triangles[0, 0].copy()
    areas = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    sizes, winding = np.linalg.norm(areas, axis=1), np.sign(np.sum(areas * triangles[:, 0]))
    for shell in range(count):
        face = np.argmax(np.where(shells == shell, sizes, -1))
        if sizes[face] == 0:
            continue
        step = 1e-6 * (winding or 1) * areas[face] / np.sqrt(sizes[face])
        behind = np.array([0.31, 0.33, 0.36]) @ triangles[face] - step
        if winding * _winding_number(triangles, behind) != 1:
            return (
                "The mesh contradicts itself about which side is outside: the separate shell "
                f"through vertex {topology.triangles[face, 0]} is inside out, or within another "
                "solid. Wind separate solids the same way, and a cavity the other way"
            )
    return None
