"""Which parameters are free, and their starts, bounds and priors, from the options of a fit."""

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from inversion._components import AXES
from inversion._data import Dataset
from inversion._options import Options
from inversion._parameters import demagnetization, entries, unidentifiable
from inversion._parameters.bodies import Member, Part, members, part_of
from inversion._parameters.names import Name, body_names, having, within
from inversion._parameters.survey_terms import Term, nuisance_terms, regional_terms
from inversion._parameters.transform import POSITIVE
from jaxpot.bodies.arguments import SOURCES
from jaxpot.bodies.base import Request

_ENDLESS = 1e4  # extents of the survey
_ORDERS = {"gravity": 1, "gravity_tensor": 2, "magnetic": 2, "magnetic_tensor": 3}


@dataclass(frozen=True)
class Parameters:
    """Arrays are (fits, parameters) of named values, in the user's own coordinates.

    The parameters are each body's in turn, and then the terms of the surveys.
    """

    parts: tuple[Part, ...]
    terms: tuple[Term, ...]
    names: tuple[Name, ...]
    start: np.ndarray  # NaN where one is to be found
    low: np.ndarray
    high: np.ndarray
    free: np.ndarray
    priors: Mapping[str, Any]

    @cached_property
    def columns(self) -> list[slice]:
        """Of each body, and last of the terms."""
        sizes = [0, *(part.transform.size for part in self.parts), len(self.terms)]
        ends = np.cumsum(sizes).tolist()
        return list(map(slice, ends, ends[1:]))


def parameters_of(model: Any, data: Dataset, options: Options, fixed: Sequence[Any]) -> Parameters:
    """`fixed` is that option, once for all the fits or once for each."""
    keywords = [options.free or (), fixed[0], options.bounds, options.priors, options.start]
    mentioned = [str(text) for keyword in keywords for text in keyword]
    parts = tuple(_part(member, data, options, mentioned) for member in members(model))
    parts = tuple(demagnetization.following_the_surveys(part, options) for part in parts)
    _check_options(parts, options)
    terms = regional_terms(options.regional, data) | nuisance_terms(mentioned, data)
    names = [name for part in parts for name in body_names(part)] + list(terms)
    tail = np.zeros((len(data), len(terms)))
    start = np.hstack([*(part.named(data.field) for part in parts), tail])
    flags = np.hstack(
        [*(_flags(part, mentioned) for part in parts), np.zeros((4, len(terms)), bool)]
    )
    of_class, lacking, has_default, is_endless = flags

    valued = entries.assign(start, options.start, names, "start")
    for row, entry in zip([start] if len(fixed) == 1 else start, fixed, strict=True):
        if isinstance(entry, Mapping):
            held = entries.assign(row, entry, names, "fixed")
            valued |= held
        else:
            held = entries.chosen(entry, names, "fixed")
    low, high = entries.bounds(options.bounds, names)
    start[:, (low == high) & ~valued] = low[(low == high) & ~valued]
    # Gravity needs a body to end somewhere. Unless asked to, it ends too far off to matter.
    start[:, is_endless] = _ENDLESS * data.extent[:, None]
    valued |= (low == high) | is_endless
    unseen = unidentifiable.unseen(parts, names, data)
    unseen |= demagnetization.held_unless_asked(parts, names, data, options)
    free = ~unseen if options.free is None else entries.chosen(options.free, names, "free")
    free = (free | having(names, "regional", "nuisance")) & ~(held | (low == high) | is_endless)
    for i in np.flatnonzero(of_class & ~(free | valued | unseen | has_default)).tolist():
        raise ValueError(
            f"{names[i]} is not free and a class gives it no value: "
            f"add it to free, or give fixed={{'{names[i]}': value}}"
        )
    start[:, lacking & free & ~valued] = np.nan
    of_terms = having(names, "regional", "nuisance") & ~valued
    start[:, of_terms] = np.clip(0, low[of_terms], high[of_terms])

    priors = entries.priors(options.priors, names, derived_too=True)
    unidentifiable.start_strikes(start, parts, names, data, of_class & ~valued, priors, (low, high))
    exempt = entries.spelled_out(options.free or (), names) | np.isin(range(len(names)), [*priors])
    exempt |= having(names, "strike") & np.isfinite([low, high]).all(axis=0)
    free = free & ~unidentifiable.redundant(start, free & ~exempt, free, names, data, (low, high))
    _check_values(start, low, high, free, names)
    low, high = np.broadcast_to(low, start.shape), np.broadcast_to(high, start.shape)
    arrays = (start, low, high, free)
    return Parameters(parts, tuple(terms.values()), tuple(names), *arrays, options.priors)


def _paths(label: str, mentioned: list[str]) -> list[tuple]:
    return [tuple(step for step in within(t, label) if isinstance(step, str)) for t in mentioned]


def _part(member: Member, data: Dataset, options: Options, mentioned: list[str]) -> Part:
    label, template = member
    paths, is_class = _paths(label, mentioned), isinstance(template, type)
    if is_class:
        order = min(_ORDERS[kind.quantity] for kind in data.kinds)
        named = {path[0] for path in paths if path}
        template = template._template(Request(options.layers, options.elliptical, named, order))
    template = demagnetization.magnetizable(template, data, options)
    roles = {one.name: one.role for one in template._arguments()}
    is_asked = options.induced is True or label in (options.induced or ())
    if (is_asked or ("susceptibility",) in paths) and "susceptibility" not in roles:
        return part_of(label, template, is_class, "induced")
    parts = [path[1] for path in paths if len(path) == 2 and roles.get(path[0]) == "magnetization"]
    return part_of(label, template, is_class, "cartesian" if set(parts) & set(AXES) else "polar")


def _flags(part: Part, mentioned: list[str]) -> np.ndarray:
    """Which values are a class's, lack a start, have a default, and are ends that nobody named."""
    signature, leaves = inspect.signature(part.transform.kind).parameters, part.leaves
    paths, flags = _paths(part.label, mentioned), {}
    for name, one in part.transform.arguments.items():
        is_required = name in signature and signature[name].default is inspect.Parameter.empty
        own = [
            part.is_class,
            part.is_class or (one.role in SOURCES and not leaves[name].any()),
            not (is_required or one.optional or one.role in SOURCES),
            part.is_class and one.optional and one.role == "size" and (name,) not in paths,
        ]
        flags[name] = np.multiply.outer(own, np.ones(one.shape, bool))
    return part.transform.pack(flags, (4,))


def _check_options(parts: Sequence[Part], options: Options) -> None:
    shaped = [one.layered for part in parts if part.is_class for one in part.transform.leaves]
    if (options.layers or options.elliptical) and not any(shaped):
        raise ValueError(
            "layers and elliptical apply to the class jp.DiskStack; a body has its own shape"
        )
    labels = () if isinstance(options.induced, bool) else options.induced
    for label in set(labels) - {part.label for part in parts}:
        raise ValueError(f"induced names {label!r}, which is no body of the model; or give True")


def _check_values(start: np.ndarray, low: Any, high: Any, free: np.ndarray, names: list) -> None:
    if not free.any():
        raise ValueError("nothing is free to fit: free a parameter, or fix fewer")
    for i, name in enumerate(names):
        values = start[:, i]
        if name.period and np.isfinite([low[i], high[i]]).any():
            # An angle is as good a whole turn further on.
            least = low[i] if np.isfinite(low[i]) else high[i] - name.period
            turned = least + (values - least) % name.period
            is_inside = (values >= low[i]) & (values <= high[i])
            values[:] = np.where(~is_inside & (turned <= high[i]), turned, values)
        if name.role in POSITIVE and ((values <= 0).any() or high[i] <= 0):
            raise ValueError(f"{name} must be positive, but is {np.fmin(values, high[i]).min():g}")
        if name.role == "intensity" and ((values < 0).any() or high[i] < 0):
            raise ValueError(f"{name} cannot be negative; reverse the direction instead")
        outside = (values < low[i]) | (values > high[i])
        is_source = name.role in (*SOURCES, "intensity", "inclination", "declination")
        if outside.any() and (free[:, i].any() or not is_source or values.any()):
            raise ValueError(
                f"{name} starts at {values[outside][0]:g}, outside its bounds "
                f"({low[i]:g}, {high[i]:g}): move the start or widen the bounds"
            )
