"""Circular and elliptical laminae of unit thickness in the plane z = 0."""

from functools import partial

import jax
import jax.numpy as jnp
from jax import Array

from jaxpot._elementary import size_unit
from jaxpot._fusion import stored
from jaxpot.kernels.faces import Faces, View, of_faces
from jaxpot.kernels.rim_nodes import beyond_box, scaled_excess
from jaxpot.kernels.tensors import (
    Margin,
    Tensor,
    nan_where,
    sign_where,
)


@partial(jax.jit, static_argnums=0)
def disk(
    order: int, x: Array, y: Array, z: Array, semi_axes: tuple[Array, ...], margin: Margin
) -> Tensor:
    """`semi_axes` holds a radius, or the semi-axes along x and y."""
    side = sign_where(jnp.where(margin.inverted, z >= -margin.along, z > margin.along), z.dtype)
    tensor = of_faces(order, Faces(x, y, z, semi_axes), View(side))
    if order == 0:
        return tensor
    return stored(nan_where((z == 0) & on_outline(x, y, semi_axes[0], semi_axes[-1]), tensor))


def on_outline(x: Array, y: Array, a: Array, b: Array) -> Array:
    return (scaled_excess(x, y, a, b) == 0) & (a * b > 0)


def within_outline(x: Array, y: Array, semi_axes: tuple[Array, ...], slack: Array) -> Array:
    """Inside the section by more than the slack."""
    a, b = (jnp.maximum(semi_axes[i] - slack, 0) for i in (0, -1))
    return x * x + y * y < a * a if len(semi_axes) == 1 else scaled_excess(x, y, a, b) < 0


def squared_distance_to_outline(x: Array, y: Array, semi_axes: tuple[Array, ...]) -> Array:
    """Exact for a circle. For an ellipse it is a lower bound, and a close one outside."""
    if len(semi_axes) == 1:
        return (jnp.sqrt(x * x + y * y) - semi_axes[0]) ** 2
    unit = size_unit(jnp.maximum(*semi_axes))
    x, y, a, b = (length * unit for length in (x, y, *semi_axes))
    # Inside: the distance once the ellipse is squeezed into a circle.
    inner = (a * b - jnp.sqrt((b * x) ** 2 + (a * y) ** 2)) / jnp.maximum(a, b)
    # Outside: the distance to the tangent that is parallel to the confocal ellipse's.
    focal, s = a * a - b * b, x * x + y * y
    root = jnp.sqrt((x * x - y * y - focal) ** 2 + 4 * x * x * y * y)
    u, v = x * (s - focal + root), y * (s + focal + root)
    outer = (u * x + v * y - jnp.sqrt((a * u) ** 2 + (b * v) ** 2)) / jnp.sqrt(u * u + v * v)
    # Where these overflow or the ellipse has no size, they are NaN and the box decides.
    gap = jnp.fmax(jnp.fmax(inner, outer), 0)
    return jnp.maximum(gap * gap, beyond_box(x, y, a, b)) / (unit * unit)
