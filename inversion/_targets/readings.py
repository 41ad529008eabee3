"""A survey's magnetic readings as one list, each taken by one sensor or as a difference of two."""

from typing import Any

import numpy as np
from scipy.spatial import KDTree

from inversion._components import COMPONENTS, Sensor
from inversion._data import check_usable, sensors_of
from inversion._messages import listing
from inversion._survey import Survey
from inversion._targets.sampling import ground_down, line_numbers, sampling_of

_STEP = 3e-3  # of the stations' spacing: a derivative is a central difference over twice this


def usable_components(survey: Survey) -> list[str]:
    """Those in which the anomalies of several dipoles add up."""
    names = [
        name
        for name, values in survey.data.items()
        if COMPONENTS[name].magnetic and not COMPONENTS[name].is_amplitude
        if np.isfinite(values).sum() >= 20
    ]
    if not names:
        raise ValueError(
            "finding targets needs 20 or more readings of the total field, a magnetic component or "
            f"a gradient, and the survey holds no such set among {listing(survey.data)}"
        )
    return names


class Readings:
    """Arrays run over the readings, component after component, without the missing ones.

    `sensors` is (readings, 1 or 2, 8): a sensor's place, the direction that it reads, its factor
    in the reading, and 1 / |F| if it reads |F + B| − |F|, or else 0.
    """

    def __init__(self, survey: Survey) -> None:
        self.survey, self.components = survey, usable_components(survey)
        check_usable([survey], False, None)
        self.sampling = sampling = sampling_of(survey)
        present = [np.flatnonzero(np.isfinite(survey.data[name])) for name in self.components]
        own = list(zip(self.components, present, strict=True))
        ends = np.cumsum([0, *map(len, present)]).tolist()
        self.spans = list(map(slice, ends, ends[1:]))
        units = [COMPONENTS[name].unit for name in self.components]
        self.in_first_unit = np.array(units) == units[0]
        self.station = np.concatenate(present)
        self.points = survey.points[self.station]
        self.channel = np.repeat(np.arange(len(present)), np.diff(ends))
        self.values = np.concatenate([survey.data[name][rows] for name, rows in own])
        self.relative_error = np.concatenate([_relative_error(survey, *pair) for pair in own])
        self.line = line_numbers(survey.points, sampling)[self.station]
        self.ground = ground_down(survey)[self.station]
        parts = [_sensors(survey, name, _STEP * sampling.along)[rows] for name, rows in own]
        if len({part.shape[1] for part in parts}) > 1:
            parts = [part if part.shape[1] == 2 else _with_idle_sensor(part) for part in parts]
        self.sensors = np.concatenate(parts)
        self._tree = KDTree(self.points[:, : sampling.axes])

    def __len__(self) -> int:
        return len(self.values)

    def within(self, place: np.ndarray, radius: float) -> np.ndarray:
        """The readings near a place: on a map, by their distance in plan."""
        found = self._tree.query_ball_point(place[: self.sampling.axes], radius)
        return np.fromiter(found, np.intp, len(found))

    def round(self, place: np.ndarray, distance: float, reach: float) -> np.ndarray:
        """Those within `reach` times a source's distance, and a line further; 20 at least."""
        radius = reach * distance + (0 if self.sampling.borehole else self.sampling.across)
        while len(rows := self.within(place, radius)) < 20:
            radius *= 1.5
        return rows

    def nearest(self, places: np.ndarray) -> np.ndarray:
        """The nearest reading to each place; of several one above another, the lowest."""
        stacked = self._tree.query(places[:, : self.sampling.axes], 2)
        (first, second), (one, other) = stacked[0].T, stacked[1].T
        is_lower = (second <= first * 1.001) & (self.points[other, 2] > self.points[one, 2])
        return np.where(is_lower, other, one)

    def distance(self, places: np.ndarray) -> np.ndarray:
        """From each place to the sensors, which is the width of its anomaly."""
        apart = np.linalg.norm(places[:, :3] - self.points[self.nearest(places)], axis=1)
        return np.maximum(apart, 0.7 * self.sampling.finest)

    def handicap(self, places: np.ndarray) -> np.ndarray:
        """`Sampling.handicap`, and more off the side of a map, where only a flank is seen."""
        factor = self.sampling.handicap(self.distance(places))
        if self.sampling.borehole or self.sampling.is_profile:
            return factor
        offset = places[:, :3] - self.points[self.nearest(places)]
        outside = np.maximum(np.hypot(*offset[:, :2].T) - 0.75 * self.sampling.across, 0)
        return factor * (1 + (3 * outside / np.maximum(offset[:, 2], self.sampling.finest)) ** 2)

    def ceiling(self, places: np.ndarray) -> np.ndarray:
        """The least `down` that a source may have at each place."""
        nearest = self.nearest(places)
        if self.sampling.borehole:
            return np.fmax(self.ground[nearest], -np.inf)
        return np.fmax(self.ground[nearest], self.points[nearest, 2] + self.sampling.along / 2)

    def by_component(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """One value a reading as {component: one a station}, with NaN for the missing."""
        maps = np.full((len(self.components), len(self.survey.points)), np.nan)
        maps[self.channel, self.station] = values
        return dict(zip(self.components, maps, strict=True))

    def flat(self, maps: dict[str, np.ndarray]) -> np.ndarray:
        return np.array([maps[name] for name in self.components])[self.channel, self.station]


def _relative_error(survey: Survey, name: str, rows: np.ndarray) -> np.ndarray:
    if name not in (survey.sigma or {}):
        return np.ones(len(rows))
    sigma = (survey.sigma or {})[name][rows]
    return sigma / np.median(sigma)


def _sensors(survey: Survey, name: str, step: float) -> np.ndarray:
    kind, (places, axes) = COMPONENTS[name], sensors_of(survey)
    field = np.ones(3) if survey.field is None else survey.field
    places, count = places[:, : 1 + kind.is_gradient], len(places)
    weights = [
        kind.sense(np.zeros((size, count)), Sensor(field[:, None], axes[:, s].T, False))[1]
        for size in [3 if kind.quantity == "magnetic" else 6]
        for s in range(places.shape[1])
    ]
    towards: Any = axes[:, 0] if kind.is_gradient and places.shape[1] == 1 else None
    if kind.quantity == "magnetic_tensor":
        (entry,) = weights[0]
        read, along = (int(indices[entry]) for indices in np.triu_indices(3))
        weights, towards = [{read: 1}], np.eye(3)[along]
    if towards is not None:
        places = np.stack([places[:, 0] + step * towards, places[:, 0] - step * towards], axis=1)
        weights = weights * 2
    sensors = np.zeros((*places.shape[:2], 8))
    sensors[..., :3], sensors[..., 6] = places, 1
    for s, by_axis in enumerate(weights):
        for axis, weight in by_axis.items():
            sensors[:, s, 3 + axis] = weight
    if places.shape[1] == 2:
        sensors[..., 6] = [1, -1] / np.linalg.norm(np.diff(places, axis=1), axis=-1)
    if survey.exact and name.startswith("tfa"):
        sensors[..., 7] = 1 / np.linalg.norm(field)
    return sensors


def _with_idle_sensor(sensors: np.ndarray) -> np.ndarray:
    return np.concatenate([sensors, sensors * (np.arange(8) != 6)], axis=1)
