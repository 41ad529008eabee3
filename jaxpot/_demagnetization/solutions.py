"""The magnetization that each shape takes on, given the M0 that it would have with no poles."""

from typing import ClassVar, TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array

from jaxpot._demagnetization.linear import product, solve
from jaxpot._demagnetization.pole_field import Excess, excess_field
from jaxpot._demagnetization.poles import poles
from jaxpot._demagnetization.strips import strips
from jaxpot._placement import Vector
from jaxpot.bodies.base import Body
from jaxpot.bodies.cylinder import Cylinder
from jaxpot.bodies.ellipsoid import Ellipsoid
from jaxpot.bodies.sphere import Sphere
from jaxpot.bodies.tube import Tube
from jaxpot.kernels.ellipsoid import demagnetizing_factors
from jaxpot.kernels.loops import added
from jaxpot.kernels.tensors import Tensor, scaled

# Sizes are kept within this factor of the radius, so that one of zero leaves the solve finite.
_MOST_SLENDER = 1e5

Shape = TypeVar("Shape", bound=Body)


def _with_magnetization(body: Shape, magnetization: Array) -> Shape:
    return eqx.tree_at(lambda body: body.magnetization, body, magnetization)


def uniform(body: Sphere | Ellipsoid, susceptibility: Array, drive: Array) -> Body:
    """An ellipsoid's own field is uniform inside it, so (1 + χ N) M = M0."""
    identity = jnp.eye(3, dtype=drive.dtype)
    if isinstance(body, Sphere):
        tensor = identity / 3
    else:
        axes = jnp.array(body._frame().rows)
        tensor = product(axes * demagnetizing_factors(body.semi_axes)[None], axes.T)
    feedback = product(susceptibility, tensor) if susceptibility.ndim else susceptibility * tensor
    return _with_magnetization(body, solve(identity + feedback, drive))


class Rings(Body):
    """A cylinder or tube with its mean magnetization, and the poles that this leaves out."""

    body: Cylinder | Tube
    excess: Excess
    drive: Array  # M0, in the body's own frame

    _COST: ClassVar[int] = 150  # rings that each station sees

    def _source_count(self) -> int:
        return self._COST

    def _mean_source(self, magnetic: bool) -> Array:
        return self.body._mean_source(magnetic)

    def _inside(self, x: Array, y: Array, z: Array) -> Array:
        body, margin, r = self.body, self.body._frame().margin(), jnp.sqrt(x * x + y * y)
        inside = (z > margin.along) & (z <= body.length - margin.along)
        inside &= r < body.radius - margin.across
        if isinstance(body, Tube):
            inside &= (r > body.radius - body.wall + margin.across) | (body.wall >= body.radius)
        return inside

    def _field(self, order: int, magnetic: bool, stations: Vector) -> Tensor:
        mean = self.body._field(order, magnetic, stations)
        if not magnetic:
            return mean
        frame, (unit, length, *_) = self.body._frame(), _proportions(self.body)
        own = frame.to_own(stations)
        inside, in_radii = self._inside(*own), tuple(value * unit for value in own)
        extra = excess_field(order, self.excess, tuple(self.drive), length, inside, in_radii)
        solid = self.body.radius * self.body.length * getattr(self.body, "wall", 1) > 0
        return added(mean, frame.to_world(scaled(extra, jnp.where(solid, unit ** (order - 2), 0))))


def _proportions(body: Cylinder | Tube) -> tuple[Array, ...]:
    """1 / radius, and the length and any wall in radii."""
    unit = 1 / jnp.where(body.radius > 0, body.radius, 1)
    sizes = (body.length, body.wall) if isinstance(body, Tube) else (body.length,)
    return unit, *(jnp.clip(size * unit, 1 / _MOST_SLENDER, _MOST_SLENDER) for size in sizes)


def on_rings(body: Cylinder | Tube, susceptibility: Array, drive: Array) -> Body:
    _, *sizes = _proportions(body)
    # A large susceptibility magnifies rounding, so the small solve takes the widest float.
    numbers = jnp.stack([susceptibility, *sizes]).astype(jnp.result_type(float))
    solution = jax.tree.map(lambda array: array.astype(drive.dtype), poles(numbers))
    axes = jnp.array(body._frame().rows)
    own = product(drive, axes)
    mean = product(axes, own * solution.mean[jnp.array([1, 1, 0])])
    series = jnp.stack([solution.outside, solution.inside]).transpose(2, 3, 0, 1)
    surface, series = jax.tree.map(lambda half: jnp.r_[half, half], (strips(*sizes), series))
    mirror = jnp.repeat(jnp.array([1, -1], series.dtype), len(series) // 2)
    return Rings(_with_magnetization(body, mean), Excess(surface, mirror, series), own)
