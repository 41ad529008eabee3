"""What one fit of a batch left to judge it by: its curvature and its residuals."""

from typing import TYPE_CHECKING

import numpy as np

from inversion._fitting.residuals import inflation, redundancies
from inversion._fitting.task import precision
from inversion._misfit.penalties import total
from inversion._solvers.engine import rows

if TYPE_CHECKING:
    from inversion._result.batch import Batch


class Evidence:
    """
    Attributes:
        moving: Which of the varying variables were not held.
        hessian: Among those, without the ground's part.
        scatter: By channel, the residuals' variance over the one that the errors assume.
        redundancy: By channel, how many readings are worth an independent one.
        doubt: What variances would be multiplied by to allow for both.
    """

    def __init__(self, batch: "Batch", fit: int) -> None:
        task, outcome, data = batch.task, batch.outcome, batch.task.setting.data
        self.batch, self.fit, self.task, self.data = batch, fit, task, data
        self.names, self.values = task.space.names, batch.values[fit]
        self.free = np.flatnonzero(task.plan.free[fit])
        self.run = outcome.best[np.array([fit])]
        self.terms = rows(task.terms(self.run, outcome.weights), 0)
        self.limits = rows(task.limits(self.run), 0)
        self.moving = self.limits.lower < self.limits.upper

        self.parts, self.variance = rows(outcome.seen.parts, fit), batch.variance[fit]
        relative = {name: self.parts[name] for name in ("data", "rough") if name in self.parts}
        hessian = total(relative, self.terms).hessian / self.variance
        if "prior" in self.parts:
            hessian = hessian + self.parts["prior"].hessian
        self.residuals, self.counts = rows(batch.residuals, fit), data.counts[fit]
        self.hessian = hessian[np.ix_(self.moving, self.moving)] / self._for_estimated_weights()

        self.scatter = (batch.measured[fit] / outcome.weights.noise[fit]) ** 2 / self.variance
        # What an exact fit leaves is rounding, whose pattern means nothing.
        is_rounding = batch.measured[fit] < precision() ** 0.5 * data.spread[fit]
        self.exact = is_rounding | (self.scatter < 0.01)
        self.redundancy = np.where(self.exact, 1, redundancies(data, self.residuals, fit))
        self.doubt = max(1.0, inflation(self.counts, self.scatter, self.redundancy))

    def _for_estimated_weights(self) -> float:
        """Channels weighted by their own scatter seem more precise than they are (Meier 1953)."""
        readings = self.counts.sum()
        shares = (self.counts / readings)[~self.data.known & (self.counts > 0)]
        spare = max(readings - len(self.free), readings / 2)
        return 1 + 4 * np.sum(1 - shares) / spare

    def undetected(self) -> np.ndarray:
        """Over the names: those of a body whose field is no more than a search finds in noise."""
        form, flags = self.task.form, np.zeros(len(self.names), bool)
        sources = np.where(self.limits.linear & self.moving, self.run.x[0, form.varying], 0)
        hessian = self.parts["data"].hessian / self.variance
        for label, own in zip(
            self.task.plan.labels, form.split(np.arange(len(sources))), strict=True
        ):
            gain = sources[own] @ hessian[np.ix_(own, own)] @ sources[own]
            by_chance = (10 + 3 * min(len(own), 12)) * self.doubt
            if (
                self.limits.linear[own].any()
                and not self.limits.linear[own].all()
                and gain < by_chance
            ):
                flags |= [name.label == label and name.path[0] != "regional" for name in self.names]
        return flags

    def along_strike(self) -> np.ndarray:
        """Over the names: the magnetization of a 2-D body, whose part along the strike was held."""
        flags, form = np.zeros(len(self.names), bool), self.task.form
        for chart, own in zip(form.charts, form.unpack(flags), strict=True):
            if chart.in_strike_frame and chart.moment in chart.varying:
                own[chart.moment][...] = True
        return flags
