"""Small linear systems, solved in plain array operations.

jaxlib shares a batch of LAPACK solves among the threads that run XLA's programs, and waits for
them. When as many programs do so at once as there are threads, as in a fit, they wait for ever.
"""

from functools import partial

import jax.numpy as jnp
from jax import Array, lax


def product(matrix: Array, other: Array) -> Array:
    return jnp.matmul(matrix, other, precision="highest")


def _inverse(matrix: Array) -> Array:
    """By Gauss–Jordan elimination in place. The pivots' order is undone at the end."""
    places = jnp.arange(len(matrix))

    def eliminate(state: tuple[Array, Array], column: Array) -> tuple[tuple[Array, Array], Array]:
        table, used = state
        factors = table[:, column]
        pivot = jnp.argmax(jnp.where(used, -1, jnp.abs(factors)))
        is_pivot, is_column = places == pivot, places == column
        row = (jnp.where(is_column, 1, table[pivot]) / factors[pivot])[None]
        reduced = jnp.where(is_column[None], 0, table) - factors[:, None] * row
        return (jnp.where(is_pivot[:, None], row, reduced), used | is_pivot), pivot

    (table, _), pivots = lax.scan(eliminate, (matrix, places < 0), places)
    return jnp.zeros_like(table).at[:, pivots].set(table[pivots])


@partial(jnp.vectorize, signature="(n,n),(n)->(n)")
def solve(matrix: Array, vector: Array) -> Array:
    """x with `matrix` x = `vector`. Leading axes broadcast."""
    inverse = _inverse(lax.stop_gradient(matrix))
    return lax.custom_linear_solve(
        partial(product, matrix),
        vector,
        lambda _, side: product(inverse, side),
        lambda _, side: product(side, inverse),
    )
