"""Modelling the other geology, for the fits whose residuals call for it."""

import numpy as np

from inversion._problem.models import Models
from inversion._problem.problem import Evaluation, Problem
from inversion._result.diagnostics import Outcome
from inversion._solvers.status import Status

_CORRELATED = 2.0  # readings that are worth only one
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
        flags &= (outcome.redundancy > _CORRELATED) & (not outcome.options.smooth)
    return flags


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
        for i, (jet, amplitude) in enumerate(zip(jets, problem.amplitudes(model), strict=True)):
            if (own := noise.correlated.get((fit, i))) is not None:
                jet = jet[np.append(True, moving), 0]
                jet[0] -= data.channels[i].target[fit]
                others = (whole.hessian[row] - seen.channels[i].hessian[row])[
                    np.ix_(moving, moving)
                ]
                own.estimate(jet, amplitude, others + ridge, noise.is_robust)
