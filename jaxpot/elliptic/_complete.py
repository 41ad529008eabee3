"""Complete elliptic integrals, built on B = (E − (1 − m) K) / m and D = (K − E) / m.

K = B + D and E = B + (1 − m) D are sums of positive terms, and neither B nor D divides by m,
so m = 0 is an ordinary point for every derivative.
"""

import math
from functools import cache, partial

import jax
import jax.numpy as jnp
from jax import Array

from jaxpot._checks import ArrayLike, float_array
from jaxpot._elementary import log, polynomial
from jaxpot._fusion import stored

# Each integral is P(m1) − log(m1) Q(m1), with m1 = 1 − m: a least-squares fit of the relative
# error at 60 digits, within 1e-16 on [0, 1], whose constant terms are the exact limits.
# fmt: off
_B_REGULAR = (
    1.0, 0.05685281942027157, 0.017084387111445245, 0.008022972714792216,
    0.004223097245319479, -0.004221013414238055, -0.04441824275046973, -0.11373693936327252,
    -0.10535794270149092, -0.031154721453803016, -0.0018962534111059337,
)
_B_LOGARITHMIC = (
    0.0, -0.24999999999790926, -0.28124999471203094, -0.2929671870584281,
    -0.29895990433492997, -0.3001210652943929, -0.2798532261807449, -0.19963918163649622,
    -0.08011116454757883, -0.012528246956274752, -0.0004040260118622754,
)
_D_REGULAR = (
    0.38629436111989063, 0.039720770880313214, 0.013800781000183312, 0.006918186222188093,
    0.004675842836114053, 0.011540858369869756, 0.05487103820538657, 0.12525878729667714,
    0.10950464054644003, 0.030994696472285612, 0.0018182004480998834,
)
_D_LOGARITHMIC = (
    0.5, 0.3749999999956184, 0.3515624909015601, 0.34179453130649473,
    0.33630427387607487, 0.3297319992265009, 0.30088984153358966, 0.2089729712889325,
    0.08126913839347047, 0.012307769448627754, 0.00038498745638094247,
)
# fmt: on

_SERIES_RADIUS = 0.25


@cache
def _series(order: int) -> tuple[float, ...]:
    """Taylor coefficients of that derivative of D = (π/4) ₂F₁(1/2, 3/2; 2; m)."""
    terms = [math.pi / 4]
    for k in range(27 + 4 * order):
        terms.append(terms[-1] * (k + 0.5) * (k + 1.5) / ((k + 2) * (k + 1)))
    return tuple(term * math.perm(k, order) for k, term in enumerate(terms))[order:]


def _fitted(m1: Array) -> tuple[Array, Array]:
    logarithm = log(m1)
    return (
        polynomial(_B_REGULAR, m1) - logarithm * polynomial(_B_LOGARITHMIC, m1),
        polynomial(_D_REGULAR, m1) - logarithm * polynomial(_D_LOGARITHMIC, m1),
    )


def _for_any_parameter(m1: Array) -> tuple[Array, Array]:
    """Below m = 0, the imaginary-modulus transformation swaps B and D."""
    negative = m1 > 1
    root = jax.lax.rsqrt(jnp.clip(m1, 1, 1 / jnp.finfo(m1.dtype).tiny))
    b, d = _fitted(jnp.minimum(m1, root * root))
    b, d = jnp.where(negative, d * root, b), jnp.where(negative, b * root, d)
    beyond = jnp.where(m1 == 0, jnp.inf, jnp.nan).astype(m1.dtype)
    return b, jnp.where(m1 > 0, d, beyond)


@partial(jax.custom_jvp, nondiff_argnums=(0, 1))
def associated(order: int, any_parameter: bool, m: Array, m1: Array) -> tuple[Array, ...]:
    """B, D, and the derivatives of D with respect to m up to `order`.

    The caller gives both m and m1 = 1 − m, each free of cancellation. Unless `any_parameter`,
    0 < m1 ≤ 1.
    """
    b, d = _for_any_parameter(m1) if any_parameter else stored(_fitted(m1))
    derivatives = [d]
    if order:
        small = jnp.abs(m) < _SERIES_RADIUS
        inverse = 1 / (jnp.where(small, 1, m) * m1)
    for n in range(1, order + 1):
        if n == 1:
            recurrence = (b - m1 * d) / 2
        else:  # The hypergeometric equation, differentiated n − 2 times.
            recurrence = (n - 1.5) * (n - 0.5) * derivatives[-2]
            recurrence -= (n * m1 - (n - 1) * m) * derivatives[-1]
        derivatives.append(
            stored(jnp.where(small, polynomial(_series(n), m), recurrence * inverse))
        )
    return (b, *derivatives)


@associated.defjvp
def _associated_jvp(
    order: int, any_parameter: bool, primals: tuple[Array, Array], tangents: tuple[Array, Array]
) -> tuple[tuple[Array, ...], tuple[Array, ...]]:
    m, m1 = primals
    step = jnp.where(m < 0.5, tangents[0], -tangents[1])
    values = associated(order + 1, any_parameter, m, m1)
    slopes = (values[1] / 2 - m1 * values[2], *values[2:])
    return values[:-1], tuple(slope * step for slope in slopes)


@jax.custom_jvp
def _first_kind(m: Array, m1: Array) -> Array:
    b, d = associated(0, True, m, m1)
    return jnp.where(m1 == jnp.inf, 0, b + d)


@_first_kind.defjvp
def _first_kind_jvp(primals: tuple[Array, Array], tangents: tuple[Array, Array]) -> tuple:
    m, m1 = primals
    _, d, slope = associated(1, True, m, m1)
    return _first_kind(m, m1), jnp.where(m1 == 0, jnp.inf, d / 2 + m * slope) * tangents[0]


@jax.custom_jvp
def _second_kind(m: Array) -> Array:
    b, d = associated(0, True, m, 1 - m)
    return jnp.where(m == 1, 1, b + (1 - m) * d)


_second_kind.defjvps(lambda tangent, _, m: -associated(0, True, m, 1 - m)[1] / 2 * tangent)

_ellipk = jax.jit(lambda m: _first_kind(m, 1 - m))
_ellipkm1 = jax.jit(lambda p: _first_kind(1 - p, p))
_ellipe = jax.jit(_second_kind)


def ellipk(m: ArrayLike) -> Array:
    """K(m), the complete integral of the first kind, for a parameter m = k² ≤ 1 of any shape."""
    return _ellipk(float_array(m, "m"))


def ellipkm1(p: ArrayLike) -> Array:
    """K(1 − p), which keeps its accuracy as p → 0, for p ≥ 0 of any shape."""
    return _ellipkm1(float_array(p, "p"))


def ellipe(m: ArrayLike) -> Array:
    """E(m), the complete integral of the second kind, for a parameter m = k² ≤ 1 of any shape."""
    return _ellipe(float_array(m, "m"))
