"""Noise, background and stripes as one sparse filter that whitens a residual; and spikes."""

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from inversion._targets.covariance import (
    LAYERS,
    NEIGHBOURS,
    Likelihood,
    filters,
    lengths_of,
)
from inversion._targets.readings import Readings

_SAMPLE = 1000  # readings from which the variances are estimated
_FLOOR = 2e-4  # the least noise, as a share of the largest anomalies
_WORTHWHILE = 0.03  # a fall of the deviance of each reading
_SPIKE = 5.0  # standard deviations
_MEDIAN_SIZE = 0.6745  # of a standard normal number


class Noise:
    """Each component has its own `variances`, and is independent of the others.

    Whitened reading i is `weights[i] @ residual[sets[i]]`. The readings of low `rank` (0 to 1)
    are a thinned survey, whose neighbours are all among themselves.
    """

    def __init__(self, readings: Readings) -> None:
        self.readings, self._lengths = readings, lengths_of(readings.sampling)
        self._sites = _sites(readings)
        self.rank = np.empty(len(readings))
        self._sets = np.empty((len(readings), NEIGHBOURS + 1), np.int32)
        self._orders, random = [], np.random.default_rng(0)
        for span in readings.spans:
            order = span.start + random.permutation(span.stop - span.start)
            self.rank[order] = np.arange(1, len(order) + 1) / len(order)
            earlier = _earlier_neighbours(readings.points[order])
            self._sets[order] = np.column_stack([np.where(earlier < 0, -1, order[earlier]), order])
            self._orders.append(order)
        self.sets = np.where(self._sets < 0, self._sets[:, -1:], self._sets)
        self._fitted: list = [None] * len(readings.spans)
        self._likelihoods: list[Likelihood] = []

    def estimate(self, residual: np.ndarray) -> bool:
        """Fit the variances to a residual, and say whether they changed enough to be adopted."""
        self._likelihoods = self._likelihoods or [*map(self._likelihood, self._orders)]
        found = []
        for likelihood, span, start in zip(
            self._likelihoods, self.readings.spans, self._fitted, strict=True
        ):
            values = self.readings.values[span]
            peak = np.percentile(abs(values - np.median(values)), 99.8) or np.ptp(values) or 1
            found.append(likelihood.best(residual, start, (_FLOOR * peak) ** 2))
        if self._fitted[0] is not None and max(fall for _, fall in found) < _WORTHWHILE:
            return False
        self._fitted = [variances for variances, _ in found]
        self.adopt(np.array(self._fitted))
        whitened = self.filter @ residual
        for k, span in enumerate(self.readings.spans):
            # Student's scale is less than the standard deviation of normal noise.
            factor = np.clip(np.median(abs(whitened[span])) / _MEDIAN_SIZE, 1, 2)
            self.variances[k] *= factor**2
            self.weights[span] /= factor
        self._assemble()
        return True

    def adopt(self, variances: np.ndarray) -> None:
        self.variances, self.weights = variances, self._weights(variances)
        self._assemble()

    def spikes(self, residual: np.ndarray) -> np.ndarray:
        """The size of each lone reading that its neighbours know nothing of; 0 for the others."""
        sizes = np.zeros(len(residual))
        for _ in range(3):  # a large one hides the others near it
            sizes += self._worst_spikes(residual - sizes)
        return sizes

    def _worst_spikes(self, residual: np.ndarray) -> np.ndarray:
        pull = self.filter.T @ (self.filter @ residual)
        surprise = pull / np.sqrt(self._precision)
        suspects = np.flatnonzero(abs(surprise) > _SPIKE)
        sizes = np.zeros(len(residual))
        for part in np.array_split(suspects, 1 + len(suspects) // 8192):
            links = (self._transposed[part] @ self.filter).tocoo()
            own, other = part[links.row], links.col
            # How surprising each neighbour would still be without the suspect.
            left = pull[other] - links.data * pull[own] / self._precision[own]
            left = abs(left) / np.sqrt(self._precision[other])
            is_shared = left > np.maximum(0.3 * abs(surprise[own]), 3.5)
            is_shared &= self._are_adjacent(own, other)
            is_echo = (abs(surprise[other]) > abs(surprise[own])) & (
                abs(links.data * pull[other] / self._precision[other]) > 0.1 * abs(pull[own])
            )
            lone = np.setdiff1d(part, own[is_shared | is_echo])
            sizes[lone] = pull[lone] / self._precision[lone]
        return sizes

    def background(self, residual: np.ndarray) -> np.ndarray:
        """The part of a residual that is stripes, or much broader than the shallowest target."""
        variances = self.variances.copy()
        is_fine = self._lengths < 8 * self.readings.sampling.finest
        is_fine[LAYERS + 1 :] = False
        variances[:, 0] += variances[:, 2:] @ is_fine
        variances[:, 2:] *= ~is_fine
        broad = self._matrix(self._weights(variances))
        white = (variances[self.readings.channel, :2] * self._sites[5:].T ** 2).sum(axis=1)
        background = residual - white * (broad.T @ (broad @ residual))
        # Once more, without the peaks that a poor fit has left.
        clipped = background + np.clip(residual - background, -3 * white**0.5, 3 * white**0.5)
        return clipped - white * (broad.T @ (broad @ clipped))

    def _likelihood(self, order: np.ndarray) -> Likelihood:
        """The sample favours steep readings, and early ones, which tell of the broad layers."""
        size = int(_SAMPLE / np.sqrt(len(self._orders)))
        ranks = np.linspace(NEIGHBOURS**0.25, (len(order) - 1) ** 0.25, size) ** 4
        steep = order[self._sites[6, order] > 1][: -size // 4 : -1]
        sets = self._sets[np.union1d(order[np.rint(ranks).astype(int)], steep)]
        return Likelihood(self._sites, sets[(sets >= 0).all(axis=1)], self._lengths)

    def _are_adjacent(self, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        points, sampling = self.readings.points, self.readings.sampling
        reach = 2.5 * sampling.along if sampling.borehole else 1.5 * sampling.finest
        return np.linalg.norm(points[one] - points[other], axis=1) < reach

    def _weights(self, variances: np.ndarray) -> np.ndarray:
        each = zip(self.readings.spans, variances, strict=True)
        return np.concatenate(
            [filters(self._sites, self._sets[s], self._lengths, v) for s, v in each]
        )

    def _matrix(self, weights: np.ndarray) -> csr_array:
        starts = np.arange(0, weights.size + 1, weights.shape[1], dtype=np.int32)
        return csr_array((weights.ravel(), self.sets.ravel(), starts), shape=(len(weights),) * 2)

    def _assemble(self) -> None:
        self.filter = self._matrix(self.weights)
        self._transposed = self.filter.T.tocsr()
        self._precision = np.bincount(self.sets.ravel(), self.weights.ravel() ** 2)
        # For each component, the usual error with which its neighbours predict a reading.
        self.white = np.array([np.median(self._precision[s]) ** -0.5 for s in self.readings.spans])
        steep = self.variances[self.readings.channel, 1] * self._sites[6] ** 2
        self.roughness = 1 + steep / self.white[self.readings.channel] ** 2


def _sites(readings: Readings) -> np.ndarray:
    """On a map, places are in plan and heights are above the lowest sensors."""
    places, height = readings.points.copy(), np.zeros(len(readings))
    if not readings.sampling.borehole and np.isfinite(readings.ground).all():
        height = np.maximum(readings.ground - places[:, 2] - readings.sampling.clearance, 0)
        places[:, 2] = 0
    return np.vstack(
        [places.T, height, readings.line, readings.relative_error, _steepness(readings)]
    )


def _steepness(readings: Readings) -> np.ndarray:
    """How fast the readings change along the lines nearby, beyond the usual and in its units."""
    found = np.zeros(len(readings))
    for span in readings.spans:
        points, line, values = readings.points[span], readings.line[span], readings.values[span]
        near = KDTree(points, balanced_tree=False).query(points, 10)[1]
        # Each reading and its two nearest on the same line, whose median knows of no spike.
        beside = np.where(line[near] == line[:, None], near, -1)
        beside = np.take_along_axis(beside, np.argsort(beside < 0, axis=1, kind="stable")[:, :3], 1)
        beside = np.where(beside < 0, near[:, :3], beside)
        calm = np.median(values[beside], axis=1)
        squares = (np.ptp(calm[beside], axis=1) ** 2)[near].mean(axis=1)
        usual = np.median(squares) + 1e-6 * squares.mean() or 1
        found[span] = np.sqrt(np.maximum(squares / usual - 3, 0))
    return found


def _earlier_neighbours(points: np.ndarray) -> np.ndarray:
    """For each point the nearest of those before it, nearest first, filled out with −1."""
    found, start = np.empty((len(points), NEIGHBOURS), np.int32), 0
    while start < len(points):
        end = min(len(points), max(64, int(1.3 * start)))
        tree = KDTree(points[:end], balanced_tree=False, compact_nodes=False)
        nearest = tree.query(points[start:end], 2 * NEIGHBOURS if start else end)[1]
        is_later = nearest >= np.arange(start, end)[:, None]
        order = np.argsort(is_later, axis=1, kind="stable")[:, :NEIGHBOURS]
        found[start:end] = np.take_along_axis(np.where(is_later, -1, nearest), order, axis=1)
        start = end
    return found
