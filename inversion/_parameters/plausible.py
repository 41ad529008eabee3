"""Weak priors that keep a body plausible where the data say nothing."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from inversion._parameters.names import POLAR, having
from inversion._parameters.priors import Prior
from inversion._parameters.variables import Variables

# Under "auto", a body nearer the stations than this many metres may be man-made.
_NEAREST_ROCK = 25.0
_LAYERS = 6  # more than these share their priors' weight


class Belief(NamedTuple):
    """A normal prior on one of a body's features."""

    feature: str
    roles: tuple[str, ...]  # of the parameters that it bears on
    mean: float
    deviation: float
    words: str
    unit: str = ""  # of a source, for which it is only an upper limit


_MOMENT = ("magnetization", *POLAR)
_SIZES = ("length", "size", "semi_axes")
BELIEFS = {
    "rock": (
        Belief(
            "log density",
            ("density",),
            np.log(1000),
            0.3,
            "a density contrast seldom far above 1,000 kg/m³",
            "kg/m³",
        ),
        Belief(
            "log magnetization",
            _MOMENT,
            np.log(20),
            0.7,
            "a magnetization seldom far above 20 A/m",
            "A/m",
        ),
        Belief(
            "slenderness",
            _SIZES,
            np.log(2),
            1.5,
            "a length within a factor of about 4.5 of its width",
        ),
        Belief("elongation", _SIZES[1:], 0, 0.7, "a section about twice as long as wide, or less"),
        Belief("tilt", ("plunge", "bearing"), 0, 20, "an axis within about 20° of upright"),
    ),
    "steel": (
        Belief(
            "log density",
            ("density",),
            np.log(8000),
            0.3,
            "a density contrast seldom far above 8,000 kg/m³",
            "kg/m³",
        ),
        Belief(
            "log magnetization",
            _MOMENT,
            np.log(2e5),
            0.7,
            "a magnetization seldom far above 200,000 A/m",
            "A/m",
        ),
    ),
}


def materials(material: str, distance: np.ndarray) -> np.ndarray:
    """Of each body of each fit, from its distance to the stations."""
    chosen = np.where(distance < _NEAREST_ROCK, "steel", "rock")
    return chosen if material == "auto" else np.full(distance.shape, material, chosen.dtype)


def beliefs(variables: Variables, index: int, material: str) -> Iterator[Belief]:
    """Those that bear on something free, of which the user has said nothing."""
    parameters, transform = variables.parameters, variables.parts[index].transform
    told = np.isfinite(parameters.low[0]) & np.isfinite(parameters.high[0])
    told |= np.isin(range(len(told)), [*variables.priors])
    own = variables.owner[: len(told)] == index
    for belief in BELIEFS.get(material, ()):
        named = own & having(parameters.names, *belief.roles) & parameters.free.any(axis=0)
        source = transform.arguments.get(transform.by_role.get(belief.roles[0], ""))
        is_suited = (source is not None and source.unit == belief.unit) or not belief.unit
        is_suited &= belief.feature != "tilt" or "bulk" in variables.layouts[index]
        if is_suited and belief.feature in variables.layouts[index] and (named & ~told).any():
            yield belief


def plausible_priors(variables: Variables, chosen: np.ndarray) -> dict[str, list[Prior]]:
    """For the `chosen` materials, (fits, bodies)."""
    found: dict[str, list[Prior]] = {"source limits": [], "proportions": []}
    for i, part in enumerate(variables.parts):
        for material in np.unique(chosen[:, i]).tolist():
            for belief in beliefs(variables, i, material):
                places = variables.layouts[i][belief.feature]
                share = min(1, _LAYERS / part.transform.layers) if len(places) > 2 else 1
                weight = np.outer(chosen[:, i] == material, np.ones(len(places)))
                prior = Prior(
                    i,
                    places,
                    belief.mean + 0 * weight,
                    weight * share**0.5 / belief.deviation,
                    bool(belief.unit),
                )
                found["source limits" if belief.unit else "proportions"].append(prior)
    return found
