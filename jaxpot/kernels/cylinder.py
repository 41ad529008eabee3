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
from jaxpot.kernels import infinite_cylinder
from jaxpot.kernels.disk import on_outline, within_outline
from jaxpot.kernels.faces import Faces, of_faces
from jaxpot.kernels.tensors import Margin, Tensor, nan_where, sign_where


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
    limits = jnp.stack([margin.along, jnp.maximum(length - margin.along, margin.along)])
    shared_face = covered & (jnp.arange(2) == 0)[:, None]
    sides = sign_where(z > jnp.where(shared_face, -margin.along, limits[:, None]), z.dtype)
    between = sides[0] > sides[1]
    within = within_outline(x, y, semi_axes, margin)
    if len(semi_axes) == 1 and order > 0:
        endless = infinite_cylinder.circular(order, x, y, a, within)
    else:
        endless = _if_any(between, partial(infinite_cylinder.elliptical, order), x, y, a, b, within)
    tensor = of_faces(order, Faces(x, y, z, semi_axes, length), sides)
    tensor |= {i: tensor[i] + jnp.where(between, value, 0) for i, value in endless.items()}
    if order >= 2:
        tensor = nan_where(((z == 0) | (z == length)) & on_outline(x, y, a, b), tensor)
    tensor = stored(tensor)
    return tensor | {"inside": (between & within).astype(z.dtype)} if order == 2 else tensor
