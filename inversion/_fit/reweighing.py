"""Choosing noise, a robust loss's threshold and smoothness from a model's residuals."""

import numpy as np

from inversion._fit.smoothness import TIGHTEST, choose_smoothness
from inversion._options import LOSSES, Options
from inversion._problem.models import Models
from inversion._problem.problem import Evaluation, Problem
from inversion._problem.scatter import Scatter

# A fit is repeated when the logarithm of one of its weights would change by more than this.
_NOISE_CHANGE, _THRESHOLD_CHANGE, _SMOOTHNESS_CHANGE = 0.04, 0.1, 0.4


def stiffen(problem: Problem, models: Models, options: Options) -> None:
    """Begin a stack so smooth that it moves as one body, with the noise that its start leaves."""
    scatter = Scatter.of(problem, models, problem.inspect(models), fitted=False)
    change = np.where(problem.noise.is_estimated[models.fit], scatter.size, 1)
    problem.noise.scale[models.fit] *= change
    scatter = scatter._replace(size=scatter.size / change)
    if options.smoothness is None:
        problem.smoothness[models.fit] = TIGHTEST / 4 * scatter.inflation(problem, models.fit)


def reweigh(
    problem: Problem, models: Models, seen: Evaluation, options: Options, allowed: np.ndarray
) -> np.ndarray:
    """Change the weights of those `allowed` models whose residuals call for it, and say which."""
    data, noise, fits = problem.data, problem.noise, models.fit
    scatter, counts = Scatter.of(problem, models, seen), data.counts[fits]
    factor = np.where(noise.is_estimated[fits], scatter.size, 1)
    change = np.log(factor)
    common = (change * counts).sum(axis=1) / counts.sum(axis=1)
    if not (noise.is_robust or not noise.is_estimated.all() or seen.penalties.keys() - {"ground"}):
        change -= common[:, None]  # since only the ratios between channels can move the minimum
    again = (abs(change) * (counts > 0)).max(axis=1) > _NOISE_CHANGE

    threshold, cauchy = noise.threshold[fits], options.loss == "cauchy"
    if noise.is_robust:
        # Where sigma is too small, most readings would otherwise count as outliers.
        threshold = LOSSES[options.loss] * np.maximum((scatter.size / factor).min(axis=1), 1)
        again |= abs(np.log(threshold / noise.threshold[fits])) > _THRESHOLD_CHANGE
        again |= noise.cauchy[fits] != cauchy

    smoothness = problem.smoothness[fits]
    is_chosen = bool(problem.rough) and options.smoothness is None
    inflation = scatter.inflation(problem, fits) if is_chosen else np.empty(0)
    for row in np.flatnonzero(allowed & is_chosen).tolist():
        limits, rough = problem.limits(models).at(row), seen.penalties["roughness"].at(row)
        others = seen.total(None, without=("roughness",)).at(row)
        scale = np.where(limits.linear, np.inf, limits.scale)
        chosen = choose_smoothness(
            others, rough, limits.lower < limits.upper, scale, inflation[row]
        )
        again[row] |= abs(np.log(chosen / smoothness[row])) > _SMOOTHNESS_CHANGE
        # In the units of the next round, whose readings are weighted anew.
        smoothness[row] = chosen * np.exp(-2 * common[row])

    again &= allowed
    changed = fits[again]
    noise.scale[changed] *= factor[again]
    noise.threshold[changed], noise.cauchy[changed] = threshold[again], cauchy
    problem.smoothness[changed] = smoothness[again]
    return again
