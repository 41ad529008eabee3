"""Where a body counts as thin, and is two laminae at Gauss's nodes across its thickness.

A closed form is a difference between two opposite faces, and loses eps × distance / thickness.
The laminae leave out (thickness / distance)⁴. The distance is that to their edge: over their
middle the field is smooth right up to the face, and through it.
"""

import math

import jax.numpy as jnp
from jax import Array

NODES = (0.5 - 0.5 / math.sqrt(3), 0.5 + 0.5 / math.sqrt(3))


def is_thin(order: int, squared_distance: Array, thickness: Array, breadth: Array | float) -> Array:
    """Whether stations this far from the edge are served better by the laminae."""
    if squared_distance.dtype == jnp.float64:
        return squared_distance > (600 * thickness) ** 2
    # The edge of a broad body is a line, whose field varies more slowly than a point's.
    reach = jnp.where(breadth > 24 * thickness, (3, 4, 6, 8)[order], 14)
    return squared_distance > (reach * thickness) ** 2
