"""Judging one fit of a batch."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from inversion._fitting.residuals import inflation, redundancies
from inversion._fitting.rivals import are_apart, outlines
from inversion._fitting.task import NO_CEILING, precision
from inversion._misfit.penalties import total
from inversion._parameters.kinds import Kind
from inversion._result import findings
from inversion._result.covariance import Spread, at_a_pole, propagate, too_uncertain, value_slopes
from inversion._result.result import Alternative, Appraisal, root_mean_squares
from inversion._solvers.engine import rows

if TYPE_CHECKING:
    from inversion._result.batch import Batch

# In chi-squared: a rival ties within the first, and lies outside the errors beyond the second.
_TIE, _OUTSIDE = 6.0, 25.0


class Judge:
    def __init__(self, batch: "Batch", fit: int) -> None:
        self.batch, self.fit, self.task = batch, fit, batch.task
        task, outcome, data = batch.task, batch.outcome, batch.task.setting.data
        self.run = outcome.best[np.array([fit])]
        self.terms, self.limits = rows(
            (task.terms(self.run, outcome.weights), task.limits(self.run)), 0
        )
        self.moving = self.limits.lower < self.limits.upper
        self.names, self.values = task.space.names, batch.values[fit]
        self.free = np.flatnonzero(task.plan.free[fit])

        self.parts = rows(outcome.seen.parts, fit)
        variance = batch.variance[fit]
        relative = {name: self.parts[name] for name in ("data", "rough") if name in self.parts}
        hessian = total(relative, self.terms).hessian / variance
        if "prior" in self.parts:
            hessian = hessian + self.parts["prior"].hessian
        self.hessian = hessian[np.ix_(self.moving, self.moving)]

        self.scatter = (batch.measured[fit] / outcome.weights.noise[fit]) ** 2 / variance
        # What an exact fit leaves is rounding, whose pattern means nothing.
        self.exact = (batch.measured[fit] < precision() ** 0.5 * data.spread[fit]) | (
            self.scatter < 0.01
        )
        self.redundancy = np.where(
            self.exact, 1, redundancies(data, rows(batch.residuals, fit), fit)
        )
        self.doubt = max(1.0, inflation(data.counts[fit], self.scatter, self.redundancy))

    def appraise(self) -> Appraisal:
        task, names, free, limits = self.task, self.names, self.free, self.limits
        inputs = (self.run.x[0], self.terms.field, self.terms.swapped)
        slopes = np.asarray(value_slopes(*inputs, form=task.form), float)[:, self.moving]
        slopes[: len(task.plan.names)] *= task.plan.free[self.fit, :, None]
        scale = np.where(limits.linear, np.nan, limits.scale)[self.moving]
        spread = propagate(self.hessian, slopes, scale, precision())
        blind = spread.blind | self._along_strike()
        if not self._has_spare_readings():
            blind = slopes.any(axis=1)
        plain = np.linalg.norm(spread.root, axis=1)
        # Whether a value is resolved is judged by errors that allow for what the residuals show.
        honest = spread.root * np.sqrt(self.doubt)
        reach = dict(zip(task.plan.labels, self.run.reach[0], strict=True))
        poles = at_a_pole(names, self.values, honest)
        weak = too_uncertain(names, self.values, plain * np.sqrt(self.doubt), reach) | blind | poles
        by_user, by_search, by_ground = self._held_back(slopes)
        stopped = by_user | by_search | by_ground

        errors = np.where(weak, plain * np.sqrt(self.doubt), plain)
        errors = np.maximum(errors, poles * [name.period / 2 for name in names])
        errors[blind | stopped] = np.inf
        unit = spread.root[free] / np.where(plain > 0, plain, 1)[free, None]
        correlation = np.clip(unit @ unit.T, -1, 1)
        np.fill_diagonal(correlation, 1)
        finite = np.where(np.isfinite(errors), errors, 0)[free]
        covariance = correlation * np.outer(finite, finite)
        np.fill_diagonal(covariance, errors[free] ** 2)

        texts = self.batch.texts
        totals = [
            t for t, n, w in zip(texts, names, weak, strict=True) if "total" in n.word and not w
        ]
        alternatives = tuple(self._alternatives())
        free_names = [names[i] for i in free]
        warnings = (
            *self._circumstances(),
            *findings.held_back(names, by_user, by_search, by_ground),
            *findings.unresolved(
                free_names, (weak & ~stopped)[free], poles[free], correlation, totals
            ),
            *findings.smoothed(free_names, (self._by_smoothness(spread) & ~weak & ~stopped)[free]),
            *findings.alternatives(len(alternatives)),
            *findings.offsets(self._titles(), self._offsets()),
            *findings.residuals(
                self._titles(), self.scatter, task.setting.data.counts[self.fit], self.redundancy
            ),
        )
        return Appraisal(
            stderr=dict(zip(texts, errors.tolist(), strict=True)),
            covariance=covariance,
            correlation=correlation,
            unresolved=tuple(texts[i] for i in np.flatnonzero(weak | by_search)),
            at_bounds=tuple(texts[i] for i in np.flatnonzero(stopped)),
            warnings=warnings,
            alternatives=alternatives,
        )

    def _has_spare_readings(self) -> bool:
        """Without one, an unknown noise cannot be told from the signal."""
        data = self.task.setting.data
        return (
            data.known.all()
            or self.task.form.layered
            or data.counts[self.fit].sum() > len(self.free)
        )

    def _along_strike(self) -> np.ndarray:
        """The magnetization of a 2-D body, whose part along the strike was held."""
        flags = np.zeros(len(self.names), bool)
        for chart, own in zip(self.task.form.charts, self.task.form.unpack(flags), strict=True):
            if chart.in_strike_frame and chart.moment in chart.varying:
                own[chart.moment][...] = True
        return flags

    def _held_back(self, slopes: np.ndarray) -> tuple[np.ndarray, ...]:
        task, limits, count = self.task, self.limits, len(self.task.plan.names)
        x = self.run.x[0, task.form.varying]
        slack = 10 * precision() * abs(x) + np.where(limits.linear, 0, 1e-6 * limits.scale)
        low, high = x <= limits.lower + slack, x >= limits.upper - slack
        by_user, by_search, by_ground = np.zeros((3, len(self.names)), bool)
        for column, variable in enumerate(np.flatnonzero(self.moving)):
            if low[variable] or high[variable]:
                i = task.form.varying[variable]
                bound = (task.plan.low if low[variable] else task.plan.high)[self.fit, i]
                is_given = np.isclose(bound, self.values[i], rtol=1e-4, atol=2 * slack[variable])
                (by_user if is_given or limits.linear[variable] else by_search)[i] = True
                if task.space.smooth_slots[i]:
                    by_search[:count] |= (slopes[:count, column] != 0) & (
                        task.space.kinds == Kind.SIZE
                    )
        for body in task.ring_owner[task.touching(self.run)[0]]:
            down = task.downs[body]
            by_ground[down] = task.plan.free[self.fit, down] and not by_user[down]
        return by_user, by_search, by_ground

    def _by_smoothness(self, spread: Spread) -> np.ndarray:
        """The values that owe most of their variance to the roughness penalty."""
        if "rough" not in self.parts:
            return np.zeros(len(self.names), bool)
        rough = self.parts["rough"].hessian[np.ix_(self.moving, self.moving)]
        rough = rough * self.terms.smoothness / self.batch.variance[self.fit]
        moved = spread.root @ spread.to_variables.T
        return np.sum(moved @ rough * moved, axis=1) > 0.75 * np.sum(spread.root**2, axis=1)

    def _alternatives(self) -> Iterator[Alternative]:
        batch, task, outcome = self.batch, self.task, self.batch.outcome
        jobs = np.flatnonzero(outcome.rivals.fit == self.fit)
        kept = [outlines(task, self.run)] if len(jobs) else []
        for job in jobs[np.argsort(outcome.rivals.cost[jobs])]:
            row = np.array([job])
            rival = outcome.rivals[row]
            excess = 2 * (rival.cost[0] - self.run.cost[0]) / batch.variance[self.fit]
            step = (rival.x - self.run.x)[0, task.form.varying][self.moving]
            shape = outlines(task, rival)
            if (
                excess <= _TIE * self.doubt
                and step @ self.hessian @ step > _OUTSIDE * self.doubt
                and all(are_apart(shape, other, self.run.reach)[0] for other in kept)
            ):
                kept.append(shape)
                values = task.space.decode(rival.x, rival.fit)[0]
                assert outcome.rivals_seen is not None
                blocked = rows(outcome.rivals_seen.predicted, row)
                predicted = batch.by_survey(
                    task.setting.panels.unblock(blocked, rival.fit), 0, self.fit
                )
                yield Alternative(
                    model=batch.model(values, self.fit),
                    parameters=dict(zip(batch.texts, values.tolist(), strict=True)),
                    rms=root_mean_squares(task.setting.data.surveys[self.fit], predicted),
                    excess=float(excess),
                )

    def _offsets(self) -> list[bool]:
        """Whether each channel's residuals have a mean that is both significant and large."""
        counts, flags = self.task.setting.data.counts[self.fit], []
        for i, values in enumerate(rows(self.batch.residuals, self.fit)):
            share = np.nansum(values) ** 2 / (np.nansum(values**2) or np.inf)
            has_constant = (i, 0) in self.task.form.regional
            flags.append(share > max(12, 0.05 * counts[i]) and not (has_constant or self.exact[i]))
        return flags

    def _titles(self) -> list[str]:
        data = self.task.setting.data
        surveys = data.surveys[self.fit]
        if len(surveys) == 1:
            return [channel.component for channel in data.channels]
        return [
            f"{c.component} in {surveys[c.survey].name or f'survey {c.survey}'}"
            for c in data.channels
        ]

    def _circumstances(self) -> Iterator[str]:
        task, fit = self.task, self.fit
        data = task.setting.data
        status, message = self.batch.status(fit)
        if status != "converged":
            yield message
        for survey in data.surveys[fit]:
            yield from (
                n.removeprefix("Warning: ") for n in survey.notes if n.startswith("Warning: ")
            )
        readings = data.counts[fit].sum()
        if readings <= len(self.free):
            yield f"There are only {readings} readings for {len(self.free)} free parameters."
        if self._along_strike().any():
            yield (
                "Magnetization along the strike has no field and was held where it started. Only "
                "magnetization.across and magnetization.vertical are measured."
            )
        if task.form.grounded and (self.run.ceiling == NO_CEILING).any():
            rings = task.rings(self.run.x, self.run.fit)
            if (
                rings[..., 2].min(axis=-1) < task.setting.ground.under(rings, self.run.fit) - 1e-9
            ).any():
                yield "What was fixed or bounded keeps the body above the ground or the stations."
