"""A body with length but no width."""

from jax import Array

from jaxpot._placement import Frame, oriented
from jaxpot.bodies.base import Body, Parameter, argument
from jaxpot.kernels.line import line
from jaxpot.kernels.tensors import Margin, Tensor


class DipoleLine(Body):
    """A straight line of mass and dipoles, such as a bar or a pile. Its fields are NaN on it.

    Args:
        top: where the line starts, (north, east, down) in m.
        length: m.
        mass_per_length: kg/m.
        moment_per_length: (north, east, down) in A·m.
        plunge, bearing: the direction of the line in degrees; plunge 90 is straight down.
    """

    top: Parameter = argument("top", (3,))
    length: Parameter = argument("length", size=True)
    mass_per_length: Parameter = argument("mass_per_length", default=0.0)
    moment_per_length: Parameter = argument("moment_per_length", (3,), default=(0.0, 0.0, 0.0))
    plunge: Parameter = argument("plunge", default=90.0)
    bearing: Parameter = argument("bearing", default=0.0)

    def _frame(self) -> Frame:
        return oriented(self.top, (0.0, 0.0, self.length), self.plunge, self.bearing)

    def _source(self, magnetic: bool) -> Array:
        return self.moment_per_length if magnetic else self.mass_per_length

    def _derivatives(self, order: int, x: Array, y: Array, z: Array, margin: Margin) -> Tensor:
        return line(order, x, y, z, self.length)
