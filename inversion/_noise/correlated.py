"""The correlated noise of one channel of one fit: its estimate, whitening and background."""

from copy import copy
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from inversion._layout import principal_axes
from inversion._noise.covariance import (
    ESTIMATING_FLOOR,
    Covariance,
    Filter,
    across_the_grain,
    scales_for,
    waves,
)
from inversion._noise.jackknife import optimism
from inversion._noise.likelihood import LUMPINESS, Likelihood
from inversion._noise.vecchia import as_matrix, coarse_to_fine, neighbour_groups, whitening_rows
from inversion._solvers.normal import whitening

_ESTIMATED_ON = 600  # readings at the most
# A reading's local scale is that of so many neighbours, and of so many more that have the mean one.
_LOCAL, _LOCAL_PRIOR = 16, 8
_OUTLYING = 4.0  # standard deviations from what the other readings predict


class Correlated:
    """Arrays that are passed run over all the stations, those without a reading too."""

    def __init__(
        self,
        points: np.ndarray,
        observed: np.ndarray,
        sigma: np.ndarray,
        known: bool,
        order: np.ndarray,
    ) -> None:
        self._present = np.flatnonzero(np.isfinite(observed))
        self._points, self._count = points[self._present], len(points)
        self._order = np.argsort(np.argsort(order)[self._present])  # neighbours together
        variance = sigma[self._present] ** 2
        # A given sigma is the instrument's part. Geology finer than the stations adds to it.
        self._given = variance * known
        self._weights: np.ndarray | None = None
        self._filters: dict[bytes, Filter] = {}
        self._groups: dict[bytes, np.ndarray] = {}
        self._estimated: Filter | None = None
        self.covariance: Covariance
        self.lumps = np.zeros((0, 8))  # those whose readings the covariance holds

    def adopt(self, covariance: Covariance) -> None:
        self.covariance, self._filters, self._estimated = covariance, {}, None

    def without_lumps(self) -> "Correlated":
        other = copy(self)
        other.adopt(self.covariance._replace(lumps=None))
        return other

    def estimate(
        self,
        jet: np.ndarray,
        amplitude: np.ndarray,
        lumps: np.ndarray,
        precision: np.ndarray,
        is_robust: bool,
    ) -> float:
        """From residuals and their slopes (1 + variables, stations), the body's amplitude, and its
        lumps' readings (stations, lumps). It returns what the lumps are to be multiplied by."""
        jet, amplitude = jet[:, self._present], np.nan_to_num(amplitude[self._present])
        peak = amplitude.max() or 1
        envelope, residuals = amplitude / peak, jet[0]
        scales, ones = self._scales, np.ones(len(residuals))
        outlying = self._outlying(residuals) if is_robust else ones
        is_first = self._weights is None
        if is_first:
            self._grain, self._chosen = np.zeros(2), self._choose(envelope)
            rising = np.tile(np.minimum(scales / np.median(scales), 1) ** 2, 2)
            self._weights = np.mean(residuals**2 / outlying) * np.append(
                0.02, rising / rising.sum()
            )
        assert self._weights is not None
        own, lumps = self._chosen, lumps[self._present]
        # A body that has yet to be found has no lumps to speak of.
        is_lumpy, usual = bool(lumps.any()) and not is_first, 1 + 2 * len(scales)
        start = np.append(self._weights, LUMPINESS**2)[: usual + is_lumpy]
        likelihood = Likelihood(
            across_the_grain(self._points[own], self._grain),
            scales,
            envelope[own],
            peak,
            residuals[own],
            jet[1:, own].T,
            precision,
            self._given[own] * outlying[own],
            outlying[own],
            lumps[own] if is_lumpy else None,
        )
        self._weights = weights = likelihood.maximum(start, 12 if is_first else 5)
        if self._is_map:
            self._grain = likelihood.next_grain(weights, self._grain)
        white = (self._given + weights[0]) * outlying
        everywhere, under_body = weights[1:usual].reshape(2, -1)
        share = weights[-1] ** 0.5 * is_lumpy
        found = Covariance(scales, everywhere, under_body, white, envelope, ones, self._grain)
        self.adopt(found._replace(lumps=share * lumps) if is_lumpy else found)
        if not is_first:  # when a body that has yet to be found would pass for rough ground
            self._calibrate(jet, precision)
        return float(share)

    def _calibrate(self, jet: np.ndarray, precision: np.ndarray) -> None:
        """Scale the whitened residuals to what the readings are worth.

        Geology is rougher in some places than in others. And where one part of the survey predicts
        another poorly, all count for less against the priors.
        """
        whole = self.filter(None)
        white = (whole.matrix @ self._padded(jet.T))[self._present]
        left, slopes = _projected(white, precision)
        freedom = 1 - (slopes**2).sum(axis=1)
        near = self._near
        variance = ((left**2)[near].sum(axis=1) + _LOCAL_PRIOR) / (
            freedom[near].sum(axis=1) + _LOCAL_PRIOR
        )
        scaled = np.column_stack(_projected(white / np.sqrt(variance)[:, None], precision))
        variance *= max(1, optimism(scaled[self._order].T[..., None]))
        self.covariance = self.covariance._replace(local=np.sqrt(variance))
        rows = whole.rows * self._padded(1 / self.covariance.local)[:, None]
        self._filters = {b"": Filter(whole.groups, rows, as_matrix(whole.groups, rows))}

    @cached_property
    def _near(self) -> np.ndarray:
        count = min(_LOCAL, len(self._points))
        return KDTree(self._points).query(self._points, range(1, count + 1))[1]

    @cached_property
    def _is_map(self) -> bool:
        narrow, wide = principal_axes(self._points[:, :2])[0]
        return bool(narrow > 0.01 * max(wide, self._points[:, 2].var()))

    @cached_property
    def _scales(self) -> np.ndarray:
        extent = float(np.linalg.norm(np.ptp(self._points, axis=0))) or 1.0
        gaps = np.linalg.norm(self._points[self._near] - self._points[:, None], axis=-1)
        spacing = np.median(np.where(gaps > 0, gaps, extent).min(axis=1))
        return scales_for(np.clip(1.5 * spacing, 1e-4 * extent, extent / 2), extent)

    def _choose(self, envelope: np.ndarray) -> np.ndarray:
        """Readings spread over the survey and over the body, and close neighbours of some."""
        if len(envelope) <= _ESTIMATED_ON:
            return np.arange(len(envelope))
        random, share = np.random.default_rng(0), _ESTIMATED_ON // 6
        on_body = np.argsort(-envelope / (1 - random.random(len(envelope))))[: 2 * share]
        spread = np.union1d(coarse_to_fine(self._points)[: 2 * share], on_body)
        return np.union1d(spread, self._near[random.permutation(spread)[:share]][:, [1, 6]])

    def _outlying(self, residuals: np.ndarray) -> np.ndarray:
        """What each reading's independent variance is multiplied by, so that no spike spreads."""
        if self._weights is None:
            alone = residuals - np.median(residuals[self._near[:, :7]], axis=1)
            size = np.quantile(abs(alone), 0.9) / 1.645 or 1
            return 1 + (alone / size) ** 2 * 1e3 * (abs(alone) > 5 * size)
        # Each reading against what all the others predict of it.
        matrix, before = self._as_estimated().matrix, self.covariance.white
        plain = self._given + self._weights[0]
        own = (matrix**2).sum(axis=0)[self._present]
        miss = (matrix.T @ (matrix @ self._padded(residuals)))[self._present] / own
        variance = np.maximum(1 / own - before, 0) + plain
        return 1 + np.maximum(miss**2 - _OUTLYING**2 * variance, 0) / plain

    def broad_departure(self, weights: np.ndarray) -> np.ndarray:
        """The covariance of sums of whitened residuals, by `weights` (sums, stations).

        It is that of a departure from the body's shape as broad as its anomaly. A fit takes that
        up, so no residual measures it, and it is taken to be as large as the departure that shows.
        """
        envelope, points = self.covariance.envelope, self._points
        share = envelope**2 / (envelope @ envelope or 1)
        offsets = points - share @ points
        width = max(np.sqrt(2 * share @ (offsets**2).sum(axis=1)), self.covariance.scales[0])
        pulls = (self.filter(None).matrix.T @ weights.T)[self._present].T * envelope
        moves = np.hstack([pulls @ some for some in waves(offsets, width)])
        return self.covariance.departure.sum() * moves @ moves.T

    def keep_as_estimated(self) -> None:
        """Whiten by the covariance of the greatest likelihood, as a model's evidence needs."""
        self._filters = {b"": self._as_estimated()}

    def filter(self, stations: np.ndarray | None) -> Filter:
        """The whitening of all the stations, or of some alone."""
        key = b"" if stations is None else stations.tobytes()
        if key not in self._filters:
            stations = np.arange(self._count) if stations is None else stations
            slots = np.flatnonzero(np.isin(stations, self._present))
            own = np.searchsorted(self._present, stations[slots])
            if key not in self._groups:
                self._groups[key] = neighbour_groups(self._points[own])
            found, covariance = self._groups[key], self.covariance.at(own)
            groups, rows = (
                np.zeros((len(stations), found.shape[1]), int),
                np.zeros((len(stations), found.shape[1])),
            )
            groups[slots] = slots[found]
            rows[slots] = (
                whitening_rows(covariance, self._points[own], found) / covariance.local[:, None]
            )
            self._filters[key] = Filter(groups, rows, as_matrix(groups, rows))
        return self._filters[key]

    def _as_estimated(self) -> Filter:
        """The whitening, with no local scales and no floor added after."""
        if self._estimated is None:
            groups = self.filter(None).groups
            own = self._groups[b""]
            rows = self._padded(
                whitening_rows(self.covariance, self._points, own, ESTIMATING_FLOOR)
            )
            self._estimated = Filter(groups, rows, as_matrix(groups, rows))
        return self._estimated

    def _padded(self, values: np.ndarray) -> np.ndarray:
        whole = np.zeros((self._count, *values.shape[1:]))
        whole[self._present] = values
        return whole

    def background(self, residuals: np.ndarray) -> np.ndarray:
        """The expected correlated part of the residuals; NaN where there is no reading."""
        matrix = self._as_estimated().matrix
        weighted = matrix.T @ (matrix @ np.nan_to_num(residuals))
        return residuals - self._padded(self.covariance.independent(ESTIMATING_FLOOR)) * weighted


def _projected(jet: np.ndarray, precision: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The residuals that one more step would leave, and slopes for variables of unit variance."""
    hessian = jet[:, 1:].T @ jet[:, 1:] + precision
    slopes = jet[:, 1:] @ whitening(hessian, np.ones(len(hessian), bool))
    return jet[:, 0] - slopes @ (jet[:, 0] @ slopes), slopes
