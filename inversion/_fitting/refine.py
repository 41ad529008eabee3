"""From starts to the answer: solve, choose the weights again from the residuals, and repeat."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from inversion._fitting.reweighing import reweigh, stiffen
from inversion._fitting.rivals import are_apart, distinct_first, outlines
from inversion._fitting.runs import Runs, Weights
from inversion._fitting.task import Task, precision
from inversion._misfit.cost import Inspection
from inversion._parameters.tidy import tidy
from inversion._solvers.engine import Engine, set_rows
from inversion._solvers.iteration import Status

MAX_STEPS, MAX_DESCENT_STEPS = 1000, 10_000
_ROUNDS = 10
_RIVAL_STEPS = 25
_DRAFT = 1e-3  # the tolerance while the weights, or the choice of start, may still change


@dataclass
class Outcome:
    """Arrays have a first axis over fits, except those of the rivals."""

    best: Runs
    seen: Inspection
    weights: Weights
    interrupted: np.ndarray
    rivals: Runs
    rivals_seen: Inspection | None


def refine(engine: Engine, starts: Runs, weights: Weights) -> Outcome:
    """`starts` has as many for each fit, in order of fit."""
    task, options, watch = engine.task, engine.task.setting.options, engine.watch
    each = len(starts) // len(task.setting.data)
    firsts = np.arange(0, len(starts), each)
    if task.form.layered:
        stiffen(engine, starts[firsts], weights)
        if each > 1:
            steps = 15 if options.method == "marquardt" else 1
            starts = task.place(engine.solve(starts, weights, steps, _DRAFT, sample=True))
    starts = distinct_first(task, starts)
    best = starts[firsts]
    others = _is_close(starts.cost, best.cost[starts.fit], 0.5) & (
        np.arange(len(starts)) % each > 0
    )
    seen = _converge(engine, best, weights)
    interrupted = np.full(len(best), watch.stopped)
    rivals = _rivals(engine, starts[others & (not watch.stopped)], best, weights)

    leads = np.argsort(rivals.cost, kind="stable")
    leads = leads[np.unique(rivals.fit[leads], return_index=True)[1]]
    leads = leads[rivals.cost[leads] < best.cost[rivals.fit[leads]] * (1 - 1e-4)]
    if len(leads) and options.max_steps is None:
        winners, losers = rivals[leads], best[rivals.fit[leads]]
        set_rows(seen, winners.fit, _converge(engine, winners, weights))
        best[winners.fit], interrupted[winners.fit] = winners, watch.stopped
        rivals[leads] = losers
        rivals = engine.solve(rivals, weights, 1)
    rivals_seen = engine.inspect(rivals, weights) if len(rivals) else None
    return Outcome(best, seen, weights, interrupted, rivals, rivals_seen)


def _is_close(cost: np.ndarray, best: np.ndarray, excess: float) -> np.ndarray:
    return cost <= (1 + excess) * best + 5


def _rivals(engine: Engine, rivals: Runs, best: Runs, weights: Weights) -> Runs:
    """The other minima, under the weights that the best one chose."""
    task = engine.task
    if len(rivals):
        engine.watch.stage("Trying other minima")
    if len(rivals) and task.setting.panels.is_sampled:
        # Most run into the best, or stay far behind it, and a sample shows that cheaply.
        rivals = task.place(engine.solve(rivals, weights, _RIVAL_STEPS, _DRAFT, sample=True))
        leader = engine.solve(best, weights, 5, _DRAFT, sample=True)[rivals.fit]
        apart = are_apart(outlines(task, rivals), outlines(task, leader), leader.reach)
        rivals = rivals[apart & _is_close(rivals.cost, leader.cost, 0.2)]
    if len(rivals):
        tolerance = _DRAFT if task.form.layered else 1e-5
        rivals = _tidied(task, engine.solve(rivals, weights, _RIVAL_STEPS, tolerance))
    return rivals


def _tidied(task: Task, runs: Runs, no_higher: bool = False) -> Runs:
    return task.place(replace(runs, x=tidy(task.space, runs.x, runs.fit)), no_higher)


def _converge(engine: Engine, runs: Runs, weights: Weights) -> Inspection:
    """Bring one job a fit to rest, changing `runs` and `weights` in place."""
    task, options = engine.task, engine.task.setting.options
    tolerance = max(1e-6 if task.form.layered else 1e-8, 10 * precision())
    draft: Any = partial(engine.solve, tolerance=_DRAFT, sample=True)
    final: Any = partial(engine.solve, tolerance=tolerance)
    budget = options.max_steps or MAX_STEPS
    if options.method != "marquardt":
        from inversion._solvers.descent import solve_by_descent

        draft = partial(solve_by_descent, engine, options.method, tolerance=10 * _DRAFT)
        final = partial(draft, tolerance=max(100 * tolerance, 1e-6))
        budget = options.max_steps or MAX_DESCENT_STEPS
    runs.steps[:] = 0
    if task.form.layered and budget > 10:
        _rounds(engine, draft, runs, weights, budget // 2)
    return _rounds(engine, final, runs, weights, budget)


def _rounds(engine: Engine, solve: Any, runs: Runs, weights: Weights, budget: int) -> Inspection:
    task, active, seen = engine.task, np.arange(len(runs)), None
    for turn in range(_ROUNDS):
        solved = solve(runs[active], weights, budget - runs.steps[active])
        runs[active] = now = _tidied(task, solved, no_higher=turn > 1)
        latest = engine.inspect(now, weights)
        seen = seen or latest
        set_rows(seen, active, latest)
        going = (now.steps < budget) & (now.status != Status.NOT_FINITE)
        going &= turn < _ROUNDS - 1 and not engine.watch.stopped
        active = active[
            reweigh(task, now, latest, weights, going) | going & _moved(task, solved, now)
        ]
        if len(active) == 0:
            break
    assert seen is not None
    return seen


def _moved(task: Task, before: Runs, after: Runs) -> np.ndarray:
    """Whether the ground is not where the solver took it to be, and the body is near either."""
    moved = abs(after.ceiling - before.ceiling) > 1e-4 * after.reach[:, task.ring_owner]
    deeper = replace(after, ceiling=np.maximum(after.ceiling, before.ceiling))
    return (moved & task.touching(deeper)).any(axis=1)
