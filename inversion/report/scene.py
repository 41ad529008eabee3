"""What the pictures of a model show: its bodies, the stations, and a box round them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from inversion._result.record import Record
from inversion._result.restore import sampled_models
from inversion.report.convex import clipped
from inversion.report.solids import Solid, level, solids
from inversion.report.stations import thinned

_DRAWS = 30


class Scene(NamedTuple):
    """`low` and `high` are the box's corners, in coordinates along the rows of `axes`."""

    bodies: list[Solid]
    alternatives: list[Solid]  # of the alternative models
    stations: np.ndarray  # above the ground
    holes: np.ndarray  # stations under it
    ground: np.ndarray
    axes: np.ndarray  # north, east and down; or along the strike, across it and down
    low: np.ndarray
    high: np.ndarray
    is_cut_off: bool  # whether a body goes on outside the box
    draws: Sequence[Solid] = ()  # from the posterior

    @property
    def strike(self) -> float | None:
        return _strike(self.bodies)


def scene_of(result: Record) -> Scene:
    def gathered(parts: Any) -> np.ndarray:
        return np.concatenate([np.zeros((0, 3)), *parts])

    surveys = result.surveys
    stations = gathered(survey.points for survey in surveys if not survey.borehole)
    holes = gathered(survey.points for survey in surveys if survey.borehole)
    ground = gathered(
        np.column_stack([survey.points[:, :2], -survey.ground])[np.isfinite(survey.ground)]
        for survey in surveys
        if survey.ground is not None
    )
    everything = np.concatenate([stations, holes])
    centre, span = everything.mean(axis=0), np.ptp(everything, axis=0).max() or 1.0

    sketches = solids(result.model, centre, 0.3 * span, 0.0)
    strike = _strike(sketches)
    axes = np.stack([level(strike or 0), level((strike or 0) + 90), [0, 0, 1]])
    low, high, is_cut_off = _box(sketches, stations, holes, axes, span)
    size = (high - low).max()
    reach = 4 * max(span, size)
    alternatives = [
        body
        for other in result.alternatives[:3]
        for body in solids(other.model, centre, reach, 0.006 * size)
    ]
    bodies = solids(result.model, centre, reach, 0.008 * size)
    scene = Scene(
        bodies, alternatives, stations, thinned(holes, 3000), ground, axes, low, high, is_cut_off
    )
    draws = [
        b
        for model in sampled_models(result, _DRAWS)
        for b in solids(model, centre, reach, 0.002 * size)
    ]
    return scene._replace(bodies=[_centred_in_view(scene, body) for body in bodies], draws=draws)


def _centred_in_view(scene: Scene, body: Solid) -> Solid:
    own = np.concatenate(within(scene, body)) @ scene.axes.T
    if not len(own):
        return body
    return body._replace(middle=(own.min(axis=0) + own.max(axis=0)) / 2 @ scene.axes)


def _strike(bodies: list[Solid]) -> float | None:
    return next((body.strike for body in bodies if body.strike is not None), None)


def _box(
    bodies: list[Solid], stations: np.ndarray, holes: np.ndarray, axes: np.ndarray, span: float
) -> tuple[np.ndarray, np.ndarray, bool]:
    """Round the bodies and the stations nearest to them. A size that ran away is cut short."""
    surveyed = np.concatenate([stations, holes]) @ axes.T
    limits = (
        surveyed.min(axis=0) - 0.6 * span,
        surveyed.max(axis=0) + span * np.array([0.6, 0.6, 0.9]),
    )
    shown, is_cut_off = [], False
    for body in bodies:
        corners = body.corners @ axes.T
        is_cut_off |= bool(((corners < limits[0]) | (corners > limits[1])).any())
        # However far away a body is, its top is in the picture.
        top = body.position @ axes.T
        if body.strike is not None:
            top[0] = surveyed[:, 0].mean()
        shown.append(np.clip(corners, np.minimum(limits[0], top), np.maximum(limits[1], top)))
        for points, count in ((stations, 6), (holes, 300)):
            distance = np.linalg.norm(points @ axes.T - top, axis=1)
            shown.append(points[np.argsort(distance)[:count]] @ axes.T)
    corners = np.concatenate(shown)
    low, high = corners.min(axis=0), corners.max(axis=0)
    size = (high - low).max() or 1.0
    width = np.maximum(high - low + 0.3 * size, 0.7 * size)
    low[:2], high[:2] = (low + high - width)[:2] / 2, (low + high + width)[:2] / 2
    overhead = stations @ axes.T
    overhead = overhead[((overhead >= low) & (overhead <= high))[:, :2].all(axis=1), 2]
    low[2] = overhead.min(initial=low[2]) - 0.04 * size
    high[2] += 0.08 * size
    return low, high, is_cut_off


def within(scene: Scene, body: Solid) -> list[np.ndarray]:
    """The pieces of a body, cut to the box."""
    return [clipped(piece, scene.axes, scene.low, scene.high) for piece in body.pieces]
