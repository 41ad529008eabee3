"""A rectangular box."""

from typing import Any

import jax.numpy as jnp
from jax import Array

from jaxpot._placement import Frame, oriented
from jaxpot.bodies import outlines
from jaxpot.bodies.arguments import Parameter, argument
from jaxpot.bodies.base import Body
from jaxpot.kernels.prism import prism
from jaxpot.kernels.tensors import Margin, Tensor


class Prism(Body):
    """A solid rectangular prism.

    Args:
        top: the centre of the top face, (north, east, down) in m.
        widths: the two full widths of the top face in m.
        length: m, along the axis.
        heading: the azimuth of the first width of the upright body, in degrees.
        density: kg/m³.
        magnetization: (north, east, down) in A/m.
        plunge, bearing: the direction of the axis in degrees; plunge 90 is straight down.
    """

    top: Parameter = argument("position")
    widths: Parameter = argument("size", (2,))
    length: Parameter = argument("length")
    heading: Parameter = argument("heading", period=180)
    density: Parameter = argument("density")
    magnetization: Parameter = argument("magnetization")
    plunge: Parameter = argument("plunge")
    bearing: Parameter = argument("bearing")

    symmetries = ("reversible",)

    def volume(self) -> Array:
        return self.widths[0] * self.widths[1] * self.length

    def outline(self, circle: Array) -> Array:
        corners = jnp.array([[1, 1], [-1, 1], [-1, -1], [1, -1]], circle.dtype)
        return outlines.column(corners * self.widths / 2, self.length)

    @classmethod
    def guess(cls, seed: Any) -> dict[str, Any]:
        return super().guess(seed) | {"widths": 1.8 * seed.semi_axes}

    def _frame(self) -> Frame:
        extent = (*(self.widths / 2), self.length)
        return oriented(self.top, extent, self.plunge, self.bearing, self.heading)

    def _derivatives(self, order: int, x: Array, y: Array, z: Array, margin: Margin) -> Tensor:
        return prism(order, x, y, z, (self.widths[0], self.widths[1]), self.length, margin)

    def _contains(self, x: Array, y: Array, z: Array, slack: Array) -> Array:
        beside = jnp.maximum(jnp.abs(x) - self.widths[0] / 2, jnp.abs(y) - self.widths[1] / 2)
        return (jnp.maximum(beside, jnp.maximum(-z, z - self.length)) < -slack)[None]
