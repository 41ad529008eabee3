"""What is wrong with a fit, in plain words."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse.csgraph import connected_components

from inversion._messages import listing
from inversion._parameters.names import Name

_TRADING = 0.9  # the correlation at which two unresolved parameters are one combination
_POLES = {
    "bearing": "the axis is too near the vertical to have a bearing",
    "heading": "the section is too near a circle to have a heading",
    "headings": "the section is too near a circle to have a heading",
    "declination": "the magnetization is too near the vertical, or too weak, to have one",
}


def _named(names: Sequence[Name], places: np.ndarray) -> str:
    return listing(str(names[i]) for i in places)


def unresolved(
    names: Sequence[Name],
    weak: np.ndarray,
    poles: np.ndarray,
    correlation: np.ndarray,
    resolved_totals: Sequence[str],
) -> Iterator[str]:
    """`weak` and `poles` are masks over `names`, the free parameters."""
    for word, reason in _POLES.items():
        places = np.flatnonzero(poles & [name.word == word for name in names])
        if len(places):
            yield f"The data do not resolve {_named(names, places)}: {reason}."
    places = np.flatnonzero(weak & ~poles)
    _, groups = connected_components(abs(correlation[np.ix_(places, places)]) > _TRADING)
    alone = np.bincount(groups)[groups] == 1
    for group in np.unique(groups[~alone]):
        members = places[groups == group]
        has_source = any(names[i].unit not in ("m", "deg") for i in members)
        total = f" They do resolve {listing(resolved_totals)}." * (
            has_source and bool(resolved_totals)
        )
        yield (
            f"The data do not resolve {_named(names, members)} separately: these trade against "
            f"each other.{total} Fix one of them, or give it a prior."
        )
    if alone.any():
        has_length = any(names[i].word == "length" for i in places[alone])
        reason = ": the base of the body is barely seen" if has_length and alone.sum() == 1 else ""
        yield f"The data do not resolve {_named(names, places[alone])}{reason}."


def held_back(
    names: Sequence[Name], by_user: np.ndarray, by_search: np.ndarray, by_ground: np.ndarray
) -> Iterator[str]:
    if by_user.any():
        yield (
            f"At a bound: {_named(names, np.flatnonzero(by_user))}. The data ask for a value "
            "beyond it, so it is no measurement and has no error."
        )
    if by_search.any():
        yield (
            f"Ran away to the bound of the search: {_named(names, np.flatnonzero(by_search))}. "
            "The data do not resolve it; fix it, bound it or give it a prior."
        )
    if by_ground.any():
        yield (
            f"The ground is a bound on {_named(names, np.flatnonzero(by_ground))}: the body would "
            "rise further if it could, so its depth has no error. If the stations are underground, "
            "make the survey with borehole=True (--borehole)."
        )


def residuals(
    titles: Sequence[str], scatter: np.ndarray, counts: np.ndarray, redundancy: np.ndarray
) -> Iterator[str]:
    """By channel. `scatter` is the residuals' variance over the one that the errors assume."""
    correlated = np.flatnonzero(redundancy > 2)
    if len(correlated):
        worst = redundancy.max()
        yield (
            f"The residuals of {listing(titles[i] for i in correlated)} are correlated: up to "
            f"{worst:.0f} neighbouring readings are worth one. The model or the regional leaves "
            f"something out, and the errors are too small, by a factor of up to {worst**0.5:.1f}."
        )
    large = np.flatnonzero(scatter > np.maximum(2, 1 + 5 * np.sqrt(2 / np.maximum(counts, 1))))
    if len(large):
        yield (
            f"The residuals of {listing(titles[i] for i in large)} are up to "
            f"{scatter.max() ** 0.5:.1f} times the given sigma, so the errors are too small by "
            "about as much. Give a larger sigma, or none."
        )


def offsets(titles: Sequence[str], is_offset: Sequence[bool]) -> Iterator[str]:
    if any(is_offset):
        which = listing(title for title, flag in zip(titles, is_offset, strict=True) if flag)
        yield (
            f"The residuals of {which} lie to one side of zero. If the readings have a background "
            "level, fit it with regional='constant' (--regional constant)."
        )


def smoothed(names: Sequence[Name], by_smoothness: np.ndarray) -> Iterator[str]:
    if by_smoothness.any():
        yield (
            f"Smoothness, more than the data, sets {_named(names, np.flatnonzero(by_smoothness))}. "
            "Their errors hold only if the body is that smooth."
        )


def alternatives(count: int) -> Iterator[str]:
    if count:
        models = "Another, distinct model fits" if count == 1 else f"{count} distinct models fit"
        yield f"{models} about as well, and the errors do not cover that. See the alternatives."
