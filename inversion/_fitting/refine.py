"""From starts to the answer: solve, choose the weights again from the residuals, and repeat."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from inversion._fitting.residuals import inflation, mean_squares, redundancies, weighted_residuals
from inversion._fitting.rivals import distinct_first
from inversion._fitting.runs import Runs, Weights
from inversion._fitting.smoothness import TIGHTEST, choose_smoothness
from inversion._fitting.task import Task
from inversion._misfit.cost import Inspection
from inversion._options import LOSSES
from inversion._parameters.tidy import tidy
from inversion._solvers.engine import Engine, rows
from inversion._solvers.iteration import Status

MAX_STEPS, MAX_DESCENT_STEPS = 1000, 10_000
_ROUNDS = 12
_RIVAL_STEPS = 25
# A start is a rival while its cost is within this factor of the best one's.
_CLOSE = 1.5


@dataclass
class Outcome:
    """Arrays have a first axis over fits, except in `rivals`."""

    best: Runs
    seen: Inspection
    weights: Weights
    rivals: Runs
    rivals_seen: Inspection | None
    interrupted: np.ndarray


def precision() -> float:
    return float(np.finfo(jnp.result_type(float)).eps)


def refine(engine: Engine, starts: Runs, weights: Weights) -> Outcome:
    """`starts` has as many for each fit, in order of fit."""
    task, options = engine.task, engine.task.setting.options
    fits = np.arange(len(task.setting.data))
    each = len(starts) // len(fits)
    if task.form.layered:
        _stiffen(engine, starts[fits * each], weights)
        if each > 1:
            steps = 20 if options.method == "marquardt" else 1
            starts = task.place(engine.solve(starts, weights, steps, 1e-3, sample=True))
    starts = distinct_first(task, starts)
    best = starts[fits * each]
    best.steps[:] = 0
    seen = _converge(engine, best, weights)
    interrupted = np.full(len(fits), engine.watch.stopped)

    close = starts.cost <= _CLOSE * starts.cost[starts.fit * each] + 5
    rivals = starts[close & (np.arange(len(starts)) % each > 0) & (not engine.watch.stopped)]
    if len(rivals) == 0:
        return Outcome(best, seen, weights, rivals, None, interrupted)
    engine.watch.stage("Trying other minima")
    rivals = _tidied(engine, engine.solve(rivals, weights, _RIVAL_STEPS, 1e-5))
    leads = np.argsort(rivals.cost, kind="stable")
    leads = leads[np.unique(rivals.fit[leads], return_index=True)[1]]
    leads = leads[rivals.cost[leads] < best.cost[rivals.fit[leads]] * (1 - 1e-4)]
    if len(leads) and options.max_steps is None:
        winners, losers = rivals[leads], best[rivals.fit[leads]]
        winners.steps[:] = 0
        _assign(seen, winners.fit, _converge(engine, winners, weights))
        best[winners.fit], rivals[leads] = winners, losers
    return Outcome(
        best,
        seen,
        weights,
        rivals,
        engine.inspect(rivals, weights),
        interrupted | engine.watch.stopped,
    )


def _assign(whole: Any, index: np.ndarray, part: Any) -> None:
    jax.tree.map(lambda array, values: array.__setitem__(index, values), whole, part)


def _tidied(engine: Engine, runs: Runs, no_higher: bool = False) -> Runs:
    task = engine.task
    return task.place(replace(runs, x=tidy(task.space, runs.x, runs.fit)), no_higher)


def _converge(engine: Engine, runs: Runs, weights: Weights) -> Inspection:
    """Bring one job a fit to rest, changing `runs` and `weights` in place."""
    task, options = engine.task, engine.task.setting.options
    solve: Any = engine.solve
    budget, tolerance = MAX_STEPS, max(1e-6 if task.form.layered else 1e-8, 10 * precision())
    if options.method != "marquardt":
        from inversion._solvers.descent import solve_by_descent

        solve = partial(solve_by_descent, engine, options.method)
        budget, tolerance = MAX_DESCENT_STEPS, max(100 * tolerance, 1e-6)
    budget = options.max_steps or budget
    active, seen = np.arange(len(runs)), None
    # While a stack's weights are still moving, there is no call for its exact minimum.
    rough_draft = task.form.layered and options.smoothness is None
    for turn in range(_ROUNDS):
        draft = rough_draft and turn < _ROUNDS - 1
        before = runs[active]
        solved = solve(before, weights, budget - before.steps, 1e-3 if draft else tolerance)
        runs[active] = now = _tidied(engine, solved, no_higher=turn > 1)
        latest = engine.inspect(now, weights)
        going = (now.steps < budget) & (now.status != Status.NOT_FINITE) & (turn < _ROUNDS - 1)
        going &= not engine.watch.stopped
        again = _reweigh(engine, now, latest, weights, going) | _ground_moved(task, solved, now)
        if seen is None:
            seen = latest
        _assign(seen, active, latest)
        if draft and not again.any():
            rough_draft, again = False, going
        runs.status[active[(again | draft) & ~going & (now.steps >= budget)]] = Status.MAX_STEPS
        active = active[again & going]
        if len(active) == 0:
            break
    assert seen is not None
    return seen


def _ground_moved(task: Task, before: Runs, after: Runs) -> np.ndarray:
    """Whether the ground is not where the solver took it to be, and the body is near either."""
    moved = abs(after.ceiling - before.ceiling) > 1e-4 * after.reach[:, task.ring_owner]
    deeper = replace(after, ceiling=np.maximum(after.ceiling, before.ceiling))
    return (moved & task.touching(deeper)).any(axis=1)


def measure_noise(task: Task, runs: Runs, seen: Inspection) -> tuple[np.ndarray, list]:
    """The residuals' standard deviation over sigma, (jobs, channels), and the residuals."""
    data = task.setting.data
    predicted = task.setting.panels.unblock(seen.predicted, runs.fit)
    residuals = weighted_residuals(data, predicted, runs.fit)
    readings = data.counts[runs.fit].sum(axis=1)
    spent = task.plan.free[runs.fit].sum(axis=1)
    if task.form.layered:  # whose smoothness ties its parameters together
        spent = np.minimum(spent, readings / 4)
    unspent = np.maximum(readings - spent, 1) / readings
    noise = np.sqrt(mean_squares(residuals, task.form.robust) / unspent[:, None])
    # No channel may take all the weight by being fitted exactly.
    relative = noise / data.spread[runs.fit]
    least = np.maximum(1e-3 * relative.max(axis=1, keepdims=True), precision() ** 0.7)
    return np.fmax(relative, least) * data.spread[runs.fit], residuals


def _inflation(engine: Engine, fit: int, scatter: np.ndarray, residuals: list) -> float:
    data = engine.task.setting.data
    return inflation(data.counts[fit], scatter**2, redundancies(data, residuals, fit))


def _stiffen(engine: Engine, runs: Runs, weights: Weights) -> None:
    """Begin a stack so smooth that it moves as one body, with the noise that its start leaves."""
    data = engine.task.setting.data
    noise, residuals = measure_noise(engine.task, runs, engine.inspect(runs, weights))
    weights.noise[:] = np.where(data.known, 1, noise)
    for fit in runs.fit if engine.task.setting.options.smoothness is None else ():
        scatter = noise[fit] / weights.noise[fit]
        weights.smoothness[fit] = (
            TIGHTEST / 4 * _inflation(engine, fit, scatter, rows(residuals, fit))
        )


def _reweigh(
    engine: Engine, runs: Runs, seen: Inspection, weights: Weights, allowed: np.ndarray
) -> np.ndarray:
    """Change the weights of those `allowed` jobs whose residuals call for it, and say which."""
    task, fits = engine.task, runs.fit
    data, options, form = task.setting.data, task.setting.options, task.form
    measured, residuals = measure_noise(task, runs, seen)
    noise = np.where(data.known, 1, measured)
    change = np.log(noise / weights.noise[fits])
    present = data.counts[fits] > 0
    alone = not (form.robust or form.layered or form.priors or data.known.any())
    if alone:
        # Only the ratios between channels can move the minimum.
        common = (change * data.counts[fits]).sum(axis=1) / data.counts[fits].sum(axis=1)
        change -= common[:, None]
    again = (abs(change) * present).max(axis=1) > 0.04
    threshold = weights.threshold[fits]
    if form.robust:
        # Where sigma is too small, most readings would otherwise count as outliers.
        threshold = LOSSES[options.loss] * np.maximum((measured / noise).min(axis=1), 1)
        again |= abs(np.log(threshold / weights.threshold[fits])) > 0.1
        again |= weights.cauchy[fits] != (options.loss == "cauchy")
    smoothness = weights.smoothness[fits]
    if form.layered and options.smoothness is None:
        limits = task.limits(runs)
        for job in np.flatnonzero(allowed):
            fit, own = fits[job], rows(limits, job)
            scatter = measured[job] / weights.noise[fit]
            worth = _inflation(engine, fit, scatter, rows(residuals, job))
            scale = np.where(own.linear, np.inf, own.scale)
            chosen = choose_smoothness(rows(seen.parts, job), own.lower < own.upper, scale, worth)
            # In the units of the next round, whose data are weighted anew.
            growth = np.average(np.exp(2 * change[job]), weights=data.counts[fit])
            again[job] |= abs(np.log(chosen / smoothness[job])) > 0.4
            smoothness[job] = chosen / growth
    again &= allowed
    weights.noise[fits[again]], weights.smoothness[fits[again]] = noise[again], smoothness[again]
    weights.threshold[fits[again]] = threshold[again]
    weights.cauchy[fits[again]] = options.loss == "cauchy"
    return again
