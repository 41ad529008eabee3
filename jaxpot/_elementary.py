"""Elementary functions as plain arithmetic, which XLA vectorizes and fuses on a CPU.

Its own float64 `log` and `atan2` call the C library once an element. These are within a few ulps.
"""

import math
from collections.abc import Sequence

import jax
import jax.numpy as jnp
from jax import Array, lax


def polynomial(coefficients: Sequence[float], x: Array) -> Array:
    """Σ coefficients[k] x^k by Estrin's scheme, whose short chains the processor overlaps."""
    terms: list = list(coefficients)
    while len(terms) > 1:
        pairs = [low + high * x for low, high in zip(terms[::2], terms[1::2], strict=False)]
        terms, x = pairs + terms[2 * len(pairs) :], x * x
    return terms[0]


@jax.custom_jvp
def reciprocal(x: Array) -> Array:
    """1 / x, whose derivatives need no further division."""
    return 1 / x


reciprocal.defjvps(lambda tangent, inverse, _: -(inverse * inverse) * tangent)


@jax.custom_jvp
def inverse_root(x: Array) -> Array:
    """1 / √x, whose derivatives need no further division."""
    # The maximum hides the pattern from XLA, whose float64 `rsqrt` is slower without AVX-512.
    return 1 / jnp.maximum(jnp.sqrt(x), 0)


inverse_root.defjvps(lambda tangent, inverse, _: (inverse * inverse * tangent) * (-0.5 * inverse))


def _integer_view(x: Array) -> tuple[Array, int, int]:
    """The bits of x, the width of its mantissa and the bias of its exponent."""
    info = jnp.finfo(x.dtype)
    bits = lax.bitcast_convert_type(x, jnp.int64 if info.bits == 64 else jnp.int32)
    return bits, int(info.nmant), int(info.maxexp) - 1


def power_of_two_reciprocal(x: Array) -> Array:
    """The power of two that brings a positive x into [1, 2). It counts as a constant."""
    bits, width, bias = _integer_view(lax.stop_gradient(x))
    return lax.bitcast_convert_type((2 * bias - (bits >> width)) << width, x.dtype)


# log(1 + f) = f − f²/2 + f³ · this, for 1 + f in [√½, √2]: a Chebyshev interpolant.
_LOG_TAIL = (
    0.33333333333333337, -0.2499999999999993, 0.19999999999993223, -0.16666666666697305,
    0.1428571428759174, -0.12499999997109267, 0.11111110909841072, -0.0999999999631727,
    0.09090919875998202, -0.08333345056413204, 0.0769198812013375, -0.0714223204915847,
    0.06671985555271291, -0.06265031869518063, 0.05837018351464999, -0.05368280388050548,
    0.0537187789066478, -0.06129561980727906, 0.0566642324205218, -0.025061228095282464,
)  # fmt: skip

# atan(t) = t + t³ · this(t²), for |t| ≤ 1: a Chebyshev interpolant.
_ARCTAN_TAIL = (
    -0.3333333333333333, 0.1999999999999753, -0.14285714285384132, 0.11111111093490827,
    -0.09090908590891934, 0.07692298971033217, -0.06666564699289104, 0.05881506877793656,
    -0.052579733342841106, 0.04737749579527779, -0.04260356632601652, 0.03749486812535247,
    -0.031277189066996385, 0.023696731580048622, -0.015535152475414177, 0.008368931178450162,
    -0.0034958859739163094, 0.0010496035084968515, -0.00019996189377901382, 1.806195461861215e-05,
)  # fmt: skip


@jax.custom_jvp
def log(x: Array) -> Array:
    """The natural logarithm of a positive, normal, finite x. Other x give no useful value."""
    bits, width, bias = _integer_view(x * math.sqrt(2))
    exponent = (bits >> width) - bias
    mantissa = lax.bitcast_convert_type(_integer_view(x)[0] - (exponent << width), x.dtype)
    f = mantissa - 1
    fraction = f + f * f * (f * polynomial(_LOG_TAIL, f) - 0.5)
    return exponent.astype(x.dtype) * math.log(2) + fraction


log.defjvps(lambda tangent, _, x: tangent / x)


def size_unit(size: Array) -> Array:
    """An exact factor that brings a body's size near 1, and its powers into float32's range."""
    return power_of_two_reciprocal(jnp.where(size > 0, size, 1))


@jax.jit
def log1p(x: Array) -> Array:
    """log(1 + x) for a finite x ≥ 0."""
    rounded = 1 + x
    # XLA would simplify (1 + x) − 1 to x, which loses the rounding error that is wanted here.
    error = x - (jnp.maximum(rounded, 1) - 1)
    return log(rounded) + lax.stop_gradient(error * jnp.maximum(1 - x, 0))


@jax.jit
def arctan2(y: Array, x: Array) -> Array:
    """The angle of (x, y) in [−π, π], for values only: callers bring their own derivative."""
    ax, ay = jnp.abs(x), jnp.abs(y)
    t = jnp.minimum(ax, ay) / jnp.maximum(jnp.maximum(ax, ay), jnp.finfo(x.dtype).tiny)
    angle = t + t * t * t * polynomial(_ARCTAN_TAIL, t * t)
    angle = jnp.where(ay > ax, math.pi / 2 - angle, angle)
    angle = jnp.where(x < 0, math.pi - angle, angle)
    return jnp.where(y < 0, -angle, angle)
