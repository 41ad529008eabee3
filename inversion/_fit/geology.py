"""Modelling the other geology, for the fits whose residuals call for it."""

from dataclasses import replace

import numpy as np

from inversion._noise.residuals import neighbour_correlation
from inversion._problem.lumps import lump_readings, lumps_of, scaled_lumps
from inversion._problem.models import Models
from inversion._problem.problem import Evaluation, Problem
from inversion._problem.solve import solve
from inversion._progress import Progress
from inversion._result.diagnostics import Outcome
from inversion._solvers.status import Status

_CORRELATED = 2.0  # readings that are worth only one
_LEAST_CORRELATION, _DEVIATES = 0.25, 3.0  # between neighbours, and over its own error
_FEWEST_READINGS = 16


def correlated_channels(outcome: Outcome) -> np.ndarray:
    """Which of them to model as correlated, (fits, channels)."""
    problem, kind = outcome.problem, outcome.options.noise
    flags = (problem.data.counts >= _FEWEST_READINGS) & (kind != "independent") & ~outcome.is_exact
    flags &= ((outcome.best.status != Status.NOT_FINITE) & ~outcome.interrupted)[:, None]
    if kind == "auto":
        # A fit that was cut short has left more than geology, and a filter correlates any noise.
        flags &= (outcome.best.status != Status.MAX_STEPS)[:, None] | (
            not outcome.options.max_steps
        )
        flags &= _shows_geology(outcome, flags) & (not outcome.options.smooth)
    return flags


def _shows_geology(outcome: Outcome, judged: np.ndarray) -> np.ndarray:
    """For each channel, whether its survey does. All of a survey's components see the same."""
    data, scatter = outcome.problem.data, outcome.scatter
    surveys = np.array([channel.survey for channel in data.channels])
    together, counts = 1.0 * (surveys[:, None] == surveys), data.counts * judged
    # A short log proves nothing by one component, so their evidence is pooled.
    pairs = zip(surveys, scatter.residuals, strict=True)
    each = np.column_stack([neighbour_correlation(data.order[i], own) for i, own in pairs])
    # Each parameter takes up about half a pair's worth.
    each += (data.counts - scatter.freedom) / 2 / np.maximum(data.counts, 1)
    total = np.maximum(counts @ together, 1)
    pooled = np.where(judged, counts * each, 0) @ together / total
    is_proved = (pooled > _LEAST_CORRELATION) & (pooled * np.sqrt(total) > _DEVIATES)
    return is_proved | ((judged & (outcome.redundancy > _CORRELATED)) @ together > 0)


def estimate_geology(problem: Problem, models: Models, seen: Evaluation, rows: np.ndarray) -> None:
    """Estimate the correlated noise again, from some of the models."""
    data, noise = problem.data, problem.noise
    whole = seen.total(problem.smoothness[models.fit], without=("ground",))
    for row in rows.tolist():
        model, fit = models[np.array([row])], int(models.fit[row])
        limits = problem.limits(model).at(0)
        moving = limits.lower < limits.upper
        # However weakly the data see a variable, it can take up only one large step's worth.
        ridge = np.diag(np.where(limits.linear, 0, limits.scale**-2.0)[moving])
        jets = problem.jacobians(model.x, model.fit, data.whole)
        lumps = lumps_of(problem, model)
        each = zip(jets, problem.amplitudes(model), lump_readings(data, fit, lumps), strict=True)
        for i, (jet, amplitude, by_lump) in enumerate(each):
            if (own := noise.correlated.get((fit, i))) is not None:
                jet = jet[np.append(True, moving), 0]
                jet[0] -= data.channels[i].target[fit]
                others = (whole.hessian[row] - seen.channels[i].hessian[row])[
                    np.ix_(moving, moving)
                ]
                share = own.estimate(jet, amplitude, by_lump, others + ridge, noise.is_robust)
                own.lumps = scaled_lumps(lumps, share)


def on_the_anomaly(problem: Problem, starts: Models, progress: Progress) -> Models:
    """The starts, with the leader in place of any that has left the main anomaly for a slight one.

    Whitened, a sharp speck of geology can outweigh the body, as a broad trend can before whitening.
    The leader explains most on both counts. `starts` has as many for each fit, in order of fit.
    """
    is_body = np.arange(starts.x.shape[1]) < problem.parameters.columns[-1].start
    sources = is_body & problem.variables.linear & problem.parameters.free.any(axis=0)
    if not sources.any():
        return starts
    each = len(starts) // len(problem.data)
    empty = replace(starts, x=starts.x * ~sources)[np.arange(0, len(starts), each)]

    def explained(problem: Problem) -> np.ndarray:
        without = solve(problem, empty, 1, progress=progress, held=is_body).cost[:, None]
        left = solve(problem, starts, 1, progress=progress).cost.reshape(-1, each)
        return np.fmax(without - left, 0)

    before, after = explained(problem.with_noise({})), explained(problem)
    leader = np.argmax(before * after, axis=1)[:, None]
    is_slight = before < np.take_along_axis(before, leader, axis=1) / 2
    chosen = np.where(is_slight, leader, np.arange(each))
    return starts[(chosen + each * np.arange(len(chosen))[:, None]).ravel()]
