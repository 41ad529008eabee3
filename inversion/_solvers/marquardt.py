"""Marquardt's method for any JAX function."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.custom_derivatives import SymbolicZero
from jax.flatten_util import ravel_pytree
from jax.tree_util import all_leaves

import jaxpot  # noqa: F401  (turns on 64-bit mode)
from inversion._solvers.geodesic import minimize
from inversion._solvers.implicit import tangents
from inversion._solvers.plateau import is_plateau
from inversion._solvers.status import MESSAGES, Status, is_converged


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
    `jit` and `vmap`. The `x` and `cost` of a converged solution can be differentiated, in either
    mode, with respect to the bounds and to whatever `residual` closes over.

    Args:
        residual: A JAX function from a pytree like `x0` to an array, or a pytree of arrays.
            A complex value counts as its real and imaginary parts.
        x0: The start: an array, a body, or any pytree of real numbers. Integers become floats.
        bounds: (lower, upper). Each is None, a number, or a pytree like `x0` whose entries may
            be None. Equal bounds hold a variable.
        max_steps: The most evaluations to make.
        tolerance: Stop when a step lowers the cost by less than this fraction of it. The default
            is 3e-13 in float64.
    """
    start, rebuild = ravel_pytree(jax.tree.map(_floating, x0))
    if start.size == 0:
        raise ValueError("x0 holds no numbers to solve for")
    lower, upper = _limits(bounds, x0, start)
    if tolerance is None:
        tolerance = float(jnp.finfo(start.dtype).eps) ** 0.8

    def flat(x: Array) -> Array:
        values = ravel_pytree(residual(rebuild(x)))[0]
        if values.size == 0:
            raise ValueError("the residual holds no numbers")
        if jnp.iscomplexobj(values):
            values = jnp.concatenate([values.real, values.imag])
        return values.astype(x.dtype)

    # Tracing turns what the residual closes over into arguments, which can have derivatives.
    traced = jax.make_jaxpr(flat)(start)
    solve = jax.jit(partial(_solve, traced.jaxpr))
    x, *rest = solve(traced.consts, lower, upper, start, tolerance, max_steps)
    return Solution(rebuild(x), *rest)


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def _solve(
    jaxpr: Any, data: list, lower: Array, upper: Array, start: Array, tolerance: Any, max_steps: Any
) -> tuple[Array, ...]:
    def residual(x: Array) -> Array:
        return jax.core.eval_jaxpr(jaxpr, data, x)[0]

    start, tolerance = jnp.clip(start, lower, upper), jnp.asarray(tolerance, start.dtype)
    point, *_, steps, status = minimize(residual, start, lower, upper, tolerance, max_steps)
    is_flat = is_converged(status) & is_plateau(residual, point, lower, upper, tolerance)
    status = jnp.where(is_flat, Status.PLATEAU, status)
    status = jnp.where(status == Status.RUNNING, Status.MAX_STEPS, status)
    return point.x, jnp.where(status == Status.NOT_FINITE, jnp.inf, point.cost), steps, status


@partial(_solve.defjvp, symbolic_zeros=True)
def _solve_jvp(jaxpr: Any, primals: tuple, changes: tuple) -> tuple:
    solution, data = _solve(jaxpr, *primals), primals[0]
    # Data that do not change are left out: their derivative may be infinite, as sqrt's is at 0.
    moving = [i for i, change in enumerate(changes[0]) if not isinstance(change, SymbolicZero)]

    def residual(x: Array, moved: list) -> Array:
        merged = dict(enumerate(data)) | dict(zip(moving, moved, strict=True))
        return jax.core.eval_jaxpr(jaxpr, list(merged.values()), x)[0]

    d_bounds = [jnp.zeros(d.shape, d.dtype) if type(d) is SymbolicZero else d for d in changes[1:3]]
    inputs = ([data[i] for i in moving], primals[1], primals[2])
    d_inputs = ([changes[0][i] for i in moving], d_bounds[0], d_bounds[1])
    none = np.zeros((), jax.dtypes.float0)
    return solution, (*tangents(residual, solution[0], inputs, d_inputs), none, none)


def _floating(leaf: Any) -> Array:
    array = jnp.asarray(leaf)
    if jnp.iscomplexobj(array):
        raise ValueError("x0 and bounds must be real: solve for the real and imaginary parts")
    return array if jnp.issubdtype(array.dtype, jnp.floating) else array.astype(float)


def _limits(bounds: Any, x0: Any, start: Array) -> tuple[Array, Array]:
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
    return lower, upper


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
