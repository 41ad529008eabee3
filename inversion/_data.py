"""Surveys as arrays about a local origin, with a first axis over the fits of a batch."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import jax
import numpy as np

import jaxpot as jp
from inversion._components import COMPONENTS
from inversion._layout import lines, neighbourly_order, up_the_holes
from inversion._survey import Survey

SAMPLE = 512  # stations of each survey that a search for starts reads
_DOWN = np.array([[0.0, 0.0, 1.0]])


class Stations(NamedTuple):
    """One survey's sensors: a station's own, and the other of a pair if it has one."""

    points: Any  # (fits, stations, sensors, 3)
    axes: Any  # down the hole; as points
    field: Any  # (fits, 3)
    centre: Any  # of the stations' box, where a planar regional takes its constant; (fits, 3)
    collar: Any  # the least `down`, from which a hole drifts; (fits,)
    exact: bool


class Channel(NamedTuple):
    """One component of one survey. Arrays are (fits, stations), with NaN for no reading."""

    survey: int
    component: str
    observed: Any
    target: Any  # what is fitted: the readings, smoothed if that was asked for
    sigma: Any  # ones where none was given
    share: Any  # how many stations each stands for
    known: bool  # whether sigma was given


class Readings(NamedTuple):
    stations: tuple[Stations, ...]
    channels: tuple[Channel, ...]

    def at(self, chosen: Sequence[np.ndarray], shares: Sequence | None = None) -> "Readings":
        """Some of each survey's stations, as (fits, stations) places."""
        fits = np.arange(len(chosen[0]))[:, None]
        stations = [
            one._replace(points=one.points[fits, own], axes=one.axes[fits, own])
            for one, own in zip(self.stations, chosen, strict=True)
        ]
        channels = [rows(channel, (fits, chosen[channel.survey])) for channel in self.channels]
        if shares is not None:
            channels = [channel._replace(share=shares[channel.survey]) for channel in channels]
        return Readings(tuple(stations), tuple(channels))


def rows(tree: Any, index: Any) -> Any:
    """Index every array in a pytree."""
    return jax.tree.map(lambda leaf: leaf[index] if isinstance(leaf, np.ndarray) else leaf, tree)


def signature(surveys: Sequence[Survey]) -> tuple:
    """Fits with the same signature can share a batch."""
    return tuple(
        (*s.data, tuple(s.sigma or ()), s.borehole, s.exact, s.ground is None, s.baseline is None)
        for s in surveys
    )


def check_usable(surveys: Sequence[Survey], induced: bool, smooth: float | None) -> None:
    for i, survey in enumerate(surveys):
        title = repr(survey.name) if survey.name else f"survey {i}" if i else "the survey"
        for name in survey.data:
            if COMPONENTS[name].needs_field and survey.field is None:
                raise ValueError(
                    f"{name} in {title} needs the inducing field: give "
                    "field=jp.vector(intensity, inclination, declination), or --field F,I,D"
                )
        if all(np.isnan(v[0]) and np.isnan(v).all() for v in survey.data.values()):
            raise ValueError(f"{title} has no usable readings: every value is missing (NaN)")
        if smooth and not lines(survey.points, survey.borehole):
            raise ValueError(
                f"smooth filters a log or a profile, and {title} is a map: leave it out"
            )
    if induced and all(survey.field is None for survey in surveys):
        raise ValueError("induced magnetization needs the inducing field: give the survey a field")


def sensors_of(survey: Survey) -> tuple[np.ndarray, np.ndarray]:
    """The places of each station's sensors and the hole's direction there: (n, sensors, 3) each."""
    points, baseline = survey.points, survey.baseline
    uses_axis = any(COMPONENTS[name].uses_axis for name in survey.data)
    is_traced = survey.borehole and uses_axis
    traced = up_the_holes(points, 0)[1] if is_traced else _DOWN.repeat(len(points), axis=0)
    axis = traced if survey.axis is None else survey.axis
    if baseline is None or not any(COMPONENTS[name].is_gradient for name in survey.data):
        return points[:, None], axis[:, None]
    if np.ndim(baseline) or not is_traced or len(points) < 3:
        other, other_axis = points + (baseline if np.ndim(baseline) else -baseline * axis), axis
    else:
        other, other_axis = up_the_holes(points, float(baseline))
        other, other_axis = other - baseline * (axis - traced), other_axis + axis - traced
    return np.stack([points, other], axis=1), np.stack([axis, other_axis], axis=1)


class Dataset:
    """`surveys` runs over fits, and then over the surveys that are fitted together."""

    def __init__(self, surveys: Sequence[Sequence[Survey]], smooth: float | None = None) -> None:
        self.surveys = surveys
        columns = list(zip(*surveys, strict=True))
        places = [stacked([s.points for s in column]) for column in columns]
        everywhere = np.concatenate(places, axis=1)
        self.origin = box_centre(everywhere)
        diagonal = np.linalg.norm(np.ptp(everywhere, axis=1), axis=-1)
        self.extent = np.where(diagonal > 0, diagonal, 1.0)
        self.points = [points - self.origin[:, None] for points in places]
        # The inducing field of a model: that of the first magnetic survey that has one.
        self.field = np.array([_first_field(together) for together in surveys])
        self.channels = tuple(
            _channel(i, name, column, smooth)
            for i, column in enumerate(columns)
            for name in column[0].data
        )
        stations = tuple(self._stations(*pair) for pair in zip(columns, self.points, strict=True))
        self.whole = Readings(stations, self.channels)
        self.kinds = [COMPONENTS[channel.component] for channel in self.channels]
        self.known = np.array([channel.known for channel in self.channels])
        self.counts = np.stack([np.isfinite(c.observed).sum(axis=1) for c in self.channels], axis=1)

    def _stations(self, column: Sequence[Survey], points: np.ndarray) -> Stations:
        places, axes = map(stacked, zip(*map(sensors_of, column), strict=True))
        own = zip(column, self.field, strict=True)
        field = np.array([first if s.field is None else s.field for s, first in own])
        places -= self.origin[:, None, None]
        collar = points[..., 2].min(axis=1)
        return Stations(places, axes, field, box_centre(points), collar, column[0].exact)

    def __len__(self) -> int:
        return len(self.surveys)

    def sees(self, magnetic: bool) -> bool:
        return any(kind.magnetic == magnetic for kind in self.kinds)

    @cached_property
    def spread(self) -> np.ndarray:
        """The size of the anomaly over sigma, pooled over like channels, (fits, channels)."""
        power = np.empty(self.counts.shape)
        for i, channel in enumerate(self.channels):
            mean = np.nansum(channel.target, axis=1) / np.maximum(self.counts[:, i], 1)
            about_mean = np.nansum(((channel.target - mean[:, None]) / channel.sigma) ** 2, axis=1)
            about_zero = np.nansum((channel.target / channel.sigma) ** 2, axis=1)
            power[:, i] = np.where(about_mean > 1e-20 * about_zero, about_mean, about_zero)
        kinds = [(c.survey, COMPONENTS[c.component].unit, c.known) for c in self.channels]
        alike = np.array([[a == b for a in kinds] for b in kinds], float)
        spread = np.sqrt(power @ alike / np.maximum(self.counts @ alike, 1))
        # Readings so large that their squares overflow make a fit that fails.
        return np.where(np.isfinite(spread), np.where(spread > 0, spread, 1.0), np.nan)

    @cached_property
    def order(self) -> list[np.ndarray]:
        """By survey, an order of the stations that puts neighbours together, (fits, stations)."""
        found = []
        for points in self.points:
            is_shared = np.allclose(points, points[0])
            found.append(
                np.broadcast_to(
                    neighbourly_order(points[: 1 if is_shared else None]), points.shape[:2]
                )
            )
        return found

    @cached_property
    def sampled(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """By survey, the places and shares of its sample, (fits, stations) each."""
        found = []
        for i, points in enumerate(self.points):
            targets = np.stack([c.target for c in self.channels if c.survey == i], axis=1)
            if points.shape[1] <= SAMPLE:
                places = np.broadcast_to(np.arange(points.shape[1]), points.shape[:2])
                found.append((places, np.ones(places.shape)))
            else:
                places, shares = zip(*map(_priority_sample, targets), strict=True)
                found.append((np.array(places), np.array(shares)))
        return found

    @cached_property
    def sample(self) -> Readings:
        if all(points.shape[1] <= SAMPLE for points in self.points):
            return self.whole
        return self.whole.at(*zip(*self.sampled, strict=True))


def box_centre(points: np.ndarray) -> np.ndarray:
    return (points.min(axis=-2) + points.max(axis=-2)) / 2


def stacked(arrays: Sequence, filler: float | None = None) -> np.ndarray:
    """One array a fit. Short ones are lengthened with `filler`, or by repeating their end."""
    lengths = set(map(len, arrays))
    if len(lengths) == 1:
        return np.array(arrays, dtype=float)
    padded = np.empty((len(arrays), max(lengths), *arrays[0].shape[1:]))
    for row, array in zip(padded, arrays, strict=True):
        row[: len(array)], row[len(array) :] = array, array[-1] if filler is None else filler
    return padded


def anomaly_strength(readings: Any) -> np.ndarray:
    """How far each station's readings lie from the median, with every channel on one scale."""
    strength = np.zeros(len(readings[0]))
    for values in readings:
        if (present := np.isfinite(values)).any():
            departure = np.where(present, abs(values - np.median(values[present])), 0)
            strength += (departure / (departure.max() or 1)) ** 2
    return np.sqrt(strength)


def _priority_sample(targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Stations that favour the anomaly, and shares that undo the bias."""
    strength, present = anomaly_strength(targets), np.isfinite(targets).any(axis=0)
    chance = (strength + (strength[present].mean() or 1)) * np.where(present, 1, 1e-12)
    priority = chance / (1 - np.random.default_rng(0).random(len(chance)))
    ranked = np.argsort(-priority)
    # In their own order, in which neighbours cost the kernels alike.
    chosen = np.sort(ranked[:SAMPLE])
    return chosen, np.maximum(1, priority[ranked[SAMPLE]] / chance[chosen])


def _first_field(surveys: Sequence[Survey]) -> np.ndarray:
    known = [survey for survey in surveys if survey.field is not None]
    magnetic = (s for s in known if any(COMPONENTS[name].magnetic for name in s.data))
    return next(magnetic, known[0]).field if known else _DOWN[0]  # type: ignore[return-value]


def _channel(index: int, name: str, column: Sequence[Survey], smooth: float | None) -> Channel:
    observed = target = stacked([s.data[name] for s in column], np.nan)
    if smooth:
        target = observed.copy()
        for row, survey in zip(target, column, strict=True):
            for line in lines(survey.points, survey.borehole):
                row[line] = jp.smooth(row[line], smooth)
    given = [s.sigma[name] for s in column if s.sigma and name in s.sigma]
    ones = np.ones_like(observed)
    sigma = stacked(given, 1.0) if given else ones
    return Channel(index, name, observed, target, sigma, ones, bool(given))
