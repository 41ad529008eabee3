"""Bodies that run for ever along own y, for which V = −2 ∬ ln r dA over the section.

V itself is infinite, so there is no order 0. Outside the body an order has two independent
components, held as a pair: every derivative by x, and all but the last by x and that one by z.
"""

import math
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxpot.kernels.tensors import (
    Tensor,
    choose,
    distance_on_side,
    indices,
    nan_where,
    sign_where,
)

Pair = tuple[Array, Array]


def from_pair(order: int, pair: Pair) -> Tensor:
    by_z_count = (*pair, -pair[0], -pair[1])
    zero = jnp.zeros_like(pair[0])
    return {i: zero if "y" in i else by_z_count[i.count("z")] for i in indices(order)}


def turned(pair: Pair, cos: Array, sin: Array, times: int) -> Pair:
    for _ in range(times):
        pair = pair[0] * cos - pair[1] * sin, pair[0] * sin + pair[1] * cos
    return pair


def _line(order: int, x: Array, z: Array) -> Pair:
    """A line source of unit strength, at the origin."""
    inverse = 1 / (x * x + z * z)
    factor = 2 * (-1) ** order * math.factorial(order - 1)
    u, v = x * inverse, z * inverse
    return turned((factor * u, factor * v), u, v, order - 1)


def circle(order: int, x: Array, z: Array, radius: Array, margin: Array) -> Tensor:
    inside = x * x + z * z < jnp.maximum(radius - margin, 0) ** 2
    first, second = _line(order, jnp.where(inside, radius, x), z)
    area = math.pi * radius**2
    core = {index: jnp.zeros_like(x) for index in indices(order)}
    if order == 1:
        core |= {"x": -2 * math.pi * x, "z": -2 * math.pi * z}
    elif order == 2:
        core |= dict.fromkeys(("xx", "zz"), jnp.full_like(x, -2 * math.pi))
    tensor = choose(inside, core, from_pair(order, (area * first, area * second)))
    return tensor | {"inside": inside.astype(x.dtype)} if order == 2 else tensor


class _Strip(NamedTuple):
    """A sheet of unit thickness, as seen from stations `along` it from one edge and `off` it.

    `side` (±1) is the sign of `off`, and settles which limit a station on the sheet takes.
    """

    along: Array
    off: Array
    side: Array
    length: Array | None

    def _angle(self) -> Array:
        """What the sheet subtends, with the sign of `side`."""
        height = distance_on_side(self.off, self.side)
        if self.length is None:
            return self.side * jnp.arctan2(height, -self.along)
        adjacent = self.along * (self.along - self.length) + height**2
        return self.side * jnp.arctan2(height * self.length, adjacent)

    def _log_ratio(self) -> Array:
        """ln(r²) of the far edge less that of the near one, dropping a far edge at infinity."""
        near = self.along**2 + self.off**2
        if self.length is None:
            return -jnp.log(near)
        far = (self.along - self.length) ** 2 + self.off**2
        growth = self.length * (self.length - 2 * self.along) / near
        alike = growth > -0.5
        return jnp.where(alike, jnp.log1p(jnp.where(alike, growth, 0)), jnp.log(far / near))

    def on_edge(self, margin: Array) -> Array:
        ends = (0.0,) if self.length is None else (0.0, self.length)
        nearest = jnp.stack([jnp.abs(self.along - end) for end in ends]).min(axis=0)
        return (nearest <= margin) & (jnp.abs(self.off) <= margin)

    def potential(self) -> Array:
        """V, less a constant times the length, which cancels between opposite faces."""
        assert self.length is not None
        # The strip is symmetric, so measure from the nearer edge: on it, only 0 ln 0 is at stake.
        along = jnp.where(2 * self.along > self.length, self.length - self.along, self.along)
        far = jnp.log((self.length - along) ** 2 + self.off**2)
        at_edge = (along == 0) & (self.off == 0)
        strip = self._replace(along=jnp.where(at_edge, -1, along))
        rest = along * strip._log_ratio() - 2 * self.off * strip._angle()
        return jnp.where(self.length == 0, 0, rest - self.length * far)

    def derivatives(self, order: int) -> Pair:
        if order == 1:
            return self._log_ratio(), -2 * self._angle()
        if self.length is None:
            return _line(order - 1, self.along, self.off)
        # As complex numbers the edges give powers of w, whose difference has a factor `length`.
        near, far = (_line(1, self.along - end, self.off) for end in (0, self.length))
        pair = turned((self.length / 2 * near[0], self.length / 2 * near[1]), *far, 1)
        return turned(pair, (near[0] + far[0]) / 2, (near[1] + far[1]) / 2, order - 2)


def strip_along(
    x: Array, z: Array, dip: Pair, length: Array | None, face: Array | int, margin: Array
) -> _Strip:
    """The strip that runs from the origin along `dip`, a (cosine, sine). Stations on it count as
    under it (or to its left) if `face` is 1, and as on its other side if `face` is −1."""
    along, off = turned((x, z), dip[0], -dip[1], 1)
    side = face * sign_where(face * off >= -margin, x.dtype)
    return _Strip(along, off, side, length)


def sheet(order: int, x: Array, z: Array, dip: Pair, length: Array | None, margin: Array) -> Tensor:
    """A sheet of unit thickness. With no `length` it has no order 1."""
    upper = sign_where(dip[0] < 0, x.dtype)
    strip = strip_along(x, z, dip, length, upper, margin)
    pair = turned(strip.derivatives(order), *dip, order)
    return nan_where(strip.on_edge(margin), from_pair(order, pair))
