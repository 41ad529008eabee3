"""How far the data need each dipole of a window, and how well they place it."""

from typing import NamedTuple

import numpy as np

from inversion._solvers.normal import scaled

# A real source departs from a dipole, and its stations are misplaced. So a neighbour's anomaly
# counts as noise: this share of it for a dipole that fits well, and this for one that does not.
_NEAR_SHARE, _ROUGH_SHARE = 0.03, 0.3

ROUGH_FIT = 12  # the least significance at which a dipole accounts for something


class Appraisal(NamedTuple):
    gain: float  # the rise of chi-squared without the dipole, once its neighbours have adjusted
    significance: float  # the gain, over the variance of what is left round it
    misfit: float  # the mean square of the whitened residual, where the dipole's anomaly is
    unexplained: float  # the part of that beyond the noise, over the anomaly's own mean square
    readings: float  # about how many carry the anomaly
    covariance: np.ndarray  # of the place and the moment


def appraise(
    jet: np.ndarray,
    sources: np.ndarray,
    residual: np.ndarray,
    everything: np.ndarray,
    handicaps: np.ndarray,
    roughness: np.ndarray,
) -> list[Appraisal]:
    """`jet` is (rows, sources, 7). It, the residual and the anomaly of all dipoles are whitened.

    `roughness` is each row's variance over that on quiet ground.
    """
    slopes = jet[..., 1:].reshape(len(jet), -1)
    matrix, shrink = scaled(slopes.T @ slopes, 0, np.ones(slopes.shape[1], bool))
    inverse = np.linalg.inv(matrix)
    found = []
    for k, source in enumerate(sources):
        own, anomaly = slice(6 * k, 6 * k + 6), jet[:, k, 0]
        moment = source[3:] / shrink[own][3:]
        gain = max(float(moment @ np.linalg.inv(inverse[own, own])[3:, 3:] @ moment), 0.0)
        share = ((slopes[:, own] * shrink[own]) ** 2).sum(axis=1) + 1e-300
        share /= share.sum()
        readings = 1 / (share @ share)
        misfit = share @ residual**2 * (readings + 6) / readings
        others = share @ (everything - anomaly) ** 2
        significance = gain / (max(misfit, 1) + _NEAR_SHARE**2 * others)
        significance /= handicaps[k]
        if significance > ROUGH_FIT:  # a strong anomaly is a target even if no dipole fits it well
            quiet = 1 / (share @ roughness)
            rough = gain / (6 * quiet + _ROUGH_SHARE**2 * others)
            significance = max(significance, rough / handicaps[k] ** 2)
        unexplained = max(misfit - 1, 0) / (share @ anomaly**2 + 1e-300)
        covariance = inverse[own, own] * np.outer(shrink[own], shrink[own]) * max(misfit, 1)
        found.append(Appraisal(gain, significance, misfit, unexplained, readings, covariance))
    return found
