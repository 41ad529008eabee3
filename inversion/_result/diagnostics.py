"""What a fit left to judge it by: its curvature and its residuals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from inversion._data import rows
from inversion._noise.residuals import inflation, student_factor
from inversion._options import Options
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
        if data.known.any():
            return np.ones(len(data))
        return (self.scatter.size**2 * data.counts).sum(axis=1) / data.counts.sum(axis=1)


class Diagnostics:
    """Of one fit.

    Attributes:
        moving: Which of the varying variables were not held.
        parts: Of the cost, among those: "data" and the penalties, each with its weight.
        hessian: Their sum without the ground's, allowing for noise that was estimated.
        scatter: By channel, the residuals' variance over the one that the errors assume.
        redundancy: By channel, how many readings are worth an independent one.
        inflation: What variances would be multiplied by to allow for both.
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
        penalties = [part for name, part in self.parts.items() if name != "ground"]
        self.parts["data"] = total(channels)
        self.gradient = total([*channels, *penalties]).gradient
        self.is_unmeasured = ~data.known & (outcome.scatter.freedom[fit] <= 0.5) & (self.counts > 0)
        trust = np.where(data.known, 1, student_factor(outcome.scatter.freedom[fit]) ** -2.0)
        self.hessian = total(
            [*map(lambda part, w: part.times(w), channels, trust), *penalties]
        ).hessian

        size = outcome.scatter.size[fit]
        self.scatter, self.residuals = size**2 / variance, rows(outcome.scatter.residuals, fit)
        # What an exact fit leaves is rounding, whose pattern means nothing.
        is_rounding = size * problem.noise.scale[fit] < precision() ** 0.5 * data.spread[fit]
        self.exact = is_rounding | (self.scatter < 0.01)
        self.redundancy = np.where(self.exact, 1, outcome.scatter.redundancies(problem, fit, fit))
        self.inflation = max(1.0, inflation(self.counts, self.scatter, self.redundancy))

    def slopes(self) -> np.ndarray:
        """Of every name for the moving variables."""
        variables, model = self.variables, self.model
        vectors = [own.vector[:, 1:] for own in variables.features(model.x, model.fit, True)]
        vectors.append(np.eye(len(variables.parameters.terms))[None])
        whole = [np.zeros((1, model.x.shape[1], own.shape[2])) for own in vectors]
        for padded, own, columns in zip(whole, vectors, variables.columns, strict=True):
            padded[:, columns] = own
        slopes = variables.gathered(whole, model.fit)[0, variables.varying[self.moving]].T
        slopes[: model.x.shape[1]] *= variables.parameters.free[self.fit, :, None]
        return slopes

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
                flags |= (variables.owner == i) & (gain < by_chance)
        return flags
