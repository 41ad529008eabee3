"""Laminae, which carry density × thickness and magnetization × thickness."""

import math
from typing import Any

import numpy as np
from jax import Array

from jaxpot._placement import Frame, oriented
from jaxpot.bodies import outlines
from jaxpot.bodies.arguments import Parameter, argument
from jaxpot.bodies.base import Body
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

    center: Parameter = argument("position")
    radius: Parameter = argument("size")
    thickness: Parameter = argument("size", default=1.0)
    density: Parameter = argument("density")
    magnetization: Parameter = argument("magnetization")
    plunge: Parameter = argument("plunge")
    bearing: Parameter = argument("bearing")

    symmetries = ("reversible",)
    _thin = True

    def volume(self) -> Array:
        return math.pi * self.radius**2 * self.thickness

    def outline(self, circle: Array) -> Array:
        return outlines.swept(self.radius * circle, [0.0])[None]

    @classmethod
    def guess(cls, seed: Any) -> dict[str, Any]:
        return super().guess(seed) | {"thickness": np.ones_like(seed.radius)}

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

    center: Parameter = argument("position")
    semi_axes: Parameter = argument("semi_axes")
    heading: Parameter = argument("heading", period=180)
    thickness: Parameter = argument("size", default=1.0)
    density: Parameter = argument("density")
    magnetization: Parameter = argument("magnetization")
    plunge: Parameter = argument("plunge")
    bearing: Parameter = argument("bearing")

    symmetries = ("reversible",)
    _thin = True

    def volume(self) -> Array:
        return math.pi * self.semi_axes[0] * self.semi_axes[1] * self.thickness

    def outline(self, circle: Array) -> Array:
        return outlines.swept(outlines.ellipse(circle, self.semi_axes, self.heading), [0.0])[None]

    @classmethod
    def guess(cls, seed: Any) -> dict[str, Any]:
        return super().guess(seed) | {"thickness": np.ones_like(seed.radius)}

    def _frame(self) -> Frame:
        extent = (*self.semi_axes, 0.0)
        return oriented(self.center, extent, self.plunge, self.bearing, self.heading)

    def _source(self, magnetic: bool) -> Array:
        return super()._source(magnetic) * self.thickness

    def _derivatives(self, order: int, x: Array, y: Array, z: Array, margin: Margin) -> Tensor:
        return disk(order, x, y, z, tuple(self.semi_axes), margin)
