"""Laminae, which carry density × thickness and magnetization × thickness."""

from jax import Array

from jaxpot._placement import Frame, oriented
from jaxpot.bodies.base import Body, Parameter, argument
from jaxpot.kernels.disk import disk
from jaxpot.kernels.tensors import Margin, Tensor


class Disk(Body):
    """A thin circular disk. On the disk itself, its fields are those just above it.

    Args:
        center: (north, east, down) in m.
        radius: m.
        thickness: m. It scales the source and takes up no space.
        density: kg/m³.
        magnetization: (north, east, down) in A/m.
        plunge, bearing: the direction of the axis in degrees; plunge 90 is straight down.
    """

    center: Parameter = argument("center", (3,))
    radius: Parameter = argument("radius", size=True)
    thickness: Parameter = argument("thickness", size=True, default=1.0)
    density: Parameter = argument("density", default=0.0)
    magnetization: Parameter = argument("magnetization", (3,), default=(0.0, 0.0, 0.0))
    plunge: Parameter = argument("plunge", default=90.0)
    bearing: Parameter = argument("bearing", default=0.0)

    def _frame(self) -> Frame:
        return oriented(self.center, (self.radius, self.radius, 0.0), self.plunge, self.bearing)

    def _source(self, magnetic: bool) -> Array:
        return super()._source(magnetic) * self.thickness

    def _derivatives(self, order: int, x: Array, y: Array, z: Array, margin: Margin) -> Tensor:
        return disk(order, x, y, z, (self.radius,), margin)


class EllipticalDisk(Body):
    """A thin elliptical disk. On the disk itself, its fields are those just above it.

    Args:
        center: (north, east, down) in m.
        semi_axes: two lengths in m.
        heading: the azimuth of the first semi-axis of the upright body, in degrees.
        thickness: m. It scales the source and takes up no space.
        density: kg/m³.
        magnetization: (north, east, down) in A/m.
        plunge, bearing: the direction of the axis in degrees; plunge 90 is straight down.
    """

    center: Parameter = argument("center", (3,))
    semi_axes: Parameter = argument("semi_axes", (2,), size=True)
    heading: Parameter = argument("heading", default=0.0)
    thickness: Parameter = argument("thickness", size=True, default=1.0)
    density: Parameter = argument("density", default=0.0)
    magnetization: Parameter = argument("magnetization", (3,), default=(0.0, 0.0, 0.0))
    plunge: Parameter = argument("plunge", default=90.0)
    bearing: Parameter = argument("bearing", default=0.0)

    def _frame(self) -> Frame:
        extent = (*self.semi_axes, 0.0)
        return oriented(self.center, extent, self.plunge, self.bearing, self.heading)

    def _source(self, magnetic: bool) -> Array:
        return super()._source(magnetic) * self.thickness

    def _derivatives(self, order: int, x: Array, y: Array, z: Array, margin: Margin) -> Tensor:
        return disk(order, x, y, z, tuple(self.semi_axes), margin)
