"""A circular tube from z = 0 to z = length.

It is one cylinder less another, which cancel by radius / wall. Where that would lose too many
digits it is a sum of straight lines, which stand on nodes across its section.
"""

import math
from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxpot._fusion import stored
from jaxpot._placement import Vector
from jaxpot.kernels.cylinder import cylinder
from jaxpot.kernels.graded import gauss, graded
from jaxpot.kernels.line import line
from jaxpot.kernels.loops import added, only_where, sum_over
from jaxpot.kernels.tensors import Margin, Tensor, scaled


class _Rule(NamedTuple):
    loss: float  # up to this factor on rounding, two cylinders will do
    walls: float  # the least distance at which lines will do, in thicknesses of the wall
    across: int  # lines across the wall
    around: int  # and round half of the tube


_RULES = {64: _Rule(300, 4, 6, 30), 32: _Rule(8, 1, 4, 16)}  # by the bits of a float


def _two_cylinders(
    order: int, radius: Array, wall: Array, length: Array, margin: Margin, stations: Vector
) -> Tensor:
    def one(sizes: tuple[Array, Array]) -> Tensor:
        x, y, z = stations
        return cylinder(order, x, y, z, sizes[:1], length, margin._replace(across=sizes[1]))

    # A station on the inner wall is outside the tube, and so inside the bore.
    margins = jnp.stack([margin.across, jnp.where(wall < radius, -margin.across, 0)])
    both = lax.map(one, (jnp.stack([radius, radius - wall]), margins))
    return {index: outer - bore for index, (outer, bore) in both.items()}


def _gap(radius: Array, wall: Array, length: Array, stations: Vector) -> tuple[Array, Array]:
    """The stations' distances from the axis and from the wall, as constants."""
    radius, wall, length, (x, y, z) = lax.stop_gradient((radius, wall, length, stations))
    r = jnp.sqrt(x * x + y * y)
    across = jnp.maximum(jnp.maximum(r - radius, radius - wall - r), 0)
    along = jnp.maximum(jnp.maximum(-z, z - length), 0)
    return r, jnp.sqrt(across * across + along * along)


def _lines(order: int, radius: Array, wall: Array, length: Array, stations: Vector) -> Tensor:
    x, y, z = stations
    *_, across, around = _RULES[jnp.finfo(x.dtype).bits]
    r, gap = _gap(radius, wall, length, stations)
    # Angles are counted from the station's azimuth, about which the nodes gather.
    width = jnp.minimum(gap / jnp.sqrt(r * radius), 4)
    inverse = 1 / jnp.where(r > 0, r, 1)
    north, east = stored(lax.stop_gradient((jnp.where(r > 0, x * inverse, 1), y * inverse)))
    depths, shares = (jnp.asarray(values, x.dtype) for values in gauss(across))
    rings = jnp.repeat(radius - wall * depths, 2)
    sides = jnp.tile(jnp.array([1, -1], x.dtype), across)
    areas = jnp.repeat(shares, 2) * wall * rings

    def pair_of_spokes(node: tuple[Array, Array]) -> Tensor:
        angle, arc = node
        cos, sin = stored((jnp.cos(angle), jnp.sin(angle)))

        def one_line(item: tuple[Array, Array, Array]) -> Tensor:
            ring, side, area = item
            u, v = north * cos - side * east * sin, east * cos + side * north * sin
            return scaled(line(order, *stored((x - ring * u, y - ring * v)), z, length), area)

        return scaled(sum_over(one_line, (rings, sides, areas), x), arc)

    return sum_over(pair_of_spokes, graded(around, 0 * r, 0 * r + math.pi, width), x)


def tube(
    order: int,
    x: Array,
    y: Array,
    z: Array,
    radius: Array,
    wall: Array,
    length: Array,
    margin: Margin,
) -> Tensor:
    """`radius` is the outer one."""
    stations, sizes = (x, y, z), (order, radius, wall, length)
    rule, gap = _RULES[jnp.finfo(x.dtype).bits], _gap(radius, wall, length, stations)[1]
    clear = gap > rule.walls * wall + margin.across + margin.along
    # Close beside the wall the lines cancel too, and more so at each order.
    beside = (z > gap) & (z < length - gap)
    loss = jnp.maximum(rule.loss, jnp.where(beside, (radius / gap) ** order / 8, 0))
    clear &= radius * jnp.maximum(gap, length) > loss * wall * length
    spare = lax.stop_gradient(jnp.where(radius > 0, -4 * radius, -1))
    return added(
        only_where(~clear, partial(_two_cylinders, *sizes, margin), stations, spare),
        only_where(clear, partial(_lines, *sizes), stations, spare),
    )
