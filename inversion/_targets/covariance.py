"""The covariance of all that is not a target, and its estimate from a residual.

It is a sum of white noise; more of it where the field is steep, as misplaced stations give;
layers of random sources at several depths; and errors that stay within one line.

Each reading is predicted from a few neighbours that come before it in a random
order (Vecchia's approximation), and what that leaves is independent.
"""

from typing import Any

import jax
import numpy as np
from scipy.optimize import nnls

from inversion._arrays import namespace
from inversion._programs import program
from inversion._targets.sampling import Sampling

NEIGHBOURS, LAYERS, STRIPES = 14, 6, 3
TERMS = 2 + LAYERS + STRIPES
_CHUNK, _STEPS = 512, 12
_TAILS = 4  # Student's degrees of freedom, so that targets not yet found count for little


def lengths_of(sampling: Sampling) -> np.ndarray:
    """Twice the depth of each layer, and then how far each kind of stripe runs, in metres."""
    least = 2 * sampling.along
    layers = np.geomspace(least, min(sampling.extent, 150 * sampling.finest), LAYERS)
    return np.append(layers, np.array([4, 30, 1000]) * sampling.along)


def _terms(sites: Any, lengths: Any) -> list:
    """`sites` is (7, sets, readings): place, height, line, relative error and steepness."""
    xp = namespace(sites)
    first, second = sites[..., None], sites[..., None, :]
    squared = sum((first[i] - second[i]) ** 2 for i in range(3))
    terms = [xp.eye(sites.shape[-1]) * first[k] ** 2 for k in (5, 6)]
    for depth in lengths[:LAYERS]:
        height = depth + first[3] + second[3]
        slant = height**2 + squared
        terms.append(depth**2 * height / (slant * xp.sqrt(slant)))
    apart, same_line = xp.sqrt(squared), first[4] == second[4]
    return terms + [same_line / (1 + apart / length) for length in lengths[LAYERS:]]


def _summed(sites: Any, lengths: Any, variances: Any) -> Any:
    return sum(variances[k] * term for k, term in enumerate(_terms(sites, lengths)))


def _among(covariance: np.ndarray, real: np.ndarray) -> np.ndarray:
    """Readings that only fill out a short list of neighbours are cut off from the rest."""
    short = np.flatnonzero(~real.all(axis=1))
    linked = real[short, :, None] & real[short, None, :]
    covariance[short] *= linked | np.eye(real.shape[1], dtype=bool)
    np.einsum("...ii->...i", covariance)[...] *= 1 + 1e-10
    return covariance


def filters(
    sites: np.ndarray, sets: np.ndarray, lengths: np.ndarray, variances: np.ndarray
) -> np.ndarray:
    """The weights that whiten the last reading of each of `sets`, where −1 is no reading."""
    found, last = np.empty(sets.shape), np.eye(sets.shape[1])[:, -1:]
    with jax.enable_x64(True):
        summed = program(_summed)
        for start in range(0, len(sets), _CHUNK):
            own = sets[start : start + _CHUNK]
            full = own[np.minimum(np.arange(_CHUNK), len(own) - 1)]
            covariance = np.array(summed(sites[:, full], lengths, variances))[: len(own)]
            column = np.linalg.solve(_among(covariance, own >= 0), last)[..., 0]
            found[start : start + _CHUNK] = column / np.sqrt(column[:, -1:])
    return found


class Likelihood:
    """Of the variances, from a sample of `sets` whose neighbours are all real."""

    def __init__(self, sites: np.ndarray, sets: np.ndarray, lengths: np.ndarray) -> None:
        self._sets = sets
        self._terms = np.stack(_terms(sites[:, sets], lengths), axis=1)

    def best(
        self, residual: np.ndarray, start: np.ndarray | None, floor: float
    ) -> tuple[np.ndarray, float]:
        """The variances, by Fisher's scoring, and how far the deviance of a reading fell.

        `floor` is the least variance of the white noise.
        """
        values = residual[self._sets]
        if start is None:
            start = np.full(TERMS, max(np.median(np.diff(values[:, [0, -1]]) ** 2) / 3, floor))
            start[1] /= 100
        variances, (cost, slopes, wanted) = start, self._score(start, values)
        first = cost
        for _ in range(_STEPS):
            least = variances / 30
            least[0] = max(least[0], floor, 1e-10 * variances.sum())
            size = np.linalg.norm(slopes, axis=0) + 1e-300
            above = nnls(slopes / size, wanted + slopes @ (variances - least), maxiter=1000)[0]
            step = least + above / size - variances
            for share in (1, 0.5, 0.15):
                if (trial := self._score(variances + share * step, values))[0] < cost:
                    break
            else:
                break
            variances, fall, (cost, slopes, wanted) = (
                variances + share * step,
                cost - trial[0],
                trial,
            )
            if fall < 2e-3:
                break
        return variances, first - cost

    def _score(self, variances: np.ndarray, values: np.ndarray) -> tuple[Any, Any, Any]:
        """The mean deviance, and the linear least-squares problem for a step."""
        count, size = values.shape
        covariance = (variances @ self._terms.reshape(count, TERMS, -1)).reshape(count, size, size)
        sides = np.stack([covariance[:, :-1, -1], values[:, :-1]], axis=-1)
        solved = np.linalg.solve(covariance[:, :-1, :-1], sides)
        weights = np.column_stack([-solved[..., 0], np.ones(count)])
        error, spread = (weights * values).sum(axis=1), (weights * covariance[:, -1]).sum(axis=1)
        squared = error**2 / spread
        trust = (_TAILS + 1) / (_TAILS + squared)
        moved = (self._terms.reshape(count, -1, size) @ weights[..., None]).reshape(count, -1, size)
        by_spread = np.einsum("nki,ni->nk", moved, weights) / spread[:, None]
        by_error = np.einsum("nki,ni->nk", moved[..., :-1], solved[..., 1])
        # The information on a scale, in Student's distribution.
        root, weight = np.sqrt(_TAILS / (_TAILS + 3) / 2), np.sqrt(trust / spread)
        slopes = np.vstack([root * by_spread, weight[:, None] * by_error])
        wanted = np.append((trust * squared - 1) / (2 * root), weight * error)
        return np.mean(np.log(spread) + (_TAILS + 1) * np.log1p(squared / _TAILS)), slopes, wanted
