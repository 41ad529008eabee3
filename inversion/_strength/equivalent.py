"""Equivalent sources: a harmonic function through readings at uneven heights, read off elsewhere.

Positions are (north, east, down) for a map, with a point source under each occupied cell, or
(distance, down) for a profile, with line sources across it. Values have one column a component.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

# Lengths are in cells, and a cell is half the distance between flight lines.
_DEPTHS = (2.0, 3.0, 5.0, 8.0)
_TILE, _OVERLAP, _BLEND = 32, 8, 5
_DAMPINGS = 10 ** np.arange(-11, 0.1, 0.5)
_MOST_SOURCES = 1500
_CHUNK = 2000


class Setting(NamedTuple):
    depth: float
    damping: float


# Free to choose, a coarse layer would strain after detail and spoil the vertical gradient.
_COARSE = Setting(depth=2.0, damping=0.1)


class Continued(NamedTuple):
    values: np.ndarray
    depth: float
    misfit: np.ndarray


def block_means(points: np.ndarray, values: np.ndarray, size: float) -> list[np.ndarray]:
    """The mean position and values in each occupied square of this size."""
    cells = ((points[:, :-1] - points[:, :-1].min(axis=0)) / size + 0.5).astype(np.int64)
    labels = np.ravel_multi_index(tuple(cells.T), cells.max(axis=0) + 1)
    _, block, count = np.unique(labels, return_inverse=True, return_counts=True)
    return [np.stack([np.bincount(block, c) / count for c in a.T], 1) for a in (points, values)]


def _kernel(points: np.ndarray, sources: np.ndarray) -> np.ndarray:
    distance = np.maximum(cdist(points, sources), 1e-3)
    return 1 / distance if points.shape[1] == 3 else -np.log(distance)


class _Layer:
    """One dense, damped least-squares fit. Its trend, a level or a plane, is not damped."""

    def __init__(self, points: np.ndarray, values: np.ndarray, sloping: bool) -> None:
        self.points, self.values = block_means(points, values, 0.5)
        self.anchors = block_means(points, values, 1.0)[0]
        self.centre = self.points.mean(axis=0)
        self.terms = points.shape[1] if sloping else 1
        self.to_trend = np.linalg.pinv(self._trend(self.points))

    def _trend(self, points: np.ndarray) -> np.ndarray:
        return np.column_stack([np.ones(len(points)), points - self.centre])[:, : self.terms]

    def _detrended(self, columns: np.ndarray) -> np.ndarray:
        return columns - self._trend(self.points) @ (self.to_trend @ columns)

    def _sources(self, depth: float) -> np.ndarray:
        return self.anchors + depth * np.eye(self.anchors.shape[1])[-1]

    def _normal_equations(self, depth: float) -> tuple[np.ndarray, np.ndarray]:
        design = self._detrended(_kernel(self.points, self._sources(depth)))
        return design.T @ design, design.T @ self.values

    def likeliest(self) -> Setting:
        """The depth and damping under which the readings are most probable."""
        power = np.sum(self._detrended(self.values) ** 2) + np.finfo(float).tiny
        count = len(self.points) - self.terms
        best, least = Setting(_DEPTHS[0], 1.0), np.inf
        for depth in _DEPTHS:
            matrix, right = self._normal_equations(depth)
            gains, modes = np.linalg.eigh(matrix)
            dampings = gains[-1] * _DAMPINGS[:, None]
            explained = np.sum(np.sum((modes.T @ right) ** 2, axis=1) / (gains + dampings), axis=1)
            unexplained = np.maximum(1 - explained / power, 1e-13)
            costs = count * np.log(unexplained) + np.log1p(gains / dampings).sum(axis=1)
            if costs.min() >= least:
                break
            best, least = Setting(depth, dampings[costs.argmin(), 0]), costs.min()
        return best

    def predict(self, setting: Setting, targets: np.ndarray) -> np.ndarray:
        matrix, right = self._normal_equations(setting.depth)
        damping = max(setting.damping, 1e-13 * np.trace(matrix))
        masses = cho_solve(cho_factor(matrix + damping * np.eye(len(matrix))), right)
        sources = self._sources(setting.depth)
        trend = self.to_trend @ (self.values - _kernel(self.points, sources) @ masses)
        chunks = np.array_split(targets, 1 + len(targets) // _CHUNK)
        return np.vstack([_kernel(c, sources) @ masses + self._trend(c) @ trend for c in chunks])


def continued(
    points: np.ndarray, values: np.ndarray, targets: np.ndarray, cell: float
) -> Continued:
    """The values at `targets`, the sources' depth in metres, and each column's rms misfit."""
    origin, level = points.min(axis=0), values.mean(axis=0)
    points, values = block_means((points - origin) / cell, values - level, 0.5)
    wanted = np.vstack([points, (targets - origin) / cell])
    coarseness = 1.0
    while len(block_means(points, values, coarseness)[0]) > _MOST_SOURCES:
        coarseness = max(3.0, 1.25 * coarseness)
    # A large survey gets one coarse layer for its long waves, then tiles for what that leaves.
    whole = _Layer(points / coarseness, values, sloping=True)
    setting = whole.likeliest() if coarseness == 1 else _COARSE
    fitted = whole.predict(setting, wanted / coarseness)
    if coarseness > 1:
        setting, detail = _in_tiles(points, values - fitted[: len(points)], wanted)
        fitted += detail
    misfit = np.sqrt(np.mean((fitted[: len(points)] - values) ** 2, axis=0))
    return Continued(fitted[len(points) :] + level, setting.depth * cell, misfit)


def _in_tiles(
    points: np.ndarray, values: np.ndarray, targets: np.ndarray
) -> tuple[Setting, np.ndarray]:
    """Overlapping fits, blended smoothly. The liveliest tile chooses the setting for all."""
    stations = KDTree(points[:, :-1])
    plan = targets[:, :-1].clip(stations.mins, stations.maxes)
    nodes = KDTree(plan)
    counts = np.ceil(stations.maxes / _TILE).clip(1)
    axes = ((np.arange(n) + 0.5) * far / n for n, far in zip(counts, stations.maxes, strict=True))
    tiles = [
        (centre, members)
        for centre in product(*axes)
        if (members := stations.query_ball_point(centre, _TILE / 2 + _OVERLAP, p=np.inf))
    ]
    liveliest = max((members for _, members in tiles), key=lambda m: np.sum(values[m] ** 2))
    setting = _Layer(points[liveliest], values[liveliest], sloping=False).likeliest()
    total, weights = np.zeros((len(targets), values.shape[1])), np.zeros((len(targets), 1))
    for centre, members in tiles:
        near = nodes.query_ball_point(centre, _TILE / 2 + _BLEND, p=np.inf)
        outside = (np.abs(plan[near] - centre) - _TILE / 2) / _BLEND
        weight = np.prod(1 - np.sin(np.pi / 2 * outside.clip(-1, 1)), axis=1, keepdims=True)
        layer = _Layer(points[members], values[members], sloping=False)
        total[near] += weight * layer.predict(setting, targets[near])
        weights[near] += weight
    return setting, total / np.maximum(weights, 1e-9)
