"""An elliptical lamina, and the half-infinite cylinder that begins at it, as rim integrals.

The arguments and keys are as for the circle. By Green's theorem, an x or y derivative of an
integral over the ellipse is the rim integral of the element's own V (a point's, or a half-infinite
line's) times the normal. These integrands are singular only on the rim itself.
"""

from collections.abc import Callable
from functools import partial

import jax.numpy as jnp
from jax import Array, lax

from jaxpot._elementary import log, power_of_two_reciprocal
from jaxpot.kernels.rim import integrate
from jaxpot.kernels.tensors import Tensor, complete_by_laplace, indices, round_second, scaled


def _point(order: int, x: Array, y: Array, h: Array, inverse: Array, _: Array) -> Tensor:
    if order == 0:
        return {"": inverse}
    x, y, h, square = x * inverse, y * inverse, h * inverse, inverse * inverse
    if order == 1:
        return {"x": -x * square, "y": -y * square, "z": -h * square}
    cube = square * inverse
    return round_second(x, y, -cube, 3 * cube, 3 * cube * h, (3 * h * h - 1) * cube)


def _half_line(order: int, x: Array, y: Array, h: Array, inverse: Array, total: Array) -> Tensor:
    """Derivatives of −log(r + h), where `total` is r + h."""
    if order == 0:
        return {"": -log(total)}
    x, y, over_total = x * inverse, y * inverse, 1 / total
    if order == 1:
        return {"x": -x * over_total, "y": -y * over_total, "z": -inverse}
    square = inverse * inverse
    radial = over_total * (inverse + over_total)
    return round_second(x, y, -inverse * over_total, radial, square, h * inverse * square)


def _integrated_indices(order: int) -> list[str]:
    return [index for index in indices(order) if index.count("z") < 2]


def _integrand(
    solid: bool,
    order: int,
    u: Array,
    v: Array,
    h: Array,
    a: Array,
    b: Array,
    cos: Array,
    sin: Array,
) -> tuple[Array, ...]:
    squared = u * u + v * v + h * h + float(jnp.finfo(u.dtype).eps) ** 2 / 1e8
    inverse = 1 / jnp.sqrt(squared)
    total = squared * inverse + h
    normal_x, normal_y = b * cos, a * sin
    swept = u * normal_x + v * normal_y
    if order == 0:
        return (-swept * (h / total + log(total)) / 2 if solid else swept / total,)
    element = (_half_line if solid else _point)(order - 1, -u, -v, h, inverse, total)
    values = []
    for index in _integrated_indices(order):
        if index == "z":
            values.append(-swept / total * (1 if solid else inverse))
        else:
            values.append(-(normal_x if index[0] == "x" else normal_y) * element[index[1:]])
    return tuple(values)


def _face(solid: bool, order: int, x: Array, y: Array, h: Array, a: Array, b: Array) -> Tensor:
    unit = size_unit(a, b)
    integrand: Callable = partial(_integrand, solid, order)
    totals = integrate(integrand, x * unit, y * unit, h * unit, a * unit, b * unit)
    tensor = dict(zip(_integrated_indices(order), totals, strict=True))
    return scaled(complete_by_laplace(order, tensor), lax.integer_pow(unit, order - 1 - solid))


def size_unit(a: Array, b: Array) -> Array:
    """The reciprocal of the length that the half-infinite cylinder's logarithms refer to."""
    size = jnp.maximum(a, b)
    return power_of_two_reciprocal(jnp.where(size > 0, size, 1))


lamina = partial(_face, False)
half_cylinder = partial(_face, True)
