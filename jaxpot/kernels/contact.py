"""A level-topped block that runs for ever along own y, as the difference of its faces."""

import math
from functools import partial

import jax
import jax.numpy as jnp
from jax import Array

from jaxpot.kernels.planar import Pair, from_pair, sheet, strip_along, turned
from jaxpot.kernels.tensors import (
    Tensor,
    choose,
    nan_where,
    order_of,
)
from jaxpot.kernels.thin import NODES, is_thin


def _between_faces(
    order: int,
    x: Array,
    z: Array,
    dip: Pair,
    length: Array | None,
    width: Array | None,
    margin: Array,
) -> Tensor:
    cos, sin = dip
    faces = [strip_along(x, z, dip, length, 1, margin)]
    if width is not None:
        faces.append(strip_along(x - width, z, dip, length, -1, margin))
    if order == 1:
        assert length is not None
        # By the divergence theorem, each face adds its potential along its inward normal.
        level = jnp.ones_like(cos), jnp.zeros_like(cos)
        top = strip_along(x, z, level, width, -1, margin).potential()
        base = strip_along(x - length * cos, z - length * sin, level, width, 1, margin).potential()
        sides = faces[0].potential() - faces[1].potential()
        return from_pair(1, (sin * sides, top - base - cos * sides))

    # Moving the body along x only trades one face for the other, so ∂V/∂x is their potential.
    first, second = faces[0].derivatives(order - 1)
    singular = faces[0].on_edge(margin)
    for far in faces[1:]:
        other = far.derivatives(order - 1)
        first, second = first - other[0], second - other[1]
        singular |= far.on_edge(margin)
    pair = turned((sin * first, sin * second), cos, sin, order - 1)
    return nan_where(singular, from_pair(order, pair))


def within_contact(
    x: Array, z: Array, dip: Pair, length: Array | None, width: Array | None, margin: Array
) -> Array:
    inside = (strip_along(x, z, dip, length, 1, margin).side < 0) & (z > margin)
    if width is not None:
        inside &= strip_along(x - width, z, dip, length, -1, margin).side > 0
    return inside if length is None else inside & (z < length * dip[1] - margin)


def contact(
    order: int,
    x: Array,
    z: Array,
    dip: Pair,
    length: Array | None,
    width: Array | None,
    margin: Array,
) -> Tensor:
    """What a sheet sweeps on moving `width` along x. Each missing size costs the lowest order."""
    tensor = _between_faces(order, x, z, dip, length, width, margin)
    inside = within_contact(x, z, dip, length, width, margin)
    if width is not None:
        tensor = _mended_where_thin(tensor, x, z, dip, length, width, inside)
    if order == 2:
        tensor["inside"] = inside.astype(x.dtype)
        tensor["zz"] -= 4 * math.pi * tensor["inside"]
    return tensor


def _mended_where_thin(
    tensor: Tensor, x: Array, z: Array, dip: Pair, length: Array | None, width: Array, inside: Array
) -> Tensor:
    """Far from its ends, a block is two sheets along its longer side."""
    level = jnp.ones_like(width), jnp.zeros_like(width)
    across, along, thickness, extent = level, dip, width, length
    if length is not None:
        ways = (dip, level, length, width), (level, dip, width, length)
        across, along, thickness, extent = jax.tree.map(partial(jnp.where, length < width), *ways)
    u, v = x - thickness / 2 * across[0], z - thickness / 2 * across[1]
    squared = u * u + v * v
    if extent is not None:
        squared = jnp.minimum(squared, (u - extent * along[0]) ** 2 + (v - extent * along[1]) ** 2)
    order = order_of(tensor)
    thin = is_thin(order, squared, thickness, math.inf if extent is None else extent) & ~inside
    shifts = jnp.asarray(NODES, x.dtype)[:, None] * thickness
    # The other stations are put above the block, to keep NaN out of gradients.
    u, v = x - shifts * across[0], jnp.where(thin, z - shifts * across[1], -1)
    sheets = sheet(order, u, v, along, extent, jnp.zeros_like(u))
    summed = {index: thickness * dip[1] / 2 * (pair[0] + pair[1]) for index, pair in sheets.items()}
    return choose(thin, summed, tensor)
