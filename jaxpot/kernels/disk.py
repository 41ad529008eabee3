"""Circular and elliptical laminae of unit thickness in the plane z = 0."""

import jax.numpy as jnp
from jax import Array

from jaxpot.kernels.faces import Faces, of_faces
from jaxpot.kernels.rim_nodes import scaled_excess
from jaxpot.kernels.tensors import (
    Margin,
    Tensor,
    nan_where,
    sign_where,
)


def disk(
    order: int, x: Array, y: Array, z: Array, semi_axes: tuple[Array, ...], margin: Margin
) -> Tensor:
    """`semi_axes` holds a radius, or the semi-axes along x and y."""
    side = sign_where(jnp.where(margin.inverted, z >= -margin.along, z > margin.along), z.dtype)
    tensor = of_faces(order, Faces(x, y, z, semi_axes), side)
    if order == 0:
        return tensor
    return nan_where((z == 0) & on_outline(x, y, semi_axes[0], semi_axes[-1]), tensor)


def on_outline(x: Array, y: Array, a: Array, b: Array) -> Array:
    return (scaled_excess(x, y, a, b) == 0) & (a * b > 0)


def within_outline(x: Array, y: Array, semi_axes: tuple[Array, ...], margin: Margin) -> Array:
    """Inside the section by more than rounding can explain."""
    a, b = (jnp.maximum(semi_axes[i] - margin.across, 0) for i in (0, -1))
    return x * x + y * y < a * a if len(semi_axes) == 1 else scaled_excess(x, y, a, b) < 0
