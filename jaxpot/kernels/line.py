"""A straight line from z = 0 to z = length, in forms that do not cancel on its extension."""

from functools import partial

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxpot._elementary import inverse_root, reciprocal
from jaxpot._fusion import stored
from jaxpot.kernels.point import point
from jaxpot.kernels.tensors import Tensor, contract, nan_where, round_second, round_third, scaled


def clearance(s: Array, z1: Array, z2: Array, r1: Array, r2: Array) -> Array:
    """((r1 + r2)² − length²) / 2, which is zero on a segment and positive elsewhere.

    `s` is the squared distance from its axis; z1, z2 and r1, r2 are the axial and the
    full distances from its two ends.
    """
    beside = z1 * z2 < 0
    total = r1 * r2 + jnp.where(beside, -z1 * z2, z1 * z2)
    conjugate = s * (s + z1 * z1 + z2 * z2) * reciprocal(jnp.where(beside, total, 1))
    return s + jnp.where(beside, conjugate, total)


def inverse_clearance(s: Array, z1: Array, z2: Array, r1: Array, r2: Array) -> Array:
    """1 / `clearance`, with one division where that would take two."""
    beside = z1 * z2 < 0
    total = r1 * r2 + jnp.where(beside, -z1 * z2, z1 * z2)
    below = jnp.where(beside, s * (total + s + z1 * z1 + z2 * z2), s + total)
    return stored(jnp.where(beside, total, 1) * reciprocal(below))


def line(order: int, x: Array, y: Array, z: Array, length: Array) -> Tensor:
    return (_with_rule if order < 3 else _rescaled)(order, x, y, z, length)


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def _with_rule(order: int, x: Array, y: Array, z: Array, length: Array) -> Tensor:
    return _rescaled(order, x, y, z, length)


@_with_rule.defjvp
def _line_jvp(order: int, primals: tuple, tangents: tuple) -> tuple[Tensor, Tensor]:
    """A station's move takes the next order, and a longer line adds a point at its end."""
    x, y, z, length = primals
    following, end = stored((line(order + 1, *primals), point(order, x, y, z - length)))
    moved = contract(following, tangents[:3])
    return stored(line(order, *primals)), {i: moved[i] + end[i] * tangents[3] for i in end}


def _rescaled(order: int, x: Array, y: Array, z: Array, length: Array) -> Tensor:
    # Lengths in units of the distance to the line keep the powers within float32's range.
    gap = lax.stop_gradient(jnp.abs(x) + jnp.abs(y) + jnp.maximum(jnp.maximum(-z, z - length), 0))
    unit = 1 / gap
    x, y, z1, z2, length = x * unit, y * unit, z * unit, (z - length) * unit, length * unit
    tensor = scaled(_line(order, x, y, z1, z2, length), lax.integer_pow(unit, order))
    return nan_where(gap == 0, tensor)


def _line(order: int, x: Array, y: Array, z1: Array, z2: Array, length: Array) -> Tensor:
    s = x * x + y * y
    i1, i2 = inverse_root(s + z1 * z1), inverse_root(s + z2 * z2)
    r1, r2 = (s + z1 * z1) * i1, (s + z2 * z2) * i2
    total = r1 + r2
    nearness = inverse_clearance(s, z1, z2, r1, r2)
    if order == 0:
        return {"": jnp.log1p(length * (total + length) * nearness)}

    # `radial` and its successors are (1/ρ) d/dρ of V, applied once, twice and three times.
    radial = -length * total * nearness * i1 * i2
    drop = -length * (z1 + z2) * i1 * i2 * reciprocal(total)  # 1/r1 − 1/r2
    if order == 1:
        return {"x": x * radial, "y": y * radial, "z": drop}

    squares = i1 * i1 + i2 * i2
    stretch = total * total * nearness * i1 * i2
    growth = i1 * i2 - stretch - squares
    drop3 = drop * (squares + i1 * i2)  # 1/r1³ − 1/r2³
    # Expanding about the nearer end avoids cancellation both near the line and far from it.
    first_is_nearer = r1 < r2
    z_near, i_far = jnp.where(first_is_nearer, z1, z2), jnp.where(first_is_nearer, i2, i1)
    if order == 2:
        zz = -(z_near * drop3 + length * i_far**3)
        return round_second(x, y, radial, radial * growth, -drop3, zz)

    growth_rate = (
        2 * (i1**4 + i2**4) - i1 * i2 * squares - stretch * (2 * i1 * i2 - stretch - squares)
    )
    drop5 = drop * (i1**4 + i2**4 + i1 * i2 * (squares + i1 * i2))
    szz = 3 * (z_near * drop5 + length * i_far**5)
    along_z = round_second(x, y, -drop3, 3 * drop5, szz, 2 * drop3 - 3 * s * drop5)
    return round_third(x, y, radial * growth, radial * (growth * growth + growth_rate), along_z)
