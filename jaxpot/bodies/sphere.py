"""Bodies with no orientation."""

from jax import Array

from jaxpot._placement import Frame
from jaxpot.bodies.base import Body, Parameter, argument
from jaxpot.kernels.point import point, sphere
from jaxpot.kernels.tensors import Margin, Tensor


class Point(Body):
    """A point mass and dipole. Its fields are NaN at its centre.

    Args:
        center: (north, east, down) in m.
        mass: kg.
        moment: dipole moment (north, east, down) in A·m².
    """

    center: Parameter = argument("center", (3,))
    mass: Parameter = argument("mass", default=0.0)
    moment: Parameter = argument("moment", (3,), default=(0.0, 0.0, 0.0))

    def _frame(self) -> Frame:
        return Frame(self.center)

    def _source(self, magnetic: bool) -> Array:
        return self.moment if magnetic else self.mass

    def _derivatives(self, order: int, x: Array, y: Array, z: Array, margin: Margin) -> Tensor:
        return point(order, x, y, z)


class Sphere(Body):
    """A uniform sphere.

    Args:
        center: (north, east, down) in m.
        radius: m.
        density: kg/m³.
        magnetization: (north, east, down) in A/m.
    """

    center: Parameter = argument("center", (3,))
    radius: Parameter = argument("radius", size=True)
    density: Parameter = argument("density", default=0.0)
    magnetization: Parameter = argument("magnetization", (3,), default=(0.0, 0.0, 0.0))

    def _frame(self) -> Frame:
        return Frame(self.center, extent=(self.radius,) * 3)

    def _derivatives(self, order: int, x: Array, y: Array, z: Array, margin: Margin) -> Tensor:
        return sphere(order, x, y, z, self.radius, margin)
