"""The covariance of one channel's residuals, where geology and a wrong shape add to the noise.

    C = N + Σ sₖ Kₖ + E (Σ tₖ (Kₖ + floor I)) E        Kₖ = (1 + r² / dₖ²)^(-3/2)

N is independent noise. Kₖ is the covariance of the field of a layer of random sources dₖ / 2 down.
E is diagonal, the fitted body's own amplitude, so the last term is its departure from its shape.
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

    def independent(self, floor: float = FLOOR) -> np.ndarray:
        return self.white + floor * self.departure.sum() * self.envelope**2

    def at(self, rows: np.ndarray) -> "Covariance":
        return Covariance(*self[:3], *(values[rows] for values in self[3:]))

    def among(self, points: np.ndarray, groups: np.ndarray, floor: float = FLOOR) -> np.ndarray:
        """The matrices (groups, m, m) of groups of readings (groups, m), at `points` (n, 3)."""
        squares, envelope = squared_distances(points[groups]), self.envelope[groups]
        geology, departure = np.zeros((2, *squares.shape))
        for scale, s, t in zip(*self[:3], strict=True):
            own = kernel(squares, scale)
            geology += s * own
            departure += t * own
        matrices = geology + departure * envelope[:, None] * envelope[..., None]
        np.einsum("gii->gi", matrices)[...] += self.independent(floor)[groups]
        return matrices


def squared_distances(points: np.ndarray) -> np.ndarray:
    """Between each pair of points (..., m, 3)."""
    axes = np.moveaxis(points, -1, 0)
    return np.asarray(sum((axis[..., None] - axis[..., None, :]) ** 2 for axis in axes))


def kernel(squares: np.ndarray, scale: float) -> np.ndarray:
    spread = 1 + squares / scale**2
    return 1 / (spread * np.sqrt(spread))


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
