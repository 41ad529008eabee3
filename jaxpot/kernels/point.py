"""A point source, V = 1/r, and the sphere, which is one from outside."""

import math

import jax.numpy as jnp
from jax import Array, lax

from jaxpot._elementary import inverse_root
from jaxpot.kernels.tensors import AXES, Margin, Tensor, choose, indices, scaled


def inverse_power(power: int, index: str, direction: Tensor) -> Array | float:
    """The derivative `index` of r^−power, at r = 1 along the unit vector `direction`."""
    if not index:
        return 1.0
    first, rest = index[0], index[1:]
    total = direction[first] * (-power * inverse_power(power + 2, rest, direction))
    if first in rest:
        without = rest.replace(first, "", 1)
        total = total - power * rest.count(first) * inverse_power(power + 2, without, direction)
    return total


def point(order: int, x: Array, y: Array, z: Array) -> Tensor:
    inverse = inverse_root(x * x + y * y + z * z)
    if order == 0:
        return {"": jnp.where(jnp.isinf(inverse), jnp.nan, inverse)}
    # Unit vectors keep the powers of r within float32's range.
    direction = dict(zip(AXES, (x * inverse, y * inverse, z * inverse), strict=True))
    falloff = lax.integer_pow(inverse, order + 1)
    return {index: falloff * inverse_power(1, index, direction) for index in indices(order)}


def sphere(order: int, x: Array, y: Array, z: Array, radius: Array, margin: Margin) -> Tensor:
    squared = x * x + y * y + z * z
    inside = squared < jnp.maximum(radius - margin.across - margin.along, 0) ** 2
    outside = point(order, jnp.where(inside, radius, x), y, z)
    third = 4 * math.pi / 3
    core = {index: jnp.zeros_like(x) for index in indices(order)}
    if order == 0:
        core[""] = third * (3 * radius**2 - squared) / 2
    elif order == 1:
        core = {"x": -third * x, "y": -third * y, "z": -third * z}
    elif order == 2:
        core |= {axis * 2: jnp.full_like(x, -third) for axis in AXES}
    tensor = choose(inside, core, scaled(outside, third * radius**3))
    return tensor | {"inside": inside.astype(x.dtype)} if order == 2 else tensor
