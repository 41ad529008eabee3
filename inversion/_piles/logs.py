"""Surveys as channels: one component in one hole, read as weights on the field at its sensors."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from inversion._components import COMPONENTS, Component, Sensor
from inversion._data import sensors_of
from inversion._layout import lines
from inversion._messages import listing
from inversion._survey import Survey

FEWEST_READINGS = 12
_DERIVATIVE_BASELINE = 0.01  # m: two sensors this close stand for a derivative
_VERTICAL_DERIVATIVES = {"b_nd": "b_north", "b_ed": "b_east", "b_dd": "b_down"}


class Channel(NamedTuple):
    """Arrays end with an axis over the hole's stations, from the top down."""

    survey: int
    component: str
    hole: int
    rows: np.ndarray  # in the survey
    observed: np.ndarray
    sigma: np.ndarray | None
    places: np.ndarray  # (3, sensors, stations)
    sensors: list[Sensor]
    shares: np.ndarray  # (sensors, stations): the reading is the sum of each sensor's times this

    @property
    def depths(self) -> np.ndarray:
        return self.places[2, 0]

    def read(self, field: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The readings of a field shaped like `places`, and their derivatives for it."""
        sense = _kind(self.component).sense
        values, weights = np.zeros(self.shares.shape), np.zeros(field.shape)
        for i, sensor in enumerate(self.sensors):
            values[i], by_axis = sense(field[:, i], sensor)
            for axis, weight in by_axis.items():
                weights[axis, i] = weight
        return (values * self.shares).sum(axis=0), weights * self.shares


def _kind(name: str) -> Component:
    return COMPONENTS[_VERTICAL_DERIVATIVES.get(name, name)]


def is_usable(name: str) -> bool:
    return _kind(name).quantity == "magnetic" and not _kind(name).is_amplitude


def channels_of(surveys: Sequence[Survey]) -> tuple[list[Channel], np.ndarray]:
    """The channels, and the top station of each hole, (holes, 3)."""
    channels: list[Channel] = []
    tops: list[np.ndarray] = []
    for number, survey in enumerate(surveys):
        title = repr(survey.name) if survey.name else f"log {number + 1}" if number else "the log"
        _check(survey, title)
        before = len(channels)
        for rows in _holes(survey.points):
            if own := list(_in_hole(survey, number, rows, len(tops))):
                channels += own
                tops.append(survey.points[rows[0]])
        if len(channels) == before:
            raise ValueError(
                f"{title} has no hole with {FEWEST_READINGS} readings at different depths; "
                "check its depth column, and that it is a borehole log"
            )
    return channels, np.array(tops)


def _check(survey: Survey, title: str) -> None:
    if not any(map(is_usable, survey.data)):
        raise ValueError(
            f"{title} holds only {listing(survey.data)}. A pile needs a component of the magnetic "
            "field, such as b_down, b_axial or tfa, or its gradient"
        )
    for name in survey.data:
        if COMPONENTS[name].needs_field and survey.field is None:
            raise ValueError(
                f"{name} in {title} needs the inducing field: give "
                "field=jp.vector(intensity, inclination, declination), or --field F,I,D"
            )


def _holes(points: np.ndarray) -> list[np.ndarray]:
    """The rows of each hole, from the top down. Runs down and back up are one hole."""
    places, first, which = np.unique(points[:, :2], axis=0, return_index=True, return_inverse=True)
    if FEWEST_READINGS * len(places) <= len(points):  # vertical holes, however close together
        holes = [np.flatnonzero(which.ravel() == place) for place in np.argsort(first)]
    else:
        holes = lines(points, True) if len(points) >= FEWEST_READINGS else []
    holes = [rows[np.argsort(points[rows, 2], kind="stable")] for rows in holes]
    return [rows for rows in holes if np.ptp(points[rows, 2]) > np.ptp(points[rows, :2], 0).max()]


def _in_hole(survey: Survey, number: int, rows: np.ndarray, hole: int) -> Iterator[Channel]:
    all_places, all_axes = (array[rows].T for array in sensors_of(survey))
    field = np.ones((3, 1)) if survey.field is None else survey.field[:, None]
    for name in filter(is_usable, survey.data):
        observed = survey.data[name][rows]
        if len(np.unique(all_places[2, 0, np.isfinite(observed)])) < FEWEST_READINGS:
            continue
        places, axes = all_places, all_axes
        if name in _VERTICAL_DERIVATIVES or (_kind(name).is_gradient and places.shape[1] == 1):
            along = axes[:, :1] if _kind(name).is_gradient else np.eye(3)[2, :, None, None]
            places = places[:, :1] + along * np.array([[0.5], [-0.5]]) * _DERIVATIVE_BASELINE
            axes = axes[:, [0, 0]]
        elif not _kind(name).is_gradient:
            places, axes = places[:, :1], axes[:, :1]
        shares = np.ones((1, len(rows)))
        if places.shape[1] == 2:
            shares = np.array([[1], [-1]]) / np.linalg.norm(places[:, 0] - places[:, 1], axis=0)
        sensors = [Sensor(field, axis, survey.exact) for axis in axes.swapaxes(0, 1)]
        sigma = survey.sigma[name][rows] if survey.sigma and name in survey.sigma else None
        yield Channel(number, name, hole, rows, observed, sigma, places, sensors, shares)
