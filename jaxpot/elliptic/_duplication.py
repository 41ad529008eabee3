"""Carlson's duplication algorithm (DLMF 19.36), for arguments inside the domain.

It divides by no difference of arguments, so its forward derivatives hold where they coincide.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

# The series alone would do for nearly equal arguments, but not for their higher derivatives.
_FEWEST_STEPS = 4
# A p far above the other arguments falls by only a factor of 4 a step.
_MOST_STEPS = 1100
_SPREAD = 0.01
_RC_REACH = 0.2
_RC_SERIES = 1 / np.arange(59, 0, -2)


@jax.custom_jvp
def root(x: Array) -> Array:
    """A square root, for forward mode only, in which a zero that does not move stays harmless."""
    return jnp.sqrt(x)


@root.defjvp
def _root_rule(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    (x,), (tangent,) = primals, tangents
    value = root(x)
    return value, tangent / (2 * jnp.where((x == 0) & (tangent == 0), 1, value))


def _halved_roots(*arguments: Array) -> list[Array]:
    return [root(argument) / 2 for argument in arguments]


def _duplicated(a: Array, b: Array, c: Array) -> tuple[Array, Array, Array]:
    """(x + λ)/4 and its fellows from the halved roots, as products that cannot overflow."""
    return (a + b) * (a + c), (a + b) * (b + c), (a + c) * (b + c)


def _converge(step: Callable[..., Any], arguments: tuple[Array, ...], *sums: Array) -> Any:
    """Apply `step(arguments, *sums)` until the arguments are close enough for the series."""

    def apart(state: Any) -> Array:
        count, (values, *_) = state
        low, high = reduce(jnp.minimum, values), reduce(jnp.maximum, values)
        wide = jnp.any(high - low > _SPREAD * low)
        return (count < _FEWEST_STEPS) | (wide & (count < _MOST_STEPS))

    return lax.while_loop(apart, lambda s: (s[0] + 1, step(*s[1])), (0, (arguments, *sums)))[1]


def _first_kind_series(x: Array, y: Array, z: Array) -> Array:
    mean = x / 3 + y / 3 + z / 3
    a, b = 1 - x / mean, 1 - y / mean
    e2, e3 = a * b - (a + b) ** 2, -a * b * (a + b)
    series = e2 * (-1 / 10 + e2 * (1 / 24 - 5 / 208 * e2 + e3 / 16) - 3 / 44 * e3)
    return (1 + (series + e3 * (1 / 14 + 3 / 104 * e3))) / root(mean)


def _third_kind_series(x: Array, y: Array, z: Array, p: Array, shrink: Array) -> Array:
    """R_J of close arguments, times `shrink` squared."""
    mean = x / 5 + y / 5 + z / 5 + 0.4 * p
    a, b, c = 1 - x / mean, 1 - y / mean, 1 - z / mean
    d, abc = -(a + b + c) / 2, a * b * c
    e2 = a * b + a * c + b * c - 3 * d * d
    e3 = abc + 2 * e2 * d + 4 * d**3
    e4 = (2 * abc + e2 * d + 3 * d**3) * d
    e5 = abc * d * d
    series = (
        e2 * (-3 / 14 + e2 * (9 / 88 - e2 / 16 + 45 / 272 * e3) - 9 / 52 * e3 + 3 / 20 * e4)
        + e3 * (1 / 6 + 3 / 40 * e3 - 9 / 68 * e4)
        + e5 * (3 / 26 - 9 / 68 * e2)
        - 3 / 22 * e4
    )
    size = root(mean)
    return (1 + series) * (shrink / size) ** 2 / size


def first_kind(x: Array, y: Array, z: Array) -> Array:
    """R_F."""
    (close,) = _converge(lambda values: (_duplicated(*_halved_roots(*values)),), (x, y, z))
    return _first_kind_series(*close)


def second_kind(x: Array, y: Array, z: Array) -> Array:
    """R_D."""

    def step(values: tuple[Array, ...], total: Array, shrink: Array) -> Any:
        a, b, c = _halved_roots(*values)
        values = _duplicated(a, b, c)
        return values, total + 3 / 8 * shrink**2 / values[2] / c, shrink / 2

    (x, y, z), total, shrink = _converge(step, (x, y, z), jnp.zeros_like(x), jnp.ones((), x.dtype))
    return total + _third_kind_series(x, y, z, z, shrink)


def third_kind(x: Array, y: Array, z: Array, p: Array) -> Array:
    """R_J, which for negative p is the principal value (DLMF 19.20.14)."""
    x, y = _ordered(x, y)
    y, z = _ordered(y, z)
    principal = p < 0
    q = jnp.abs(p)
    weight = 1 / (z + q)
    p = jnp.where(principal, z * weight * (y + q) + (z - y) * weight * x, p)

    def step(values: tuple[Array, ...], total: Array, shrink: Array) -> Any:
        a, b, c, d = _halved_roots(*values)
        p = d * d + (a * b + b * c + c * a)
        ratio = 2 * (d / (d + a)) * (p / (d + c) / (d + b))
        term = (shrink / (d + c)) * (shrink / (d + b)) / (d + a)
        term *= 3 / 4 * degenerate(jnp.ones_like(ratio), ratio)
        return (*_duplicated(a, b, c), p), total + term, shrink / 2

    close, total, shrink = _converge(step, (x, y, z, p), jnp.zeros_like(x), jnp.ones((), x.dtype))
    regular = total + _third_kind_series(close[0], close[1], close[2], close[3], shrink)
    u = root(x) / root(p) * (root(y) / root(q))
    elementary = root(z) / root(p) * (jnp.arcsinh(u) / jnp.hypot(1, u)) / root(q)
    integrals = (z - x) * weight * ((z - y) * regular) + 3 * _first_kind_series(*close[:3])
    return jnp.where(principal, (3 * elementary - integrals) * weight, regular)


def _ordered(a: Array, b: Array) -> tuple[Array, Array]:
    # Not minimum and maximum, which share a derivative between equal arguments.
    return jnp.where(a > b, b, a), jnp.where(a > b, a, b)


def degenerate(x: Array, y: Array) -> Array:
    """R_C, in closed form, which for negative y is the principal value."""
    gap = root(jnp.abs(x - y))
    circular = jnp.arctan2(gap, root(x))
    hyperbolic = jnp.arcsinh(jnp.where(y > 0, gap, root(x)) / root(jnp.abs(y)))
    series = jnp.polyval(_RC_SERIES.astype(x.dtype), (x - y) / x) / root(x)
    apart = jnp.where(y > x, circular, hyperbolic) / gap
    return jnp.where(jnp.abs(x - y) < _RC_REACH * x, series, apart)
