"""What is wrong with a fit, in plain words."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import connected_components

from inversion._fitting.task import NO_CEILING
from inversion._messages import listing
from inversion._parameters.kinds import DEGREES
from inversion._result.errors import Errors
from inversion._result.evidence import Evidence

_TRADING = 0.9  # the correlation at which two unresolved parameters are one combination
_READER_WARNING = "Warning: "
_POLES = {
    "bearing": "within its errors the axis may be vertical",
    "heading": "within its errors the section may be a circle",
    "headings": "within their errors those layers may be circles",
    "declination": "within its errors the magnetization may be vertical",
}


def findings(case: Evidence, errors: Errors, alternatives: int) -> Iterator[str]:
    yield from _circumstances(case)
    yield from _held_back(case, errors)
    yield from _unresolved(case, errors)
    smoothed = case.free[(errors.by_smoothness & ~errors.weak & ~errors.stopped)[case.free]]
    if len(smoothed):
        yield (
            f"Smoothness, more than the data, sets {_named(case, smoothed)}. "
            "Those errors hold only if the body is that smooth."
        )
    if alternatives:
        models = "Another, distinct model fits"
        models = models if alternatives == 1 else f"{alternatives} distinct models fit"
        yield f"{models} about as well, and the errors do not cover that. See the alternatives."
    yield from _residuals(case)


def _named(case: Evidence, which: np.ndarray) -> str:
    """`which` is a mask over the names, or places among them."""
    return listing(np.array(case.batch.texts)[which].tolist())


def _circumstances(case: Evidence) -> Iterator[str]:
    task, run = case.task, case.run
    status, message = case.batch.statuses[case.fit]
    if status != "converged":
        yield message
    for note in (note for survey in case.data.surveys[case.fit] for note in survey.notes):
        if note.startswith(_READER_WARNING):
            yield note.removeprefix(_READER_WARNING)
    if case.counts.sum() <= len(case.free):
        yield f"There are only {case.counts.sum()} readings for {len(case.free)} free parameters."
    for label in sorted({case.names[i].label for i in np.flatnonzero(case.undetected())}):
        yield (
            f"The field of {f'body {label}' if label else 'the body'} is no larger than a search "
            "would find in noise alone, so none of its parameters is resolved."
        )
    if case.along_strike().any():
        yield (
            "Magnetization along the strike has no field and was held where it started. Only "
            "magnetization.across and magnetization.vertical are measured."
        )
    if (run.ceiling == NO_CEILING).any():
        rings = task.rings(run.x, run.fit)
        ground = task.setting.ground.under(rings, run.fit)
        if (rings[..., 2].min(axis=-1) < ground - 0.04 * run.reach.min()).any():
            yield "What was fixed or bounded keeps the body above the ground or the stations."


def _held_back(case: Evidence, errors: Errors) -> Iterator[str]:
    if errors.by_user.any():
        yield (
            f"At a bound: {_named(case, errors.by_user)}. The data ask for a value beyond it, so "
            "it is no measurement and has no error."
        )
    if errors.by_search.any():
        yield (
            f"Ran away to the bound of the search: {_named(case, errors.by_search)}. "
            "The data do not resolve it; fix it, bound it or give it a prior."
        )
    if errors.by_ground.any():
        yield (
            f"The ground is a bound on {_named(case, errors.by_ground)}: the body would rise "
            "further if it could, so its depth has no error. If the stations are underground, "
            "make the survey with borehole=True (--borehole)."
        )


def _unresolved(case: Evidence, errors: Errors) -> Iterator[str]:
    names, free = case.names, case.free
    told = errors.stopped | case.along_strike() | case.undetected()
    for word, reason in _POLES.items():
        poles = errors.poles & ~told & [name.word == word for name in names]
        if poles.any():
            yield f"The data do not resolve {_named(case, poles)}: {reason}."
    weak = (errors.weak & ~errors.poles & ~told)[free]
    _, groups = connected_components(abs(errors.correlation[np.ix_(weak, weak)]) > _TRADING)
    places, alone = free[weak], np.bincount(groups)[groups] == 1
    for group in np.unique(groups[~alone]):
        members = places[groups == group]
        labels = {names[i].label for i in members if names[i].unit not in ("m", DEGREES)}
        totals = ~errors.weak & [n.word.startswith("total") and n.label in labels for n in names]
        yield (
            f"The data do not resolve {_named(case, members)} separately: these trade against "
            f"each other. {f'They do resolve {_named(case, totals)}. ' if totals.any() else ''}"
            "Fix one of them, or give it a prior."
        )
    is_length = np.array([names[i].word == "length" for i in places], bool)
    if (alone & is_length).any():
        lengths = _named(case, places[alone & is_length])
        yield f"The data do not resolve {lengths}: the base of the body is barely seen."
    if (alone & ~is_length).any():
        yield f"The data do not resolve {_named(case, places[alone & ~is_length])}."


def _residuals(case: Evidence) -> Iterator[str]:
    one_sided = [
        np.nansum(values) ** 2 > max(12, 0.05 * count) * np.nansum(values**2)
        and (i, 0) not in case.task.form.regional
        for i, (values, count) in enumerate(zip(case.residuals, case.counts, strict=True))
    ]
    if which := _channels(case, ~case.exact & one_sided):
        yield (
            f"The residuals of {which} lie to one side of zero. If the readings have a background "
            "level, fit it with regional='constant' (--regional constant)."
        )
    if which := _channels(case, case.redundancy > 2):
        worst = case.redundancy.max()
        yield (
            f"The residuals of {which} are correlated: up to {worst:.0f} neighbouring readings "
            "are worth one. The model or the regional leaves something out, and the errors are too "
            f"small, by a factor of up to {worst**0.5:.1f}."
        )
    by_chance = 1 + 5 * np.sqrt(2 / np.maximum(case.counts, 1))
    if which := _channels(case, case.data.known & (case.scatter > np.maximum(2, by_chance))):
        yield (
            f"The residuals of {which} are up to {case.scatter.max() ** 0.5:.1f} times the given "
            "sigma, so the errors are too small by about as much. Give a larger sigma, or none."
        )


def _channels(case: Evidence, mask: np.ndarray) -> str:
    surveys = case.data.surveys[case.fit]
    titles = [f" in {s.name or f'survey {i}'}" * (len(surveys) > 1) for i, s in enumerate(surveys)]
    channels = (channel for channel, on in zip(case.data.channels, mask, strict=True) if on)
    return listing(channel.component + titles[channel.survey] for channel in channels)
