"""The explanations of a pile's logs as a Result."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtri

from inversion._piles import cage
from inversion._piles.curves import DISTANCE
from inversion._piles.ends import PROBABILITIES, Estimate
from inversion._piles.explanation import Explanation
from inversion._piles.findings import Findings, findings, interval, is_vague
from inversion._piles.prediction import predictions
from inversion._result.record import Appraisal, Scales
from inversion._result.result import Result
from inversion._survey import Survey


def result_of(
    surveys: Sequence[Survey], explanations: Sequence[Explanation], settings: dict[str, Any]
) -> Result:
    best, found = explanations[0], findings(explanations, settings["design_toe"])
    estimates = {"toe": found.toe, "head": found.head, "length": _length(found), **_distances(best)}
    given = {key: settings[key] for key in ("diameter", "design_toe") if settings[key] is not None}
    stderr = {name: _error(one) for name, one in estimates.items()} | dict.fromkeys(given, 0.0)
    free = tuple(name for name in estimates if name != "length")
    appraisal = Appraisal(
        stderr=stderr,
        covariance=np.diag([stderr[name] ** 2 for name in free]),
        correlation=np.eye(len(free)),
        unresolved=tuple(name for name, one in estimates.items() if is_vague(one)),
        at_bounds=(),
        warnings=tuple(found.warnings),
        alternatives=(),
    )
    predicted, noise, channels = _by_survey(surveys, best)
    return Result(
        parameters={name: one.depth for name, one in estimates.items()} | given,
        units=dict.fromkeys(stderr, "m"),
        free=free,
        derived=("length",),
        surveys=tuple(surveys),
        status="converged",
        message=f"The depths are averaged over {len(explanations)} explanations of the readings.",
        history=np.array([2 * best.cost / len(best.problem.sigma)]),
        settings=settings,
        _predicted=predicted,
        _scales=Scales(noise, np.nan, 0.0),
        _build_model=partial(cage.bodies, best),
        _appraise=lambda: appraisal,
        _details={
            "title": "A pile's cage",
            "pile": _description(best, found) | {"channels": channels},
            "intervals": {name: _strict(interval(estimates[name])) for name in ("toe", "head")},
            "quantiles": {
                name: [
                    list(row)
                    for row in zip(PROBABILITIES.tolist(), _strict(one.quantiles), strict=True)
                ]
                for name, one in estimates.items()
            },
        },
    )


def _strict(values: Any) -> list[float | None]:
    return [float(value) if np.isfinite(value) else None for value in values]


def _error(end: Estimate) -> float:
    """Half the width of the central 68%."""
    low, high = end.quantiles[np.searchsorted(PROBABILITIES, [0.158, 0.841])]
    return float(high - low) / 2 if np.isfinite(end.depth) else np.inf


def _length(found: Findings) -> Estimate:
    """The two ends are nearly independent, so their departures add in quadrature."""
    toe, head = found.toe, found.head
    length, side = toe.depth - head.depth, np.sign(PROBABILITIES - 0.5)
    if np.isnan(length):
        quantiles = toe.quantiles - head.quantiles[::-1]
        quantiles[np.isnan(quantiles)] = np.inf
    else:
        spread = np.hypot(toe.quantiles - toe.depth, head.quantiles[::-1] - head.depth)
        quantiles = length + np.where(side, spread, 0) * side
    return Estimate(np.maximum(quantiles, 0), length, max(toe.beyond, head.beyond), toe.unseen)


def _distances(best: Explanation) -> dict[str, Estimate]:
    values, layout = best.layout.geometry[:, DISTANCE].tolist(), best.layout
    errors = best.errors[len(best.design) + len(layout.rings) + len(layout.boundaries) :]
    return {
        f"distance[{hole}]" if len(values) > 1 else "distance": Estimate(
            value + errors[hole] * ndtri(PROBABILITIES), value, 0.0, 0.0
        )
        for hole, value in enumerate(values)
    }


def _by_survey(surveys: Sequence[Survey], best: Explanation) -> tuple[tuple, list[float], list]:
    """The predictions, the noise of each survey's components, and the channels for the report."""
    problem = best.problem
    predicted = tuple({name: np.full(len(s.points), np.nan) for name in s.data} for s in surveys)
    noise, channels = [dict.fromkeys(survey.data, np.nan) for survey in surveys], []
    for channel, own, part in zip(problem.channels, predictions(best), problem.parts, strict=True):
        predicted[channel.survey][channel.component][channel.rows] = own.cage + own.background
        scatter = np.nanstd(channel.observed - own.cage - own.background)
        factor = (
            scatter if channel.sigma is None else np.median((problem.sigma / problem.scatter)[part])
        )
        noise[channel.survey][channel.component] = float(factor)
        channels.append(
            {
                "survey": channel.survey,
                "component": channel.component,
                "hole": channel.hole,
                "rows": channel.rows.tolist(),
                "background": own.background.round(2).tolist(),
            }
        )
    return predicted, [factor for own in noise for factor in own.values()], channels


def _description(best: Explanation, found: Findings) -> dict[str, Any]:
    problem, is_seen = best.problem, found.outcome != "not seen"
    stretches = cage.stretches(best) if is_seen else []
    return {
        "outcome": found.outcome,
        "chance_below_log": found.toe.beyond if is_seen else None,
        "log": [float(problem.stations.depth[0].min()), float(problem.stations.depth[0].max())],
        "stretches": [[one.top, one.bottom, one.moment[2]] for one in stretches],
        "laps": cage.lapped(stretches),
        "limits": found.limits,
    }
