"""Batches of normal equations, and damped steps on them within bounds."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

_RIDGE = 1e-12  # on a unit diagonal, which keeps a singular system positive


class Normal(NamedTuple):
    """The Gauss-Newton model of a cost. They add up over readings. Any leading axes are a batch."""

    cost: Any
    gradient: Any
    hessian: Any

    @classmethod
    def of(cls, rows: np.ndarray) -> "Normal":
        """From residuals and then their slopes, (1 + variables, batch, residuals)."""
        products = rows.swapaxes(0, 1) @ rows.transpose(1, 2, 0)
        return cls(products[:, 0, 0] / 2, products[:, 0, 1:], products[:, 1:, 1:])

    @property
    def curvature(self) -> np.ndarray:
        return np.diagonal(self.hessian, axis1=-2, axis2=-1)

    def at(self, index: Any) -> "Normal":
        return Normal(*(part[index] for part in self))

    def among(self, variables: np.ndarray) -> "Normal":
        hessian = self.hessian[..., variables, :][..., variables]
        return Normal(self.cost, self.gradient[..., variables], hessian)

    def times(self, factor: Any) -> "Normal":
        factor = np.asarray(factor)
        return Normal(
            self.cost * factor,
            self.gradient * factor[..., None],
            self.hessian * factor[..., None, None],
        )

    def decrease(self, step: np.ndarray) -> np.ndarray:
        slope = self.gradient + np.einsum("...ij,...j->...i", self.hessian, step) / 2
        return -np.einsum("...i,...i->...", step, slope)


def total(parts: Iterable[Normal]) -> Normal:
    first, *rest = parts
    return Normal(*(sum(column[1:], column[0]) for column in zip(first, *rest, strict=True)))


def scaled(hessian: np.ndarray, damping: Any, free: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The damped system of the `free` variables with a unit diagonal, and its scales."""
    size = np.diagonal(hessian, axis1=-2, axis2=-1) + damping
    shrink = free / np.sqrt(np.where(size > 0, size, 1))
    matrix = hessian * (shrink[..., None] * shrink[..., None, :])
    np.einsum("...ii->...i", matrix)[...] = 1 + _RIDGE
    return matrix, shrink


def bounded_step(
    local: Normal, damping: np.ndarray, movable: Any, least: np.ndarray, most: np.ndarray
) -> np.ndarray:
    """The damped step of the `movable` variables, each between `least` and `most`.

    A variable that would cross its limit is pinned there, and the rest are solved again.
    """
    pressing = ((least >= 0) & (local.gradient >= 0)) | ((most <= 0) & (local.gradient <= 0))
    free, step = movable & ~pressing & (least < most), np.zeros(least.shape)
    again: Any = slice(None)
    for turn in range(5):
        pinned, hessian = np.where(free[again], 0, step[again]), local.hessian[again]
        target = local.gradient[again] + (np.einsum("bij,bj->bi", hessian, pinned) if turn else 0)
        matrix, shrink = scaled(hessian, damping[again], free[again])
        step[again] = (
            pinned - np.linalg.solve(matrix, (target * shrink)[..., None])[..., 0] * shrink
        )
        crossed = free & ((step < least) | (step > most))
        step, free, again = np.clip(step, least, most), free & ~crossed, crossed.any(axis=1)
        if not again.any():
            break
    return step


def whitening(hessian: np.ndarray, free: np.ndarray) -> np.ndarray:
    """W with Wᵀ H W = 1 among the `free` variables, and zero for the others."""
    free = free & (np.diagonal(hessian) > 0)
    block = np.ix_(free, free)
    size = np.sqrt(np.diagonal(hessian)[free])
    values, vectors = np.linalg.eigh(hessian[block] / size / size[:, None])
    whiten = np.zeros_like(hessian)
    whiten[block] = (vectors / np.sqrt(np.maximum(values, 1e-12))) @ vectors.T / size[:, None]
    return whiten
