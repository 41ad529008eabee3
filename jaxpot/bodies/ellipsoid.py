"""A triaxial ellipsoid."""

import math
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxpot._placement import Frame, oriented
from jaxpot.bodies import outlines
from jaxpot.bodies.arguments import Parameter, argument
from jaxpot.bodies.base import Body
from jaxpot.kernels.ellipsoid import ellipsoid
from jaxpot.kernels.facets import normalized
from jaxpot.kernels.tensors import Margin, Tensor


class Ellipsoid(Body):
    """A solid ellipsoid. Its semi-axes may be equal, and in any order of size.

    Args:
        center: (north, east, down) in m.
        semi_axes: three lengths in m, along its own x, y and z.
        heading: the azimuth of the first semi-axis of the upright body, in degrees.
        density: kg/m³.
        magnetization: (north, east, down) in A/m.
        plunge, bearing: the direction of the third semi-axis in degrees; plunge 90 is down.
    """

    center: Parameter = argument("position")
    semi_axes: Parameter = argument("semi_axes", (3,))
    heading: Parameter = argument("heading", period=180)
    density: Parameter = argument("density")
    magnetization: Parameter = argument("magnetization")
    plunge: Parameter = argument("plunge")
    bearing: Parameter = argument("bearing")

    symmetries = ("reversible",)

    def volume(self) -> Array:
        return 4 / 3 * math.pi * jnp.prod(self.semi_axes)

    def outline(self, circle: Array) -> Array:
        """Level loops, which do not depend on the order in which the semi-axes are given."""
        north, _, down = jnp.array(self._frame().rows) * self.semi_axes[None]
        z = normalized(down)[0]
        x = normalized(north - jnp.sum(north * z) * z)[0]
        return outlines.ball(circle) @ (jnp.stack([x, jnp.cross(z, x), z]) * self.semi_axes[None])

    @classmethod
    def guess(cls, seed: Any) -> dict[str, Any]:
        return super().guess(seed) | {"semi_axes": np.c_[seed.semi_axes, seed.length / 2]}

    def _frame(self) -> Frame:
        return oriented(self.center, tuple(self.semi_axes), self.plunge, self.bearing, self.heading)

    def _derivatives(self, order: int, x: Array, y: Array, z: Array, margin: Margin) -> Tensor:
        return ellipsoid(order, x, y, z, self.semi_axes, margin)
