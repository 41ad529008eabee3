"""Marquardt's method for any JAX function."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.flatten_util import ravel_pytree
from jax.tree_util import all_leaves

import jaxpot  # noqa: F401  (turns on 64-bit mode)
from inversion._solvers.iteration import (
    MESSAGES,
    Limits,
    State,
    Status,
    begin,
    is_converged,
    iterate,
)
from inversion._solvers.quadratic import Factored


class Solution(NamedTuple):
    """What `marquardt` found.

    Attributes:
        x: The best point, with the structure of the start.
        cost: Half the sum of the squared residuals there.
        steps: How many times the residual and its Jacobian were evaluated.
        status: A code for why the solver stopped; `message` puts it in words.
    """

    x: Any
    cost: Array
    steps: Array
    status: Array

    @property
    def converged(self) -> Array:
        return is_converged(self.status)

    @property
    def message(self) -> str:
        """Why the solver stopped, and what to do about it. For one solution, outside `jit`."""
        return MESSAGES[Status(int(self.status))]


def marquardt(
    residual: Callable[[Any], Any],
    x0: Any,
    bounds: tuple[Any, Any] | None = None,
    *,
    max_steps: int = 500,
    tolerance: float | None = None,
) -> Solution:
    """Minimize the sum of squares of `residual(x)`, with exact Jacobians and QR steps.

    Variables are scaled by the Jacobian's columns, so their units do not matter. It runs under
    `jit` and `vmap`.

    Args:
        residual: A JAX function from a pytree like `x0` to an array, or a pytree of arrays.
        x0: The start: an array, a body, or any pytree of numbers.
        bounds: (lower, upper). Each is None, a number, or a pytree like `x0` whose entries may
            be None. Equal bounds hold a variable.
        max_steps: The most evaluations to make.
        tolerance: Stop when a step lowers the cost by less than this fraction of it. The default
            is 3e-13 in float64.
    """
    start, rebuild = ravel_pytree(jax.tree.map(_floating, x0))
    if start.size == 0:
        raise ValueError("x0 holds no numbers to solve for")
    limits = _limits(bounds, x0, start)
    if tolerance is None:
        tolerance = float(jnp.finfo(start.dtype).eps) ** 0.8

    def twice(x: Array) -> tuple[Array, Array]:
        values = ravel_pytree(residual(rebuild(x)))[0].astype(x.dtype)
        return values, values

    @jax.jit
    def linearize(x: Array) -> tuple[Factored, None]:
        jacobian, values = jax.jacfwd(twice, has_aux=True)(x)
        return Factored.of(values, jacobian), None

    def running(state: State) -> Array:
        return (state.status == Status.RUNNING) & (state.steps < max_steps)

    blank = jax.tree.map(jnp.zeros_like, jax.eval_shape(linearize, start)[0])
    state = jax.lax.while_loop(
        running,
        lambda state: iterate(linearize, limits, tolerance, state)[0],
        begin(jnp.clip(start, limits.lower, limits.upper), blank, damping=1e-3),
    )
    status = jnp.where(state.status == Status.RUNNING, Status.MAX_STEPS, state.status)
    return Solution(rebuild(state.x), state.merit, state.steps, status)


def _floating(leaf: Any) -> Array:
    array = jnp.asarray(leaf)
    return array if jnp.issubdtype(array.dtype, jnp.floating) else array.astype(float)


def _limits(bounds: Any, x0: Any, start: Array) -> Limits:
    if bounds is None:
        bounds = (None, None)
    if not isinstance(bounds, tuple | list) or len(bounds) != 2:
        raise ValueError("bounds must be a pair (lower, upper)")
    lower = _flat_bound(bounds[0], x0, -np.inf).astype(start.dtype)
    upper = _flat_bound(bounds[1], x0, np.inf).astype(start.dtype)
    outside = (start < lower) | (start > upper)
    if not isinstance(outside, jax.core.Tracer) and outside.any():
        i = int(outside.argmax())
        raise ValueError(
            f"the start is outside its bounds: entry {i} of x0 is {start[i]:g}, "
            f"not within ({lower[i]:g}, {upper[i]:g})"
        )
    return Limits(lower, upper)


def _flat_bound(bound: Any, x0: Any, open_end: float) -> Array:
    def spread(limit: Any, part: Any) -> list[Array]:
        if isinstance(limit, list | tuple):
            limit = [open_end if entry is None else entry for entry in limit]
        value = _floating(open_end if limit is None else limit)
        return [jnp.broadcast_to(value, jnp.shape(leaf)) for leaf in jax.tree.leaves(part)]

    def walk(limit: Any, part: Any) -> Any:
        if limit is None or all_leaves([part]):
            return spread(limit, part)
        if all_leaves([limit]):
            if jnp.ndim(limit) == 0:
                return spread(limit, part)
            limit = type(part)(limit)
        return jax.tree.map(walk, limit, part, is_leaf=lambda node: node is not limit)

    try:
        return ravel_pytree(walk(bound, x0))[0]
    except (TypeError, ValueError) as error:
        raise ValueError(f"each of the bounds must be a number or match x0 ({error})") from None
