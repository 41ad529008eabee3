"""How far a fit moves when one part of the survey at a time is left out.

Geology is no Gaussian field, and a covariance that suits it on average can still flatter a fit
that leans on one feature. The jackknife shows that.

A survey is its whitened residuals and slopes, (1 + variables, stations, channels), with
neighbours together. The variables are those in which the whole curvature is the identity.
"""

from collections.abc import Iterator

import numpy as np


def cuttings(variables: int) -> tuple[int, int]:
    """Numbers of parts, over which each figure is averaged. No part may decide much by itself."""
    fewer = max(8, variables // 2)
    return fewer, 2 * fewer


def _omissions(survey: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Each part's curvature and gradient, and the move without it."""
    unit = np.eye(len(survey) - 1)
    # Parts of equal leverage, so that none takes the whole anomaly with it.
    leverage = np.cumsum(np.sum(survey[1:] ** 2, axis=(0, 2)))
    for parts in cuttings(len(unit)):
        cuts = np.searchsorted(leverage, leverage[-1] * np.arange(1, parts) / parts)
        for part in np.split(survey, cuts, axis=1):
            residuals, slopes = part[0].ravel(), part[1:].reshape(len(unit), -1)
            curvature, gradient = slopes @ slopes.T, slopes @ residuals
            yield curvature, gradient, np.linalg.solve(1.001 * unit - curvature, gradient)


def covariance(surveys: list[np.ndarray]) -> np.ndarray:
    """Of the variables."""
    excess = sum(
        np.outer(move, move) - curvature
        for survey in surveys
        for curvature, _, move in _omissions(survey)
    )
    return np.eye(len(surveys[0]) - 1) + excess / 2


def optimism(survey: np.ndarray) -> float:
    """How much worse each part is predicted when it is left out, over what the noise allows."""
    rise = sum(gradient @ move for _, gradient, move in _omissions(survey))
    return float(rise / 2 / (np.sum(survey[1:] ** 2) or 1))
