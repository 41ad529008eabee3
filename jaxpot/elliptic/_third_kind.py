"""The complete integral of the third kind, by Gauss's transformation without divisions."""

import math

import jax.numpy as jnp
from jax import Array

from jaxpot._elementary import power_of_two_reciprocal


def first_and_third_kind(complement: Array, t: Array) -> tuple[Array, Array]:
    """K, and ∫₀^∞ t dw / ((w² + t²) √((w² + k′²)(w² + 1))), for k′ = `complement` and 0 ≤ t ≤ 1.

    The factor t makes t = 0, a station in a disk's plane, an ordinary point. Each step maps
    (a w² + b p) / (w² + p²) to the same form, as in Bulirsch's `cel`, but with the pole p held
    as a fraction. The steps suffice down to k′ = √eps, which is an ulp from a rim.
    """
    steps = 5 if complement.dtype == jnp.float64 else 3
    larger, smaller = (1 + complement) / 2, jnp.sqrt(complement)
    numerator, denominator, a, b = t * t + complement, 2 * t, jnp.ones_like(t), t
    for step in range(steps):
        product = larger * smaller
        # The fraction's terms are squared at each step, and would underflow near a rim.
        unit = power_of_two_reciprocal(numerator + denominator) if step == 2 else 1.0
        n, d = numerator * unit, denominator * unit
        numerator, denominator, a, b = (
            numerator * n + product * denominator * d,
            2 * numerator * d,
            a * n + b * d,
            b * n + product * a * d,
        )
        larger, smaller = (larger + smaller) / 2, jnp.sqrt(product)
    mean = (larger + smaller) / 2
    first = math.pi / 2 / mean
    return first, first * (a * mean + b) / (mean * denominator + numerator)
