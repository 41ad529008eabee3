"""The surface of the upper half of a cylinder or tube, as strips that each start at a rim.

Lengths are in outer radii, and z runs down from the top face. The poles crowd at a rim and spread
over every scale up to the body's length, so a strip's coordinate t, from 0 to 1, is logarithmic in
the distance from its rim. A few polynomials in t then serve for any proportions.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxpot.kernels.graded import graded

# Within this part of the body's thickness from a rim, t is linear in the distance.
_FINEST = 0.02
# A narrower bore changes nothing that can be measured, and one of no width has no surface.
_NARROWEST_BORE = 1e-3


class Strips(NamedTuple):
    """Each array has one entry for each strip."""

    rim: Array  # its radius
    outward: Array  # the radial part of the normal: ±1 on a wall, 0 on the end face
    spreading: Array  # the radial part of the direction from the rim: 0 on a wall
    span: Array
    thickness: Array  # about the least of the body's sizes at the rim

    @property
    def wall(self) -> Array:
        """1 on a wall, which runs down z, and 0 on the end face, whose normal is −z."""
        return jnp.abs(self.outward)

    @property
    def finest(self) -> Array:
        return _FINEST * self.thickness

    @property
    def rate(self) -> Array:
        return jnp.log1p(self.span / self.finest)

    def distance(self, t: Array) -> tuple[Array, Array]:
        """From the rim, and its derivative with respect to t."""
        distance = self.finest * jnp.expm1(self.rate * t)
        return distance, self.rate * (distance + self.finest)

    def offsets(self, from_rim: Array, z: Array) -> tuple[Array, Array]:
        """A point's distance along the strip and out from it, given its radius less the rim's."""
        along = self.spreading * from_rim + self.wall * z
        return along, self.outward * from_rim + (self.wall - 1) * z

    def nodes(self, count: int, along: Array, out: Array) -> tuple[Array, Array]:
        """2 × `count` values of t, with their weights, for a field seen from these `offsets`."""
        strip, along, out = lax.stop_gradient((self, along, out))
        real, imaginary = 1 + along / strip.finest, jnp.abs(out) / strip.finest
        singular = jnp.log(real * real + imaginary * imaginary + 1e-9) / (2 * strip.rate)
        nearest = jnp.clip(singular, 0, 1)
        width = jnp.hypot(singular - nearest, jnp.arctan2(imaginary, real) / strip.rate)
        # Two rules meet under a near point. For a far one, they share the strip.
        share = jnp.minimum(width, 0.5)
        meeting = jnp.clip(nearest, share, 1 - share) - nearest
        lows, highs = jnp.stack([-nearest, meeting]), jnp.stack([meeting, 1 - nearest])
        steps, weights = graded(count, lows, highs, width[None])
        shape = (2 * count, *width.shape)
        return nearest[None] + steps.reshape(shape), weights.reshape(shape)


def strips(length: Array, wall: Array | None = None) -> Strips:
    """The outer wall and the end face; for a tube, the face's two halves and the inner wall."""
    one = jnp.ones_like(length)
    if wall is None:
        thickness = 1 / (1 / length + 1)
        rows = [(one, 1, 0, length / 2, thickness), (one, 0, -1, one, thickness)]
    else:
        wall = jnp.minimum(wall, 1 - _NARROWEST_BORE)
        bore = 1 - wall
        outer, inner = (1 / (1 / length + 1 / wall + 1 / rim) for rim in (one, bore))
        rows = [
            (one, 1, 0, length / 2, outer),
            (one, 0, -1, wall / 2, outer),
            (bore, 0, 1, wall / 2, inner),
            (bore, -1, 0, length / 2, inner),
        ]
    return Strips(*(jnp.array(column, length.dtype) for column in zip(*rows, strict=True)))
