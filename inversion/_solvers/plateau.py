"""Whether the point where the cost stopped falling is a minimum, or only flat.

A vanishing derivative cannot tell a plateau from an unused variable, or from the minimum of
x² + 1. So the residual is sampled along the directions that the Jacobian hardly sees.
"""

import jax
import jax.numpy as jnp
from jax import Array
from jax.numpy.linalg import norm

from inversion._solvers.geodesic import Point, Residual

# In units of a variable's own size. They crowd towards 1, where it would be zero.
_DISTANCES = (1e-3, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 0.9999, 1, 2, 10, 1e3, 1e6, 1e12)


def is_plateau(
    residual: Residual, point: Point, lower: Array, upper: Array, tolerance: Array
) -> Array:
    x, misfit, eps = point.x, norm(point.values), jnp.finfo(point.x.dtype).eps
    noise = jnp.maximum(10 * tolerance, eps**0.5)  # a change of cost that means nothing
    size = jnp.where(x == 0, 1, abs(x))
    idle = (point.columns * size < noise**0.5 * misfit) & (lower < upper)
    valley, is_far = _valley(point, ~idle & (x > lower) & (x < upper))

    # Each idle variable alone; then together, for a product of two that are both zero.
    signs = jnp.stack([jnp.ones_like(x), 1 - 2 * (jnp.arange(len(x)) % 2).astype(x.dtype)])
    valley /= jnp.maximum(abs(valley / size).max(), eps)
    directions = jnp.vstack([jnp.diag(size), signs * idle * size, valley])
    pending = jnp.concatenate([idle, jnp.full(2, idle.sum() > 1), is_far[None]])
    distances = jnp.outer(jnp.array([1, -1], x.dtype), jnp.array(_DISTANCES, x.dtype))

    def probe(carry: tuple[Array, Array]) -> tuple[Array, Array]:
        i = carry[0].argmax()
        wanted = x + distances[..., None] * directions[i]
        places = jnp.clip(wanted, lower, upper)
        changes = jax.lax.map(residual, places.reshape(-1, len(x))) - point.values
        changes = changes.reshape(*distances.shape, -1)
        rise = jnp.sum(changes * (changes + 2 * point.values), axis=-1) / misfit**2
        is_blocked = (places != wanted).any(axis=(1, 2))
        # A valley's floor curves, so a straight probe climbs out of it. It holds a minimum only
        # if the residual's second derivative pushes back.
        bend = changes[:, 1].sum(axis=0)
        slight = eps**0.25 * norm(bend) + eps ** (2 / 3) * norm(point.columns * x)
        is_open = bend @ point.values < slight * misfit
        found = jnp.where(i == len(pending) - 1, is_open, _is_shelf(rise, is_blocked, noise))
        return carry[0].at[i].set(False), found

    return jax.lax.while_loop(lambda c: c[0].any() & ~c[1], probe, (pending, jnp.array(False)))[1]


def _is_shelf(rise: Array, is_blocked: Array, noise: Array) -> Array:
    """Whether the cost, (2 ways, distances), first falls one way, or only ever changes one way."""
    changed = ~(abs(rise) <= noise)
    falls = rise[jnp.arange(2), changed.argmax(axis=1)] < -noise
    is_level = ~changed.any(axis=1) & ~is_blocked
    return falls.any() | (is_level.any() & (abs(rise) > 10 * noise).any())


def _valley(point: Point, free: Array) -> tuple[Array, Array]:
    """The undamped step, and whether it is longer than x itself, as no minimum's would be."""
    columns = jnp.where(free & (point.columns > 0), point.columns, jnp.inf)
    inverse = jnp.linalg.pinv(point.r / columns, rtol=float(jnp.finfo(columns.dtype).eps) ** 0.8)
    step = inverse @ (point.values @ point.q)
    return step / columns, norm(step) > norm(point.columns * point.x) + norm(point.values)
