"""The parameters of the surveys themselves: regionals, and errors in where the sensors were."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from inversion._arrays import namespace
from inversion._components import AXES
from inversion._data import Dataset, Stations
from inversion._messages import suggestion
from inversion._parameters.names import Name, Path, select

_REGIONALS = ("none", "constant", "planar")
_NUISANCES: dict[Any, str] = {
    **{(axis,): "m" for axis in AXES},
    ("along",): "m",
    ("drift", "north"): "m/m",
    ("drift", "east"): "m/m",
    ("rotation",): "deg",
}


class Term(NamedTuple):
    survey: int
    channel: int | None  # that of a regional
    kind: Path  # a regional's axis, or nothing for its level; or a key of _NUISANCES


def regional_terms(regional: str | Mapping[str, Any] | None, data: Dataset) -> dict[Name, Term]:
    """A constant, or a plane, for each component of each survey."""
    present = dict.fromkeys(channel.component for channel in data.channels)
    kinds = regional if isinstance(regional, Mapping) else dict.fromkeys(present, regional)
    for name, kind in kinds.items():
        if name not in present:
            raise ValueError(f"regional names {name!r}, but the data hold {', '.join(present)}")
        if kind is not None and kind not in _REGIONALS:
            raise ValueError(f"unknown regional {kind!r}. {suggestion(kind, _REGIONALS)}")
    terms = {}
    for i, channel in enumerate(data.channels):
        kind, unit = kinds.get(channel.component), data.kinds[i].unit
        path = (*_prefix("regional", channel.survey, data), channel.component)
        if kind in ("constant", "planar"):
            terms[Name("", path, unit, "regional")] = Term(channel.survey, i, ())
        slopes = AXES[2:] if data.surveys[0][channel.survey].borehole else AXES[:2]
        for axis in slopes * (kind == "planar"):
            slope = Name("", (*path, axis), f"{unit}/m".replace("m/m", "m²"), "regional")
            terms[slope] = Term(channel.survey, i, (axis,))
    return terms


def nuisance_terms(mentioned: Collection[str], data: Dataset) -> dict[Name, Term]:
    """Those that were named, under "stations"."""
    terms = {
        Name("", (*_prefix("stations", i, data), *kind), unit, "nuisance"): Term(i, None, kind)
        for i in range(len(data.points))
        for kind, unit in _NUISANCES.items()
    }
    texts = [text for text in mentioned if text.startswith(("stations.", "stations["))]
    places = {i for text in texts for i in select(text, list(terms), "the options")}
    terms = {name: term for i, (name, term) in enumerate(terms.items()) if i in places}
    turned = {term.survey for term in terms.values() if term.kind == ("rotation",)}
    for channel, kind in zip(data.channels, data.kinds, strict=True):
        is_paired = data.whole.stations[channel.survey].points.shape[2] > 1
        if channel.survey in turned and any("tensor" in q for q, _ in kind.needs(is_paired)):
            raise ValueError(
                f"stations.rotation cannot turn {channel.component}, which is a tensor"
            )
    return terms


def _prefix(word: str, survey: int, data: Dataset) -> Path:
    return (word, survey) if len(data.points) > 1 else (word,)


def regional_shape(term: Term, stations: Stations) -> Any:
    """What a unit of the term adds to each reading, (fits, stations)."""
    if not term.kind:
        return 1.0
    axis = AXES.index(term.kind[0])
    return stations.points[:, :, 0, axis] - stations.centre[:, axis, None]


def displacement(term: Term, stations: Stations) -> Any:
    """How far a unit of the term moves each sensor, (fits, stations, sensors, 3)."""
    if term.kind == ("along",):
        return stations.axes
    xp, depth = (
        namespace(stations.points),
        stations.points[..., 2:] - stations.collar[:, None, None, None],
    )
    direction = np.array([axis == term.kind[-1] for axis in AXES], stations.points.dtype)
    return (depth if term.kind[0] == "drift" else xp.ones_like(depth)) * direction
