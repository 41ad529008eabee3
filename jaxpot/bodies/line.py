"""A body with length but no width."""

from jax import Array

from jaxpot._placement import Frame, oriented
from jaxpot.bodies import outlines
from jaxpot.bodies.arguments import Parameter, argument
from jaxpot.bodies.base import Body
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

    top: Parameter = argument("position")
    length: Parameter = argument("length")
    mass_per_length: Parameter = argument("density", unit="kg/m")
    moment_per_length: Parameter = argument("magnetization", unit="A·m")
    plunge: Parameter = argument("plunge")
    bearing: Parameter = argument("bearing")

    symmetries = ("reversible",)
    _elementary = True
    _thin = True

    def volume(self) -> None:
        return None

    def outline(self, circle: Array) -> Array:
        return outlines.column(0 * circle[:1], self.length)

    def _title(self) -> str:
        return "line source"

    def _extent(self) -> Array:
        return self.length

    def _frame(self) -> Frame:
        return oriented(self.top, (0.0, 0.0, self.length), self.plunge, self.bearing)

    def _derivatives(self, order: int, x: Array, y: Array, z: Array, margin: Margin) -> Tensor:
        return line(order, x, y, z, self.length)
