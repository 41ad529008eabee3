"""Circular and elliptical cylinders from z = 0 to z = length.

Seen from above or below, a cylinder is one half-infinite cylinder less another. Seen from
between its end planes, it is the infinite cylinder less two half-infinite ones.
"""

from collections.abc import Callable
from functools import partial

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxpot._fusion import stored
from jaxpot.kernels import circle, ellipse, infinite_cylinder
from jaxpot.kernels.disk import on_outline, within_outline
from jaxpot.kernels.tensors import (
    Margin,
    Tensor,
    distance_on_side,
    mirrored,
    nan_where,
    scaled,
    sign_where,
)


def _if_any(needed: Array, kernel: Callable[..., Tensor], *arguments: Array) -> Tensor:
    """Most surveys have no station between the end planes, and can skip what only those use."""
    kernel = jax.jit(kernel)
    shapes = jax.eval_shape(kernel, *arguments)
    zeros = {index: jnp.zeros_like(arguments[0]) for index in shapes}
    return lax.cond(needed.any(), lambda: kernel(*arguments), lambda: zeros)


def cylinder(
    order: int,
    x: Array,
    y: Array,
    z: Array,
    semi_axes: tuple[Array, ...],
    length: Array,
    margin: Margin,
    covered: Array | bool = False,
) -> Tensor:
    """`semi_axes` holds a radius, or the semi-axes along x and y.

    Where the top face is `covered` by another layer, a station on it counts as inside.
    """
    a, b = semi_axes[0], semi_axes[-1]
    planes = jnp.stack([jnp.zeros_like(length), length])[:, None]
    limits = jnp.stack([margin.along, jnp.maximum(length - margin.along, margin.along)])
    shared_face = covered & (jnp.arange(2) == 0)[:, None]
    sides = sign_where(z > jnp.where(shared_face, -margin.along, limits[:, None]), z.dtype)
    between = sides[0] > sides[1]
    h = distance_on_side(z - planes, sides)
    within = within_outline(x, y, semi_axes, margin)
    # A circular cylinder's potential is not an elliptic integral.
    if len(semi_axes) == 1 and order > 0:
        ends = circle.half_cylinder(order, x, y, h, a)
        endless = infinite_cylinder.circular(order, x, y, a, within)
    else:
        ends = ellipse.half_cylinder(order, x, y, h, a, b)
        endless = _if_any(between, partial(infinite_cylinder.elliptical, order), x, y, a, b, within)
    ends = scaled(mirrored(ends, sides), sides)
    tensor = {index: value[1] - value[0] for index, value in ends.items()}
    tensor |= {i: tensor[i] + jnp.where(between, value, 0) for i, value in endless.items()}
    if order >= 2:
        tensor = nan_where(((z == 0) | (z == length)) & on_outline(x, y, a, b), tensor)
    tensor = stored(tensor)
    return tensor | {"inside": (between & within).astype(z.dtype)} if order == 2 else tensor
