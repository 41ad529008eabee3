"""A rectangular box."""

from jax import Array

from jaxpot._placement import Frame, oriented
from jaxpot.bodies.base import Body, Parameter, argument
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

    top: Parameter = argument("top", (3,))
    widths: Parameter = argument("widths", (2,), size=True)
    length: Parameter = argument("length", size=True)
    heading: Parameter = argument("heading", default=0.0)
    density: Parameter = argument("density", default=0.0)
    magnetization: Parameter = argument("magnetization", (3,), default=(0.0, 0.0, 0.0))
    plunge: Parameter = argument("plunge", default=90.0)
    bearing: Parameter = argument("bearing", default=0.0)

    def _frame(self) -> Frame:
        extent = (*(self.widths / 2), self.length)
        return oriented(self.top, extent, self.plunge, self.bearing, self.heading)

    def _derivatives(self, order: int, x: Array, y: Array, z: Array, margin: Margin) -> Tensor:
        return prism(order, x, y, z, (self.widths[0], self.widths[1]), self.length, margin)
