"""The Gauss-Newton model of a cost near one point, and damped steps on it within bounds."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.linalg import cho_solve, solve_triangular


class Factored(NamedTuple):
    """The model as a QR factorization, which keeps the Jacobian's condition number."""

    cost: Array
    triangle: Array  # R, where J = QR
    rotated: Array  # Qᵀ r

    @classmethod
    def of(cls, residual: Array, jacobian: Array) -> "Factored":
        factor = jnp.linalg.qr(jnp.column_stack([jacobian, residual]), mode="r")
        return cls(residual @ residual / 2, factor[:, :-1], factor[:, -1])

    @property
    def gradient(self) -> Array:
        return self.rotated @ self.triangle

    @property
    def curvature(self) -> Array:
        return jnp.sum(self.triangle**2, axis=0)

    def decrease(self, step: Array) -> Array:
        change = self.triangle @ step
        return -change @ (self.rotated + change / 2)

    def solve(self, damping: Array, free: Array, pinned: Array) -> Array:
        size = _positive(jnp.sqrt(self.curvature + damping))
        ridge = jnp.where(free, jnp.sqrt(damping) / size + jnp.finfo(size.dtype).eps, 1)
        rows = jnp.vstack([jnp.where(free, self.triangle / size, 0), jnp.diag(ridge)])
        target = jnp.concatenate([self.rotated + self.triangle @ pinned, jnp.zeros_like(size)])
        factor = jnp.linalg.qr(jnp.column_stack([rows, target]), mode="r")
        step = -solve_triangular(factor[:-1, :-1], factor[:-1, -1]) / size
        return jnp.where(free, step, pinned)


class Normal(NamedTuple):
    """The model as normal equations, which add up over blocks of stations and over devices."""

    cost: Any  # JAX arrays in a solver, NumPy ones on the host
    gradient: Any
    hessian: Any

    @property
    def curvature(self) -> Array:
        return jnp.diagonal(self.hessian)

    def decrease(self, step: Array) -> Array:
        return -jnp.sum(step * (self.gradient + jnp.sum(self.hessian * step, axis=1) / 2))

    def solve(self, damping: Array, free: Array, pinned: Array) -> Array:
        shrink = jnp.where(free, jax.lax.rsqrt(_positive(self.curvature + damping)), 0)
        # A unit diagonal holds the damping. The excess keeps a singular system positive.
        diagonal = 1 + jnp.finfo(shrink.dtype).eps ** 0.8
        scaled = self.hessian * shrink * shrink[:, None]
        matrix = jnp.where(jnp.eye(len(free), dtype=bool), diagonal, scaled)
        target = (self.gradient + jnp.sum(self.hessian * pinned, axis=1)) * shrink
        factor = jax.lax.linalg.cholesky(matrix, symmetrize_input=False)
        return pinned - cho_solve((factor, True), target) * shrink


Quadratic = Factored | Normal


def _positive(values: Array) -> Array:
    return jnp.where(values > 0, values, 1)


def bounded_step(
    local: Quadratic, damping: Array, movable: Array, least: Array, most: Array
) -> Array:
    """The damped step of the `movable` variables, each between `least` and `most`.

    A variable that would cross its limit is pinned there, and the rest are solved again.
    """
    gradient = local.gradient
    pressing = ((least >= 0) & (gradient >= 0)) | ((most <= 0) & (gradient <= 0))

    def solve(carry: tuple) -> tuple:
        step, free, _, passes = carry
        wanted = local.solve(damping, free, jnp.where(free, 0, step))
        crossed = free & ((wanted < least) | (wanted > most))
        return jnp.clip(wanted, least, most), free & ~crossed, crossed.any(), passes + 1

    start = (jnp.zeros_like(gradient), movable & ~pressing & (least < most), True, 0)
    return jax.lax.while_loop(lambda carry: carry[2] & (carry[3] < 5), solve, start)[0]


def whitening(hessian: np.ndarray, free: np.ndarray) -> np.ndarray:
    """W with Wᵀ H W = 1 among the `free` variables, and zero for the others."""
    free = free & (np.diagonal(hessian) > 0)
    block = np.ix_(free, free)
    size = np.sqrt(np.diagonal(hessian)[free])
    values, vectors = np.linalg.eigh(hessian[block] / size / size[:, None])
    whiten = np.zeros_like(hessian)
    whiten[block] = (vectors / np.sqrt(np.maximum(values, 1e-12))) @ vectors.T / size[:, None]
    return whiten
