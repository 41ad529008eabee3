"""What a fit left to judge it by: its curvature and its residuals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from inversion._data import rows
from inversion._noise.residuals import student_factor
from inversion._options import Options
from inversion._parameters.variables import Variables
from inversion._problem.models import Models
from inversion._problem.problem import Evaluation, Problem
from inversion._problem.scatter import Scatter
from inversion._programs import precision
from inversion._solvers.normal import total


@dataclass
class Outcome:
    """Of a batch. Arrays have a first axis over fits, except those of the `others`."""

    problem: Problem
    options: Options
    best: Models
    seen: Evaluation
    interrupted: np.ndarray
    others: Models  # local minima

    @cached_property
    def values(self) -> np.ndarray:
        return self.problem.variables.decode(self.best.x, self.best.fit)

    @cached_property
    def scatter(self) -> Scatter:
        return Scatter.of(self.problem, self.best, self.seen)

    @cached_property
    def variance(self) -> np.ndarray:
        """With no sigma, what the weights were last short of the residuals is made up by this."""
        data = self.problem.data
        if not self.problem.noise.is_estimated.all():
            return np.ones(len(data))
        return (self.scatter.size**2 * data.counts).sum(axis=1) / data.counts.sum(axis=1)

    @cached_property
    def is_exact(self) -> np.ndarray:
        """(fits, channels). What an exact fit leaves is rounding, whose pattern means nothing."""
        noise, size = self.problem.noise, self.scatter.size
        is_rounding = size * noise.scale < precision() ** 0.5 * self.problem.data.spread
        return (is_rounding | (size**2 < 0.01 * self.variance[:, None])) & ~noise.is_correlated

    @cached_property
    def redundancy(self) -> np.ndarray:
        return np.where(self.is_exact, 1, self.scatter.redundancies(self.problem, self.best.fit))


def value_slopes(variables: Variables, model: Models) -> np.ndarray:
    """Of one model's named and derived values, for the varying variables."""
    vectors = [own.vector[:, 1:] for own in variables.features(model.x, model.fit, True)]
    vectors.append(np.eye(len(variables.parameters.terms))[None])
    whole = [np.zeros((1, len(variables.varying), own.shape[2])) for own in vectors]
    for padded, own, (_, places) in zip(whole, vectors, variables.varying_by_owner, strict=True):
        padded[:, places] = own
    slopes = variables.gathered(whole, model.fit)[0].T
    slopes[: model.x.shape[1]] *= variables.parameters.free[model.fit[0], :, None]
    return slopes


class Diagnostics:
    """Of one fit.

    Attributes:
        moving: Which of the varying variables were not held.
        parts: Of the cost, among those: "data" and the penalties, each with its weight.
        hessian: Their sum without the ground's, allowing for noise that was estimated.
        scatter: By channel, the residuals' variance over the one that the errors assume.
        redundancy: By channel, how many readings are worth an independent one.
        inflation: What variances would be multiplied by to allow for both. The errors of
            correlated noise already do.
    """

    def __init__(self, outcome: Outcome, fit: int) -> None:
        problem, data, variance = outcome.problem, outcome.problem.data, outcome.variance[fit]
        self.outcome, self.fit, self.problem, self.data = outcome, fit, problem, data
        self.variables, self.names = problem.variables, problem.variables.names
        self.values, self.model = outcome.values[fit], outcome.best[np.array([fit])]
        self.free, self.counts = np.flatnonzero(problem.parameters.free[fit]), data.counts[fit]
        self.limits = problem.limits(self.model).at(0)
        self.moving = self.limits.lower < self.limits.upper

        seen = rows(outcome.seen, fit)
        channels = [part.among(self.moving).times(1 / variance) for part in seen.channels]
        weights = {"roughness": problem.smoothness[fit] / variance, "ground": 1 / variance}
        self.parts = {
            k: v.among(self.moving).times(weights.get(k, 1)) for k, v in seen.penalties.items()
        }
        # A limit that is only touched is no measurement, since nothing holds the other side.
        is_touched = "source limits" in self.parts and self.parts["source limits"].cost < 0.05
        idle = ("ground", *["source limits"] * bool(is_touched))
        penalties = [part for name, part in self.parts.items() if name not in idle]
        is_estimated = problem.noise.is_estimated[fit]
        self.parts["data"] = total(channels)
        self.gradient = total([*channels, *penalties]).gradient
        self.is_unmeasured = (
            is_estimated & (outcome.scatter.freedom[fit] <= 0.5) & (self.counts > 0)
        )
        trust = np.where(is_estimated, student_factor(outcome.scatter.freedom[fit]) ** -2.0, 1)
        self.hessian = total(
            [*map(lambda part, w: part.times(w), channels, trust), *penalties]
        ).hessian

        size = outcome.scatter.size[fit]
        self.scatter, self.residuals = size**2 / variance, rows(outcome.scatter.residuals, fit)
        self.exact, self.redundancy = outcome.is_exact[fit], outcome.redundancy[fit]
        each = np.where(problem.noise.is_correlated[fit], 1, self.scatter * self.redundancy)
        self.inflation = max(1, np.average(each, weights=self.counts))

    @cached_property
    def undetected(self) -> np.ndarray:
        """Over the names: those of a body whose field is no more than a search finds in noise."""
        variables, flags = self.variables, np.zeros(len(self.names), bool)
        moving, linear = variables.varying[self.moving], self.limits.linear[self.moving]
        for i in range(len(variables.parts)):
            own = variables.owner[moving] == i
            sources = np.where(linear & own, self.model.x[0, moving], 0)
            by_chance = (10 + 3 * min(own.sum(), 12)) * self.inflation
            if linear[own].any() and not linear[own].all():
                gain = sources @ self.parts["data"].hessian @ sources
                if gain < by_chance:  # With no body there would be no lumps to hide it.
                    gain = sources @ self._curvature_without_lumps @ sources
                flags |= (variables.owner == i) & (gain < by_chance)
        return flags

    @cached_property
    def _curvature_without_lumps(self) -> np.ndarray:
        if not self.problem.noise.is_correlated[self.fit].any():
            return self.parts["data"].hessian
        problem = self.problem.with_noise(
            {key: own.without_lumps() for key, own in self.problem.noise.correlated.items()}
        )
        return total(problem.inspect(self.model).channels).at(0).among(self.moving).hessian
