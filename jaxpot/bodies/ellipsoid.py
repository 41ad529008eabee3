"""A triaxial ellipsoid."""

from jax import Array

from jaxpot._placement import Frame, oriented
from jaxpot.bodies.base import Body, Parameter, argument
from jaxpot.kernels.ellipsoid import ellipsoid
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

    center: Parameter = argument("center", (3,))
    semi_axes: Parameter = argument("semi_axes", (3,), size=True)
    heading: Parameter = argument("heading", default=0.0)
    density: Parameter = argument("density", default=0.0)
    magnetization: Parameter = argument("magnetization", (3,), default=(0.0, 0.0, 0.0))
    plunge: Parameter = argument("plunge", default=90.0)
    bearing: Parameter = argument("bearing", default=0.0)

    def _frame(self) -> Frame:
        return oriented(self.center, tuple(self.semi_axes), self.plunge, self.bearing, self.heading)

    def _derivatives(self, order: int, x: Array, y: Array, z: Array, margin: Margin) -> Tensor:
        return ellipsoid(order, x, y, z, self.semi_axes, margin)
