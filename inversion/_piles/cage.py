"""An explanation as steel: where the pile stands, its stretches, and bodies that stand for them."""

from operator import attrgetter
from typing import NamedTuple

import equinox as eqx
import numpy as np

import jaxpot as jp
from inversion._piles import laps
from inversion._piles.curves import AZIMUTH, DISTANCE
from inversion._piles.explanation import Explanation

_BARS = 8


class Stretch(NamedTuple):
    """Between one ring and the next. The moment of all its bars is (north, east, down) in A·m."""

    top: float
    bottom: float
    moment: list[float]


def first_azimuths(tops: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """From each hole to the place that best suits all their distances, in radians."""
    collars = tops[:, 0] + 1j * tops[:, 1]
    places = collars[0] + distances[0] * np.exp(2j * np.pi * np.arange(360) / 360)
    misfits = ((abs(places[:, None] - collars) - distances) ** 2).sum(axis=1)
    return np.angle(places[misfits.round(9).argmin()] - collars)


def stretches(explanation: Explanation) -> list[Stretch]:
    """From the top down. They are summed from the toe, since surface steel obscures the head."""
    layout = explanation.layout
    order = np.argsort(layout.rings)
    across = np.tensordot([1, 1j][: len(explanation.across)], explanation.across[:, order, 0], 1)
    across = across * np.exp(1j * layout.geometry[0, AZIMUTH])
    changes = np.column_stack([across.real, across.imag, explanation.poles[order]])
    moments, depths = np.cumsum(changes[::-1], axis=0)[-2::-1], layout.rings[order].tolist()
    found = map(Stretch, depths, depths[1:], moments.tolist())
    return [stretch for stretch in found if stretch.bottom > stretch.top]


def lapped(found: list[Stretch]) -> list[list[float]]:
    """The top and bottom of each short stretch that holds the steel of both its neighbours."""
    return [
        [own.top, own.bottom]
        for above, own, below in zip(found, found[1:], found[2:], strict=False)
        if laps.SHORTEST < own.bottom - own.top < laps.LONGEST
        and abs(own.moment[2] - above.moment[2] - below.moment[2])
        < 0.7 * min(abs(above.moment[2]), abs(below.moment[2]))
    ]


def bodies(explanation: Explanation) -> list[jp.DipoleLine]:
    """A ring of bars for each stretch, or one bar with no moment if no cage was seen."""
    problem, geometry = explanation.problem, explanation.layout.geometry[0]
    count = _BARS if problem.radius else 1
    axis = complex(*problem.tops[0, :2]) + geometry[DISTANCE] * np.exp(1j * geometry[AZIMUTH])
    places = axis + problem.radius * np.exp(2j * np.pi * (np.arange(count) + 0.25) / count)
    blank = jp.DipoleLine(
        top=(axis.real, axis.imag, problem.top), length=problem.bottom - problem.top
    )
    # Filling in a copy skips the checks of a body's arguments, which would outlast the fit.
    return [
        eqx.tree_at(
            attrgetter("top", "length", "moment_per_length"),
            blank,
            (
                np.array([place.real, place.imag, stretch.top]),
                np.array(stretch.bottom - stretch.top),
                np.divide(stretch.moment, count),
            ),
        )
        for stretch in stretches(explanation)
        for place in places
    ] or [blank]
