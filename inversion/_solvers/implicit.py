"""How a least-squares minimum moves with the problem, by the implicit function theorem."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array


def tangents(
    residual: Callable[[Array, list], Array],
    x: Array,
    inputs: tuple[list, Array, Array],
    changes: tuple[list, Array, Array],
) -> tuple[Array, Array]:
    """The changes of x and of the cost, given those of the inputs: (data, lower, upper).

    A variable on a bound moves with it, and the others keep the gradient Jᵀr at zero.
    """
    (data, lower, upper), (d_data, d_lower, d_upper) = inputs, changes
    values, jacobian = residual(x, data), jax.jacfwd(residual)(x, data)

    def weighted(x: Array, data: list) -> Array:
        return values @ jax.jacfwd(residual)(x, data)

    # The Hessian is JᵀJ + `second`, which matters unless the residual is zero.
    second = jax.jacfwd(weighted)(x, data)
    on_upper = (x >= upper) & ((x > lower) | (values @ jacobian < 0))
    free = (x > lower) & (x < upper)
    d_held = jnp.where(free, 0, jnp.where(on_upper, d_upper, d_lower))
    # A variable on a bound may have no second derivative there, as x**1.5 has none at zero.
    second = jnp.where(free[:, None] & (free | jnp.isfinite(second)), second, 0)
    d_values, d_gradient = jax.jvp(lambda d: (residual(x, d), weighted(x, d)), (data,), (d_data,))[
        1
    ]
    d_values += jacobian @ d_held
    d_gradient = jnp.where(free, d_gradient, 0) + second @ d_held

    basis = _basis(*jax.lax.stop_gradient((jacobian * free, second * free)))
    seen = jacobian @ basis
    hessian = seen.T @ seen + basis.T @ second @ basis
    inverse = jnp.linalg.pinv(hessian, rtol=float(jnp.finfo(x.dtype).eps) ** 0.5)
    d_free = -basis @ (inverse @ (d_values @ seen + d_gradient @ basis))
    return d_held + d_free, values @ (d_values + jacobian @ d_free)


def _basis(jacobian: Array, second: Array) -> Array:
    """Columns in which the Hessian is of order one, so that JᵀJ's condition does no harm.

    A direction that the problem does not determine gets a column of zeros, and so does not move.
    """
    eps = jnp.finfo(jacobian.dtype).eps
    size = jnp.sqrt(jnp.sum(jacobian**2, axis=0) + abs(jnp.diagonal(second)))
    shrink = jnp.where(size > 0, 1 / size, 0)
    padded = jnp.vstack([jacobian * shrink, jnp.zeros_like(second)])
    _, singular, rows = jnp.linalg.svd(padded, full_matrices=False)
    basis = (rows * shrink).T
    bend = abs(jnp.diagonal(basis.T @ second @ basis))
    is_determined = (singular > eps**0.8) | (bend > eps ** (1 / 3))
    return jnp.where(is_determined, basis / jnp.sqrt(singular**2 + bend), 0)
