"""Circular and elliptical cylinders from z = 0 to z = length.

Seen from above or below, a cylinder is one half-infinite cylinder less another. Seen from
between its end planes, it is the infinite cylinder less two half-infinite ones. Seen from many
lengths off its rims, where those would cancel, it is two disks.
"""

import math
from functools import partial

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxpot._branching import patched
from jaxpot._fusion import stored, stored_flags
from jaxpot.kernels import infinite_cylinder
from jaxpot.kernels.disk import on_outline, squared_distance_to_outline, within_outline
from jaxpot.kernels.faces import Faces, View, of_faces
from jaxpot.kernels.tensors import Margin, Tensor, indices, nan_where, sign_where
from jaxpot.kernels.thin import is_thin


def _endless(order: int, faces: Faces, within: Array, needed: Array) -> Tensor:
    """The infinite cylinder's part, which is zero at stations where it is not `needed`."""
    x, y, a, b = faces.x, faces.y, faces.semi_axes[0], faces.semi_axes[-1]
    if len(faces.semi_axes) == 1 and order > 0:
        tensor = infinite_cylinder.circular(order, x, y, a, within)
        return {index: jnp.where(needed, value, 0) for index, value in tensor.items()}
    # Most surveys have no station between the end planes.
    zeros = {index: jnp.zeros_like(x) for index in indices(order) if "z" not in index}
    # The outer form is singular between the foci, where a station that does not need it may be.
    kernel = partial(infinite_cylinder.elliptical, order)
    return patched(needed, kernel, zeros, x, y, a, b, within | ~needed)


def _seen_as_thin(order: int, faces: Faces) -> Array:
    x, y, z, semi_axes, length = lax.stop_gradient(faces)
    assert length is not None
    squared = squared_distance_to_outline(x, y, semi_axes) + (z - length / 2) ** 2
    return is_thin(order, squared, length, jnp.maximum(semi_axes[0], semi_axes[-1]))


def within_cylinder(
    x: Array, y: Array, z: Array, semi_axes: tuple[Array, ...], length: Array, slack: Array
) -> Array:
    return (z > slack) & (z < length - slack) & within_outline(x, y, semi_axes, slack)


@partial(jax.jit, static_argnums=0)
def cylinder(
    order: int,
    x: Array,
    y: Array,
    z: Array,
    semi_axes: tuple[Array, ...],
    length: Array,
    margin: Margin,
    covered: Array | bool = False,
    joined: Array | None = None,
) -> Tensor:
    """`semi_axes` holds a radius, or the semi-axes along x and y.

    Where the top face is `covered` by another layer, a station on it counts as inside. Where an end
    is `joined`, of shape (2, n), its term is left out, because a like layer's would cancel it.
    """
    faces = Faces(x, y, z, semi_axes, length)
    limits = jnp.stack([margin.along, jnp.maximum(length - margin.along, margin.along)])
    shared_face = covered & (jnp.arange(2) == 0)[:, None]
    below = z > jnp.where(shared_face, -margin.along, limits[:, None])
    below = below if joined is None else below | joined
    sides = stored(sign_where(below, z.dtype))
    between = sides[0] > sides[1]
    inside = stored_flags(between & within_outline(x, y, semi_axes, margin.across), z)
    # Laminae have a kink in their own plane, which is no part of the orders from 2 on.
    thin = stored_flags(_seen_as_thin(order, faces) & (~inside if order < 2 else True), z)
    tensor = of_faces(order, faces, View(sides, thin, joined))
    endless = _endless(order, faces, inside, between & ~thin)
    tensor |= {index: tensor[index] + value for index, value in endless.items()}
    if order == 2:
        tensor["zz"] -= 4 * math.pi * (thin & inside).astype(z.dtype)
    if order >= 2:
        ends = [z == 0, z == length]
        ends = ends if joined is None else [ends[0] & ~joined[0], ends[1] & ~joined[1]]
        on_rim = (ends[0] | ends[1]) & on_outline(x, y, semi_axes[0], semi_axes[-1])
        tensor = nan_where(on_rim, tensor)
    tensor = stored(tensor)
    return tensor | {"inside": inside.astype(z.dtype)} if order == 2 else tensor
