"""The weights of a covariance, by restricted maximum likelihood on a few hundred readings.

The likelihood is that of what the model's Jacobian cannot explain, so geology that the body has
taken up still counts. The steps are Newton's, on the logarithms, with the average information.
Of a symmetric matrix only the lower half is kept, and where it has one axis it is packed.
"""

import numpy as np
from scipy.linalg import blas, lapack

from inversion._noise.covariance import ESTIMATING_FLOOR, kernel

# The standard deviation of a weight's logarithm from that of the next scale, beforehand.
_ROUGHNESS = 2.0
# And that of the departure's whole size, over the body's peak. The fit takes up broad departures,
# so without this they could grow until they hid the body.
_DEPARTURE = 0.1
# The lumps are taken to be this share of the body, unless the residuals show that they are not.
# Their variance has a gamma prior of this shape.
LUMPINESS, _FIRMNESS = 0.15, 1.5
_GRAIN = 0.7  # the standard deviation of the log of the geology's axis ratio, beforehand
_LEAST = 1e-7  # of the whole variance that is independent, which keeps the matrix well conditioned
_GAIN = 0.2  # in log-likelihood, below which a step is not worth its time


class Likelihood:
    """The weights are the independent noise's, the geology's, the departure's and any lumps'.

    Args:
        envelope, peak: The body's amplitude is their product; (n,) and a number.
        residuals, jacobian: (n,) and (n, variables).
        precision: What is known of the variables from anything else, (variables, variables).
        given, shape: The independent variance is `given` + the first weight × `shape`, (n,) each.
        lumps: Their readings, (n, lumps).
    """

    def __init__(
        self,
        points: np.ndarray,
        scales: np.ndarray,
        envelope: np.ndarray,
        peak: float,
        residuals: np.ndarray,
        jacobian: np.ndarray,
        precision: np.ndarray,
        given: np.ndarray,
        shape: np.ndarray,
        lumps: np.ndarray | None = None,
    ) -> None:
        first, second = np.triu_indices(len(points))
        self._offsets = [axis[first] - axis[second] for axis in points.T.copy()]
        self._squares = np.asarray(sum(offset**2 for offset in self._offsets))
        self._kernels = np.stack([kernel(self._squares, scale) for scale in scales])
        self._scales, self._lumps, self._copies = scales, lumps, 1.0 + (first != second)
        self._envelope, self._pairs = envelope, envelope[first] * envelope[second]
        self._residuals, self._jacobian, self._precision = residuals, jacobian, precision
        self._given, self._shape = given, shape
        steps = np.diff(np.eye(len(scales)), axis=0) / _ROUGHNESS
        counts = [1 + len(scales), len(scales), int(lumps is not None)]
        self._prior = np.pad(np.kron(np.eye(2), steps.T @ steps), (1, counts[2]))
        self._price = np.repeat(
            [0, (_DEPARTURE * peak) ** -2 / 2, _FIRMNESS / LUMPINESS**2], counts
        )
        most = 0 if lumps is None else (lumps**2).sum(axis=1).max()
        self._variances = np.repeat([1, 1, most], counts)  # the largest, for a weight of 1
        self._reward = np.repeat([0, 0, _FIRMNESS], counts)  # for each logarithm

    def maximum(self, weights: np.ndarray, most_steps: int) -> np.ndarray:
        logs, damping = np.log(weights), 0.05
        cost, gradient, hessian, self._projector = self._expansion(logs)
        for _ in range(most_steps):
            step = -np.linalg.solve(hessian + damping * np.eye(len(logs)), gradient)
            if -step @ gradient / 2 < _GAIN:
                break
            trial = logs + np.clip(step, -2.5, 2.5)
            trial[0] = max(trial[0], np.log(_LEAST * (np.exp(trial) @ self._variances)))
            if (found := self._expansion(trial))[0] < cost:
                cost, gradient, hessian, self._projector = found
                logs, damping = trial, max(damping / 4, 0.05)
            else:
                damping = 8 * max(damping, 0.5)
        return np.exp(logs)

    def next_grain(self, weights: np.ndarray, grain: np.ndarray) -> np.ndarray:
        """One step on from the `grain` of the points, at the `weights` of the last `maximum`."""
        projector, count, (north, east, _) = self._projector, len(self._scales), self._offsets
        steepness = -1.5 * self._kernels / (self._squares + self._scales[:, None] ** 2)
        geology, departure = weights[1 : 1 + 2 * count].reshape(2, -1) @ steepness
        by_grain = (geology + departure * self._pairs) * [north**2 - east**2, 2 * north * east]
        a = _times(projector, self._residuals)
        changes = np.array([_times(own, a) for own in by_grain])
        gradient = (by_grain @ (projector * self._copies) - changes @ a) / 2
        curvature = changes @ np.transpose([_times(projector, own) for own in changes]) / 2
        step = -np.linalg.solve(curvature + np.eye(2) / _GRAIN**2, gradient + grain / _GRAIN**2)
        return grain + step / max(1, np.hypot(*step) / _GRAIN)

    def _expansion(self, logs: np.ndarray) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
        """Minus the log of the likelihood and the prior; its gradient and curvature; and P."""
        weights, envelope, kernels, lumps = np.exp(logs), self._envelope, self._kernels, self._lumps
        if (found := self._projected(weights)) is None:
            return np.inf, 0 * logs, np.eye(len(logs)), 0 * self._squares
        (projector, log_size), floor = found, ESTIMATING_FLOOR * envelope**2
        packed, own = lapack.dtrttp(projector, "L")[0], np.diagonal(projector)
        a, whole = _times(packed, self._residuals), packed * self._copies
        changes = [self._shape * a, *(_times(one, a) for one in kernels)]
        changes += [envelope * _times(one, envelope * a) + floor * a for one in kernels]
        traces = [own @ self._shape, kernels @ whole, kernels @ (whole * self._pairs) + own @ floor]
        if lumps is not None:
            changes.append(lumps @ (a @ lumps))
            traces.append(np.vdot(lumps, blas.dsymm(1, projector, lumps, lower=True)))
        weighted = np.transpose(changes) * weights
        gradient = (weights * np.hstack(traces) - a @ weighted) / 2
        curvature = weighted.T @ blas.dsymm(0.5, projector, weighted, lower=True)
        prices = self._price * weights
        curvature += self._prior + np.diag(np.maximum(gradient, 0) + prices)
        cost = log_size + (self._residuals @ a + logs @ self._prior @ logs) / 2
        cost += prices.sum() - self._reward @ logs
        return cost, gradient + self._prior @ logs + prices - self._reward, curvature, packed

    def _projected(self, weights: np.ndarray) -> tuple[np.ndarray, float] | None:
        """P, the inverse covariance less what the Jacobian explains, and half a log determinant."""
        by_scale = weights[1 : 1 + 2 * len(self._scales)].reshape(2, -1)
        geology, departure = by_scale @ self._kernels
        matrix = lapack.dtpttr(len(self._residuals), geology + departure * self._pairs, "L")[0]
        floor = ESTIMATING_FLOOR * by_scale[1].sum() * self._envelope**2
        np.einsum("ii->i", matrix)[...] += self._given + weights[0] * self._shape + floor
        if self._lumps is not None:
            matrix = _updated(matrix, weights[-1], self._lumps)
        factor, failed = lapack.dpotrf(matrix, lower=True, overwrite_a=True)
        if failed:
            return None
        log_size = np.log(np.diagonal(factor)).sum()
        inverse = lapack.dpotri(factor, lower=True, overwrite_c=True)[0]
        weighted = blas.dsymm(1, inverse, self._jacobian, lower=True)
        hessian = self._jacobian.T @ weighted + self._precision
        size = np.sqrt(np.where(np.diagonal(hessian) > 0, np.diagonal(hessian), 1))
        values, vectors = np.linalg.eigh(hessian / size / size[:, None])
        values = np.maximum(values, 1e-10)
        log_size += np.log(values).sum() / 2 + np.log(size).sum()
        return _updated(inverse, -1, weighted / size @ vectors / np.sqrt(values)), log_size


def _times(packed: np.ndarray, vector: np.ndarray) -> np.ndarray:
    return blas.dspmv(len(vector), 1, packed, vector, lower=True)


def _updated(matrix: np.ndarray, weight: float, columns: np.ndarray) -> np.ndarray:
    """In place, with `weight` times the outer product of each column added."""
    return blas.dsyrk(weight, columns, 1, matrix, lower=True, overwrite_c=True)
