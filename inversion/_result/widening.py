"""What the curvature leaves out of the errors of a fit with correlated noise.

A jackknife shows how far the fit leans on single features. It cannot show the part of a wrong shape
that the fit has taken up, which is added.
"""

import numpy as np

from inversion._noise import jackknife
from inversion._noise.residuals import student_factor
from inversion._result.covariance import Spread
from inversion._result.diagnostics import Diagnostics


def widening_factors(case: Diagnostics, spread: Spread) -> np.ndarray:
    """By name, what the errors are multiplied by; at least 1."""
    problem, model, data = case.problem, case.model, case.data
    correlated = np.flatnonzero(problem.noise.is_correlated[case.fit])
    if not len(correlated):
        return np.ones(len(case.names))
    jets = list(problem.jacobians(model.x, model.fit, data.whole))
    whitenings = problem.noise.whitenings(data.whole, model.fit)
    loss, by_survey, taken_up = problem.noise.loss(model.fit), dict[int, list](), 0
    for i in correlated.tolist():
        channel = data.channels[i]
        jets[i][0] -= channel.target[model.fit]
        jet = whitenings[i](jets[i])
        trust = np.sqrt(loss(jet[0])[1])
        jet = (jet * trust)[:, 0]
        # In these variables the whole curvature is the identity.
        rows = np.vstack([jet[0], spread.to_variables.T @ jet[1:][case.moving]])
        taken_up += problem.noise.correlated[case.fit, i].broad_departure(rows[1:] * trust)
        by_survey.setdefault(channel.survey, []).append(
            rows[:, data.order[channel.survey][case.fit]]
        )

    def over_plain(covariance: np.ndarray) -> np.ndarray:
        variances = np.sum(spread.root @ covariance * spread.root, axis=1)
        return variances / np.where(spread.root.any(axis=1), np.sum(spread.root**2, axis=1), 1)

    shown = over_plain(jackknife.covariance([np.stack(own, axis=-1) for own in by_survey.values()]))
    least = max(1, (case.scatter * case.redundancy)[correlated].max())
    # On a short log, each scale of geology rests on fewer readings than there are parts.
    scales = (problem.noise.correlated[case.fit, i].covariance.scales for i in correlated.tolist())
    each = case.counts[correlated] / [*map(len, scales)]
    freedom = min(np.mean(jackknife.cuttings(spread.root.shape[1])) - 1, each.max())
    shown = np.fmax(shown, least) * student_factor(freedom) ** 2
    return np.sqrt(shown + over_plain(np.asarray(taken_up)))
