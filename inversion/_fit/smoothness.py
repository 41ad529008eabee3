"""Choosing the weight on roughness from the data.

Roughness is read as a Gaussian prior on the changes from layer to layer, and its precision as the
one that makes the data most probable (MacKay's evidence). The data count for what their residuals
show them to be worth, so the weight is the same whatever sigma was given, and a misfit that is
geology rather than noise does not buy a rough body.
"""

import numpy as np

from inversion._solvers.normal import Normal

# Precisions of the change from top to bottom, in log radius or in radii of offset.
LOOSEST, TIGHTEST = 0.05, 25.0


def choose_smoothness(
    others: Normal, rough: Normal, free: np.ndarray, scale: np.ndarray, inflation: float
) -> float:
    """From the two parts of the cost at one point. `scale` is a large step, or inf if linear."""
    rough, (_, gradient, hessian) = rough.among(free), others.among(free).times(1 / inflation)
    hessian = hessian + np.diag(scale[free] ** -2.0)

    # In the basis that diagonalizes both, the evidence is a sum over directions.
    both = hessian + rough.hessian
    size = np.sqrt(np.where(np.diagonal(both) > 0, np.diagonal(both), 1))
    values, vectors = np.linalg.eigh(both / size / size[:, None])
    whiten = vectors / np.sqrt(np.maximum(values, 1e-14)) / size[:, None]
    shares, turn = np.linalg.eigh(whiten.T @ rough.hessian @ whiten)
    basis, shares = whiten @ turn, np.clip(shares, 0, 1)
    rank = _rank(rough.hessian)

    precision = np.geomspace(LOOSEST, TIGHTEST, 40)[:, None]
    curvature = 1 - shares + precision * shares
    slope = gradient @ basis + precision * (rough.gradient @ basis)
    least_cost = precision[:, 0] * rough.cost - np.sum(slope**2 / curvature, axis=1) / 2
    occam = np.log(curvature).sum(axis=1) - rank * np.log(precision[:, 0])
    return float(precision[np.argmin(least_cost + occam / 2), 0]) * inflation


def _rank(hessian: np.ndarray) -> int:
    size = np.sqrt(np.where(np.diagonal(hessian) > 0, np.diagonal(hessian), 1))
    return int(np.sum(np.linalg.eigvalsh(hessian / size / size[:, None]) > 1e-6))
