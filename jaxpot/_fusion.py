"""Telling XLA's CPU compiler where one loop should end and the next begin.

It fuses cheap arithmetic into every consumer, however long the chain and however many the
consumers, and it drops `optimization_barrier` before it does so. It does stop at a division whose
result is used twice.
"""

from typing import TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxpot._platform import on_cpu

Tree = TypeVar("Tree")


@jax.jit
def _stored(value: Array) -> Array:
    # XLA would remove a plain 1, or turn the division into a product, which it fuses.
    one = jnp.minimum(lax.iota(jnp.int32, value.size).reshape(value.shape) | 1, 1)
    quotient = value / one.astype(value.dtype)
    return (quotient + quotient) - quotient


def stored(values: Tree) -> Tree:
    """The same float arrays, each computed once by a loop of its own. It never changes a value."""
    return jax.tree.map(_stored, values) if on_cpu() else values
