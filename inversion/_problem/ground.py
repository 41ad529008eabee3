"""The surface that bodies stay under: air and ground stations, and any given ground."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from inversion._data import stacked
from inversion._parameters.features import Features
from inversion._parameters.names import having
from inversion._parameters.priors import Prior
from inversion._parameters.variables import Variables
from inversion._problem.models import Models

NO_CEILING = -1e15
# The ground begins to push this far below itself, as a part of the body's distance.
_MARGIN = 4e-4
# A larger survey keeps only the deepest point in each of this many cells along a side.
_CELLS = 128


class Ground:
    """Arrays over rings take each body's in turn. With no surface there are none."""

    def __init__(self, variables: Variables) -> None:
        self._variables, data, surfaces = variables, variables.data, []
        for i, (survey, points) in enumerate(zip(data.surveys[0], data.points, strict=True)):
            down = np.full(points.shape[:2], np.nan) if survey.borehole else points[..., 2]
            if survey.ground is not None:
                elevation = stacked([surveys[i].ground for surveys in data.surveys])
                down = np.fmax(down, -elevation - data.origin[:, 2:])
            if survey.ground is not None or not survey.borehole:
                surfaces.append(np.concatenate([points[..., :2], down[..., None]], axis=-1))
        self._surfaces = [_thinned(surface) for surface in np.hstack(surfaces)] if surfaces else []

    @cached_property
    def bodies(self) -> list[tuple[slice, np.ndarray]]:
        """Each one's rings, and the places in x of its depths."""
        variables, found, start = self._variables, [], 0
        is_depth = having(variables.names, "position") & [n.axis == 2 for n in variables.names]
        for i, count in enumerate(variables.ring_counts if self._surfaces else ()):
            found.append(
                (slice(start, start + count), np.flatnonzero(is_depth & (variables.owner == i)))
            )
            start += count
        return found

    def sunk(
        self, models: Models, found: list[Features], no_higher: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """x with the bodies lowered until none stands out, and the ceiling over each ring."""
        variables, x, fits, ceilings = self._variables, models.x.copy(), models.fit, []
        shaping = variables.parameters.free.any(axis=0) & ~variables.linear
        for i, (own, depths) in enumerate(self.bodies):
            ceiling = self.under(found[i].rings, fits)
            ceiling = np.maximum(ceiling, models.ceiling[:, own] if no_higher else NO_CEILING)
            rise = np.maximum((ceiling - found[i].rings[..., 2].min(axis=-1)).max(axis=1), 0)
            deepest = variables.upper[fits][:, depths]
            room = (deepest - x[:, depths]).min(axis=1)
            x[:, depths] += np.minimum(rise * (1 + 1e-9), room)[:, None]
            # The user's own word outranks the ground.
            is_rigid = not shaping[variables.columns[i]].any()
            ceiling[is_rigid | (deepest.min(axis=1) < ceiling[:, 0])] = NO_CEILING
            ceilings.append(ceiling)
        return x, np.hstack([x[:, :0], *ceilings])

    def priors(self, models: Models, anomaly: np.ndarray) -> list[Prior]:
        """The whole weighted `anomaly` costs as much as standing out by 3% of the distance."""
        found = []
        for i, (own, depths) in enumerate(self.bodies):
            places, distance = self._variables.layouts[i]["heights"], models.distance[:, i, None]
            deepest = self._variables.upper[models.fit][:, depths].min(axis=1, keepdims=True)
            level = np.minimum(models.ceiling[:, own] + _MARGIN * distance, deepest)
            level = np.repeat(level, len(places) // level.shape[1], axis=1)
            weight = -anomaly[models.fit, None] / (0.03 * distance) + 0 * level
            found.append(Prior(i, places, level, weight, one_sided=True))
        return found

    def touching(self, models: Models) -> np.ndarray:
        """Whether the ground presses on each ring, (models, rings)."""
        flags = [models.ceiling[:, :0] > 0]
        found = self._variables.features(models.x, models.fit) if self.bodies else []
        for i, (own, _) in enumerate(self.bodies):
            clearance = found[i].rings[..., 2].min(axis=-1) - models.ceiling[:, own]
            flags.append(clearance < 1.01 * _MARGIN * models.distance[:, i, None])
        return np.hstack(flags)

    def has_moved(self, before: Models, after: Models) -> np.ndarray:
        """Whether it is not where a solver took it to be, and the body is near either place."""
        moved = abs(after.ceiling - before.ceiling) > 1e-4 * after.distance.min(axis=1)[:, None]
        deeper = replace(after, ceiling=np.maximum(after.ceiling, before.ceiling))
        return (moved & self.touching(deeper)).any(axis=1)

    def under(self, rings: np.ndarray, fits: np.ndarray) -> np.ndarray:
        """The deepest ground over each ring, or else the nearest: (models, rings) as `down`."""
        centres = rings[..., :2].mean(axis=-2)
        radii = np.linalg.norm(rings[..., :2] - centres[..., None, :], axis=-1).max(axis=-1)
        levels = np.empty(radii.shape)
        for i, fit in enumerate(fits):
            (north, east, down), cell = self._surfaces[fit]
            if len(down) == 1:
                levels[i] = down[0]
                continue
            squares = (centres[i, :, :1] - north) ** 2 + (centres[i, :, 1:] - east) ** 2
            reach = np.maximum(radii[i], np.sqrt(squares.min(axis=1)) * (1 + 1e-9)) + cell
            levels[i] = np.where(squares <= reach[:, None] ** 2, down, down.min()).max(axis=1)
        return levels


def _thinned(surface: np.ndarray) -> tuple[np.ndarray, float]:
    """(north, east, down) as rows, and how far a dropped point may be from one that is kept."""
    surface = surface[np.isfinite(surface[:, 2])]
    if len(surface) == 0:
        return np.array([[0], [0], [-1e30]]), 0.0
    if np.ptp(surface[:, 2]) == 0:
        return surface[:1].T, 0.0
    if len(surface) <= _CELLS**2:
        return surface.T.copy(), 0.0
    surface = surface[np.argsort(-surface[:, 2])]
    side = np.ptp(surface[:, :2], axis=0).max() / _CELLS or 1.0
    north, east = ((surface[:, :2] - surface[:, :2].min(axis=0)) // side).T
    _, deepest = np.unique(north * (_CELLS + 1) + east, return_index=True)
    return surface[deepest].T.copy(), side * 2**0.5
