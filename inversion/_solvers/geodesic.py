"""Marquardt's iteration with QR steps, bounds and geodesic acceleration.

The acceleration is Transtrum and Sethna's (arXiv:1201.5885). It bends a step along a curved
valley, and refuses one that leaves the linear model, as a leap on to a plateau does.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.numpy.linalg import norm
from jax.scipy.linalg import solve_triangular

from inversion._solvers.status import Status

Residual = Callable[[Array], Array]

_UNDAMPED = 5e-5
_PROBE = 0.1  # the share of a step over which the second derivative is differenced
_MOST_BEND = 0.75  # twice the acceleration over the velocity


class Point(NamedTuple):
    """The residual at x, and its Jacobian as Q R, which keeps the condition number."""

    x: Array
    values: Array
    q: Array
    r: Array

    @property
    def cost(self) -> Array:
        return self.values @ self.values / 2

    @property
    def columns(self) -> Array:
        return norm(self.r, axis=0)


class State(NamedTuple):
    point: Point
    scale: Array  # the largest that each column has been, as in Moré's method
    damping: Array
    growth: Array
    steps: Array
    status: Array


def minimize(
    residual: Residual, start: Array, lower: Array, upper: Array, tolerance: Array, max_steps: Array
) -> State:
    """Step from `start` until the solver stops. A status of RUNNING means that steps ran out."""

    @jax.jit
    def linearize(x: Array) -> Point:
        jacobian, values = jax.jacfwd(lambda x: (residual(x),) * 2, has_aux=True)(x)
        return Point(x, values, *jnp.linalg.qr(jacobian))

    def iterate(state: State) -> State:
        velocity, trial, is_safe = _propose(residual, state, lower, upper)
        return _judge(state, velocity, linearize(trial), is_safe, tolerance)

    # From a blank point the first step is nil and evaluates the start, so `linearize` is
    # compiled once.
    blank = jax.tree.map(jnp.zeros_like, jax.eval_shape(linearize, start))._replace(x=start)
    one, count = jnp.ones((), start.dtype), jnp.int32(0)
    return jax.lax.while_loop(
        lambda state: (state.status == Status.RUNNING) & (state.steps < jnp.maximum(max_steps, 1)),
        iterate,
        State(blank, jnp.zeros_like(start), 1e-3 * one, 2 * one, count, count),
    )


def _propose(residual: Residual, state: State, lower: Array, upper: Array) -> tuple[Array, ...]:
    """The damped step, the point that it leads to once bent, and whether the bend is small."""
    point = state.point
    x, rotated, eps = point.x, point.values @ point.q, jnp.finfo(point.x.dtype).eps
    least, most, gradient = lower - x, upper - x, rotated @ point.r

    def solve(free: Array, target: Array) -> Array:
        ridge = jnp.sqrt(state.damping) * state.scale
        size = jnp.where(state.scale > 0, jnp.hypot(point.columns, ridge), 1)
        diagonal = jnp.diag(jnp.where(free, ridge / size + eps, 1))
        rows = [[jnp.where(free, point.r / size, 0), target[:, None]], [diagonal, 0 * x[:, None]]]
        factor = jnp.linalg.qr(jnp.block(rows), mode="r")
        return jnp.where(free, -solve_triangular(factor[:-1, :-1], factor[:-1, -1]) / size, 0)

    def pin(carry: tuple) -> tuple:
        """A variable that would cross its bound stops there, and the rest are solved again."""
        step, free, _ = carry
        pinned = jnp.where(free, 0, step)
        wanted = pinned + solve(free, rotated + point.r @ pinned)
        crossed = free & ((wanted < least) | (wanted > most))
        return jnp.clip(wanted, least, most), free & ~crossed, crossed.any()

    pressing = ((least >= 0) & (gradient >= 0)) | ((most <= 0) & (gradient <= 0))
    velocity, free, _ = jax.lax.while_loop(
        lambda carry: carry[2], pin, (jnp.zeros_like(x), ~pressing, True)
    )

    change = (residual(x + _PROBE * velocity) - point.values) @ point.q
    acceleration = solve(free, 2 / _PROBE * (change / _PROBE - point.r @ velocity))
    speed = norm(state.scale * velocity)
    is_gentle = 2 * norm(state.scale * acceleration) <= _MOST_BEND * speed
    # Over a very short step the difference is all rounding.
    is_short = speed <= 1e3 * eps * (norm(point.columns * x) + norm(point.values))
    step = velocity + jnp.where(is_gentle & ~is_short, acceleration / 2, 0)
    trial = jnp.where(step <= least, lower, jnp.where(step >= most, upper, x + step))
    return velocity, trial, is_gentle | is_short


def _judge(state: State, velocity: Array, trial: Point, is_safe: Array, tolerance: Array) -> State:
    """Take or refuse the trial, adjust the damping, and decide whether to stop."""
    point, first, eps = state.point, state.steps == 0, jnp.finfo(velocity.dtype).eps
    finite = jnp.isfinite(trial.cost + trial.columns.sum() + trial.x.sum())
    change = point.r @ velocity
    promised, gained = -change @ (point.values @ point.q + change / 2), point.cost - trial.cost
    # A step that did just as promised needs no other warrant.
    is_safe |= abs(gained - promised) <= 0.01 * promised
    accept = first | (finite & is_safe & (gained > 0))
    ratio = jnp.where(accept & (promised > 0), gained / promised, 0)

    # Nielsen's rule, with a faster fall when the model was nearly exact.
    factor = jnp.where(accept, jnp.maximum(0.1, 1 - (2 * ratio - 1) ** 3), state.growth)
    damping = jnp.clip(state.damping * jnp.where(first, 1, factor), eps**2, eps**-2)

    # A short step that went just as promised may be short only because of the damping.
    flat = (jnp.maximum(abs(promised), abs(gained)) <= tolerance * point.cost) & (
        (abs(ratio - 1) > 0.25) | (state.damping < _UNDAMPED)
    )
    moved, size = (norm(point.columns * part) for part in (velocity, point.x))
    still = moved <= eps**0.8 * size
    status = jnp.where(damping >= eps**-2, Status.STALLED, Status.RUNNING)
    status = jnp.where(still, jnp.where(finite, Status.SMALL_STEP, Status.STALLED), status)
    status = jnp.where(flat & finite, Status.SMALL_DECREASE, status)
    status = jnp.where(first, jnp.where(finite, Status.RUNNING, Status.NOT_FINITE), status)

    point = jax.tree.map(lambda new, old: jnp.where(accept, new, old), trial, point)
    # A scale far above its column would hold the variable even at the least damping.
    most = jnp.where(point.columns > 0, point.columns / eps, jnp.inf)
    scale = jnp.clip(state.scale, point.columns, most)
    growth = jnp.where(accept, 2, 2 * state.growth)
    return State(point, scale, damping, growth, state.steps + 1, status.astype(jnp.int32))
