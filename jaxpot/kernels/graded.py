"""Gauss–Legendre rules whose nodes gather where an integrand is nearly singular."""

from functools import cache

import jax.numpy as jnp
import numpy as np
from jax import Array, lax


@cache
def gauss(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def graded(count: int, low: Array, high: Array, width: Array) -> tuple[Array, Array]:
    """Nodes and weights from `low` to `high`, for singularities at ± i · `width`.

    The arguments broadcast to a shape (...), and the results are (count, ...). The nodes are
    width · sinh(u), and count as constants.
    """
    low, high, width = jnp.broadcast_arrays(*lax.stop_gradient((low, high, width)))
    shape = (count,) + (1,) * width.ndim
    nodes, weights = (jnp.asarray(values.reshape(shape), width.dtype) for values in gauss(count))
    first, last = jnp.arcsinh(low / width)[None], jnp.arcsinh(high / width)[None]
    growth = jnp.exp(first + (last - first) * nodes)
    half = width[None] / 2
    return half * (growth - 1 / growth), half * (growth + 1 / growth) * (last - first) * weights
