"""What a log tells of its own noise, before any model."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

_SPIKE = 6.0  # standard deviations
_FILTERED = 1.6
_FINEST = 1e-3  # of the anomaly's range: no cage is modelled better, even in a noiseless log


def scatter(values: np.ndarray) -> float:
    """The standard deviation of readings in order of depth, from their third differences."""
    differences = abs(np.diff(values, 3)) / np.sqrt(20)
    usual = differences[differences <= 5 * np.quantile(differences, 0.6)]
    return max(float(np.sqrt(np.mean(usual**2))), _FINEST * spread(values), 1e-6)


def effective_scatter(values: np.ndarray, block: int) -> float:
    """The same, unless means of `block` readings show that a logger has filtered the noise.

    Then it is the size of independent noise that would scatter those means as much.
    """
    fine, count = scatter(values), len(values) // max(block, 1)
    if block < 2 or count < 25 or not _is_filtered(values):
        return fine
    means = values[: count * block].reshape(count, block).mean(axis=1)
    coarse = np.quantile(abs(np.diff(means, 5)), 0.4) / 0.524 * np.sqrt(block / 252)
    return float(coarse) if coarse > _FILTERED * fine else fine


def _is_filtered(values: np.ndarray) -> bool:
    """Independent noise is as large in high differences as in low ones; filtered noise is not."""
    low, high = (np.median(abs(np.diff(values, k))) / math.comb(2 * k, k) ** 0.5 for k in (3, 8))
    return bool(low > 1.25 * high)


def spread(values: np.ndarray) -> float:
    return float(np.ptp(np.quantile(values, [0.02, 0.98])))


def spikes(values: np.ndarray) -> np.ndarray:
    """Readings that stand apart from their neighbours by more than noise or an anomaly can."""
    windows = np.sort(sliding_window_view(np.pad(values, 3, "reflect"), 7), axis=1)
    allowed = _SPIKE * scatter(values) + 3 * (windows[:, 4] - windows[:, 2])
    return abs(values - windows[:, 3]) > allowed


def excess_variance(residual: np.ndarray) -> float:
    """How many times whitened residuals understate errors, by their size and their correlation."""
    power = residual @ residual
    lags = (residual[lag:] @ residual[:-lag] / (power or 1) for lag in (1, 2, 3))
    return float(power / len(residual) * max(1, 1 + 2 * sum(lags)))
