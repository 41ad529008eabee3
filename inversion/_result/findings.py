"""What is wrong with a fit, in plain words."""

from collections.abc import Iterator

import numpy as np

from inversion._messages import listing
from inversion._parameters.names import having
from inversion._parameters.priors import idle_priors
from inversion._problem.ground import NO_CEILING
from inversion._result.body_findings import body_findings
from inversion._result.diagnostics import Diagnostics
from inversion._result.errors import Errors

_TRADING = 0.9  # the correlation at which two unresolved parameters are one combination
_READER_WARNING = "Warning: "
_POLES = {
    "bearing": "within its errors the axis may be vertical",
    "heading": "within its errors the section may be a circle",
    "declination": "within its errors the magnetization may be vertical",
}


def findings(case: Diagnostics, errors: Errors, alternatives: int) -> Iterator[str]:
    yield from _circumstances(case)
    yield from _idle_options(case)
    yield from body_findings(case)
    yield from _held_back(case, errors)
    yield from _unresolved(case, errors)
    smoothed = errors.by_penalty.get("roughness", False) & ~errors.weak & ~errors.stopped
    smoothed = case.free[smoothed[case.free]]
    if len(smoothed):
        yield (
            f"Smoothness, more than the data, sets {_named(case, smoothed)}. "
            "Those errors hold only if the body is that smooth."
        )
    yield from _weak_priors(case, errors)
    if alternatives:
        models = "Another, distinct model fits"
        models = models if alternatives == 1 else f"{alternatives} distinct models fit"
        yield f"{models} about as well, and the errors do not cover that. See the alternatives."
    yield from _residuals(case)
    yield from _linear_total_field(case)


def _named(case: Diagnostics, which: np.ndarray) -> str:
    """`which` is a mask over the names, or places among them."""
    return listing(np.array([str(name) for name in case.names])[which].tolist())


def _circumstances(case: Diagnostics) -> Iterator[str]:
    for note in (note for survey in case.data.surveys[case.fit] for note in survey.notes):
        if note.startswith(_READER_WARNING):
            yield note.removeprefix(_READER_WARNING)
    if case.counts.sum() <= len(case.free):
        yield f"There are only {case.counts.sum()} readings for {len(case.free)} free parameters."
    elif which := _channels(case, case.is_unmeasured):
        yield f"No reading of {which} is left over to measure its noise by. Give its sigma."
    if case.problem.induces_by_survey:
        yield (
            "Each survey was fitted with the magnetization that its own field induces. The model "
            "holds that of the first magnetic survey."
        )
    for label in sorted({case.names[i].label for i in np.flatnonzero(case.undetected)}):
        yield (
            f"The field of {f'body {label}' if label else 'the body'} is no larger than a search "
            "would find in noise alone, so none of its parameters is resolved."
        )
    if case.variables.along_strike.any():
        yield (
            "Magnetization along the strike has no field and was held where it started. Only "
            "magnetization.across and magnetization.vertical are measured."
        )
    model, ground = case.model, case.problem.ground
    if (model.ceiling == NO_CEILING).any():
        outlines = [own.rings for own in case.variables.features(model.x, model.fit)]
        heights = np.hstack([ground.under(r, model.fit) - r[..., 2].min(axis=-1) for r in outlines])
        if heights.max() > 0.04 * model.distance.min():
            yield "What was fixed or bounded keeps the body above the ground or the stations."


def _idle_options(case: Diagnostics) -> Iterator[str]:
    options = case.outcome.options
    if options.smoothness and not case.problem.rough:
        yield "smoothness had no effect, since nothing that differs between layers was free."
    if idle := idle_priors(case.variables):
        yield f"The prior on {_named(case, np.array(idle))} had no effect, since that was not free."
    if options.induced and not case.data.sees(magnetic=True):
        yield "induced had no effect, since there are no magnetic readings."


def _weak_priors(case: Diagnostics, errors: Errors) -> Iterator[str]:
    is_set = errors.by_penalty.get("proportions", False) | errors.by_penalty.get(
        "source limits", False
    )
    names = case.free[np.broadcast_to(is_set, len(case.names))[case.free]]
    limit = case.parts.get("source limits")
    if limit is not None and limit.gradient.any():
        held = case.variables.owner[case.variables.varying[case.moving][limit.gradient != 0]]
        sources = having(case.names, "density", "intensity") & np.isin(case.variables.owner, held)
        names = np.union1d(names, case.free[(sources & errors.weak)[case.free]])
    if len(names):
        yield (
            f"A weak prior on what is plausible, more than the data, sets {_named(case, names)}. "
            "See result.priors; material='any' (--material any) leaves them out."
        )


def _held_back(case: Diagnostics, errors: Errors) -> Iterator[str]:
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
            "further if it could, so that has no error. If the stations are underground, "
            "make the survey with borehole=True (--borehole)."
        )


def _unresolved(case: Diagnostics, errors: Errors) -> Iterator[str]:
    names, free = case.names, case.free
    told = errors.stopped | case.variables.along_strike | case.undetected
    for word, reason in _POLES.items():
        poles = errors.poles & ~told & [name.role == word for name in names]
        if poles.any():
            yield f"The data do not resolve {_named(case, poles)}: {reason}."
    weak = (errors.weak & ~errors.poles & ~told)[free]
    groups = _groups(abs(errors.correlation[np.ix_(weak, weak)]) > _TRADING)
    places, alone = free[weak], np.bincount(groups)[groups] == 1
    for group in np.unique(groups[~alone]):
        members = places[groups == group]
        labels = {names[i].label for i in members if names[i].unit not in ("m", "deg")}
        totals = ~errors.weak & [n.role.startswith("total") and n.label in labels for n in names]
        yield (
            f"The data do not resolve {_named(case, members)} separately: these trade against "
            f"each other. {f'They do resolve {_named(case, totals)}. ' if totals.any() else ''}"
            "Fix one of them, or give it a prior."
        )
    is_length = having(names, "length")[places]
    if (alone & is_length).any():
        lengths = _named(case, places[alone & is_length])
        yield f"The data do not resolve {lengths}: the base of the body is barely seen."
    if (alone & ~is_length).any():
        yield f"The data do not resolve {_named(case, places[alone & ~is_length])}."


def _groups(linked: np.ndarray) -> np.ndarray:
    """For each node of a graph, the first of those that it is connected to."""
    groups = np.arange(len(linked))
    while (
        (least := np.where(linked, groups, len(linked)).min(axis=1, initial=len(linked))) < groups
    ).any():
        groups = np.minimum(groups, least)
    return groups


def _linear_total_field(case: Diagnostics) -> Iterator[str]:
    data, model, noise = case.data, case.model, case.problem.noise
    linear = [
        c.component.startswith("tfa") and not data.whole.stations[c.survey].exact
        for c in data.channels
    ]
    if not any(linear):
        return
    stations = tuple(one._replace(exact=True) for one in data.sample.stations)
    pair = (
        case.problem.jacobians(model.x, model.fit, data.sample._replace(stations=s))
        for s in (stations, data.sample.stations)
    )
    gaps = [abs(exact[0, 0] - taken[0, 0]) for exact, taken in zip(*pair, strict=True)]
    sigmas = [c.sigma[case.fit] for c in data.sample.channels]
    scales = noise.scale[case.fit] * case.outcome.variance[case.fit] ** 0.5
    for i in np.flatnonzero(noise.is_correlated[case.fit] & ~data.known).tolist():
        scales[i] = np.median(noise.correlated[case.fit, i].covariance.white) ** 0.5
    matters = (
        np.array([np.nanmax(gap / sigma) for gap, sigma in zip(gaps, sigmas, strict=True)]) > scales
    )
    if which := _channels(case, matters & linear & ~case.exact):
        yield (
            f"The readings of {which} were fitted as the anomaly along the inducing field. A "
            "magnetometer's |F + B| − |F| differs from that by more than the noise here: if they "
            "were measured, make the survey with exact=True (--exact)."
        )


def _residuals(case: Diagnostics) -> Iterator[str]:
    one_sided = [
        np.nansum(values) ** 2 > max(12, 0.05 * count) * np.nansum(values**2)
        and not any(term.channel == i for term in case.problem.parameters.terms)
        for i, (values, count) in enumerate(zip(case.residuals, case.counts, strict=True))
    ]
    if which := _channels(case, ~case.exact & one_sided):
        yield (
            f"The residuals of {which} lie to one side of zero. If the readings have a background "
            "level, fit it with regional='constant' (--regional constant)."
        )
    is_independent = ~case.problem.noise.is_correlated[case.fit]  # the others' errors allow for all
    if which := _channels(case, is_independent & (case.redundancy > 2)):
        worst = case.redundancy[is_independent].max()
        yield (
            f"The residuals of {which} are correlated: up to {worst:.0f} neighbouring readings "
            "are worth one. The model or the regional leaves something out, and the errors are too "
            f"small, by a factor of up to {worst**0.5:.1f}."
        )
    by_chance = 1 + 5 * np.sqrt(2 / np.maximum(case.counts, 1))
    if which := _channels(
        case,
        case.data.known & is_independent & (case.scatter > np.maximum(2, by_chance)),
    ):
        yield (
            f"The residuals of {which} are up to {case.scatter.max() ** 0.5:.1f} times the given "
            "sigma, so the errors are too small by about as much. Give a larger sigma, or none."
        )


def _channels(case: Diagnostics, mask: np.ndarray) -> str:
    surveys = case.data.surveys[case.fit]
    titles = [f" in {s.name or f'survey {i}'}" * (len(surveys) > 1) for i, s in enumerate(surveys)]
    channels = (channel for channel, on in zip(case.data.channels, mask, strict=True) if on)
    return listing(channel.component + titles[channel.survey] for channel in channels)
