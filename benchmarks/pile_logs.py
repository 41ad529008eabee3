"""Synthetic logs beside piles, with what spoils real ones.

The fields are sums over every bar, in NumPy, and share nothing with the fit's rings.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

import inversion as inv
from inversion._components import COMPONENTS, Sensor
from inversion.io.directions import vector

FIELD = vector(50000, 52, -8)
KINDS = ("cage", "plain cage", "bar", "casing")


class Case(NamedTuple):
    logs: list[inv.Survey]
    distances: list[float]  # as taped at the surface
    diameter: float
    head: float
    toe: float


def _cage(rng: np.random.Generator, head: float, toe: float, radius: float) -> list[tuple]:
    """Lapped sections of bars, each with its own remanence. Half the bars may stop short."""
    count, bars, start = 2 * rng.integers(6, 11), [], head
    curtailed = head + (toe - head) * rng.uniform(0.5, 0.75) if rng.random() < 0.5 else toe
    while start < toe:
        end = start + rng.choice([6, 9, 12])
        end = toe if end > toe - 2 else end
        strength = 1.6 * (1 + rng.normal(0, 0.6))
        strength = np.copysign(max(abs(strength), 0.6), strength)
        for k in range(count):
            stop, place = min(end, curtailed if k % 2 else toe), np.exp(2j * np.pi * k / count)
            moment = np.array([0.15, -0.02, strength]) + rng.normal(0, [0.03, 0.03, 0.2])
            # A bar's poles are spread over its last decimetres.
            for inset in (0.02, 0.1, 0.3) if stop - start > 1 else ():
                bars.append((radius * place, start + inset, stop - inset, moment / 3))
        start = end if end == toe else end - 0.8
    return bars


def _plain_cage(rng: np.random.Generator, head: float, toe: float, radius: float) -> list[tuple]:
    """A few uniform bars, with long laps, in sections that may be magnetized either way."""
    places, bars, start = radius * np.exp(2j * np.pi * np.arange(8) / 8), [], head
    while start < toe:
        end = toe if start + 15 > toe else start + rng.uniform(8, 12)
        moment = np.array([0.2, 0, rng.choice([-1, 1, 1]) * rng.uniform(1, 4)])
        bars += [(place, start, end, moment * rng.normal(1, 0.2)) for place in places]
        start = end if end == toe else end - rng.uniform(0.8, 1.6)
    return bars


def _bar(rng: np.random.Generator, head: float, toe: float, _: float) -> list[tuple]:
    moment = np.array([*rng.normal(0, 0.3, 2), rng.choice([-1, 1]) * rng.uniform(3, 8)])
    return [(0j, head + inset, toe - inset, moment / 2) for inset in (0.02, 0.15)]


def _casing(rng: np.random.Generator, head: float, toe: float, radius: float) -> list[tuple]:
    """A steel tube: strong, magnetized across as well, with poles that die away from its ends."""
    moment, decay = rng.uniform(60, 200) * np.array([0.2, -0.03, 1]), rng.uniform(0.2, 0.6)
    insets = -decay * np.log((np.arange(12) + 0.5) / 12)
    places = radius * np.exp(2j * np.pi * np.arange(24) / 24)
    return [(place, head + s, toe - s, moment / 288) for place in places for s in insets]


def bar_field(bars: Sequence[tuple], points: np.ndarray) -> np.ndarray:
    """Of vertical lines of dipoles (north + i east, top, bottom, moment per length), in nT."""
    place, top, bottom, moment = map(np.array, zip(*bars, strict=True))
    x, y = points[:, :1] - place.real, points[:, 1:2] - place.imag
    square, (mx, my, mz) = x * x + y * y, moment.T
    across, field = mx * x + my * y, np.zeros((3, len(points)))
    for end, sign in ((top, 100), (bottom, -100)):
        z = points[:, 2:] - end
        r = np.sqrt(square + z * z)
        level = z / r / square
        outward = across * (2 * level + z / r**3) / square - mz / r**3
        parts = [outward * x - mx * level, outward * y - my * level, -(across + mz * z) / r**3]
        field += sign * np.sum(parts, axis=-1)
    return field.T


def _scrap_field(places: np.ndarray, moments: np.ndarray, points: np.ndarray) -> np.ndarray:
    offsets = points[:, None] - places
    r = np.linalg.norm(offsets, axis=-1, keepdims=True)
    along = (offsets * moments).sum(axis=-1, keepdims=True)
    return 100 * (3 * along * offsets / r**5 - moments / r**3).sum(axis=1)


def cases(
    seed: int,
    count: int,
    kind: str = "cage",
    components: Sequence[str] = ("b_down",),
    holes: int = 1,
    past_toe: tuple[float, float] = (3, 6),
    gap: tuple[float, float] = (0.6, 1.1),
) -> Iterator[Case]:
    """Logs end `past_toe` metres below the toe, in holes `gap` metres from the steel.

    The user knows neither a hole's drift nor which side of the pile it is on.
    """
    rng = np.random.default_rng(seed)
    steel = dict(zip(KINDS, (_cage, _plain_cage, _bar, _casing), strict=True))[kind]
    for _ in range(count):
        head, radius = rng.uniform(0, 2), rng.uniform(0.3, 0.7) * (kind != "bar")
        toe = head + rng.uniform(12, 40)
        bars, distances = steel(rng, head, toe, radius), radius + rng.uniform(*gap, holes)
        scrap = rng.uniform((-4, -4, -1.5), (4, 4, -0.7), (3, 3)), rng.normal(0, 30, (3, 3))
        depths = np.arange(0, toe + rng.uniform(*past_toe), 0.1)
        logs = [_log(rng, bars, scrap, depths, distance, components) for distance in distances]
        yield Case(logs, distances.tolist(), 2 * radius, head, toe)


def _log(
    rng: np.random.Generator,
    bars: list[tuple],
    scrap: tuple,
    depths: np.ndarray,
    distance: float,
    components: Sequence[str],
    baseline: float = 0.5,
) -> inv.Survey:
    collar = vector(distance, 0, rng.uniform(0, 360))
    direction = vector(1, 90 - rng.uniform(0, 0.4), rng.uniform(0, 360))
    layers = rng.uniform((0, 0.5, -60), (depths[-1], 4, 60), (4, 3))
    down = np.array([0.0, 0, 1])

    def sensed(name: str, along: np.ndarray) -> np.ndarray:
        points = collar + along[:, None] * direction
        b = bar_field(bars, points) + _scrap_field(*scrap, points)
        for top, thickness, step in layers:  # of magnetic soil
            inside = np.tanh((along - top) / 0.15) - np.tanh((along - top - thickness) / 0.15)
            b += step * inside[:, None] / 2 * np.array([-0.4, 0.05, 1])
        sense, sensor = COMPONENTS[name].sense, Sensor(FIELD[:, None], down[:, None], True)
        return sense(b.T, sensor)[0] + sense(FIELD[:, None], sensor)[0]

    data = {}
    for name in components:
        values = sensed(name, depths)
        if COMPONENTS[name].is_gradient:
            values = (values - sensed(name, depths - baseline)) / baseline
        else:
            values = values + rng.normal(0, 200) + rng.normal(0, 2) * depths
        data[name] = rng.normal(values, 15)
    return inv.Survey(depths[:, None] * down, data, field=FIELD, exact=True, baseline=baseline)
