"""Marquardt's method on a batch of problems, each of which leaves the batch when it is done.

Variables that enter linearly are not damped, and a trial is judged by the cost that is left once
they are solved for. That is variable projection at one evaluation a step.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from inversion._solvers.normal import Normal, bounded_step
from inversion._solvers.status import Status

_UNDAMPED = 5e-5


class Limits(NamedTuple):
    """What is known of each variable, (batch, variables). One with equal bounds is held."""

    lower: Any
    upper: Any
    scale: Any  # a large step
    linear: Any  # (variables,), the same for all

    def at(self, index: Any) -> "Limits":
        return Limits(self.lower[index], self.upper[index], self.scale[index], self.linear)


class Minimum(NamedTuple):
    x: Any
    cost: Any
    damping: Any
    status: Any
    history: Any  # (batch, any): the cost after each step, and then NaN


class _State(NamedTuple):
    row: Any  # in the whole batch
    x: Any
    settled: Any  # x with the linear variables solved for
    merit: Any  # the cost there
    damping: Any
    growth: Any
    settle: Any  # whether the next step moves the linear variables alone


def minimize(
    linearize: Callable[[np.ndarray, np.ndarray], Normal],
    start: Minimum,
    limits: Limits,
    budget: np.ndarray,
    tolerance: float,
    eps: float,
    go_on: Callable[[np.ndarray], bool],
) -> Minimum:
    """`linearize(rows, x)` has rounding error `eps`. `go_on` hears the costs after each step."""
    x, cost, damping, status = (np.array(part) for part in start[:4])
    rows, history = np.arange(len(x)), []
    state = _State(rows, x, x, cost, damping, np.full(len(x), 2.0), np.zeros(len(x), bool))
    trial, local = x, None
    while len(state.row):
        state, local, reason = _judge(
            state, local, trial, linearize(state.row, trial), limits, tolerance, eps
        )
        history.append(np.full(len(x), np.nan))
        history[-1][state.row] = state.merit if len(history) > 1 else local.cost
        is_spent = (len(history) >= budget[state.row]) | (not go_on(state.merit))
        if not is_spent.all():
            # A step of one natural scale is priced at `damping` times the whole cost.
            metric = np.where(
                limits.linear, 0, (state.damping * state.merit)[:, None] / limits.scale**2
            )
            movable = limits.linear | ~state.settle[:, None]
            trial = _move(limits, state.x, local, np.nan_to_num(metric, posinf=0), movable)
            # A step that damping does not shorten and that promises nothing need not be tried.
            promise = local.decrease(trial - state.x)
            is_idle = (promise >= 0) & (promise <= tolerance * state.merit) & ~state.settle
            is_idle &= (state.damping < _UNDAMPED) & (reason == Status.RUNNING)
            reason[is_idle] = Status.SMALL_DECREASE
        reason[is_spent & (reason == Status.RUNNING)] = Status.MAX_STEPS
        if (done := reason != Status.RUNNING).any():
            ended = state.row[done]
            x[ended], cost[ended] = state.settled[done], state.merit[done]
            damping[ended], status[ended] = state.damping[done], reason[done]
            state = _State(*(part[~done] for part in state))
            local, limits, trial = local.at(~done), limits.at(~done), trial[~done]
    return Minimum(x, cost, damping, status, np.transpose(history))


def _judge(
    state: _State,
    old: Normal | None,
    trial: np.ndarray,
    new: Normal,
    limits: Limits,
    tolerance: float,
    eps: float,
) -> tuple[_State, Normal, np.ndarray]:
    """Take the trial or leave it, and say whether to stop. The first has no `old` model."""
    finite = np.isfinite(new.cost + new.curvature.sum(axis=1) + trial.sum(axis=1))
    if not finite.all():
        new.cost[~finite], new.gradient[~finite], new.hessian[~finite] = np.inf, 0, 0
    settled, merit = _settle(limits, trial, new)
    if old is None:
        # Derivatives taken with poor linear variables mislead, so mend those before going on.
        state = state._replace(
            x=trial.copy(), settled=settled, merit=merit, settle=new.cost > 1.1 * merit
        )
        return state, new, np.where(finite, Status.RUNNING, Status.NOT_FINITE)

    step = trial - state.x
    expected, gained = old.decrease(step), state.merit - merit
    promised = expected - (old.cost - state.merit)
    accept = finite & (state.settle | (gained > 0))
    ratio = np.where(accept & (promised > 0), gained / promised, 0)
    # Nielsen's rule, with a faster fall when the model was nearly exact.
    factor = np.where(accept, np.maximum(0.1, 1 - (2 * ratio - 1) ** 3), state.growth)
    damping = np.clip(state.damping * np.where(state.settle & finite, 1, factor), eps**2, eps**-2)

    # A short step that went just as promised may be short only because of the damping.
    flat = np.maximum(abs(expected), abs(gained)) <= tolerance * state.merit
    flat &= (abs(ratio - 1) > 0.25) | (state.damping < _UNDAMPED)
    still = (old.curvature * (step**2 - eps**1.6 * state.x**2)).sum(axis=1) <= 0
    status = np.where((damping >= eps**-2) | still, Status.STALLED, Status.RUNNING)
    status[still & finite], status[flat & finite] = Status.SMALL_STEP, Status.SMALL_DECREASE
    status[state.settle] = Status.RUNNING

    x, kept = trial.copy(), ~accept
    for mine, earlier in zip((x, settled, merit, *new), (*state[1:4], *old), strict=True):
        mine[kept] = earlier[kept]
    settle = kept & ~state.settle & (new.cost - merit > 0.1 * abs(promised))
    growth = np.where(accept, np.where(state.settle, state.growth, 2), 2 * state.growth)
    return _State(state.row, x, settled, merit, damping, growth, settle), new, status


def _settle(limits: Limits, x: np.ndarray, local: Normal) -> tuple[np.ndarray, np.ndarray]:
    settled, linear = x.copy(), np.flatnonzero(limits.linear)
    if not len(linear):
        return settled, local.cost.copy()
    part, own = local.among(linear), x[:, linear]
    bounds = Limits(limits.lower[:, linear], limits.upper[:, linear], None, None)
    moved = _move(bounds, own, part, 0 * own, True)
    gain = part.decrease(moved - own)
    settled[:, linear] = np.where(gain[:, None] > 0, moved, own)
    # What is left of a difference of nearly equal costs is rounding.
    return settled, np.maximum(local.cost - np.fmax(gain, 0), 1e-11 * local.cost)


def _move(limits: Limits, x: np.ndarray, local: Normal, damping: Any, movable: Any) -> np.ndarray:
    least, most = limits.lower - x, limits.upper - x
    step = bounded_step(local, damping, movable, least, most)
    return np.where(step <= least, limits.lower, np.where(step >= most, limits.upper, x + step))
