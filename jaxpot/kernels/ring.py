"""A circle of poles whose strength is constant, or varies as the cosine of the azimuth.

With s = x² + y², ∮ dφ / R = even(s, h) and ∮ cos φ dφ / R = x · odd(s, h). As for the circular
lamina, one Landen transformation leaves nothing that divides by the distance from the axis.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxpot._elementary import inverse_root, reciprocal
from jaxpot._fusion import stored
from jaxpot.elliptic._complete import associated


class Ring(NamedTuple):
    """`odd`, and the derivatives of both functions with respect to s and h."""

    even_s: Array
    even_h: Array
    odd: Array
    odd_s: Array
    odd_h: Array


def ring(s: Array, h: Array, radius: Array, beyond: Array) -> Ring:
    """`beyond` is s − radius², which the caller can often give without cancellation."""
    squared, excess = radius * radius, beyond + h * h
    spread = stored(jnp.sqrt(excess * excess + 4 * squared * h * h))
    inverse = stored(inverse_root(squared + (excess + spread) / 2))
    inverse2, over_spread = inverse * inverse, stored(reciprocal(spread))
    m = stored(squared * inverse2 * (s * inverse2))
    b, d, slope = associated(1, False, m, stored(jnp.minimum(spread * inverse2, 1)))
    # The logarithmic derivatives of 1 / inverse2, and the derivative of m at a fixed inverse2.
    by_s, by_h = (excess + spread) / 2 * over_spread * inverse2, 2 * h * over_spread
    direct = squared * inverse2 * inverse2
    k_slope = d / 2 + m * slope
    even_fall, odd_fall = 2 * m * k_slope + (b + d) / 2, 2 * m * slope + 1.5 * d
    even_scale, odd_scale = 4 * inverse, 4 * radius * inverse * inverse2
    return Ring(
        even_scale * (k_slope * direct - even_fall * by_s),
        -even_scale * even_fall * by_h,
        odd_scale * d,
        odd_scale * (slope * direct - odd_fall * by_s),
        -odd_scale * odd_fall * by_h,
    )
