"""Optax optimizers on the same cost and bounds as Marquardt's method.

Their steps use only reverse-mode gradients. They run in rounds, each in variables that are
whitened by an estimate of the curvature and scaled so that the minimum seems one unit away. One
learning rate then suits every problem, and its steps shrink as it closes in.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array, lax

from inversion._solvers.batched import Limits, Minimum
from inversion._solvers.normal import Normal, whitening
from inversion._solvers.status import Status

_ROUND = 30
_OPTIMIZERS = {
    "adam": optax.adam(0.08, b1=0.7, b2=0.99),
    "lbfgs": optax.lbfgs(
        scale_init_precond=False,
        linesearch=optax.scale_by_backtracking_linesearch(12, decrease_factor=0.4),
    ),
}


@eqx.filter_jit
def descend(
    cost: Callable,
    optimizer: Any,
    state: Any,
    bounds: tuple,
    start: Array,
    whiten: Any,
    steps: Any,
) -> tuple[Array, Array, Array, Any]:
    """One round: the best point, the gradient there, the lowest cost after each step, the state."""
    optimizer, (lower, upper) = optax.with_extra_args_support(optimizer), bounds

    def point(z: Array) -> Array:
        return jnp.clip(start + whiten @ z, lower, upper)

    def step(i: Array, carry: tuple) -> tuple:
        z, state, unit, best, trace = carry
        x = point(z * unit)
        value, gradient = jax.value_and_grad(lambda x: cost(x))(x)
        pressing = ((x <= lower) & (gradient > 0)) | ((x >= upper) & (gradient < 0))
        slope = jnp.where(pressing, 0, gradient) @ whiten
        unit = jnp.where(i == 0, jnp.linalg.norm(slope) + jnp.finfo(z.dtype).tiny ** 0.25, unit)
        better = (value < best[0]) & jnp.isfinite(slope).all()
        best = jax.tree.map(partial(jnp.where, better), (value, x, gradient), best)
        updates, state = optimizer.update(
            slope / unit,
            state,
            z,
            value=value / unit**2,
            grad=slope / unit,
            value_fn=lambda z: cost(point(z * unit)) / unit**2,
        )
        return z + updates, state, unit, best, trace.at[i].set(best[0])

    zero, trace = jnp.zeros_like(start), jnp.full(_ROUND, jnp.nan, start.dtype)
    best = (jnp.asarray(jnp.inf, start.dtype), start, zero)
    first = (zero, _restarted(optimizer.init(zero), state), zero[0], best, trace)
    _, state, _, (_, x, gradient), trace = lax.fori_loop(0, steps, step, first)
    return x, gradient, trace, state


def _restarted(fresh: Any, earlier: Any) -> Any:
    """What an optimizer remembers of the variables starts afresh. Its schedules run on."""

    def is_memory(node: Any) -> bool:
        # At a minimum a line search shrinks its step to nothing, and new weights move the minimum.
        if isinstance(node, optax.ScaleByBacktrackingLinesearchState):
            return True
        return isinstance(node, tuple) and any(getattr(part, "ndim", 0) for part in node)

    return jax.tree.map(
        lambda new, old: new if is_memory(new) else old, fresh, earlier, is_leaf=is_memory
    )


class Descent:
    """One problem's optimizer, whose schedules run on from one call of `minimize` to the next."""

    def __init__(self, method: Any, size: int) -> None:
        self._optimizer = _OPTIMIZERS[method] if isinstance(method, str) else method
        self._state = jax.device_get(jax.jit(self._optimizer.init)(np.zeros(size)))

    def minimize(
        self,
        cost: Callable[[Array], Array],
        estimate: Callable[[np.ndarray], Normal],
        start: Minimum,
        limits: Limits,
        budget: int,
        tolerance: tuple[float, float],
        go_on: Callable[[int, float], bool],
    ) -> Minimum:
        """`cost` is a pytree. The `tolerance` is a part of the cost, and its rounding error."""
        x, damping, gradient, status = start.x, float(start.damping), None, Status.MAX_STEPS
        history: list[float] = []
        while len(history) < budget:
            local = estimate(x)
            if not np.isfinite(local.hessian).all():
                status = Status.STALLED if history else Status.NOT_FINITE
                break
            gradient = local.gradient if gradient is None else gradient
            pressing = (x <= limits.lower) & (gradient >= 0) | (x >= limits.upper) & (gradient <= 0)
            metric = damping * np.where(limits.linear, 0, local.cost / limits.scale**2)
            whiten = whitening(local.hessian + np.diag(metric), ~pressing)
            steps = min(_ROUND, budget - len(history))
            x, gradient, trace, self._state = jax.device_get(
                descend(cost, self._optimizer, self._state, limits[:2], x, whiten, np.array(steps))
            )
            history += list(trace[:steps])
            gained, slight = trace[0] - history[-1], max(tolerance[0] * history[-1], tolerance[1])
            promised = np.sum((gradient @ whiten) ** 2) / 2
            if not go_on(steps, history[-1]):
                break
            if gained <= slight and (damping > 1e3 or promised <= 100 * slight) and steps == _ROUND:
                status = Status.SMALL_DECREASE if promised <= 100 * slight else Status.STALLED
                break
            damping = max(damping / 4, 1e-6) if gained > 0.1 * promised else damping * 10
        return Minimum(x, (history or [np.inf])[-1], damping, status, history or [np.nan])
