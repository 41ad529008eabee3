"""Solid cylinders of finite length."""

from jax import Array

from jaxpot._placement import Frame, oriented
from jaxpot.bodies.base import Body, Parameter, argument
from jaxpot.kernels.cylinder import cylinder
from jaxpot.kernels.tensors import Margin, Tensor


class Cylinder(Body):
    """A solid circular cylinder.

    Args:
        top: the centre of the top face, (north, east, down) in m.
        radius: m.
        length: m, along the axis.
        density: kg/m³.
        magnetization: (north, east, down) in A/m.
        plunge, bearing: the direction of the axis in degrees; plunge 90 is straight down.
    """

    top: Parameter = argument("top", (3,))
    radius: Parameter = argument("radius", size=True)
    length: Parameter = argument("length", size=True)
    density: Parameter = argument("density", default=0.0)
    magnetization: Parameter = argument("magnetization", (3,), default=(0.0, 0.0, 0.0))
    plunge: Parameter = argument("plunge", default=90.0)
    bearing: Parameter = argument("bearing", default=0.0)

    def _frame(self) -> Frame:
        extent = (self.radius, self.radius, self.length)
        return oriented(self.top, extent, self.plunge, self.bearing)

    def _derivatives(self, order: int, x: Array, y: Array, z: Array, margin: Margin) -> Tensor:
        return cylinder(order, x, y, z, (self.radius,), self.length, margin)


class EllipticalCylinder(Body):
    """A solid cylinder of elliptical section.

    Args:
        top: the centre of the top face, (north, east, down) in m.
        semi_axes: two lengths in m.
        length: m, along the axis.
        heading: the azimuth of the first semi-axis of the upright body, in degrees.
        density: kg/m³.
        magnetization: (north, east, down) in A/m.
        plunge, bearing: the direction of the axis in degrees; plunge 90 is straight down.
    """

    top: Parameter = argument("top", (3,))
    semi_axes: Parameter = argument("semi_axes", (2,), size=True)
    length: Parameter = argument("length", size=True)
    heading: Parameter = argument("heading", default=0.0)
    density: Parameter = argument("density", default=0.0)
    magnetization: Parameter = argument("magnetization", (3,), default=(0.0, 0.0, 0.0))
    plunge: Parameter = argument("plunge", default=90.0)
    bearing: Parameter = argument("bearing", default=0.0)

    def _frame(self) -> Frame:
        extent = (*self.semi_axes, self.length)
        return oriented(self.top, extent, self.plunge, self.bearing, self.heading)

    def _derivatives(self, order: int, x: Array, y: Array, z: Array, margin: Margin) -> Tensor:
        return cylinder(order, x, y, z, tuple(self.semi_axes), self.length, margin)
