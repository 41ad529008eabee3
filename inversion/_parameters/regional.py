"""The terms of the regional: a constant, or a plane, for each component of each survey."""

from collections.abc import Mapping

import numpy as np

from inversion._components import COMPONENTS
from inversion._messages import suggestion
from inversion._misfit.dataset import Dataset
from inversion._misfit.panels import survey_centre
from inversion._parameters.kinds import AXES
from inversion._parameters.names import Name, Path

KINDS = ("none", "constant", "planar")


def regional_terms(
    regional: str | Mapping[str, str | None] | None, data: Dataset
) -> tuple[tuple[tuple[int, int], ...], list[Name]]:
    """(channel, term) pairs, where the terms are 1, north, east and down; and their names."""
    present = dict.fromkeys(channel.component for channel in data.channels)
    kinds = regional if isinstance(regional, Mapping) else dict.fromkeys(present, regional)
    for name, kind in kinds.items():
        if name not in present:
            raise ValueError(f"regional names {name!r}, but the data hold {', '.join(present)}")
        if kind is not None and kind not in KINDS:
            raise ValueError(f"unknown regional {kind!r}. {suggestion(kind, KINDS)}")
    terms, names = [], []
    surveys = data.surveys[0]
    for i, channel in enumerate(data.channels):
        slopes = (3,) if surveys[channel.survey].borehole else (1, 2)
        wanted = {"constant": (0,), "planar": (0, *slopes)}.get(kinds.get(channel.component) or "")
        which = (channel.survey,) if len(surveys) > 1 else ()
        path: Path = ("regional", *which, channel.component)
        unit = COMPONENTS[channel.component].unit
        for term in wanted or ():
            terms.append((i, term))
            slope = Name("", (*path, AXES[term - 1]), f"{unit}/m".replace("m/m", "m²"))
            names.append(slope if term else Name("", path, unit))
    return tuple(terms), names


def regional_field(parameters: Mapping[str, float], name: str, points: np.ndarray) -> np.ndarray:
    """The regional called `name` at a survey's stations; zero if there is none."""
    slopes = [parameters.get(f"{name}.{axis}", 0.0) for axis in AXES]
    return parameters.get(name, 0.0) + (points - survey_centre(points)) @ slopes
