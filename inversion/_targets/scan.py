"""Where one more dipole would lower the misfit: a matched filter on lattices at several depths."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.spatial import KDTree

from inversion._targets.appraisal import ROUGH_FIT
from inversion._targets.noise import Noise
from inversion._targets.readings import Readings
from inversion._targets.sources import unit_anomalies

_RATIO = 1.8  # between the distances of one lattice and the next
_SPACING = 0.75  # of nodes, in those distances
_CHUNK = 8192


def _cells(coordinates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of rows of whole numbers: one of each kind, and the kind of each."""
    whole = (coordinates - coordinates.min(axis=0)).astype(np.int64)
    keys = np.ravel_multi_index(tuple(whole.T), tuple(whole.max(axis=0) + 1))
    return np.unique(keys, return_index=True, return_inverse=True)[1:]


class Matcher:
    """Correlates a residual with the anomalies of dipoles at `nodes`, `distance` from the sensors.

    Readings are gathered into cells of a fraction of that distance, so depth costs nothing.
    """

    def __init__(
        self, readings: Readings, nodes: np.ndarray, distance: float, reach: float = 2.2
    ) -> None:
        self.nodes, self.distance, count = nodes, distance, len(readings)
        places = np.floor(readings.points / (distance / 2.5))
        cell = _cells(np.column_stack([places, readings.channel]))[1]
        self._gather = csr_array((np.ones(count, np.float32), (cell, np.arange(count))))
        sensors = self._gather @ readings.sensors.reshape(count, -1) / np.bincount(cell)[:, None]
        sensors = sensors.reshape(-1, *readings.sensors.shape[1:])
        axes, radius = readings.sampling.axes, reach * distance
        tree, parts = KDTree(sensors[:, 0, :axes]), []
        for start in range(0, len(nodes), _CHUNK):
            own = nodes[start : start + _CHUNK]
            pairs = KDTree(own[:, :axes]).sparse_distance_matrix(
                tree, radius, output_type="ndarray"
            )
            node, near = pairs["i"].astype(np.int32), pairs["j"].astype(np.int32)
            taper = 1 - (pairs["v"] / radius) ** 4
            values = unit_anomalies(own[node], sensors[near]) * (taper * distance**3)[:, None]
            rows = 3 * node[:, None] + np.arange(3, dtype=np.int32)
            entries = (values.astype(np.float32).ravel(), (rows.ravel(), near.repeat(3)))
            parts.append(csr_array(entries, shape=(3 * len(own), len(sensors))))
        self._anomalies = vstack(parts, format="csr")

    def correlations(self, pull: np.ndarray) -> np.ndarray:
        """(nodes, 3, columns), of the inverse covariance times residuals (readings, columns)."""
        found = self._anomalies @ (self._gather @ pull.astype(np.float32))
        return found.reshape(len(self.nodes), 3, -1).astype(float) / self.distance**3


def information(matchers: list[Matcher], noise: Noise, draws: int) -> list[np.ndarray]:
    """The covariance of each node's correlations, (nodes, 3, 3), by drawing noise.

    It is also the inverse covariance of a moment that is fitted there.
    """
    random, totals = np.random.default_rng(0), [np.zeros((len(m.nodes), 3, 3)) for m in matchers]
    for _ in range(draws // 8):
        pull = noise.filter.T @ (random.integers(0, 2, (len(noise.readings), 8)) * 2.0 - 1)
        for matcher, total in zip(matchers, totals, strict=True):
            drawn = matcher.correlations(pull)
            total += drawn @ drawn.swapaxes(1, 2) / draws
    return totals


def _lattice(readings: Readings, distance: float) -> np.ndarray:
    """Nodes about `distance` from the nearest sensors, and below the ground."""
    axes, spacing = readings.sampling.axes, _SPACING * distance
    cells = np.rint(readings.points[:, :axes] / spacing)
    for _ in range(2 if readings.sampling.borehole else 1):
        cells = cells[_cells(cells)[0]]
        cells = (cells[:, None] + np.array([*product((-1, 0, 1), repeat=axes)])).reshape(-1, axes)
    nodes = cells[_cells(cells)[0]] * spacing
    nearest = readings.points[readings.nearest(nodes)]
    apart = np.linalg.norm(nodes - nearest[:, :axes], axis=1) / distance
    if readings.sampling.borehole:
        return nodes[(apart > 0.7) & (apart < 1.4) & (nodes[:, 2] >= readings.ceiling(nodes))]
    down = np.maximum(nearest[:, 2] + distance, readings.ceiling(nodes))
    return np.column_stack([nodes, down])[apart < 0.9]


def _distances(readings: Readings) -> Iterator[float]:
    sampling = readings.sampling
    yield (distance := sampling.finest)
    farthest = min(sampling.extent / (4 if sampling.borehole else 6), 40 * sampling.finest)
    while (distance := distance * _RATIO) <= farthest:
        yield distance


class Scan:
    def __init__(self, readings: Readings) -> None:
        lattices = [(_lattice(readings, distance), distance) for distance in _distances(readings)]
        self._matchers = [Matcher(readings, *pair) for pair in lattices if len(pair[0])]
        if not self._matchers:
            raise ValueError("the holes lie above the ground: check the ground's elevation")
        self.nodes = np.concatenate([matcher.nodes for matcher in self._matchers])
        self._distance = np.concatenate([np.full(len(m.nodes), m.distance) for m in self._matchers])
        self._axes = readings.sampling.axes
        self._tree = KDTree(self.nodes, balanced_tree=False)
        self._bar, self._nearest = np.zeros(len(self.nodes)), readings.nearest(self.nodes)

    def adopt(self, noise: Noise) -> None:
        matrices = np.concatenate(information(self._matchers, noise, 24))
        size = np.einsum("nii->n", matrices)[:, None, None]
        matrices += np.where(size > 0, 1e-3 * size, 1) * np.eye(3)
        self._noise, self._inverse = noise, np.linalg.inv(matrices)
        self._bar[:] = 0
        self._is_rough = noise.roughness[self._nearest] > 10

    def gains(self, whitened: np.ndarray) -> np.ndarray:
        """About how far chi-squared would fall with a dipole at each node."""
        pull = (self._noise.filter.T @ whitened)[:, None]
        found = np.concatenate([matcher.correlations(pull)[..., 0] for matcher in self._matchers])
        return (np.einsum("nij,nj->ni", self._inverse, found) * found).sum(axis=1)

    def peaks(self, gains: np.ndarray, least: float) -> np.ndarray:
        """The nodes whose gain is over `least` and the highest near them, highest first."""
        high = np.flatnonzero(
            gains > np.maximum(np.where(self._is_rough, ROUGH_FIT, least), self._bar)
        )
        high = high[np.argsort(-gains[high])]
        places, is_peak = self.nodes[high, : self._axes], np.ones(len(high), bool)
        levels = [np.flatnonzero(self._distance[high] == m.distance) for m in self._matchers]
        for own, matcher in zip(levels, self._matchers, strict=True):
            tree, reach = KDTree(places[own]), 1.6 * matcher.distance
            pairs = tree.query_pairs(reach, output_type="ndarray")
            is_peak[own[pairs.max(axis=1)]] = False
        # Between lattices only their own peaks compete.
        left = np.flatnonzero(is_peak)
        tree = KDTree(places[left])
        for i in left:
            if is_peak[i]:
                near = left[tree.query_ball_point(places[i], 2 * self._distance[high[i]])]
                is_peak[near[near > i]] = False
                is_peak[i] = not is_peak[near[near < i]].any()
        return high[is_peak]

    def pass_over(self, tried: np.ndarray, gains: np.ndarray) -> None:
        """Offer these nodes, and those beside them, no more unless their gains grow."""
        for node in tried:
            near = self._tree.query_ball_point(self.nodes[node], 1.1 * self._distance[node])
            self._bar[near] = np.maximum(self._bar[near], 1.5 * gains[node])
