"""The complete integral of the third kind, by Gauss's transformation without divisions."""

import math

import jax.numpy as jnp
from jax import Array

from jaxpot._elementary import power_of_two_reciprocal


def third_kind(complement: Array, *poles: Array) -> list[Array]:
    """∫₀^∞ t dw / ((w² + t²) √((w² + k′²)(w² + 1))) for each t in `poles`, 0 ≤ t ≤ 1.

    `complement` is k′. The factor t makes t = 0, a station in a disk's plane, an ordinary point.
    Each step maps (A w² + b p) / (w² + p²) to the same form, as in Bulirsch's `cel`, with the
    pole p held as a fraction. The steps suffice down to k′ = √eps, an ulp from a rim.
    """
    steps = 6 if complement.dtype == jnp.float64 else 4
    one = jnp.ones_like(complement)
    larger, smaller, products = one, complement, []
    for _ in range(steps):
        products.append(larger * smaller)
        larger, smaller = (larger + smaller) / 2, jnp.sqrt(products[-1])
    mean = (larger + smaller) / 2

    integrals = []
    for pole in poles:
        numerator, denominator, a, b = pole * pole + complement, 2 * pole, one, pole
        for step, product in enumerate(products[1:]):
            # The fraction's terms are squared at each step, and would underflow near a rim.
            unit = power_of_two_reciprocal(numerator + denominator) if step < 3 else 1.0
            n, d = numerator * unit, denominator * unit
            numerator, denominator, a, b = (
                numerator * n + product * denominator * d,
                2 * numerator * d,
                a * n + b * d,
                b * n + product * a * d,
            )
        integrals.append(math.pi / 2 * (a * mean + b) / (mean * (mean * denominator + numerator)))
    return integrals
