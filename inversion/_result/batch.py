"""From the solver's arrays to one Result for each fit of a batch."""

from functools import cache, partial
from itertools import compress
from typing import Any

import jax.numpy as jnp
import numpy as np

from inversion._fitting.refine import Outcome
from inversion._fitting.reweighing import measure_noise
from inversion._fitting.task import Task
from inversion._parameters import bodies
from inversion._result.appraisal import appraise
from inversion._result.evidence import Evidence
from inversion._result.result import Appraisal, Result, Scales
from inversion._solvers.iteration import MESSAGES, Status, is_converged

_INTERRUPTED = "Interrupted: this is the best model so far. Pass it to fit to go on from here."
_NOT_FINITE = (
    "The field or its derivative is not finite at the start, as happens when a station lies on "
    "a line, a point or an edge of the body. Move the start."
)


class Batch:
    def __init__(self, task: Task, outcome: Outcome, model: Any, settings: dict[str, Any]) -> None:
        self.task, self.outcome = task, outcome
        self._given, self._settings = model, settings
        data, best = task.setting.data, outcome.best
        self.texts = [str(name) for name in task.space.names]
        self.values = task.space.decode(best.x, best.fit)
        self.statuses = list(map(_status, best.status.tolist(), outcome.interrupted.tolist()))
        self._predicted = task.setting.panels.unblock(outcome.seen.predicted, best.fit)
        self.measured, self.residuals = measure_noise(task, best, outcome.seen)
        # With no sigma, what the weights were last short of the residuals is made up here.
        ratios = (self.measured / outcome.weights.noise) ** 2
        self.variance = np.ones(len(data))
        if not data.known.any():
            self.variance = (ratios * data.counts).sum(axis=1) / data.counts.sum(axis=1)

    def results(self) -> list[Result]:
        task, weights = self.task, self.outcome.weights
        data = task.setting.data
        units = {text: name.unit for text, name in zip(self.texts, task.space.names, strict=True)}
        derived = tuple(self.texts[len(task.plan.names) :])
        scale = self.variance * data.counts.sum(axis=1) / 2
        histories = self.outcome.best.history / scale[:, None]
        noise = weights.noise * np.sqrt(self.variance)[:, None]
        chosen = weights.smoothness / (self.variance if self._settings["smoothness"] is None else 1)
        scales = map(Scales, noise.tolist(), weights.threshold.tolist(), chosen.tolist())
        columns = (self.values.tolist(), task.plan.free.tolist(), np.isfinite(histories), scales)
        results = []
        for fit, (values, free, recorded, scales_here) in enumerate(zip(*columns, strict=True)):
            status, message = self.statuses[fit]
            smoothness = scales_here.smoothness if task.form.layered else None
            results.append(
                Result(
                    parameters=dict(zip(self.texts, values, strict=True)),
                    units=units.copy(),
                    free=tuple(compress(self.texts, free)),
                    derived=derived,
                    surveys=tuple(data.surveys[fit]),
                    status=status,
                    message=message,
                    history=histories[fit][recorded],
                    settings=self._settings | {"chosen_smoothness": smoothness},
                    _predicted=self.by_survey(self._predicted, fit, fit),
                    _scales=scales_here,
                    _build_model=partial(self.model, self.values[fit], fit),
                    _appraise=partial(self._appraise, fit),
                )
            )
        return results

    def by_survey(self, channels: list[np.ndarray], row: int, fit: int) -> tuple[dict, ...]:
        surveys, found = self.task.setting.data.surveys[fit], iter(channels)
        return tuple({c: next(found)[row, : len(s.points)] for c in s.data} for s in surveys)

    def model(self, values: np.ndarray, fit: int) -> Any:
        form, built = self.task.form, []
        for chart, named, member in zip(
            form.charts, form.unpack(values), bodies.members(self._given), strict=True
        ):
            arguments = chart.vectorized(named, self.task.space.field[fit])
            if not member.is_class:
                # A vector that was left alone comes back without the rounding of its polar form.
                given, moment = np.asarray(getattr(member.body, chart.moment)), chart.moment
                if np.allclose(arguments[moment], given, rtol=0, atol=1e-11 * abs(given).max()):
                    arguments[moment] = given
            built.append(chart.build({k: jnp.asarray(v + 0.0) for k, v in arguments.items()}))
        return bodies.assemble(self._given, built)

    def _appraise(self, fit: int) -> Appraisal:
        with np.errstate(all="ignore"):
            return appraise(Evidence(self, fit))


@cache
def _status(number: int, is_interrupted: bool) -> tuple[str, str]:
    code = Status(number)
    if code == Status.NOT_FINITE:
        return "failed", _NOT_FINITE
    if is_interrupted:
        return "interrupted", _INTERRUPTED
    return "converged" if is_converged(code) else code.name.lower(), MESSAGES[code]


def failure(surveys: Any, message: str, like: Result | None, settings: dict[str, Any]) -> Result:
    """A fit that could not be made, with the names of one that could."""
    units, free, derived = (like.units, like.free, like.derived) if like else ({}, (), ())
    unknown = np.full((len(free), len(free)), np.nan)
    appraisal = Appraisal(dict.fromkeys(units, np.inf), unknown, unknown, free, (), (message,), ())
    return Result(
        parameters=dict.fromkeys(units, np.nan),
        units=dict(units),
        free=free,
        derived=derived,
        surveys=tuple(surveys),
        status="failed",
        message=message,
        history=np.empty(0),
        settings=settings | {"chosen_smoothness": None},
        _predicted=tuple({c: np.full(len(s.points), np.nan) for c in s.data} for s in surveys),
        _scales=Scales([np.nan] * sum(len(s.data) for s in surveys), np.nan, np.nan),
        _build_model=lambda: None,
        _appraise=lambda: appraisal,
    )
