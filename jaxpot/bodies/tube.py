"""A hollow cylinder."""

from jax import Array

from jaxpot._checks import is_concrete
from jaxpot._placement import Frame, oriented
from jaxpot.bodies.base import Body, Parameter, argument
from jaxpot.kernels.tensors import Margin, Tensor
from jaxpot.kernels.tube import tube


class Tube(Body):
    """A circular tube with open ends, such as a casing, a pipe or a steel pile.

    Args:
        top: the centre of the top end, (north, east, down) in m.
        radius: the outer radius in m.
        wall: the wall's thickness in m, at most `radius`.
        length: m, along the axis.
        density: of the wall, in kg/m³.
        magnetization: of the wall, (north, east, down) in A/m.
        plunge, bearing: the direction of the axis in degrees; plunge 90 is straight down.
    """

    top: Parameter = argument("top", (3,))
    radius: Parameter = argument("radius", size=True)
    wall: Parameter = argument("wall", size=True)
    length: Parameter = argument("length", size=True)
    density: Parameter = argument("density", default=0.0)
    magnetization: Parameter = argument("magnetization", (3,), default=(0.0, 0.0, 0.0))
    plunge: Parameter = argument("plunge", default=90.0)
    bearing: Parameter = argument("bearing", default=0.0)

    def __check_init__(self) -> None:
        if is_concrete((self.wall, self.radius)) and self.wall > self.radius:
            raise ValueError(
                f"wall is a thickness and cannot exceed the outer radius, {self.radius} m, "
                f"but is {self.wall} m"
            )

    def _frame(self) -> Frame:
        extent = (self.radius, self.radius, self.length)
        return oriented(self.top, extent, self.plunge, self.bearing)

    def _derivatives(self, order: int, x: Array, y: Array, z: Array, margin: Margin) -> Tensor:
        return tube(order, x, y, z, self.radius, self.wall, self.length, margin)
