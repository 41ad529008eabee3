"""The complete integral of the third kind, by Gauss's transformation without divisions."""

import math
from functools import partial

import jax.numpy as jnp
from jax import Array, lax

from jaxpot._branching import largest
from jaxpot._elementary import power_of_two_reciprocal

# By the bits of a float: the steps that do down to this k′, and those that do an ulp from a rim.
_STEPS = {64: (3, 0.07, 5), 32: (2, 0.07, 3)}


def first_and_third_kind(complement: Array, t: Array) -> tuple[Array, Array]:
    """K, and ∫₀^∞ t dw / ((w² + t²) √((w² + k′²)(w² + 1))), for k′ = `complement` and 0 ≤ t ≤ 1.

    The factor t makes t = 0, a station in a disk's plane, an ordinary point.
    """
    few, least, many = _STEPS[jnp.finfo(t.dtype).bits]
    # Most blocks have no station so near a rim.
    return lax.cond(
        largest(complement < least), partial(_after, many), partial(_after, few), complement, t
    )


def _after(steps: int, complement: Array, t: Array) -> tuple[Array, Array]:
    """Each step maps (a w² + b p) / (w² + p²) to the same form, as in Bulirsch's `cel`.

    The pole p is held as a fraction.
    """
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
