"""Circular and elliptical laminae of unit thickness in the plane z = 0."""

from functools import partial

import jax
import jax.numpy as jnp
from jax import Array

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
    """Exact for a circle. For an ellipse it is a lower bound, short by less than its width."""
    if len(semi_axes) == 1:
        return (jnp.sqrt(x * x + y * y) - semi_axes[0]) ** 2
    a, b = semi_axes
    major = jnp.maximum(a, b)
    u, v = (size / jnp.where(major > 0, major, 1) for size in (a, b))
    squeezed = jnp.sqrt((v * x) ** 2 + (u * y) ** 2) - jnp.minimum(a, b)
    return jnp.maximum(squeezed**2, beyond_box(x, y, a, b))
