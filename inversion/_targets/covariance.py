"""The covariance of all that is not a target, and its estimate from a residual.

It is a sum of white noise; more of it where the field is steep, as misplaced stations give;
layers of random sources at several depths; and errors that stay within one line.

Each reading is predicted from a few neighbours that come before it in a random
order (Vecchia's approximation), and what that leaves is independent.
"""

from typing import Any

import jax
import numpy as np
from scipy.optimize import minimize

from inversion._arrays import namespace
from inversion._programs import program
from inversion._targets.sampling import Sampling

NEIGHBOURS, LAYERS, STRIPES = 14, 6, 3
TERMS = 2 + LAYERS + STRIPES
_CHUNK = 512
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
        self._terms = np.stack(_terms(sites[:, sets], lengths))

    def best(self, residual: np.ndarray, start: np.ndarray | None, floor: float) -> np.ndarray:
        """`floor` is the least variance of the white noise."""
        values = residual[self._sets]
        ceiling = max(100 * np.mean(values**2), 10 * floor)
        rough = max(np.median(np.diff(values[:, [0, -1]]) ** 2), floor)
        first = np.full(TERMS, rough / 3) if start is None else np.maximum(start, start[0] / 30)
        first[1] = rough / 100 if start is None else start[1]
        least = np.full(TERMS, floor / 100)
        least[:2] = max(floor, 1e-11 * ceiling), floor * 1e-6
        found = minimize(
            self._cost,
            np.log(np.clip(first, least, ceiling)),
            args=(values,),
            jac=True,
            method="L-BFGS-B",
            bounds=[(low, np.log(ceiling)) for low in np.log(least)],
            options={"maxfun": 30, "ftol": 3e-4},
        )
        return np.exp(found.x)

    def _cost(self, logs: np.ndarray, values: np.ndarray) -> tuple[float, np.ndarray]:
        variances = np.exp(logs)
        covariance = np.tensordot(variances, self._terms, 1)
        sides = np.stack([covariance[:, :-1, -1], values[:, :-1]], axis=-1)
        solved = np.linalg.solve(covariance[:, :-1, :-1], sides)
        weights, pull = (
            np.pad(sign * solved[..., k], ((0, 0), (0, 1)), constant_values=1 - k)
            for k, sign in enumerate((-1, 1))
        )
        error, spread = (weights * values).sum(axis=1), (weights * covariance[:, -1]).sum(axis=1)
        squared = error**2 / spread
        trust = (_TAILS + 1) / (_TAILS + squared)
        cost = np.log(spread) + (_TAILS + 1) * np.log1p(squared / _TAILS)
        left = (1 - trust * squared)[:, None] * weights - 2 * (trust * error)[:, None] * pull
        outer = (left / spread[:, None])[:, :, None] * weights[:, None]
        slopes = self._terms.reshape(TERMS, -1) @ outer.ravel()
        # Measured from the size of the values, so that the tolerance is the same in any unit.
        return cost.mean() - np.log(np.mean(values**2) + 1e-300), variances * slopes / len(values)
