"""The covariance of one channel's residuals, where geology and a wrong shape add to the noise.

    C = N + Σ sₖ Kₖ + E (Σ tₖ (Kₖ + floor I)) E + G Gᵀ        Kₖ = (1 + r² / dₖ²)^(-3/2)

N is independent noise. Kₖ is the covariance of the field of a layer of random sources dₖ / 2 down,
and r is a distance that counts for less along their strike. E is diagonal, the fitted body's own
amplitude, so that term is its departure from its shape. G holds the readings of lumps within it.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

# Whitening favours short wavelengths, so a body of the wrong shape would lock its edge on to one
# feature and give up the rest, and no residual would show it. So once its departure has been
# estimated, this many times that variance is taken to be independent. The two vanish together.
FLOOR = 3.0
ESTIMATING_FLOOR = 0.1
_MOST_SCALES = 8
_WAVES = (8, 32)  # batches, and the wavenumbers in each


class Filter(NamedTuple):
    """A sparse matrix, as each row's columns and coefficients, (stations, any) each."""

    groups: Any
    rows: Any
    matrix: Any = None  # the same, for NumPy arrays


class Covariance(NamedTuple):
    """Arrays over readings take those that are present, in order."""

    scales: np.ndarray  # dₖ in m
    geology: np.ndarray  # sₖ
    departure: np.ndarray  # tₖ
    white: np.ndarray  # N, over readings
    envelope: np.ndarray  # E, over readings
    local: np.ndarray  # what whitened residuals are divided by, over readings
    grain: np.ndarray = np.zeros(2)  # see `across_the_grain`
    lumps: np.ndarray | None = None  # G, (readings, lumps)

    def independent(self, floor: float = FLOOR) -> np.ndarray:
        return self.white + floor * self.departure.sum() * self.envelope**2

    def at(self, rows: np.ndarray) -> "Covariance":
        lumps = None if self.lumps is None else self.lumps[rows]
        white, envelope, local = self.white[rows], self.envelope[rows], self.local[rows]
        return self._replace(white=white, envelope=envelope, local=local, lumps=lumps)

    def among(self, points: np.ndarray, groups: np.ndarray, floor: float = FLOOR) -> np.ndarray:
        """The matrices (groups, m, m) of groups of readings (groups, m), at `points` (n, 3)."""
        (count, size), own = groups.shape, self.at(groups.T)
        first, second = np.triu_indices(size)
        axes = across_the_grain(points[groups.T], self.grain).transpose(2, 0, 1)
        squares = np.asarray(sum((axis[first] - axis[second]) ** 2 for axis in axes))
        kernels = np.stack([kernel(squares, scale).ravel() for scale in self.scales])
        geology, departure = (np.array([self.geology, self.departure]) @ kernels).reshape(
            2, -1, count
        )
        entries = geology + departure * own.envelope[first] * own.envelope[second]
        entries[first == second] += own.independent(floor)
        places = np.empty((size, size), int)
        places[first, second] = places[second, first] = np.arange(len(first))
        matrices = entries[places].transpose(2, 0, 1)
        if own.lumps is None:
            return matrices
        return own.lumps.swapaxes(0, 1) @ own.lumps.transpose(1, 2, 0) + matrices


def across_the_grain(points: np.ndarray, grain: np.ndarray) -> np.ndarray:
    """Points (..., 3), stretched in plan so that geology with a strike looks alike every way.

    `grain` is the log of the stretch's axis ratio, times the cos and sin of twice its azimuth.
    """
    half, (a, b) = np.hypot(*grain) / 2, grain / (np.hypot(*grain) or 1)
    stretch = np.eye(3)
    stretch[:2, :2] = np.cosh(half) * np.eye(2) + np.sinh(half) * np.array([[a, b], [b, -a]])
    return (points.reshape(-1, 3) @ stretch).reshape(points.shape)


def squared_distances(points: np.ndarray) -> np.ndarray:
    """Between each pair of points (..., m, 3)."""
    axes = np.moveaxis(points, -1, 0)
    return np.asarray(sum((axis[..., None] - axis[..., None, :]) ** 2 for axis in axes))


def kernel(squares: np.ndarray, scale: float) -> np.ndarray:
    spread = squares + scale**2
    spread *= np.sqrt(spread)
    return np.divide(scale**3, spread, out=spread)


def waves(points: np.ndarray, scale: float) -> Iterator[np.ndarray]:
    """Columns (points, any) whose outer products sum to about the kernel, in linear time.

    The kernel is a mixture of Gaussians, and so is its spectrum, from which these are drawn.
    """
    random, (batches, count) = np.random.default_rng(0), _WAVES
    for _ in range(batches):
        numbers = random.normal(size=(3, count)) * np.sqrt(2 * random.gamma(1.5, size=count))
        phases = points @ numbers / scale
        yield np.hstack([np.cos(phases), np.sin(phases)]) / np.sqrt(batches * count)


def scales_for(spacing: float, extent: float) -> np.ndarray:
    """From the stations' spacing to the survey's extent, an octave apart or as near as may be."""
    count = np.clip(np.ceil(np.log2(extent / spacing)) + 1, 2, _MOST_SCALES)
    return np.geomspace(spacing, extent, int(count))
