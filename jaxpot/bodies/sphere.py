"""Bodies with no orientation."""

import math
from typing import Any

from jax import Array

from jaxpot.bodies import outlines
from jaxpot.bodies.arguments import Parameter, argument
from jaxpot.bodies.base import Body
from jaxpot.kernels.point import point, sphere
from jaxpot.kernels.tensors import Margin, Tensor


class Point(Body):
    """A point mass and dipole. Its fields are NaN at its centre.

    Args:
        center: (north, east, down) in m.
        mass: kg.
        moment: dipole moment (north, east, down) in A·m².
    """

    center: Parameter = argument("position")
    mass: Parameter = argument("density", unit="kg")
    moment: Parameter = argument("magnetization", unit="A·m²")

    symmetries = ("spherical",)
    _elementary = True

    def volume(self) -> None:
        return None

    def outline(self, circle: Array) -> Array:
        return outlines.swept(0 * circle[:1], [0.0])[None]

    def _title(self) -> str:
        return "point source"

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

    center: Parameter = argument("position")
    radius: Parameter = argument("size")
    density: Parameter = argument("density")
    magnetization: Parameter = argument("magnetization")

    symmetries = ("spherical",)
    _elementary = True

    def volume(self) -> Array:
        return 4 / 3 * math.pi * self.radius**3

    @classmethod
    def guess(cls, seed: Any) -> dict[str, Any]:
        return super().guess(seed) | {"radius": 0.4 * seed.radius}

    def _derivatives(self, order: int, x: Array, y: Array, z: Array, margin: Margin) -> Tensor:
        return sphere(order, x, y, z, self.radius, margin)
