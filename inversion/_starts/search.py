"""Seeded multi-start: draw many bodies, solve their linear parameters, and race the best."""

import numpy as np

from inversion._fitting.rivals import distinct_first
from inversion._fitting.runs import Runs, Weights
from inversion._fitting.task import Task
from inversion._misfit.panels import anomaly_strength
from inversion._parameters.kinds import Kind
from inversion._solvers.engine import Engine
from inversion._starts.poses import Scene, draw, shaped

STARTS = 24
_DRAWS_A_START = 6
_HEAT_STEPS, _FINAL_STEPS = 8, 40


def searched_bodies(task: Task) -> list[int]:
    """Those with something that is not linear still to find; or all, if starts were asked for."""
    lacking = np.isnan(task.plan.start).any(axis=0) & ~task.space.linear
    if (task.setting.options.starts or 1) > 1:
        lacking = task.plan.free.any(axis=0) & ~task.space.linear
    ends = task.form.ends
    return [i for i in range(len(ends) - 1) if lacking[ends[i] : ends[i + 1]].any()]


def completed(
    task: Task, guess: np.ndarray, fits: np.ndarray, keep: bool | np.ndarray = True
) -> np.ndarray:
    """x from named values, with the user's own start wherever there is one to `keep`."""
    plan, space = task.plan, task.space
    start = plan.start[fits]
    named = np.where(np.isnan(start) | (plan.free[fits] & ~np.asarray(keep)), guess, start)
    if task.setting.data.has_strength:
        # Source strength has no slope at zero.
        named[(named == 0) & plan.free[fits] & space.linear & (space.kinds == Kind.MOMENT)] = 1e-6
    return space.encode(np.clip(named, plan.low[fits], plan.high[fits]), fits)


def search(engine: Engine, weights: Weights, hints: list[np.ndarray]) -> Runs:
    """The best few models of each fit, best first. `hints` are each fit's, as in Scene.

    Several bodies are added one at a time, and then each is sought again beside the others.
    """
    task = engine.task
    setting, ends = task.setting, task.form.ends
    fits = np.arange(len(setting.data))
    starts = setting.options.starts or STARTS
    generators = [np.random.default_rng(setting.options.seed) for _ in fits]
    order = searched_bodies(task)
    waiting = np.zeros(len(task.plan.names), bool)
    guess = np.zeros(task.plan.start.shape)
    guess[:, task.space.kinds == Kind.SIZE] = 1e-3 * setting.data.extent[:, None]
    x = completed(task, guess, fits)
    for index in order:
        waiting[ends[index] : ends[index + 1]] = True
        x = task.without_source(x, index)

    for turn, index in enumerate(order * min(len(order), 2)):
        own = slice(ends[index], ends[index + 1])
        scenes = _scenes(engine, task.without_source(x, index), weights, hints)
        count = starts * _DRAWS_A_START
        jobs = np.repeat(fits, count)
        guesses = guess[jobs]
        guesses[:, own] = np.vstack(
            [
                shaped(task.form.charts[index], draw(scene, count, rng), origin)
                for scene, rng, origin in zip(scenes, generators, setting.data.origin, strict=True)
            ]
        )
        is_first = np.arange(len(jobs)) % count == 0
        given = not np.isnan(task.plan.start[:, own][:, ~task.space.linear[own]]).any()
        candidates = x[jobs]
        candidates[:, own] = completed(task, guesses, jobs, is_first[:, None] | (not given))[:, own]
        if turn >= len(order):
            candidates[is_first] = x
        waiting[own] = False
        runs = _race(
            engine, task.begin(candidates, jobs), weights, waiting, starts, is_first & given
        )
        x = runs.best(1).x
    return runs


def _race(
    engine: Engine, runs: Runs, weights: Weights, held: np.ndarray, starts: int, seeded: np.ndarray
) -> Runs:
    """`seeded` jobs are the user's own starts, which go through the heats whatever their cost."""
    task = engine.task
    runs = engine.solve(runs, weights, 1, sample=True, held=held)
    runs.cost[seeded] = -np.inf
    runs = engine.solve(runs.best(starts), weights, _HEAT_STEPS, 1e-4, sample=True, held=held)
    runs = task.place(distinct_first(task, runs).best(max(starts // 4, min(starts, 3))))
    runs = engine.solve(runs, weights, _FINAL_STEPS, 1e-5, sample=True, held=held)
    return task.place(runs.best(len(runs)))


def _scenes(
    engine: Engine, x: np.ndarray, weights: Weights, hints: list[np.ndarray]
) -> list[Scene]:
    """What is left to explain by a body that has no source in x."""
    task = engine.task
    data, fits = task.setting.data, np.arange(len(x))
    left = [channel.target for channel in data.channels]
    if len(task.form.charts) > 1 or any(term for _, term in task.form.regional):
        bodies = np.arange(x.shape[1]) < task.form.ends[-1]
        runs = engine.solve(task.begin(x, fits), weights, 1, sample=True, held=bodies)
        predicted = task.setting.panels.unblock(engine.inspect(runs, weights).predicted, fits)
        left = [target - values for target, values in zip(left, predicted, strict=True)]
    stations = np.hstack(data.points)
    sizes = [points.shape[1] for points in data.points]
    underground = np.repeat([survey.borehole for survey in data.surveys[0]], sizes)
    scenes = []
    for fit in fits:
        strengths = []
        for survey in range(len(sizes)):
            own = [v[fit] for v, c in zip(left, data.channels, strict=True) if c.survey == survey]
            strength = anomaly_strength(own)
            if task.form.robust:
                strength = np.minimum(strength, np.quantile(strength, 0.95))
            strengths.append(strength / (np.linalg.norm(strength) or 1))
        strength, field = np.concatenate(strengths), data.fields[fit, 0]
        scenes.append(
            Scene(stations[fit], strength, underground, data.extent[fit], field, hints[fit])
        )
    return scenes
