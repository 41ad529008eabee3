"""The weights of a covariance, by restricted maximum likelihood on a few hundred readings.

The likelihood is that of what the model's Jacobian cannot explain, so geology that the body has
taken up still counts. The steps are Newton's, on the logarithms, with the average information.
"""

import numpy as np
from scipy.linalg import lapack

from inversion._noise.covariance import ESTIMATING_FLOOR, kernel, squared_distances

# The standard deviation of a weight's logarithm from that of the next scale, beforehand.
_ROUGHNESS = 2.0
# And that of the departure's whole size, over the body's peak. The fit takes up broad departures,
# so without this they could grow until they hid the body.
_DEPARTURE = 0.1
_LEAST = 1e-7  # of the whole variance that is independent, which keeps the matrix well conditioned
_GAIN = 0.2  # in log-likelihood, below which a step is not worth its time


class Likelihood:
    """The weights are the independent noise's, then the geology's, then the departure's.

    Args:
        envelope, peak: The body's amplitude is their product; (n,) and a number.
        residuals, jacobian: (n,) and (n, variables).
        precision: What is known of the variables from anything else, (variables, variables).
        given, shape: The independent variance is `given` + the first weight × `shape`, (n,) each.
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
    ) -> None:
        squares = squared_distances(points)
        self._kernels = np.stack([kernel(squares, scale) for scale in scales])
        self._envelope, self._pairs = envelope, np.outer(envelope, envelope)
        self._residuals, self._jacobian, self._precision = residuals, jacobian, precision
        self._given, self._shape = given, shape
        steps = np.diff(np.eye(len(scales)), axis=0) / _ROUGHNESS
        self._prior = np.pad(np.kron(np.eye(2), steps.T @ steps), (1, 0))
        self._price = np.repeat([0, (_DEPARTURE * peak) ** -2 / 2], [1 + len(scales), len(scales)])

    def maximum(self, weights: np.ndarray, most_steps: int) -> np.ndarray:
        logs, damping = np.log(weights), 0.05
        cost, gradient, hessian = self._expansion(logs)
        for _ in range(most_steps):
            step = -np.linalg.solve(hessian + damping * np.eye(len(logs)), gradient)
            if -step @ gradient / 2 < _GAIN:
                break
            trial = logs + np.clip(step, -2.5, 2.5)
            trial[0] = max(trial[0], np.log(_LEAST * np.exp(trial).sum()))
            if (found := self._expansion(trial))[0] < cost:
                logs, (cost, gradient, hessian), damping = trial, found, max(damping / 4, 0.05)
            else:
                damping = 8 * max(damping, 0.5)
        return np.exp(logs)

    def _expansion(self, logs: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """Minus the log of the likelihood and the prior, with its gradient and its curvature."""
        weights, count, envelope = np.exp(logs), len(self._residuals), self._envelope
        flat = self._kernels.reshape(len(self._kernels), -1)
        geology, departure = (weights[1:].reshape(2, -1) @ flat).reshape(2, count, count)
        matrix, floor = geology + departure * self._pairs, ESTIMATING_FLOOR * envelope**2
        diagonal = self._given + weights[0] * self._shape + floor * weights[1 + len(flat) :].sum()
        np.einsum("ii->i", matrix)[...] += diagonal
        factor, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
        if failed:
            return np.inf, 0 * logs, np.eye(len(logs))
        log_size = np.log(np.diagonal(factor)).sum()
        half = lapack.dpotri(factor, lower=True, overwrite_c=True)[0]
        inverse = half + np.tril(half, -1).T

        weighted = inverse @ self._jacobian
        hessian = self._jacobian.T @ weighted + self._precision
        size = np.sqrt(np.where(np.diagonal(hessian) > 0, np.diagonal(hessian), 1))
        values, vectors = np.linalg.eigh(hessian / size / size[:, None])
        values = np.maximum(values, 1e-10)
        taken = weighted / size @ vectors / np.sqrt(values)
        projector = inverse - taken @ taken.T
        log_size += np.log(values).sum() / 2 + np.log(size).sum()

        a, own = projector @ self._residuals, np.diagonal(projector)
        plain, enveloped = np.moveaxis(self._kernels @ np.column_stack([a, envelope * a]), -1, 0)
        changes = np.vstack([self._shape * a, plain, envelope * enveloped + floor * a])
        traces = [flat @ projector.ravel(), flat @ (projector * self._pairs).ravel() + own @ floor]
        gradient = weights * (np.hstack([own @ self._shape, *traces]) - changes @ a) / 2
        changes *= weights[:, None]
        curvature = changes @ projector @ changes.T / 2 + np.diag(np.maximum(gradient, 0))
        cost = log_size + (self._residuals @ a + logs @ self._prior @ logs) / 2
        prices = self._price * weights
        gradient += self._prior @ logs + prices
        return cost + prices.sum(), gradient, curvature + self._prior + np.diag(prices)
