"""Choosing noise, a robust loss's threshold and smoothness from a model's residuals."""

import numpy as np

from inversion._fitting.residuals import inflation, mean_squares, redundancies, weighted_residuals
from inversion._fitting.runs import Runs, Weights
from inversion._fitting.smoothness import TIGHTEST, choose_smoothness
from inversion._fitting.task import Task, precision
from inversion._misfit.cost import Inspection
from inversion._options import LOSSES
from inversion._solvers.engine import Engine, rows

# A fit is repeated when the logarithm of one of its weights would change by more than this.
_NOISE_CHANGE, _THRESHOLD_CHANGE, _SMOOTHNESS_CHANGE = 0.04, 0.1, 0.4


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


def stiffen(engine: Engine, runs: Runs, weights: Weights) -> None:
    """Begin a stack so smooth that it moves as one body, with the noise that its start leaves."""
    task = engine.task
    noise, residuals = measure_noise(task, runs, engine.inspect(runs, weights))
    weights.noise[:] = np.where(task.setting.data.known, 1, noise)
    for fit in runs.fit if task.setting.options.smoothness is None else ():
        worth = _inflation(task, fit, noise[fit] / weights.noise[fit], rows(residuals, fit))
        weights.smoothness[fit] = TIGHTEST / 4 * worth


def reweigh(
    task: Task, runs: Runs, seen: Inspection, weights: Weights, allowed: np.ndarray
) -> np.ndarray:
    """Change the weights of those `allowed` jobs whose residuals call for it, and say which."""
    data, options, form, fits = task.setting.data, task.setting.options, task.form, runs.fit
    measured, residuals = measure_noise(task, runs, seen)
    noise, counts = np.where(data.known, 1, measured), data.counts[fits]
    change = np.log(noise / weights.noise[fits])
    common = (change * counts).sum(axis=1) / counts.sum(axis=1)
    if not (form.robust or form.layered or form.priors or data.known.any()):
        change -= common[:, None]  # since only the ratios between channels can move the minimum
    again = (abs(change) * (counts > 0)).max(axis=1) > _NOISE_CHANGE

    threshold, cauchy = weights.threshold[fits], options.loss == "cauchy"
    if form.robust:
        # Where sigma is too small, most readings would otherwise count as outliers.
        threshold = LOSSES[options.loss] * np.maximum((measured / noise).min(axis=1), 1)
        again |= abs(np.log(threshold / weights.threshold[fits])) > _THRESHOLD_CHANGE
        again |= weights.cauchy[fits] != cauchy

    smoothness = weights.smoothness[fits]
    for job in np.flatnonzero(allowed) if form.layered and options.smoothness is None else ():
        limits, fit = rows(task.limits(runs[np.array([job])]), 0), fits[job]
        worth = _inflation(task, fit, measured[job] / weights.noise[fit], rows(residuals, job))
        scale = np.where(limits.linear, np.inf, limits.scale)
        chosen = choose_smoothness(rows(seen.parts, job), limits.lower < limits.upper, scale, worth)
        again[job] |= abs(np.log(chosen / smoothness[job])) > _SMOOTHNESS_CHANGE
        # In the units of the next round, whose readings are weighted anew.
        smoothness[job] = chosen * np.exp(-2 * common[job])

    again &= allowed
    changed = fits[again]
    weights.noise[changed], weights.smoothness[changed] = noise[again], smoothness[again]
    weights.threshold[changed], weights.cauchy[changed] = threshold[again], cauchy
    return again


def _inflation(task: Task, fit: int, scatter: np.ndarray, residuals: list) -> float:
    data = task.setting.data
    return inflation(data.counts[fit], scatter**2, redundancies(data, residuals, fit))
