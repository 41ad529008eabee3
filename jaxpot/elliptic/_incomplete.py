"""Legendre's incomplete elliptic integrals and Heuman's lambda, from Carlson's."""

import jax.numpy as jnp
from jax import Array

from jaxpot._checks import ArrayLike
from jaxpot.elliptic._carlson import broadcasting, elliprd, elliprf, forward_second_kind
from jaxpot.elliptic._rules import Function, antiderivative, operands, slope, with_partials


def ellipkinc(phi: ArrayLike, m: ArrayLike) -> Array:
    """F(φ | m) = ∫₀^φ dt / √(1 − m sin²t), for any φ in radians; the arguments broadcast.

    NaN for m > 1. At m = 1 it is infinite, with the sign of φ, from |φ| = π/2 on.
    """
    return _ellipkinc(*operands(phi=phi, m=m))


def ellipeinc(phi: ArrayLike, m: ArrayLike) -> Array:
    """E(φ | m) = ∫₀^φ √(1 − m sin²t) dt, for any φ in radians; the arguments broadcast.

    NaN for m > 1.
    """
    return _ellipeinc(*operands(phi=phi, m=m))


def heuman_lambda(phi: ArrayLike, m: ArrayLike) -> Array:
    """Λ₀(φ | m) = (2/π) [K(m) E(φ | 1 − m) − (K(m) − E(m)) F(φ | 1 − m)].

    For any φ in radians; the arguments broadcast. It runs from sin φ at m = 0 to 2φ/π at m = 1,
    and is NaN outside that range.
    """
    return _heuman_lambda(*operands(phi=phi, m=m))


def _reduced(phi: Array) -> tuple[Array, Array, Array]:
    """n, and the sine and cosine of φ − nπ, which lies within ±π/2."""
    sin, cos = jnp.sin(phi), jnp.cos(phi)
    sin = jnp.where(cos < 0, -sin, sin)
    return jnp.round(phi / jnp.pi - sin / 2), sin, jnp.abs(cos)


def _continued(principal: Function, phi: Array, m: Array) -> Array:
    """An integral over any range, from `principal(sin, cos, m)` within a quarter turn."""
    turns, sin, cos = _reduced(phi)
    whole = turns != 0
    # Where no whole quarter is needed, it is kept off its pole at m = 1.
    sines = jnp.stack([sin, whole.astype(sin.dtype)])
    cosines = jnp.stack([cos, (~whole).astype(cos.dtype)])
    part, quarter = principal(sines, cosines, m[None])
    return part + 2 * turns * quarter


def _delta_squared(sin: Array, cos: Array, m: Array) -> Array:
    # In this order, a tiny sine meets a huge m before its own square underflows.
    return cos**2 + (1 - m) * sin * sin


def _delta(phi: Array, m: Array) -> Array:
    return jnp.sqrt(_delta_squared(jnp.sin(phi), jnp.cos(phi), m))


def _inverse_delta(phi: Array, m: Array) -> Array:
    return 1 / _delta(phi, m)


def _principal_first(sin: Array, cos: Array, m: Array) -> Array:
    return sin * elliprf(cos**2, _delta_squared(sin, cos, m), 1)


def _principal_second(sin: Array, cos: Array, m: Array) -> Array:
    # DLMF 19.25.9 has no cancellation for m ≤ 0, and 19.25.10 none for m ≥ 0.
    square, positive = _delta_squared(sin, cos, m), m > 0
    third = elliprd(cos**2, jnp.where(positive, 1, square), jnp.where(positive, square, 1))
    first, third = _principal_first(sin, cos, m), m * sin * sin * third * sin / 3
    rising = (1 - m) * (first + third) + m * sin * cos / jnp.sqrt(square)
    return jnp.where(m == 1, sin, jnp.where(positive, rising, first - third))


def _principal_first_by_m(sin: Array, cos: Array, m: Array) -> Array:
    return sin**3 * forward_second_kind(cos**2, jnp.ones_like(m), _delta_squared(sin, cos, m)) / 6


def _principal_second_by_m(sin: Array, cos: Array, m: Array) -> Array:
    return (
        -(sin**3) * forward_second_kind(cos**2, _delta_squared(sin, cos, m), jnp.ones_like(m)) / 6
    )


def _in_domain(value: Array, m: Array) -> Array:
    return value * jnp.where(m <= 1, jnp.ones_like(value), jnp.nan)


def _first(phi: Array, m: Array) -> Array:
    endless = jnp.isinf(phi) & jnp.isfinite(m)
    pole = endless | ((m == 1) & (jnp.abs(phi) >= jnp.pi / 2))
    value = jnp.where(m == -jnp.inf, 0 * phi, _continued(_principal_first, phi, m))
    return _in_domain(jnp.where(pole, phi * jnp.inf, value), m)


def _second(phi: Array, m: Array) -> Array:
    endless = jnp.isinf(phi) | (m == -jnp.inf)
    limit = jnp.where(phi < 0, phi - jnp.inf, phi + jnp.inf)
    return _in_domain(jnp.where(endless, limit, _continued(_principal_second, phi, m)), m)


def _legendre(value: Function, integrand: Function, principal_by_m: Function) -> Function:
    def by_phi(phi: Array, m: Array) -> Array:
        return _in_domain(integrand(phi, m), m)

    def by_m(phi: Array, m: Array) -> Array:
        return _in_domain(_continued(principal_by_m, phi, m), m)

    partials = by_phi, antiderivative(by_m, slope(by_phi, 1))
    return broadcasting(with_partials(value, partials.__getitem__))


def _complete_parts(m: Array) -> Array:
    """D = (K − E)/m and B = K − D, each without cancellation."""
    pair = jnp.stack([1 - m, jnp.ones_like(m)])
    return pair[::-1] * elliprd(0, pair, pair[::-1]) / 3


def _heuman(phi: Array, m: Array) -> Array:
    turns, sin, cos = _reduced(phi)
    square = cos**2 + m * sin**2
    d, b = _complete_parts(m)
    # With E(φ | 1 − m) by DLMF 19.25.10, every term has the sign of φ.
    first = m * b * sin * elliprf(cos**2, square, 1)
    rest = m * sin**3 * elliprd(cos**2, 1, square) / 3 + sin * cos / jnp.sqrt(square)
    value = jnp.where(m == 0, sin, 2 / jnp.pi * (first + (1 - m) * (b + d) * rest)) + 2 * turns
    value = jnp.where((m == 1) | jnp.isinf(phi), 2 / jnp.pi * phi, value)
    return jnp.where((m >= 0) & (m <= 1), value, jnp.nan)


def _heuman_by_phi(phi: Array, m: Array) -> Array:
    sin, cos = jnp.sin(phi), jnp.cos(phi)
    d, b = _complete_parts(m)
    top = jnp.where(m == 1, 1, m * b + (1 - m) * (b + d) * cos**2)
    return 2 / jnp.pi * top / jnp.sqrt(cos**2 + m * sin**2)


def _heuman_by_m(phi: Array, m: Array) -> Array:
    sin, cos = jnp.sin(phi), jnp.cos(phi)
    return -elliprd(0, 1 - m, 1) * sin * cos / (3 * jnp.pi * jnp.sqrt(cos**2 + m * sin**2))


_ellipkinc = _legendre(_first, _inverse_delta, _principal_first_by_m)
_ellipeinc = _legendre(_second, _delta, _principal_second_by_m)
_heuman_lambda = broadcasting(with_partials(_heuman, (_heuman_by_phi, _heuman_by_m).__getitem__))
