"""Which parameters are free, their starts and their bounds, from the keywords of a fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import jaxpot as jp
from inversion._components import COMPONENTS
from inversion._misfit.dataset import Dataset
from inversion._options import Options
from inversion._parameters import bodies, entries
from inversion._parameters.chart import Chart
from inversion._parameters.invisible import estimate_strikes, invisible, redundant
from inversion._parameters.kinds import AXES, KINDS, SOURCES, Kind
from inversion._parameters.names import Name, body_names, within
from inversion._parameters.regional import regional_terms

# What a class holds at its default when `free` leaves it out.
_HAS_DEFAULT = ("plunge", "bearing", "heading", "headings", "offsets", "thickness", "strike", "dip")

_ENDLESS = 1e4  # extents of the survey


@dataclass(frozen=True)
class Plan:
    """Arrays are (fits, parameters) of named values, in the user's own coordinates."""

    charts: tuple[Chart, ...]
    labels: tuple[str, ...]
    regional: tuple[tuple[int, int], ...]
    names: tuple[Name, ...]
    start: np.ndarray  # NaN where one is to be found
    low: np.ndarray
    high: np.ndarray
    free: np.ndarray
    priors: Mapping[str, Any]


def make_plan(model: Any, data: Dataset, options: Options, fixed: Sequence[Any]) -> Plan:
    """`fixed` is that keyword, once for all the fits or once for each."""
    members = [_shaped(member, data, options, fixed) for member in bodies.members(model)]
    if (options.layers or options.elliptical) and not any(
        member.is_class and isinstance(member.body, jp.DiskStack) for member in members
    ):
        raise ValueError(
            "layers and elliptical apply to the class jp.DiskStack; a body has its own shape"
        )
    labels = tuple(member.label for member in members)
    for label in () if isinstance(options.induced, bool) else set(options.induced) - set(labels):
        raise ValueError(f"induced names {label!r}, which is no body of the model; or give True")
    charts = tuple(bodies.chart_of(m.body, _vector(m.label, options, fixed)) for m in members)
    regional, names = regional_terms(options.regional, data)
    pairs = list(zip(charts, members, strict=True))
    names = [name for chart, member in pairs for name in body_names(chart, member.label)] + names
    given = [bodies.named_values(chart, member.body, data.fields[:, 0]) for chart, member in pairs]
    start = np.hstack([*given, np.zeros((len(data), len(regional)))])
    tail = np.zeros(len(regional), bool)
    lacking = np.hstack([*(bodies.lacks_start(*pair) for pair in pairs), tail])
    of_class = np.hstack([*(np.full(chart.size, m.is_class) for chart, m in pairs), tail])

    valued = entries.assign(start, options.start, names, "start")
    held = np.zeros(len(names), bool)
    for row, entry in zip([start] if len(fixed) == 1 else start, fixed, strict=True):
        if isinstance(entry, Mapping):
            held = entries.assign(row, entry, names, "fixed")
            valued = valued | held
        else:
            held = entries.chosen(entry, names, "fixed")
    low, high = entries.bounds(options.bounds, names)
    unseen = invisible(charts, names, data)
    free = ~unseen if options.free is None else entries.chosen(options.free, names, "free")
    free = (free | np.array([name.path[0] == "regional" for name in names])) & ~held
    free &= ~(held := held | (low == high))
    start[:, (low == high) & ~valued] = low[(low == high) & ~valued]
    valued |= low == high

    for i, name in enumerate(names):
        # Gravity needs a contact to end somewhere. Unless asked to, it ends too far off to matter.
        if (
            of_class[i]
            and name.path == ("width",)
            and name.path not in _mentioned(name.label, options, fixed)
        ):
            start[:, i], free[i], valued[i] = _ENDLESS * data.extent, False, True
    defaulted = np.array([name.path[0] in _HAS_DEFAULT for name in names])
    for i in np.flatnonzero(of_class & ~(free | valued | unseen | defaulted)).tolist():
        raise ValueError(
            f"{names[i]} is not free and a class gives it no value: "
            f"add it to free, or give fixed={{'{names[i]}': value}}"
        )
    start[:, lacking & free & ~valued] = np.nan
    estimate_strikes(start, names, data, of_class & ~valued)
    exempt = entries.spelled_out(options.free or (), names)
    free = free & ~(redundant(start, free, names, data, low, high) & ~exempt)
    _check(start, low, high, free, names)
    shape = start.shape
    low, high = np.broadcast_to(low, shape), np.broadcast_to(high, shape)
    return Plan(charts, labels, regional, tuple(names), start, low, high, free, options.priors)


def _mentioned(label: str, options: Options, fixed: Sequence[Any]) -> list[tuple]:
    keywords = [options.free or (), fixed[0], options.bounds, options.priors, options.start]
    paths = [within(str(text), label) for keyword in keywords for text in keyword]
    return [tuple(step for step in path if isinstance(step, str)) for path in paths]


def _shaped(member: bodies.Member, data: Dataset, options: Options, fixed: Any) -> bodies.Member:
    if not member.is_class:
        return member
    # A 2-D class gets the ends that were named, and those without which its fields diverge.
    paths = _mentioned(member.label, options, fixed)
    ends = {end for end in ("length", "width") if (end,) in paths}
    measured = {COMPONENTS[channel.component].quantity for channel in data.channels}
    if "gravity" in measured:
        ends = {"length", "width"}
    elif member.body is jp.Contact and measured != {"magnetic_tensor"}:
        ends = ends or {"length"}
    layers = options.layers or bodies.DEFAULT_LAYERS
    return member._replace(body=bodies.stand_in(member.body, layers, options.elliptical, ends))


def _vector(label: str, options: Options, fixed: Sequence[Any]) -> str:
    """How a body's magnetization is named."""
    paths = _mentioned(label, options, fixed)
    induced = options.induced
    if induced is True or (induced and label in induced) or ("susceptibility",) in paths:
        return "induced"
    moments = [path for path in paths if len(path) == 2 and KINDS.get(path[0]) is Kind.MOMENT]
    return "cartesian" if any(path[1] in AXES for path in moments) else "polar"


def _check(start: np.ndarray, low: Any, high: Any, free: np.ndarray, names: list[Name]) -> None:
    if not free.any():
        raise ValueError("nothing is free to fit: free a parameter, or fix fewer")
    for i, name in enumerate(names):
        values, kind = start[:, i], KINDS.get(str(name.path[0]))
        if name.period:
            # An angle is as good a whole turn further on.
            turned = low[i] + (values - low[i]) % name.period if np.isfinite(low[i]) else values
            values[:] = np.where((values < low[i]) & (turned <= high[i]), turned, values)
            values[:] = np.where((values > high[i]) & (turned <= high[i]), turned, values)
        if kind is Kind.SIZE and ((values <= 0).any() or high[i] <= 0):
            raise ValueError(f"{name} must be positive, but is {np.fmin(values, high[i]).min():g}")
        if name.word == "intensity" and ((values < 0).any() or high[i] < 0):
            raise ValueError(f"{name} cannot be negative; reverse the direction instead")
        outside = (values < low[i]) | (values > high[i])
        if outside.any() and (free[:, i].any() or kind not in SOURCES or values.any()):
            raise ValueError(
                f"{name} starts at {values[outside][0]:g}, outside its bounds "
                f"({low[i]:g}, {high[i]:g}): move the start or widen the bounds"
            )
