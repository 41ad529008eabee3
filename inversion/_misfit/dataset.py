"""Surveys as arrays about a local origin, with a first axis over the fits of a batch."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

import jaxpot as jp
from inversion._components import COMPONENTS
from inversion._survey import Survey


class Channel(NamedTuple):
    """One component of one survey. Arrays are (fits, stations), with NaN for no reading."""

    survey: int
    component: str
    observed: np.ndarray
    target: np.ndarray  # what is fitted: the readings, smoothed if that was asked for
    sigma: np.ndarray  # ones where none was given
    known: bool  # whether sigma was given


def signature(surveys: Sequence[Survey]) -> tuple:
    """Fits with the same signature can share a batch."""
    return tuple(
        (tuple(s.data), tuple(s.sigma or ()), s.borehole, s.ground is None) for s in surveys
    )


def check_usable(surveys: Sequence[Survey], induced: bool) -> None:
    for i, survey in enumerate(surveys):
        title = repr(survey.name) if survey.name else f"survey {i}" if i else "the survey"
        for name in survey.data:
            if COMPONENTS[name].needs_field and survey.field is None:
                raise ValueError(
                    f"{name} in {title} needs the inducing field: give "
                    "field=jp.vector(intensity, inclination, declination), or --field F,I,D"
                )
        if all(np.isnan(values).all() for values in survey.data.values()):
            raise ValueError(f"{title} has no usable readings: every value is missing (NaN)")
    if induced and all(survey.field is None for survey in surveys):
        raise ValueError("induced magnetization needs the inducing field: give the survey a field")


@dataclass(frozen=True)
class Dataset:
    surveys: Sequence[Sequence[Survey]]  # by fit, then by survey
    origin: np.ndarray  # (fits, 3)
    points: list[np.ndarray]  # by survey, (fits, stations, 3)
    channels: list[Channel]

    @classmethod
    def of(cls, surveys: Sequence[Sequence[Survey]], smooth: float | None) -> "Dataset":
        columns = list(zip(*surveys, strict=True))
        points = [_stacked([s.points for s in column], None) for column in columns]
        everywhere = np.concatenate(points, axis=1)
        origin = (everywhere.min(axis=1) + everywhere.max(axis=1)) / 2
        channels = []
        for i, column in enumerate(columns):
            for name in column[0].data:
                observed = target = _stacked([s.data[name] for s in column], np.nan)
                if smooth:
                    target = _stacked([jp.smooth(s.data[name], smooth) for s in column], np.nan)
                given = [s.sigma[name] for s in column if s.sigma and name in s.sigma]
                sigma = _stacked(given, 1.0) if given else np.ones_like(observed)
                channels.append(Channel(i, name, observed, target, sigma, bool(given)))
        return cls(surveys, origin, [p - origin[:, None] for p in points], channels)

    def __len__(self) -> int:
        return len(self.surveys)

    @property
    def gravity(self) -> bool:
        return any(not COMPONENTS[c.component].magnetic for c in self.channels)

    @property
    def magnetic(self) -> bool:
        return any(COMPONENTS[c.component].magnetic for c in self.channels)

    @property
    def has_strength(self) -> bool:
        return any(c.component == "nss" for c in self.channels)

    @cached_property
    def extent(self) -> np.ndarray:
        """The diagonal of the box round the stations, (fits,)."""
        diagonal = np.linalg.norm(np.ptp(np.concatenate(self.points, axis=1), axis=1), axis=-1)
        return np.where(diagonal > 0, diagonal, 1.0)

    @cached_property
    def fields(self) -> np.ndarray:
        """Each survey's inducing field, or else the first that is known, (fits, surveys, 3)."""
        unknown = np.array([0.0, 0.0, 1.0])
        rows = []
        for surveys in self.surveys:
            first = next((s.field for s in surveys if s.field is not None), unknown)
            rows.append([first if s.field is None else s.field for s in surveys])
        return np.array(rows)

    @cached_property
    def counts(self) -> np.ndarray:
        """Readings, (fits, channels)."""
        return np.stack([np.isfinite(c.observed).sum(axis=1) for c in self.channels], axis=1)

    @cached_property
    def known(self) -> np.ndarray:
        return np.array([c.known for c in self.channels])

    @cached_property
    def spread(self) -> np.ndarray:
        """The size of the anomaly over sigma, pooled over like channels, (fits, channels)."""
        power = np.empty(self.counts.shape)
        for i, channel in enumerate(self.channels):
            count = np.maximum(self.counts[:, i], 1)
            mean = np.nansum(channel.target, axis=1) / count
            about_mean = np.nansum(((channel.target - mean[:, None]) / channel.sigma) ** 2, axis=1)
            about_zero = np.nansum((channel.target / channel.sigma) ** 2, axis=1)
            power[:, i] = np.where(about_mean > 1e-20 * about_zero, about_mean, about_zero)
        kinds = [(c.survey, COMPONENTS[c.component].unit, c.known) for c in self.channels]
        alike = np.array([[a == b for a in kinds] for b in kinds], float)
        spread = np.sqrt(power @ alike / np.maximum(self.counts @ alike, 1))
        # Readings so large that their squares overflow make a fit that fails.
        return np.where(np.isfinite(spread), np.where(spread > 0, spread, 1.0), np.nan)

    def stack(self, arrays: Sequence[np.ndarray]) -> np.ndarray:
        """One array a fit, each as long as its own survey, padded by repeating the end."""
        return _stacked(arrays, None)


def _stacked(arrays: Sequence, filler: float | None) -> np.ndarray:
    lengths = set(map(len, arrays))
    if len(lengths) == 1:
        return np.array(arrays, dtype=float)
    stacked = np.empty((len(arrays), max(lengths), *arrays[0].shape[1:]))
    for row, array in zip(stacked, arrays, strict=True):
        row[: len(array)], row[len(array) :] = array, array[-1] if filler is None else filler
    return stacked
