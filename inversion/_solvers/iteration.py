"""One iteration of Marquardt's method, shared by `inv.marquardt` and `inv.fit`.

Variables that enter linearly are not damped, and a trial is judged by the cost that is left once
they are solved for. That is variable projection at one evaluation a step.
"""

from collections.abc import Callable
from enum import IntEnum
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from inversion._solvers.quadratic import Quadratic, bounded_step

_UNDAMPED = 5e-5


class Status(IntEnum):
    """Why a solver stopped."""

    RUNNING = 0
    SMALL_DECREASE = 1
    SMALL_STEP = 2
    MAX_STEPS = 3
    STALLED = 4
    NOT_FINITE = 5


MESSAGES = {
    Status.RUNNING: "The solver has not finished.",
    Status.SMALL_DECREASE: "Converged: the misfit has stopped falling.",
    Status.SMALL_STEP: "Converged: the parameters have stopped changing.",
    Status.MAX_STEPS: "Stopped at the limit on steps. Raise max_steps, or fix or bound the "
    "parameters that drift.",
    Status.STALLED: "Stalled: no step from here lowers the misfit, although its slope is not "
    "zero. Try another start, or bounds that keep the model where it is smooth.",
    Status.NOT_FINITE: "The misfit or its derivative is not finite at the start. Start elsewhere.",
}


def is_converged(status: Any) -> Any:
    return (status == Status.SMALL_DECREASE) | (status == Status.SMALL_STEP)


class Limits(NamedTuple):
    """What is known of each variable. One with equal bounds is held."""

    lower: Any
    upper: Any
    linear: Any = None
    scale: Any = None  # a large step; None takes it from the Jacobian's columns, as Moré does


class State(NamedTuple):
    x: Any
    trial: Any  # the point to try next
    settled: Any  # x with the linear variables solved for
    merit: Any  # the cost there
    local: Any  # the quadratic model at x
    metric: Any
    damping: Any
    growth: Any
    settle: Any  # whether the next step moves the linear variables alone
    steps: Any
    status: Any


def begin(x: Any, local: Quadratic, damping: Any) -> State:
    """The state before any evaluation. `local` gives only shapes, and x may be a batch."""
    xp = np if isinstance(x, np.ndarray) else jnp
    zero = xp.zeros(x.shape[:-1], x.dtype)
    count = zero.astype(np.int32)
    return State(
        x=x,
        trial=x + 0,
        settled=x + 0,
        merit=zero + np.inf,
        local=local,
        metric=x * 0,
        damping=zero + damping,
        growth=zero + 2,
        settle=zero > 0,
        steps=count,
        status=count + 0,
    )


def iterate(
    linearize: Callable[[Array], tuple[Quadratic, Any]],
    limits: Limits,
    tolerance: Any,
    state: State,
) -> tuple[State, Any]:
    """Try one step. The first call only evaluates the start, so the model is compiled once.

    Returns the new state and whatever else `linearize` gave at the point that was tried.
    """
    first, trial = state.steps == 0, state.trial
    local, extra = linearize(trial)
    settled, merit = _settle(limits, trial, local)
    finite = jnp.isfinite(merit + local.curvature.sum() + trial.sum())

    step = trial - state.x
    expected = state.local.decrease(step)
    promised = expected - (state.local.cost - state.merit)
    gained = state.merit - merit
    free_pass = first | state.settle
    accept = finite & (free_pass | (gained > 0))
    ratio = jnp.where(accept & (promised > 0), gained / promised, 0)

    # Nielsen's rule, with a faster fall when the model was nearly exact.
    factor = jnp.where(accept, jnp.maximum(0.1, 1 - (2 * ratio - 1) ** 3), state.growth)
    eps = jnp.finfo(trial.dtype).eps
    damping = jnp.clip(state.damping * jnp.where(free_pass & finite, 1, factor), eps**2, eps**-2)

    # A short step that went just as promised may be short only because of the damping.
    flat = (jnp.maximum(abs(expected), abs(gained)) <= tolerance * state.merit) & (
        (ratio < 0.75) | (ratio > 1.25) | (state.damping < _UNDAMPED)
    )
    weights = state.local.curvature
    still = jnp.sum(weights * step**2) <= eps**1.6 * jnp.sum(weights * state.x**2)
    status = jnp.where(damping >= eps**-2, Status.STALLED, Status.RUNNING)
    status = jnp.where(still, jnp.where(finite, Status.SMALL_STEP, Status.STALLED), status)
    status = jnp.where(flat & finite, Status.SMALL_DECREASE, status)
    status = jnp.where(free_pass, Status.RUNNING, status)
    status = jnp.where(first & ~finite, Status.NOT_FINITE, status)

    x, settled, merit, local = jax.tree.map(
        lambda new, old: jnp.where(accept, new, old),
        (trial, settled, merit, local),
        (state.x, state.settled, state.merit, state.local),
    )
    # Derivatives taken with poor linear variables mislead, so mend those before going on.
    unsettled = local.cost - merit
    settle = jnp.where(first, unsettled > 0.1 * merit, ~accept & (unsettled > 0.1 * abs(promised)))
    state = State(
        x=x,
        trial=x,
        settled=settled,
        merit=merit,
        local=local,
        metric=jnp.maximum(state.metric, local.curvature),
        damping=damping,
        growth=jnp.where(accept, jnp.where(state.settle, state.growth, 2), 2 * state.growth),
        settle=settle & ~state.settle & (unsettled > 0),
        steps=state.steps + 1,
        status=status.astype(state.status.dtype),
    )
    # A step that damping does not shorten and that promises nothing need not be tried.
    trial = _propose(limits, state)
    promise = local.decrease(trial - x)
    is_idle = (
        (promise >= 0) & (promise <= tolerance * merit) & (damping < _UNDAMPED) & ~state.settle
    )
    is_done = is_idle & accept & (status == Status.RUNNING)
    status = jnp.where(is_done, Status.SMALL_DECREASE, status).astype(state.status.dtype)
    return state._replace(trial=trial, status=status), extra


def _propose(limits: Limits, state: State) -> Array:
    # With natural scales, a step of one of them is priced at `damping` times the whole cost.
    metric = state.metric if limits.scale is None else state.merit / limits.scale**2
    damping, movable = state.damping * metric, jnp.ones(state.x.shape, bool)
    if limits.linear is not None:
        damping, movable = jnp.where(limits.linear, 0, damping), limits.linear | ~state.settle
    return _move(limits, state.x, state.local, damping, movable)


def _settle(limits: Limits, x: Array, local: Quadratic) -> tuple[Array, Array]:
    if limits.linear is None:
        return x, local.cost
    settled = _move(limits, x, local, jnp.zeros_like(x), limits.linear)
    gain = local.decrease(settled - x)
    # What is left of a difference of nearly equal costs is rounding.
    merit = jnp.maximum(local.cost - gain, local.cost * jnp.finfo(x.dtype).eps ** 0.7)
    return jnp.where(gain > 0, settled, x), jnp.where(gain > 0, merit, local.cost)


def _move(limits: Limits, x: Array, local: Quadratic, damping: Array, movable: Array) -> Array:
    least, most = limits.lower - x, limits.upper - x
    step = bounded_step(local, damping, movable, least, most)
    return jnp.where(step <= least, limits.lower, jnp.where(step >= most, limits.upper, x + step))
