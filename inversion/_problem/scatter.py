"""What a model's residuals show of the noise."""

from typing import NamedTuple

import numpy as np

from inversion._noise.residuals import mean_squares, redundancy
from inversion._problem.models import Models
from inversion._problem.problem import Evaluation, Problem
from inversion._programs import precision
from inversion._solvers.normal import scaled


class Scatter(NamedTuple):
    """Arrays are (models, channels)."""

    residuals: list[np.ndarray]  # by channel, whitened, with NaN for no reading; (models, stations)
    size: np.ndarray  # their standard deviation, allowing for what the model took up
    freedom: np.ndarray  # the degrees of freedom that are left to measure it by

    @classmethod
    def of(
        cls, problem: Problem, models: Models, seen: Evaluation, fitted: bool = True
    ) -> "Scatter":
        data, noise, fits = problem.data, problem.noise, models.fit
        whitened = zip(
            data.channels, seen.predicted, noise.whitenings(data.whole, fits), strict=True
        )
        residuals = [
            np.where(
                np.isnan(c.observed[fits]), np.nan, whiten((c.observed[fits] - values)[None])[0]
            )
            for c, values, whiten in whitened
        ]
        counts = data.counts[fits]
        freedom = counts - (_spent(problem, models, seen) if fitted else 0.0)
        size = np.sqrt(mean_squares(residuals, noise.is_robust) * counts / np.maximum(freedom, 0.5))
        # No channel may take all the weight by being fitted exactly.
        anomaly = np.where(noise.is_correlated[fits], 1, data.spread[fits] / noise.scale[fits])
        relative = size / anomaly
        least = np.maximum(1e-3 * relative.max(axis=1, keepdims=True), precision() ** 0.7)
        return cls(
            residuals, np.where(freedom > 0.5, np.fmax(relative, least) * anomaly, 1), freedom
        )

    def redundancies(self, problem: Problem, fits: np.ndarray) -> np.ndarray:
        """How many neighbouring readings are worth one."""
        pairs = zip(problem.data.channels, self.residuals, strict=True)
        return np.stack(
            [redundancy(problem.data.order[c.survey][fits], r) for c, r in pairs], axis=1
        )

    def inflation(self, problem: Problem, fits: np.ndarray) -> np.ndarray:
        """What each model's chi-squared must be divided by to count as evidence."""
        counts, each = problem.data.counts[fits], self.size**2 * self.redundancies(problem, fits)
        # Correlated noise has been scaled to what its readings are worth.
        each = np.where(problem.noise.is_correlated[fits], np.maximum(each, 1), each)
        return (counts * each).sum(axis=1) / counts.sum(axis=1)


def _spent(problem: Problem, models: Models, seen: Evaluation) -> np.ndarray:
    """How many parameters each channel decides: its share of the trace of the hat matrix."""
    limits = problem.limits(models)
    hessian = seen.total(problem.smoothness[models.fit], without=("ground",)).hessian
    matrix, shrink = scaled(
        np.nan_to_num(hessian, posinf=0, neginf=0), 0, limits.lower < limits.upper
    )
    inverse = np.linalg.inv(matrix) * shrink[:, None] * shrink[..., None]
    return np.stack(
        [np.einsum("mij,mij->m", inverse, own.hessian) for own in seen.channels], axis=1
    )
