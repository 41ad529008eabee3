"""Monopole and quadrupole, for stations so far away that a closed form would cancel."""

from collections.abc import Callable
from itertools import combinations

import jax.numpy as jnp
from jax import Array, lax

from jaxpot._elementary import inverse_root
from jaxpot._fusion import stored
from jaxpot.kernels.point import inverse_power
from jaxpot.kernels.tensors import AXES, Tensor, complete_by_laplace, independent_indices


def _multipole(order: int, position: Tensor, volume: Array, variances: Tensor) -> Tensor:
    """Derivatives of volume · (1/r + Q/r⁵), Q = Σ q_i x_i², by Leibniz's rule."""
    inverse = inverse_root(sum(value * value for value in position.values()))
    direction = {axis: value * inverse for axis, value in position.items()}
    trace = sum(variances.values())
    q = {axis: (3 * variances[axis] - trace) / 2 * inverse * inverse for axis in AXES}
    form = sum(q[axis] * direction[axis] ** 2 for axis in AXES)
    tensor = {}
    for index in independent_indices(order):
        total = inverse_power(1, index, direction) + form * inverse_power(5, index, direction)
        for i, axis in enumerate(index):
            rest = index[:i] + index[i + 1 :]
            total += 2 * q[axis] * direction[axis] * inverse_power(5, rest, direction)
        for i, j in combinations(range(order), 2):
            if index[i] == index[j]:
                rest = index[:i] + index[i + 1 : j] + index[j + 1 :]
                total += 2 * q[index[i]] * inverse_power(5, rest, direction)
        tensor[index] = volume * lax.integer_pow(inverse, order + 1) * total
    return complete_by_laplace(order, tensor)


def with_far_field(
    order: int,
    exact: Callable[[Array, Array, Array], Tensor],
    station: tuple[Array, Array, Array],
    *,
    middle: Array | float,
    volume: Array,
    variances: tuple[Array, Array, Array],
    thin_area: Array,
) -> Tensor:
    """`exact` near the body and the expansion far from it, switching where their errors meet.

    The body is symmetric about z = `middle`, with these `variances` along x, y and z. At distance
    d, `exact` loses eps · d² / `thin_area` to rounding, and the expansion omits (size / d)⁴.
    """
    x, y, z = station
    size2 = lax.stop_gradient(3 * sum(variances))
    slenderness = lax.stop_gradient(thin_area) / jnp.where(size2 > 0, size2, 1)
    ratio2 = jnp.cbrt(jnp.maximum(slenderness, 1e-6) / jnp.finfo(x.dtype).eps)
    far = x * x + y * y + (z - middle) ** 2 > size2 * jnp.maximum(ratio2, 36)
    # Each form is given a harmless station where the other is used, to keep NaN out of gradients.
    spare = jnp.where(size2 > 0, 30 * jnp.sqrt(size2), 1)
    near = exact(*stored([jnp.where(far, spare, value) for value in station]))
    position = {"x": jnp.where(far, x, spare), "y": y, "z": z - middle}
    distant = _multipole(order, position, volume, dict(zip(AXES, variances, strict=True)))
    return near | stored({index: jnp.where(far, distant[index], near[index]) for index in distant})
