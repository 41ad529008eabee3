"""A circular lamina, and the half-infinite cylinder that begins at it, in closed form.

Both are functions of the station's (x, y) and its distance h ≥ 0 from the circle's plane; the
cylinder runs away from the station. Keys with z hold derivatives with respect to h.

The station's oblate spheroidal coordinates give the Landen-transformed parameter m = a² s / c⁴,
s = x² + y², in which nothing divides by the distance from the axis.
"""

import math
from functools import cached_property
from typing import Any

import jax.numpy as jnp
from jax import Array

from jaxpot._elementary import inverse_root, size_unit
from jaxpot._fusion import kept, stored
from jaxpot.elliptic._complete import associated
from jaxpot.elliptic._third_kind import first_and_third_kind
from jaxpot.kernels.tensors import Slopes, Tensor, round_second, round_third, scaled

# Nearer the axis than this s / c², a series replaces a difference that cancels.
_NEAR_AXIS = 0.1
_SMALL = 2.0**-10


class _Station:
    """A station as the circle sees it. Lengths are in units of c = √(a² + μ), μ its spheroid.

    What several orders of derivative share is computed once, when it is first needed.
    """

    def __init__(self, x: Array, y: Array, h: Array, a: Array, slopes: int) -> None:
        self.x, self.y = x, y
        # Well below 1, so that the fourth power of the farthest station fits in float32.
        unit = size_unit(a) * _SMALL
        x, y, h, a = x * unit, y * unit, h * unit, a * unit
        # Subtracting before squaring keeps the gap exact where the rim crosses x or y.
        larger, smaller = _ordered(x, y)
        excess = stored((larger - a) * (larger + a) + smaller * smaller + h * h)
        # The floor keeps gravity, which is finite on the rim, from becoming 0 × ∞ there.
        floor = float(jnp.finfo(x.dtype).eps) ** 2 / 1e4 * _SMALL**4
        spread = jnp.sqrt(jnp.maximum(excess * excess + 4 * a * a * h * h, floor))
        inverse_c = inverse_root(a * a + (excess + spread) / 2)
        self.inverse_c = inverse_c * unit
        self.u, self.v, self.h, self.a = (value * inverse_c for value in (x, y, h, a))
        self.a2 = self.a * self.a
        self.s = self.u * self.u + self.v * self.v
        self.excess = excess * inverse_c * inverse_c
        self.m1 = spread * inverse_c * inverse_c
        self.m = self.a2 * self.s
        self.mu = (self.excess + self.m1) / 2
        self.b, self.d, *self.d_slopes = associated(slopes, False, self.m, self.m1)

    @cached_property
    def roots(self) -> tuple[Array, Array]:
        """√μ and √(1 − s), whose product is h: the one that cancels comes from the other."""
        beyond = self.excess > 0
        root = jnp.sqrt((self.m1 + jnp.where(beyond, self.excess, -self.excess)) / 2)
        quotient = jnp.where(beyond, self.h, root) / jnp.where(beyond, root, self.a)
        return stored(jnp.where(beyond, root, self.h / jnp.where(beyond, 1, quotient))), quotient

    @cached_property
    def integrals(self) -> tuple[Array, Array]:
        return first_and_third_kind(jnp.sqrt(self.m1), self.roots[0])

    @cached_property
    def solid_angle(self) -> Array:
        return kept(4 * self.a2 * self.roots[1] * self.integrals[1])

    @cached_property
    def potential(self) -> Array:
        """The lamina's V, in the caller's unit of length."""
        rim = 4 * self.a2 * (self.b + self.d * self.roots[1] ** 2)
        return (rim - self.h * self.solid_angle) / self.inverse_c

    @cached_property
    def growth(self) -> Array:
        """4 ∂²V/∂s∂(h²) of the lamina's V."""
        return stored(4 * self.a2 * (4 * self.m * self.d_slopes[0] + 3 * self.d) / self.m1)

    @cached_property
    def curvature(self) -> Array:
        """4 ∂²V/∂s² of the lamina's V."""
        return stored(self.growth * self.mu - 8 * self.a2 * self.a2 * self.d_slopes[0])

    @cached_property
    def solid_curvature(self) -> Array:
        """4 ∂²W/∂s² = 4 a² h ∫₀^{π/2} cos⁴θ dθ / ((1 − s cos²θ) √(1 − m cos²θ)).

        W is the half-infinite cylinder's V.
        """
        inverse_s = 1 / jnp.maximum(self.s, _NEAR_AXIS / 2)
        # The integral of the third kind with its pole at s is the solid angle's complement.
        remainder = math.pi / 2 - self.h * self.integrals[0] - self.solid_angle / 4
        closed = (remainder * inverse_s - self.h * self.d) * inverse_s
        series = self.h * _near_axis_integral(self.s, self.m)
        return kept(4 * self.a2 * jnp.where(self.s < _NEAR_AXIS, series, closed))


def _ordered(x: Array, y: Array) -> tuple[Array, Array]:
    first = jnp.abs(x) > jnp.abs(y)
    return jnp.where(first, x, y), jnp.where(first, y, x)


def _lamina(order: int, at: _Station) -> Tensor:
    if order == 0:
        return {"": at.potential}
    even = -4 * at.a2 * at.d
    if order == 1:
        return {"x": at.u * even, "y": at.v * even, "z": -at.solid_angle}
    if order == 2:
        zz = -2 * even - at.s * at.curvature
        tensor = round_second(at.u, at.v, even, at.curvature, at.growth * at.h, zz)
        return scaled(tensor, at.inverse_c)
    return scaled(_lamina_third(at), at.inverse_c * at.inverse_c)


def _lamina_third(at: _Station) -> Tensor:
    """Differentiates order 2 along s, using ∂c²/∂s = μ / m1."""
    slope, bend = at.d_slopes
    inverse = 1 / at.m1
    c2_rate = at.mu * inverse
    m_rate = at.a2 - 2 * at.m * c2_rate
    growth_rate = stored(
        4 * at.a2 * (7 * slope + 4 * at.m * bend) * m_rate * inverse
        + at.growth * (m_rate * inverse - 2.5 * c2_rate)
    )
    curvature_rate = stored(
        growth_rate * at.mu
        + at.growth * c2_rate * (1 - at.mu)
        - 8 * at.a2 * at.a2 * (bend * m_rate - 3.5 * slope * c2_rate)
    )
    even_z, radial_z = at.growth * at.h, 2 * growth_rate * at.h
    mixed = -4 * at.curvature - 2 * at.s * curvature_rate
    along_z = round_second(at.u, at.v, even_z, radial_z, mixed, -2 * even_z - at.s * radial_z)
    return round_third(at.u, at.v, at.curvature, 2 * curvature_rate, along_z)


def _half_cylinder(order: int, at: _Station) -> Tensor:
    radial = at.solid_curvature
    even = -(at.solid_angle + at.s * radial) / 2
    if order == 1:
        return {"x": at.x * even, "y": at.y * even, "z": -at.potential}
    if order == 2:
        return round_second(at.u, at.v, even, radial, 4 * at.a2 * at.d, at.solid_angle)
    # The cubic term may be dropped where s is below rounding, and then nothing divides by 0.
    off_axis = at.s > jnp.finfo(at.s.dtype).eps
    cubic = (at.growth * at.h - 4 * radial) / jnp.where(off_axis, at.s, 1)
    cubic = stored(jnp.where(off_axis, cubic, 0))
    level = round_third(at.u, at.v, radial, cubic, {})
    return scaled(level, at.inverse_c) | {i + "z": -v for i, v in _lamina(2, at).items()}


def _near_axis_integral(s: Array, m: Array) -> Array:
    """Expands both factors in powers of cos²θ, whose integrals are Wallis's."""
    terms = math.ceil(math.log(jnp.finfo(s.dtype).eps) / math.log(_NEAR_AXIS))
    central = [math.comb(2 * k, k) / 4**k for k in range(terms + 2)]
    in_s: Any = 0.0
    total: Any = 0.0
    # Summed from the highest power down, which needs no power of s or m on its own.
    for k in reversed(range(terms)):
        in_s = in_s * s + math.pi / 2 * central[k + 2]
        total = total * m + central[k] * in_s
    return total


def _station(solid: bool, order: int, x: Array, y: Array, h: Array, a: Array) -> _Station:
    return _Station(x, y, h, a, slopes=max(order - 1 - solid, 0))


def face(solid: bool, order: int, x: Array, y: Array, h: Array, a: Array) -> Tensor:
    """The lamina or, if `solid`, the half-infinite cylinder, whose order 0 is not available."""
    return (_half_cylinder if solid else _lamina)(order, _station(solid, order, x, y, h, a))


def face_with_slopes(solid: bool, order: int, x: Array, y: Array, h: Array, a: Array) -> Slopes:
    """For orders below 3. One size needs no slope of its own: it follows from the others."""
    at, assemble = _station(solid, order + 1, x, y, h, a), _half_cylinder if solid else _lamina
    return Slopes(assemble(order, at), assemble(order + 1, at), ())
