"""Random places, sizes and directions for a body, drawn near the anomaly."""

from typing import NamedTuple

import numpy as np

from inversion._parameters.bodies import Part
from inversion._parameters.polar import from_vector
from jaxpot.bodies.arguments import SOURCES
from jaxpot.bodies.base import Seed


class Scene(NamedTuple):
    """What one fit's data suggest, about the local origin."""

    stations: np.ndarray  # (stations, 3)
    strength: np.ndarray  # of the anomaly at each
    underground: np.ndarray  # whether each is in a borehole
    origin: np.ndarray
    extent: float
    field: np.ndarray
    hints: np.ndarray  # (any, 6): places and moments of point sources that fit well


def draw(scene: Scene, count: int, rng: np.random.Generator) -> tuple[Seed, np.ndarray]:
    """Seeds in the user's coordinates, and a polar direction of magnetization for each."""

    def between(low: float, high: float) -> np.ndarray:
        return np.exp(rng.uniform(np.log(low), np.log(high), count))

    def half() -> np.ndarray:
        return rng.random(count) < 0.5

    power = scene.strength**2 + 1e-12
    power /= power.sum()
    picks = rng.choice(len(power), (2, count), p=power)
    near, underground = scene.stations[picks[0]], scene.underground[picks[0]]
    width = np.sqrt(power @ ((scene.stations - power @ scene.stations) ** 2).sum(axis=1))
    width = max(width, scene.extent / 100)
    distance = np.where(half(), width * between(0.2, 2), scene.extent * between(0.005, 0.5))

    # Below a station on the surface, and beside one in a hole.
    away = rng.normal(size=(count, 3)) * 0.4
    beside = away[:, :2] / np.linalg.norm(away[:, :2], axis=1, keepdims=True)
    away[underground, :2], away[~underground, 2] = beside[underground], 1
    centre = near + distance[:, None] * away
    moment = np.where(half()[:, None], scene.field, rng.normal(size=(count, 3)))
    if len(scene.hints):
        hinted, which = half(), rng.integers(len(scene.hints), size=count)
        gaps = np.linalg.norm(scene.hints[:, None, :3] - scene.stations, axis=-1).min(axis=1)
        hint = scene.hints[which]
        centre[hinted], distance[hinted] = hint[hinted, :3], gaps[which[hinted]]
        known = hinted & hint[:, 3:].any(axis=1)
        moment[known] = hint[known, 3:]

    length = distance * between(0.2, 5)
    axis = np.where(half()[:, None], 0.03, 1) * rng.normal(size=(count, 3))
    axis[:, 2] = abs(axis[:, 2]) + 0.3
    axis /= np.linalg.norm(axis, axis=1, keepdims=True)
    rise = np.where(underground, length / 2, np.minimum(length / 2, distance * between(0.3, 0.8)))
    top = centre - axis * rise[:, None]
    # A log's extremes lie level with the two ends of a long body.
    ends = np.sort(scene.stations[picks, 2], axis=0)
    spans = underground & half() & (ends[1] > ends[0])
    top[spans, 2], length[spans] = ends[0, spans], (ends[1] - ends[0])[spans]
    radius = distance * np.where(underground, between(0.05, 0.7), between(0.08, 1.3))
    stretch, heading = between(1.02, 1.8), rng.uniform(0, 180, count)
    semi_axes = radius[:, None] * np.stack([stretch, 1 / stretch], axis=1)
    _, plunge, bearing = from_vector(axis).T
    places = (centre + scene.origin, top + scene.origin)
    return Seed(*places, radius, semi_axes, length, plunge, bearing, heading), from_vector(moment)


def named_values(part: Part, seed: Seed, direction: np.ndarray) -> np.ndarray:
    """Flat named values of a body like each seed. Its sources are zero, to be solved for."""
    transform, count = part.transform, len(direction)
    named = transform.unpack(np.repeat(part.named(np.ones((1, 3))), count, axis=0))
    guessed = part.template.guess(seed)
    for name, one in transform.arguments.items():
        value = seed.semi_axes if one.layered and one.role == "semi_axes" else guessed.get(name)
        if one.role in SOURCES:
            is_polar = part.is_polar and name == transform.by_role.get("magnetization")
            value = direction * [0, 1, 1] if is_polar else np.zeros(count)
        if value is not None:
            value = np.asarray(value, float)
            named[name][...] = value.reshape(
                count, *[1] * (named[name].ndim - value.ndim), *value.shape[1:]
            )
    return transform.pack(named, (count,))
