"""Make a grid or profile fit for an FFT: fill its gaps and extend it to a smooth period."""

from functools import reduce

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.scipy.sparse.linalg import cg

# Enough for gaps some tens of nodes wide. The middle of a wider one stays near the mean level.
_MOST_ITERATIONS = 600
# The square of the length, in nodes, below which changes of curvature are resisted too.
_STIFFNESS = 36
# Nodes over which an edge's slope is carried on into the margin.
_SLOPE_REACH = 16


def remove_plane(grid: Array, weights: Array) -> Array:
    """`grid` less the plane that fits it best where `weights` is true."""
    basis = [jnp.ones_like(grid)] + [
        lax.broadcasted_iota(grid.dtype, grid.shape, axis) / count - 0.5
        for axis, count in enumerate(grid.shape)
    ]
    # Gram-Schmidt needs no solver, and passes over a slope that the nodes do not determine.
    while basis:
        term, *basis = basis
        norm = jnp.sum(term * term, where=weights)
        dual = jnp.where(weights, term, 0) / jnp.where(norm > 1e-6, norm, jnp.inf)
        grid, *basis = (other - term * jnp.sum(dual * other) for other in (grid, *basis))
    return grid


def fill_gaps(grid: Array, present: Array, spacing: Array) -> Array:
    """The smoothest surface through the nodes of `grid` that are `present`."""
    weights = (spacing.min() / spacing) ** 2

    def curvature(surface: Array) -> Array:
        bends = (w * jnp.diff(_repeat_edges(surface, i), 2, i) for i, w in enumerate(weights))
        return reduce(jnp.add, bends)

    def in_gaps(surface: Array) -> Array:
        return jnp.where(present, 0, surface)

    def roughness(surface: Array) -> Array:
        # Least curvature alone breaks the second derivative at a gap's rim, which the FFT sees.
        bending = curvature(curvature(surface))
        return in_gaps(bending - _STIFFNESS * curvature(bending))

    known = jnp.where(present, grid, 0)
    filling, _ = cg(
        lambda surface: roughness(in_gaps(surface)),
        -roughness(known),
        tol=1e-9,
        maxiter=_MOST_ITERATIONS,
    )
    return known + in_gaps(filling)


def _repeat_edges(surface: Array, axis: int) -> Array:
    return jnp.pad(surface, [(int(i == axis),) * 2 for i in range(surface.ndim)], mode="edge")


def extend(grid: Array, axis: int, factor: int) -> Array:
    """Append a margin that leads from the last node back to the first with no step or kink."""
    rows = jnp.moveaxis(grid, axis, -1)
    count = rows.shape[-1]
    width = _odd_fast_length(factor * count) - count
    reach = min(_SLOPE_REACH, count - 1)
    fade = _fade(reach).astype(grid.dtype)
    rest = [(0, 0)] * (grid.ndim - 1) + [(0, width - reach)]

    def leaving(inward: Array) -> Array:
        edge = inward[..., :1]
        return edge + jnp.pad((edge - inward[..., 1 : reach + 1]) * fade, rest)

    blend = _fade(width).astype(grid.dtype)
    margin = blend * leaving(rows[..., ::-1]) + (1 - blend) * leaving(rows)[..., ::-1]
    return jnp.moveaxis(jnp.concatenate([rows, margin], axis=-1), -1, axis)


def _fade(count: int) -> np.ndarray:
    return np.cos(np.pi / 2 * np.arange(1, count + 1) / (count + 1)) ** 2


def _odd_fast_length(least: int) -> int:
    """An odd length has no Nyquist term, whose derivative would have no sign."""
    length = least | 1
    while pow(3 * 5 * 7, length.bit_length(), length):
        length += 2
    return length
