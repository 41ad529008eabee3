"""Two forms of one field, each computed only for a block in which some station needs it."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxpot._fusion import stored
from jaxpot._placement import Vector
from jaxpot.kernels.tensors import Tensor


def only_where(
    needed: Array, kernel: Callable[[Vector], Tensor], stations: Vector, spare: Array | float
) -> Tensor:
    """`kernel` at the stations where it is `needed`, and zero at the others.

    Those are moved to (spare, spare, spare), which must be a regular place, to keep NaN out of
    the gradients.
    """

    @jax.jit  # so that it is traced once, for the shapes and for the branch
    def masked(stations: Vector) -> Tensor:
        tensor = kernel(stored(tuple(jnp.where(needed, value, spare) for value in stations)))
        return {index: jnp.where(needed, value, 0) for index, value in tensor.items()}

    def zeros(stations: Vector) -> Tensor:
        return {index: jnp.zeros_like(stations[0]) for index in jax.eval_shape(masked, stations)}

    return lax.cond(needed.any(), masked, zeros, stations)


def added(tensor: Tensor, other: Tensor) -> Tensor:
    """The sum, in which `other` may lack components."""
    return tensor | {index: tensor[index] + value for index, value in other.items()}
