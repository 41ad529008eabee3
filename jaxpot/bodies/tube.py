"""A hollow cylinder."""

import math
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxpot._checks import is_concrete
from jaxpot._placement import Frame, oriented
from jaxpot.bodies import outlines
from jaxpot.bodies.arguments import Parameter, ShapeError, argument
from jaxpot.bodies.base import Body
from jaxpot.kernels.cylinder import within_cylinder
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

    top: Parameter = argument("position")
    radius: Parameter = argument("size")
    wall: Parameter = argument("size")
    length: Parameter = argument("length")
    density: Parameter = argument("density")
    magnetization: Parameter = argument("magnetization")
    plunge: Parameter = argument("plunge")
    bearing: Parameter = argument("bearing")

    symmetries = ("reversible",)

    def __check_init__(self) -> None:
        if is_concrete((self.wall, self.radius)) and self.wall > self.radius:
            raise ShapeError(
                f"wall is a thickness and cannot exceed the outer radius, {self.radius} m, "
                f"but is {self.wall} m",
                self,
            )

    def volume(self) -> Array:
        return math.pi * self._wall() * (2 * self.radius - self._wall()) * self.length

    def outline(self, circle: Array) -> Array:
        return outlines.column(self.radius * circle, self.length)

    @classmethod
    def guess(cls, seed: Any) -> dict[str, Any]:
        return super().guess(seed) | {"wall": 0.1 * seed.radius}

    def _triangles(self, circle: np.ndarray) -> np.ndarray:
        outer, length = float(self.radius), float(self.length)
        inner = max(outer - float(self.wall), 0)
        section = [(outer, 0), (outer, length), (inner, length), (inner, 0)]
        here = np.array([np.c_[r * circle, np.full(len(circle), z)] for r, z in section])
        ahead = np.roll(here, -1, axis=1)
        across, opposite = np.roll(here, -1, axis=0), np.roll(ahead, -1, axis=0)
        halves = [(here, ahead, opposite), (here, opposite, across)]
        return np.moveaxis(np.array(halves), 1, -2).reshape(-1, 3, 3)

    def _wall(self) -> Array:
        """A traced wall cannot be checked. One thicker than the radius leaves the tube solid."""
        return jnp.where(self.wall > self.radius, self.radius, self.wall)

    def _frame(self) -> Frame:
        extent = (self.radius, self.radius, self.length)
        return oriented(self.top, extent, self.plunge, self.bearing)

    def _derivatives(self, order: int, x: Array, y: Array, z: Array, margin: Margin) -> Tensor:
        return tube(order, x, y, z, self.radius, self._wall(), self.length, margin)

    def _contains(self, x: Array, y: Array, z: Array, slack: Array) -> Array:
        bore = self.radius - self._wall()
        in_wall = (jnp.hypot(x, y) > bore + slack) | (bore <= 0)
        return (in_wall & within_cylinder(x, y, z, (self.radius,), self.length, slack))[None]
