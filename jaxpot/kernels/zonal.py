"""The far field of a body that is round about z and the same end for end, by zonal harmonics.

V = Σ cₙ Pₙ(z / r) / rⁿ⁺¹ over even n. With D = (1/ρ) ∂/∂ρ, each term's derivatives are

    Dʲ ∂ᵏ/∂zᵏ (Pₙ / rⁿ⁺¹) = (−1)ʲ⁺ᵏ (2j − 1)!! (n + k)! / n! · Cₙ₊ₖ / rⁿ⁺ᵏ⁺²ʲ⁺¹

where C is Gegenbauer's polynomial of index j + ½. Nothing divides by the distance from the axis.
"""

import math
from functools import cache
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxpot._elementary import inverse_root
from jaxpot._fusion import stored
from jaxpot.kernels.tensors import Tensor, complete_by_laplace, scaled

REACH = 4.0  # in radii of the sphere round the body, beyond which the series is as good as rounding
_TERMS = {64: 13, 32: 6}


def cylinder_moments(radius: Array, half_length: Array) -> Array:
    """cₙ over the volume, for sizes in radii of the sphere round the cylinder."""
    count = _TERMS[jnp.finfo(radius.dtype).bits]
    i, k = np.tril_indices(count)
    table = np.zeros((count, count))
    table[i, k] = [
        math.comb(2 * i, 2 * k) * math.comb(2 * k, k) / (-4) ** k / (k + 1) / (2 * (i - k) + 1)
        for i, k in zip(i.tolist(), k.tolist(), strict=True)
    ]
    across, along = (
        size ** (2 * np.arange(count, dtype=size.dtype)) for size in (radius, half_length)
    )
    rest = np.maximum(np.arange(count)[:, None] - np.arange(count), 0)
    return (jnp.asarray(table, radius.dtype) * across[None] * along[rest]).sum(axis=1)


@cache
def _recurrence(j: int, k: int, count: int) -> tuple[np.ndarray, list[float], list[float]]:
    """Each term's factor, and β and γ in Gᵢ₊₁ = (t − βᵢ) Gᵢ − γᵢ Gᵢ₋₁.

    Gᵢ is C₂ᵢ₊ₖ / uᵏ as a monic polynomial in t = u², for k of 0 or 1.
    """
    index, degrees = j + 0.5, 2 * np.arange(count) + k
    m = np.arange(2 * count + 1)
    falls = m * (m + 2 * index - 1) / (4 * (m + index) * (m + index - 1))
    leading = np.cumprod(np.append(1, 2 * (m[:-1] + index) / (m[:-1] + 1)))
    factors = (-1) ** (j + k) * math.prod(range(1, 2 * j, 2)) * degrees**k * leading[degrees]
    beta, gamma = falls[degrees] + falls[degrees + 1], falls[degrees] * falls[degrees - 1]
    return factors, beta.tolist(), gamma.tolist()


def zonal(order: int, moments: Array, x: Array, y: Array, z: Array) -> Tensor:
    """The derivatives of V, at stations measured from the centre in radii of the sphere."""
    inverse = stored(inverse_root(x * x + y * y + z * z))
    x, y, z, w = x * inverse, y * inverse, z * inverse, inverse * inverse

    @cache
    def series(j: int, k: int) -> Array:
        """By Clenshaw's rule, and without the power of 1 / r that the order shares."""
        factors, beta, gamma = _recurrence(j, k, len(moments))
        weights = stored(moments * jnp.asarray(factors, moments.dtype))
        tw, ww = z * z * w, w * w
        last: Any = weights[-1]
        total = weights[-2] + (tw - beta[-2] * w) * last
        for i in reversed(range(len(moments) - 2)):
            total, last = weights[i] - gamma[i + 1] * ww * last + (tw - beta[i] * w) * total, total
        return stored(total * z**k)

    def level(order: int, k: int) -> Tensor:
        """The derivatives along x and y of the kth along z."""
        if order == 0:
            return {"": series(0, k)}
        if order == 1:
            return {"x": x * series(1, k), "y": y * series(1, k)}
        if order == 2:
            even, radial = series(1, k), series(2, k)
            return {"xx": even + x * x * radial, "xy": x * y * radial, "yy": even + y * y * radial}
        linear, cubic = series(2, k), series(3, k)
        return {
            "xxx": x * (3 * linear + x * x * cubic),
            "xxy": y * (linear + x * x * cubic),
            "xyy": x * (linear + y * y * cubic),
            "yyy": y * (3 * linear + y * y * cubic),
        }

    along_z = {index + "z": value for index, value in level(order - 1, 1).items()} if order else {}
    return scaled(complete_by_laplace(order, level(order, 0) | along_z), inverse ** (order + 1))
