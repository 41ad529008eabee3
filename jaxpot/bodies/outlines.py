"""Pieces of outlines, in a body's own frame. `circle` is (n, 2): points round the unit circle."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxpot._frames import cos_sin


def turned(points: Array, degrees: Array) -> Array:
    """Points (..., n, 2), turned from x towards y by angles of shape (...)."""
    cos, sin = (part[..., None] for part in cos_sin(degrees))
    x, y = points[..., 0], points[..., 1]
    return jnp.stack([cos * x - sin * y, sin * x + cos * y], axis=-1)


def ellipse(circle: Array, semi_axes: Array, heading: Array) -> Array:
    """Turned back first, so that the points do not spin with the heading of a near circle."""
    return turned(circle, -heading) * semi_axes[..., None, :2]


def swept(section: Array, depths: Any) -> Array:
    """Sections (..., n, 2) at each of several depths (..., loops): (..., loops, n, 3)."""
    x, y, z = jnp.broadcast_arrays(
        section[..., None, :, 0], section[..., None, :, 1], jnp.asarray(depths)[..., None]
    )
    return jnp.stack([x, y, z.astype(x.dtype)], axis=-1)


def column(section: Array, length: Array | float) -> Array:
    """One piece of constant section, from z = 0 to `length`."""
    return swept(section, length * jnp.array([0, 0.5, 1], section.dtype))[None]


def ball(circle: Array) -> Array:
    """The unit sphere, as one piece of level loops from its top to its bottom."""
    angles = np.linspace(0, np.pi, len(circle) // 4 * 2 + 1)[:, None, None]
    level = circle * np.sin(angles).astype(circle.dtype)
    down = jnp.broadcast_to(-np.cos(angles).astype(circle.dtype), (*level.shape[:2], 1))
    return jnp.concatenate([level, down], axis=-1)[None]
