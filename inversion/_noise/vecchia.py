"""Vecchia's approximation: each reading is whitened by what its nearest earlier ones predict of it.

With the readings in order from coarse to fine, a few neighbours do as well as the dense matrix, and
time and memory are linear.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from inversion._noise.covariance import FLOOR, Covariance

_NEIGHBOURS = 24
_GROUPS_AT_ONCE = 128


def coarse_to_fine(points: np.ndarray) -> np.ndarray:
    """An order that takes one point from each cell of ever finer grids, as max-min order does."""
    left = np.random.default_rng(0).permutation(len(points))
    unit = (points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1) * (1 - 1e-9)
    order = left[:0]
    for level in range(1, 21):
        cells = (unit * 2**level).astype(np.int64) @ (1 << 20 * np.arange(3))
        off_centre = (((unit[left] * 2**level) % 1 - 0.5) ** 2).sum(axis=1)
        ranked = np.argsort(off_centre, kind="stable")
        taken = ranked[np.unique(cells[left[ranked]], return_index=True)[1]]
        taken = np.sort(taken[~np.isin(cells[left[taken]], cells[order])])
        order, left = np.append(order, left[taken]), np.delete(left, taken)
        if not len(left):
            break
    return np.append(order, left)


def neighbour_groups(points: np.ndarray) -> np.ndarray:
    """(n, neighbours + 1): each point's earlier neighbours, with -1 for none, and then itself."""
    order, count = coarse_to_fine(points), len(points)
    groups = np.full((count, _NEIGHBOURS + 1), -1)
    start, end = 0, min(count, 2 * _NEIGHBOURS)
    while start < count:
        own = np.arange(start, end)
        near = KDTree(points[order[:end]]).query(
            points[order[own]], range(1, min(end, 2 * _NEIGHBOURS) + 1)
        )[1]
        first = np.argsort(near >= own[:, None], axis=1, kind="stable")[:, :_NEIGHBOURS]
        near = np.take_along_axis(near, first, axis=1)
        groups[order[own], : near.shape[1]] = np.where(near < own[:, None], order[near], -1)
        start, end = end, min(count, end * 3 // 2)
    groups[:, -1] = np.arange(count)
    return groups


def whitening_rows(
    covariance: Covariance, points: np.ndarray, groups: np.ndarray, floor: float = FLOOR
) -> np.ndarray:
    """The coefficients, shaped like `groups`, of each reading's standardized prediction error."""
    rows, unit = np.empty(groups.shape), np.eye(groups.shape[1])
    for start in range(0, len(groups), _GROUPS_AT_ONCE):
        own = groups[start : start + _GROUPS_AT_ONCE]
        matrices = covariance.among(points, own, floor)
        if (is_absent := own < 0).any():
            matrices = np.where(is_absent[:, None] | is_absent[..., None], unit, matrices)
        last = np.linalg.solve(matrices, unit[-1])
        rows[start : start + _GROUPS_AT_ONCE] = last / np.sqrt(last[:, -1:])
    return rows


def as_matrix(groups: np.ndarray, rows: np.ndarray) -> csr_array:
    starts = groups.shape[1] * np.arange(len(groups) + 1)
    return csr_array((rows.ravel(), np.maximum(groups, 0).ravel(), starts), (len(groups),) * 2)
