"""A circular lamina, and the half-infinite cylinder that begins at it, in closed form.

Both are functions of the station's (x, y) and its distance h ≥ 0 from the circle's plane; the
cylinder runs away from the station. Keys with z hold derivatives with respect to h.

The station's oblate spheroidal coordinates give the Landen-transformed parameter m = a² s / c⁴,
s = x² + y², in which nothing divides by the distance from the axis.
"""

import math
from collections.abc import Callable
from functools import cached_property

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxpot.elliptic._complete import associated
from jaxpot.elliptic._third_kind import third_kind
from jaxpot.kernels.tensors import Tensor, key, round_second, round_third, scaled

# Nearer the axis than this s / c², a short quadrature replaces a difference that cancels.
_NEAR_AXIS = 0.02
_NEAR_AXIS_NODES = 4


class _Station:
    """A station as the circle sees it. Lengths are in units of c = √(a² + μ), μ its spheroid."""

    def __init__(self, x: Array, y: Array, h: Array, a: Array) -> None:
        unit = lax.stop_gradient(1 / (jnp.abs(x) + jnp.abs(y) + h + a))
        x, y, h, a = x * unit, y * unit, h * unit, a * unit
        # Subtracting before squaring keeps the gap exact where the rim crosses x or y.
        larger, smaller = _ordered(x, y)
        excess = (larger - a) * (larger + a) + smaller * smaller + h * h
        # The floor keeps gravity, which is finite on the rim, from becoming 0 × ∞ there.
        floor = float(jnp.finfo(x.dtype).eps) ** 2 / 1e4
        spread = jnp.sqrt(jnp.maximum(excess * excess + 4 * a * a * h * h, floor))
        inverse_c = 1 / jnp.sqrt(a * a + (excess + spread) / 2)
        self.inverse_c = inverse_c * unit
        self.u, self.v, self.h, self.a = (value * inverse_c for value in (x, y, h, a))
        self.s = self.u * self.u + self.v * self.v
        self.excess = excess * inverse_c * inverse_c
        self.m1 = spread * inverse_c * inverse_c
        self.m = self.a * self.a * self.s
        self.mu = (self.excess + self.m1) / 2

    @cached_property
    def poles(self) -> tuple[Array, Array]:
        """√μ and √(1 − s), whose product is h: the one that cancels comes from the other."""
        beyond = self.excess > 0
        root = jnp.sqrt((self.m1 + jnp.where(beyond, self.excess, -self.excess)) / 2)
        quotient = jnp.where(beyond, self.h, root) / jnp.where(beyond, root, self.a)
        return jnp.where(beyond, root, self.h / jnp.where(beyond, 1, quotient)), quotient

    @cached_property
    def third_kinds(self) -> list[Array]:
        return third_kind(jnp.sqrt(self.m1), *self.poles)

    @property
    def solid_angle(self) -> Array:
        return 4 * self.a * self.a * self.poles[1] * self.third_kinds[0]

    def wall_term(self, d: Array) -> Array:
        """s ∂²W/∂s² of the half-infinite cylinder's W."""
        return self.a * self.a * (self.poles[0] * self.third_kinds[1] - self.h * d)

    def potential(self, b: Array, d: Array) -> Array:
        rim = 4 * self.a * self.a * (b + d * self.poles[1] ** 2)
        return (rim - self.h * self.solid_angle) / self.inverse_c

    def lamina_second(self, d: Array, slope: Array) -> Tensor:
        even = -4 * self.a * self.a * d
        growth = 4 * self.a * self.a * (4 * self.m * slope + 3 * d) / self.m1
        radial = growth * self.mu - 8 * self.a**4 * slope
        zz = -2 * even - self.s * radial
        return round_second(self.u, self.v, even, radial, growth * self.h, zz)


def _ordered(x: Array, y: Array) -> tuple[Array, Array]:
    first = jnp.abs(x) > jnp.abs(y)
    return jnp.where(first, x, y), jnp.where(first, y, x)


def _lamina(order: int, x: Array, y: Array, h: Array, a: Array) -> Tensor:
    at = _Station(x, y, h, a)
    b, d, *slopes = associated(max(order - 1, 0), False, at.m, at.m1)
    if order == 0:
        return {"": at.potential(b, d)}
    if order == 1:
        radial = -4 * at.a * at.a * d
        return {"x": at.u * radial, "y": at.v * radial, "z": -at.solid_angle}
    if order == 2:
        return scaled(at.lamina_second(d, slopes[0]), at.inverse_c)
    return scaled(_lamina_third(at, d, *slopes), at.inverse_c * at.inverse_c)


def _lamina_third(at: _Station, d: Array, slope: Array, curvature: Array) -> Tensor:
    """Differentiates `lamina_second` along s, using ∂c²/∂s = μ / P, where P = m1 c²."""
    a2, inverse = at.a * at.a, 1 / at.m1
    c2_rate = at.mu * inverse
    m_rate = a2 - 2 * at.m * c2_rate
    g = 4 * at.m * slope + 3 * d
    growth = 4 * a2 * g * inverse
    g_rate = (7 * slope + 4 * at.m * curvature) * m_rate
    growth_rate = 4 * a2 * g_rate * inverse + growth * (m_rate * inverse - 2.5 * c2_rate)
    radial = growth * at.mu - 8 * a2 * a2 * slope
    radial_rate = (
        growth_rate * at.mu
        + growth * (c2_rate - at.mu * c2_rate)
        - 8 * a2 * a2 * (curvature * m_rate - 3.5 * slope * c2_rate)
    )
    even_z, radial_z = growth * at.h, 2 * growth_rate * at.h
    mixed = -4 * radial - 2 * at.s * radial_rate
    along_z = round_second(at.u, at.v, even_z, radial_z, mixed, -2 * even_z - at.s * radial_z)
    return round_third(at.u, at.v, radial, 2 * radial_rate, along_z)


def _half_cylinder(order: int, x: Array, y: Array, h: Array, a: Array) -> Tensor:
    at = _Station(x, y, h, a)
    b, d, *slopes = associated(int(order == 3), False, at.m, at.m1)
    wall = at.wall_term(d)
    even = -at.solid_angle / 2 - 2 * wall
    if order == 1:
        return {"x": x * even, "y": y * even, "z": -at.potential(b, d)}
    # Terms of order s may be dropped where s is below rounding, and then nothing divides by 0.
    off_axis = at.s > jnp.finfo(x.dtype).eps
    inverse_s = jnp.where(off_axis, 1 / jnp.where(off_axis, at.s, 1), 0)
    radial = 4 * wall * inverse_s
    if order == 2:
        return round_second(at.u, at.v, even, radial, 4 * at.a * at.a * d, at.solid_angle)
    radial = jnp.where(at.s < _NEAR_AXIS, _radial_near_axis(at), radial)
    lamina = at.lamina_second(d, slopes[0])
    mixed = 4 * at.a * at.a * (4 * at.m * slopes[0] + 3 * d) / at.m1 * at.h
    cubic = (mixed - 4 * radial) * inverse_s
    return scaled(round_third(at.u, at.v, radial, cubic, scaled(lamina, -1)), at.inverse_c)


def _radial_near_axis(at: _Station) -> Array:
    """4 ∂²W/∂s² = 4 a² h ∫₀^{π/2} cos⁴θ dθ / ((1 − s cos²θ) √(1 − m cos²θ)), by midpoints."""
    step = math.pi / 2 / _NEAR_AXIS_NODES
    total = jnp.zeros_like(at.s)
    for node in range(_NEAR_AXIS_NODES):
        cos2 = math.cos((node + 0.5) * step) ** 2
        total += cos2 * cos2 / jnp.sqrt((1 - at.s * cos2) ** 2 * (1 - at.m * cos2))
    return 4 * step * at.a * at.a * at.h * total


def _with_next_order_as_derivative(
    kernel: Callable[..., Tensor], dimension: int
) -> Callable[..., Tensor]:
    """Position derivatives are the next order; the radius's follows from Euler's theorem.

    V is homogeneous of degree `dimension` in (x, y, h, a). Order 3 is left to autodiff.
    """
    ruled = jax.custom_jvp(kernel, nondiff_argnums=(0,))

    def dispatch(order: int, *lengths: Array) -> Tensor:
        return kernel(order, *lengths) if order == 3 else ruled(order, *lengths)

    @ruled.defjvp
    def rule(order: int, primals: tuple, tangents: tuple) -> tuple[Tensor, Tensor]:
        tensor, following = dispatch(order, *primals), dispatch(order + 1, *primals)
        radius = primals[3]
        stretch = tangents[3] * jnp.where(radius == 0, 0, 1 / jnp.where(radius == 0, 1, radius))
        steps = {axis: tangents[i] - primals[i] * stretch for i, axis in enumerate("xyz")}
        return tensor, {
            index: sum(following[key(index + axis)] * step for axis, step in steps.items())
            + (dimension - order) * value * stretch
            for index, value in tensor.items()
        }

    return dispatch


lamina = _with_next_order_as_derivative(_lamina, 1)
# Order 0 is no elliptic integral: `cylinder` takes it from the ellipse's quadrature.
half_cylinder = _with_next_order_as_derivative(_half_cylinder, 2)
