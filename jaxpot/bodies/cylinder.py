"""Solid cylinders of finite length."""

import math

import jax.numpy as jnp
from jax import Array

from jaxpot._placement import Frame, oriented
from jaxpot.bodies import outlines
from jaxpot.bodies.arguments import Parameter, argument
from jaxpot.bodies.base import Body, Distant
from jaxpot.kernels.cylinder import cylinder, within_cylinder
from jaxpot.kernels.tensors import Margin, Tensor, scaled
from jaxpot.kernels.zonal import REACH, cylinder_moments, zonal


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

    top: Parameter = argument("position")
    radius: Parameter = argument("size")
    length: Parameter = argument("length")
    density: Parameter = argument("density")
    magnetization: Parameter = argument("magnetization")
    plunge: Parameter = argument("plunge")
    bearing: Parameter = argument("bearing")

    symmetries = ("reversible",)

    def volume(self) -> Array:
        return math.pi * self.radius**2 * self.length

    def _frame(self) -> Frame:
        extent = (self.radius, self.radius, self.length)
        return oriented(self.top, extent, self.plunge, self.bearing)

    def _derivatives(self, order: int, x: Array, y: Array, z: Array, margin: Margin) -> Tensor:
        return cylinder(order, x, y, z, (self.radius,), self.length, margin)

    def _contains(self, x: Array, y: Array, z: Array, slack: Array) -> Array:
        return within_cylinder(x, y, z, (self.radius,), self.length, slack)[None]

    def _distant(self) -> Distant:
        half = self.length / 2
        size = jnp.hypot(self.radius, half)
        series = _Series(self, 1 / size, cylinder_moments(self.radius / size, half / size))
        center = tuple(self.top[i] + half * row[2] for i, row in enumerate(self._frame().rows))
        return Distant(series, center, REACH * size)


class _Series(Body):
    """A cylinder's zonal harmonics. `unit` is 1 / the radius of the sphere round it."""

    body: Cylinder
    unit: Array
    moments: Array

    def _frame(self) -> Frame:
        return self.body._frame()

    def _source(self, magnetic: bool) -> Array:
        return self.body._source(magnetic)

    def _derivatives(self, order: int, x: Array, y: Array, z: Array, margin: Margin) -> Tensor:
        unit, radius, length = self.unit, self.body.radius, self.body.length
        tensor = zonal(order, self.moments, x * unit, y * unit, (z - length / 2) * unit)
        return scaled(tensor, math.pi * (radius * unit) ** 2 * length * unit ** (order - 1))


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

    top: Parameter = argument("position")
    semi_axes: Parameter = argument("semi_axes")
    length: Parameter = argument("length")
    heading: Parameter = argument("heading", period=180)
    density: Parameter = argument("density")
    magnetization: Parameter = argument("magnetization")
    plunge: Parameter = argument("plunge")
    bearing: Parameter = argument("bearing")

    symmetries = ("reversible",)

    def volume(self) -> Array:
        return math.pi * self.semi_axes[0] * self.semi_axes[1] * self.length

    def outline(self, circle: Array) -> Array:
        return outlines.column(outlines.ellipse(circle, self.semi_axes, self.heading), self.length)

    def _frame(self) -> Frame:
        extent = (*self.semi_axes, self.length)
        return oriented(self.top, extent, self.plunge, self.bearing, self.heading)

    def _derivatives(self, order: int, x: Array, y: Array, z: Array, margin: Margin) -> Tensor:
        return cylinder(order, x, y, z, tuple(self.semi_axes), self.length, margin)

    def _contains(self, x: Array, y: Array, z: Array, slack: Array) -> Array:
        return within_cylinder(x, y, z, tuple(self.semi_axes), self.length, slack)[None]
