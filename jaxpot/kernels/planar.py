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


def _tensor(order: int, pair: Pair) -> Tensor:
    by_z_count = (*pair, -pair[0], -pair[1])
    zero = jnp.zeros_like(pair[0])
    return {i: zero if "y" in i else by_z_count[i.count("z")] for i in indices(order)}


def _turned(pair: Pair, cos: Array, sin: Array, times: int) -> Pair:
    for _ in range(times):
        pair = pair[0] * cos - pair[1] * sin, pair[0] * sin + pair[1] * cos
    return pair


def _line(order: int, x: Array, z: Array) -> Pair:
    """A line source of unit strength, at the origin."""
    inverse = 1 / (x * x + z * z)
    factor = 2 * (-1) ** order * math.factorial(order - 1)
    u, v = x * inverse, z * inverse
    return _turned((factor * u, factor * v), u, v, order - 1)


def circle(order: int, x: Array, z: Array, radius: Array, margin: Array) -> Tensor:
    inside = x * x + z * z < jnp.maximum(radius - margin, 0) ** 2
    first, second = _line(order, jnp.where(inside, radius, x), z)
    area = math.pi * radius**2
    core = {index: jnp.zeros_like(x) for index in indices(order)}
    if order == 1:
        core |= {"x": -2 * math.pi * x, "z": -2 * math.pi * z}
    elif order == 2:
        core |= dict.fromkeys(("xx", "zz"), jnp.full_like(x, -2 * math.pi))
    tensor = choose(inside, core, _tensor(order, (area * first, area * second)))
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
        near = _line(order - 1, self.along, self.off)
        if self.length is None:
            return near
        far = _line(order - 1, self.along - self.length, self.off)
        return near[0] - far[0], near[1] - far[1]


def _strip(
    x: Array, z: Array, dip: Pair, length: Array | None, face: Array | int, margin: Array
) -> _Strip:
    """The strip that runs from the origin along `dip`, a (cosine, sine). Stations on it count as
    under it (or to its left) if `face` is 1, and as on its other side if `face` is −1."""
    along, off = _turned((x, z), dip[0], -dip[1], 1)
    side = face * sign_where(face * off >= -margin, x.dtype)
    return _Strip(along, off, side, length)


def sheet(order: int, x: Array, z: Array, dip: Pair, length: Array | None, margin: Array) -> Tensor:
    """A sheet of unit thickness. With no `length` it has no order 1."""
    upper = sign_where(dip[0] < 0, x.dtype)
    strip = _strip(x, z, dip, length, upper, margin)
    pair = _turned(strip.derivatives(order), *dip, order)
    return nan_where(strip.on_edge(margin), _tensor(order, pair))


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
    cos, sin = dip
    faces = [_strip(x, z, dip, length, 1, margin)]
    if width is not None:
        faces.append(_strip(x - width, z, dip, length, -1, margin))
    if order == 1:
        assert length is not None
        # By the divergence theorem, each face adds its potential along its inward normal.
        level = jnp.ones_like(cos), jnp.zeros_like(cos)
        top = _strip(x, z, level, width, -1, margin).potential()
        base = _strip(x - length * cos, z - length * sin, level, width, 1, margin).potential()
        sides = faces[0].potential() - faces[1].potential()
        return _tensor(1, (sin * sides, top - base - cos * sides))

    # Moving the body along x only trades one face for the other, so ∂V/∂x is their potential.
    first, second = faces[0].derivatives(order - 1)
    inside = (faces[0].side < 0) & (z > margin)
    singular = faces[0].on_edge(margin)
    for far in faces[1:]:
        other = far.derivatives(order - 1)
        first, second = first - other[0], second - other[1]
        inside &= far.side > 0
        singular |= far.on_edge(margin)
    if length is not None:
        inside &= z < length * sin - margin
    tensor = _tensor(order, _turned((sin * first, sin * second), cos, sin, order - 1))
    if order == 2:
        tensor["inside"] = inside.astype(x.dtype)
        tensor["zz"] -= 4 * math.pi * tensor["inside"]
    return nan_where(singular, tensor)
