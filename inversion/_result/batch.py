"""From the solver's arrays to one Result for each fit of a batch."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache, partial
from itertools import compress
from typing import Any

import numpy as np

from inversion._messages import listing
from inversion._parameters.bodies import assemble
from inversion._parameters.plausible import beliefs
from inversion._parameters.variables import Variables
from inversion._problem.placing import are_apart
from inversion._result.diagnostics import Diagnostics, Outcome
from inversion._result.errors import errors
from inversion._result.findings import findings
from inversion._result.record import Alternative, Appraisal, Geology, Scales, root_mean_squares
from inversion._result.result import Result
from inversion._solvers.status import MESSAGES, Status, is_converged

# In chi-squared: a local minimum ties within the first, and is outside the errors past the second.
_TIE, _OUTSIDE = 6.0, 25.0
_INTERRUPTED = "Interrupted: this is the best model so far. Pass it to fit to go on from here."
_NOT_FINITE = (
    "The field or its derivative is not finite at the start, as happens when a station lies on "
    "a line, a point or an edge of the body. Move the start."
)


def results_of(outcome: Outcome, model: Any, settings: dict[str, Any]) -> list[Result]:
    problem, best, variance = outcome.problem, outcome.best, outcome.variance
    data, names = problem.data, problem.variables.names
    texts = [str(name) for name in names]
    units = {text: name.unit for text, name in zip(texts, names, strict=True)}
    derived = tuple(texts[best.x.shape[1] :])
    histories = best.history / (variance * data.counts.sum(axis=1) / 2)[:, None]
    noise, geology = problem.noise.scale * np.sqrt(variance)[:, None], defaultdict[int, dict](dict)
    for (fit, i), own in problem.noise.correlated.items():
        channel, white = data.channels[i], np.median(own.covariance.white) ** 0.5
        background = own.background(channel.observed[fit] - outcome.seen.predicted[i][fit])
        geology[fit][i] = Geology(
            own.covariance._replace(lumps=None),
            background[: len(data.surveys[fit][channel.survey].points)],
            own.lumps,
        )
        noise[fit, i] = 1 if channel.known else white
    described = cache(partial(_described, problem.variables))
    smoothness = problem.smoothness / (variance if settings["smoothness"] is None else 1)
    scales = map(Scales, noise.tolist(), problem.noise.threshold.tolist(), smoothness.tolist())
    statuses = map(_status, best.status.tolist(), outcome.interrupted.tolist())
    columns = (outcome.values.tolist(), problem.parameters.free.tolist(), np.isfinite(histories))
    return [
        Result(
            parameters=dict(zip(texts, values, strict=True)),
            units=units.copy(),
            free=tuple(compress(texts, free)),
            derived=derived,
            surveys=tuple(data.surveys[fit]),
            status=status,
            message=message,
            history=histories[fit][recorded],
            settings=settings | {"chosen_smoothness": own.smoothness if problem.rough else None},
            _predicted=_by_survey(data.surveys[fit], outcome.seen.predicted, fit),
            _scales=own,
            _build_model=partial(_model, outcome, model, outcome.values[fit], fit),
            _appraise=partial(_appraise, outcome, model, fit),
            _details=dict(described(*problem.materials[fit].tolist())),
            _geology=geology[fit],
        )
        for fit, (values, free, recorded, own, (status, message)) in enumerate(
            zip(*columns, scales, statuses, strict=True)
        )
    ]


def _described(variables: Variables, *materials: str) -> dict[str, Any]:
    lines = [
        f"{f'{part.label}, as ' if part.label else 'As '}{material}: {listing(words)}."
        for i, (part, material) in enumerate(zip(variables.parts, materials, strict=True))
        if (words := [belief.words for belief in beliefs(variables, i, material)])
    ]
    return {"materials": list(materials), "priors": lines}


def _by_survey(surveys: Any, channels: list[np.ndarray], row: int) -> tuple[dict, ...]:
    found = iter(channels)
    return tuple({c: next(found)[row, : len(s.points)] for c in s.data} for s in surveys)


def _model(outcome: Outcome, like: Any, values: np.ndarray, fit: int) -> Any:
    parameters, field = outcome.problem.parameters, outcome.problem.data.field[fit]
    pairs = zip(parameters.parts, parameters.columns, strict=False)
    return assemble(like, [part.body(values[own], field) for part, own in pairs])


def _appraise(outcome: Outcome, model: Any, fit: int) -> Appraisal:
    with np.errstate(all="ignore"):
        case = Diagnostics(outcome, fit)
        found, alternatives = errors(case), tuple(_alternatives(case, model))
        warnings = tuple(findings(case, found, len(alternatives)))
    texts = [str(name) for name in case.names]
    status, message = _status(int(outcome.best.status[fit]), bool(outcome.interrupted[fit]))
    return Appraisal(
        stderr=dict(zip(texts, found.stderr.tolist(), strict=True)),
        covariance=found.covariance,
        correlation=found.correlation,
        unresolved=tuple(compress(texts, found.weak | found.by_search)),
        at_bounds=tuple(compress(texts, found.stopped)),
        warnings=(message,) * (status != "converged") + warnings,
        alternatives=alternatives,
    )


def _alternatives(case: Diagnostics, model: Any) -> Iterator[Alternative]:
    outcome, variables, kept = case.outcome, case.variables, [case.model]
    rows = np.flatnonzero(outcome.others.fit == case.fit)
    for other in (outcome.others[row] for row in rows[np.argsort(outcome.others.cost[rows]), None]):
        excess = 2 * (other.cost[0] - case.model.cost[0]) / outcome.variance[case.fit]
        step = (other.x - case.model.x)[0, variables.varying][case.moving]
        if (
            excess <= _TIE * case.inflation
            and step @ case.hessian @ step > _OUTSIDE * case.inflation
            and all(are_apart(other, earlier)[0] for earlier in kept)
        ):
            kept.append(other)
            values, surveys = variables.decode(other.x, other.fit)[0], case.data.surveys[case.fit]
            predicted = _by_survey(surveys, case.problem.inspect(other).predicted, 0)
            yield Alternative(
                model=_model(outcome, model, values, case.fit),
                parameters=dict(zip(map(str, case.names), values.tolist(), strict=True)),
                rms=root_mean_squares(surveys, predicted),
                excess=float(excess),
            )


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
