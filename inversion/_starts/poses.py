"""Random places, sizes and directions for a body, drawn near the anomaly."""

from typing import NamedTuple

import numpy as np

from inversion._parameters.chart import Chart
from inversion._parameters.kinds import KINDS, Kind
from inversion._parameters.polar import from_vector, to_vector


class Scene(NamedTuple):
    """What one fit's data suggest, about the local origin."""

    stations: np.ndarray  # (stations, 3)
    strength: np.ndarray  # of the anomaly at each
    underground: np.ndarray  # whether each is in a borehole
    extent: float
    field: np.ndarray
    hints: np.ndarray  # (any, 6): places and moments of point sources that fit well


class Poses(NamedTuple):
    """Every array has a first axis over the draws."""

    centre: np.ndarray
    top: np.ndarray
    radius: np.ndarray
    length: np.ndarray
    axis: np.ndarray  # (1, plunge, bearing)
    stretch: np.ndarray
    heading: np.ndarray
    direction: np.ndarray  # of the magnetization, as axis


def draw(scene: Scene, count: int, rng: np.random.Generator) -> Poses:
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
    return Poses(
        centre, top, radius, length, from_vector(axis), stretch, heading, from_vector(moment)
    )


def shaped(chart: Chart, poses: Poses, origin: np.ndarray) -> np.ndarray:
    """Flat named values of a body in each pose. Its sources are zero, to be solved for."""
    count = len(poses.radius)
    pair = poses.radius[:, None] * np.stack([poses.stretch, 1 / poses.stretch], axis=1)
    solid = "plunge" not in chart.shape
    values = {
        "center": poses.centre + origin,
        "top": (poses.centre if solid else poses.top) + origin,
        "radius": poses.radius * (0.4 if solid else 1),
        "radii": pair[:, None] if chart.ellipse else poses.radius[:, None],
        "semi_axes": pair,
        "widths": 1.8 * pair,
        "length": poses.length,
        "width": 2 * poses.radius,
        "thickness": np.ones(count),
        "plunge": poses.axis[:, 1],
        "bearing": poses.axis[:, 2],
        "dip": np.rad2deg(np.arccos(to_vector(poses.axis)[:, 0])),
        "strike": poses.heading,
        "heading": poses.heading,
        "headings": poses.heading[:, None],
    }
    named = {}
    for name, shape in chart.shapes:
        value = values.get(name, 0.0)
        if KINDS[name] is Kind.MOMENT and chart.vector == "polar":
            value = (poses.direction * [0, 1, 1]).reshape(count, *[1] * (len(shape) - 1), 3)
        named[name] = np.broadcast_to(value, (count, *shape))
    return chart.pack(named)
