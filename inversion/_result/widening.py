"""How far the values move when one part of the survey at a time is left out.

Geology is no Gaussian field, and a covariance that suits it on average can still flatter a fit
that leans on one feature. The jackknife shows that.
"""

import numpy as np

from inversion._noise.residuals import student_factor
from inversion._result.covariance import Spread
from inversion._result.diagnostics import Diagnostics

_PARTS = (8, 16)  # the variance is the mean over both ways of cutting


def jackknife_factors(case: Diagnostics, spread: Spread) -> np.ndarray:
    """By name, what the errors of a fit with correlated noise are widened by; at least 1."""
    problem, model, data = case.problem, case.model, case.data
    correlated = np.flatnonzero(problem.noise.is_correlated[case.fit])
    if not len(correlated):
        return np.ones(len(case.names))
    jets = list(problem.jacobians(model.x, model.fit, data.whole))
    whitenings, loss = (
        problem.noise.whitenings(data.whole, model.fit),
        problem.noise.loss(model.fit),
    )
    by_survey: dict[int, list[np.ndarray]] = {}
    for i in correlated.tolist():
        channel = data.channels[i]
        jets[i][0] -= channel.target[model.fit]
        jet = whitenings[i](jets[i])
        jet = (jet * np.sqrt(loss(jet[0])[1]))[:, 0]
        # In these variables the whole curvature is the identity.
        rows = np.vstack([jet[0], spread.to_variables.T @ jet[1:][case.moving]])
        by_survey.setdefault(channel.survey, []).append(
            rows[:, data.order[channel.survey][case.fit]]
        )
    unit = np.eye(spread.root.shape[1])
    covariance = len(_PARTS) * unit
    for rows in (np.stack(own, axis=-1) for own in by_survey.values()):
        # Parts of equal leverage, so that none takes the whole anomaly with it.
        leverage = np.cumsum(np.sum(rows[1:] ** 2, axis=(0, 2)))
        for parts in _PARTS:
            cuts = np.searchsorted(leverage, leverage[-1] * np.arange(1, parts) / parts)
            for part in np.split(rows, cuts, axis=1):
                residuals, slopes = part[0].ravel(), part[1:].reshape(len(unit), -1)
                curvature = slopes @ slopes.T
                move = np.linalg.solve(1.001 * unit - curvature, slopes @ residuals)
                covariance += np.outer(move, move) - curvature
    variances = np.sum(spread.root @ covariance * spread.root, axis=1) / len(_PARTS)
    factors = np.sqrt(np.fmax(variances / np.sum(spread.root**2, axis=1), 1))
    return factors * student_factor(np.mean(_PARTS) - 1)
