"""The surface that bodies stay under: air and ground stations, and any given ground."""

import numpy as np

from inversion._misfit.dataset import Dataset

# A larger survey keeps only the deepest point in each of this many cells along a side.
_CELLS = 128


class Ground:
    def __init__(self, data: Dataset) -> None:
        surfaces = []
        for i, (survey, points) in enumerate(zip(data.surveys[0], data.points, strict=True)):
            down = np.full(points.shape[:2], np.nan) if survey.borehole else points[..., 2]
            if survey.ground is not None:
                elevation = data.stack([surveys[i].ground for surveys in data.surveys])  # type: ignore[misc]
                down = np.fmax(down, -elevation - data.origin[:, 2:])
            if survey.ground is not None or not survey.borehole:
                surfaces.append(np.concatenate([points[..., :2], down[..., None]], axis=-1))
        self.exists = bool(surfaces)
        self._surfaces = [_thinned(surface) for surface in np.hstack(surfaces)] if surfaces else []

    def under(self, rings: np.ndarray, fits: np.ndarray) -> np.ndarray:
        """The deepest ground over each ring, or else the nearest: (jobs, rings) as `down`."""
        centres = rings[..., :2].mean(axis=-2)
        radii = np.linalg.norm(rings[..., :2] - centres[..., None, :], axis=-1).max(axis=-1)
        levels = np.empty(radii.shape)
        for job, fit in enumerate(fits):
            (north, east, down), cell = self._surfaces[fit]
            if len(down) == 1:
                levels[job] = down[0]
                continue
            squares = (centres[job, :, :1] - north) ** 2 + (centres[job, :, 1:] - east) ** 2
            reach = np.maximum(radii[job], np.sqrt(squares.min(axis=1)) * (1 + 1e-9)) + cell
            levels[job] = np.where(squares <= reach[:, None] ** 2, down, down.min()).max(axis=1)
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
