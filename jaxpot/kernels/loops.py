"""Sums and branches over blocks of stations, which both modes of differentiation can follow."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxpot._fusion import stored
from jaxpot._placement import Vector
from jaxpot.kernels.tensors import Tensor


def added(tensor: Tensor, other: Tensor) -> Tensor:
    """The sum, in which `other` may lack components."""
    return tensor | {index: tensor[index] + value for index, value in other.items()}


def sum_over(term: Callable[[Any], Tensor], items: Any, like: Array) -> Tensor:
    """Σ `term` over the first axis of the float `items`, in memory that does not grow with it.

    `like` is an array of the stations, whose place among several devices the sum shares.
    """

    @jax.jit  # so that it is traced once, for the shapes and for the loop
    @partial(jax.checkpoint, prevent_cse=False)
    def step(item: Any) -> Tensor:
        # XLA does not vectorize a loop into which it has fused the slicing of the items.
        return term(stored(item))

    shapes = jax.eval_shape(step, jax.tree.map(lambda rows: rows[0], items))
    zeros = {index: jnp.zeros_like(like, shape=shape.shape) for index, shape in shapes.items()}
    return lax.scan(lambda total, item: (added(total, step(item)), None), zeros, items)[0]


def only_where(
    needed: Array, kernel: Callable[[Vector], Tensor], stations: Vector, spare: Array | float
) -> Tensor:
    """`kernel` at the stations where it is `needed`, and zero at the others.

    Those are moved to (spare, spare, spare), which must be a regular place, to keep NaN out of
    the gradients. A block in which no station needs the kernel skips it.
    """

    @jax.jit
    def masked(stations: Vector) -> Tensor:
        tensor = kernel(stored(tuple(jnp.where(needed, value, spare) for value in stations)))
        return {index: jnp.where(needed, value, 0) for index, value in tensor.items()}

    def zeros(stations: Vector) -> Tensor:
        return {index: jnp.zeros_like(stations[0]) for index in jax.eval_shape(masked, stations)}

    return lax.cond(needed.any(), masked, zeros, stations)
