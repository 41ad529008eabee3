"""Bodies that run for ever along a level strike."""

import dataclasses
import math
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxpot._checks import is_concrete
from jaxpot._frames import cos_sin
from jaxpot._placement import Frame
from jaxpot.bodies.arguments import Parameter, argument
from jaxpot.bodies.base import Body, Request
from jaxpot.kernels.contact import contact, within_contact
from jaxpot.kernels.planar import circle, sheet
from jaxpot.kernels.tensors import Margin, Tensor, scaled

_FIELDS = ("potential", "gravity", "magnetic field and gravity tensor")


def _across(origin: Array, strike: Array) -> Frame:
    """The upright frame whose x points to the right of the strike."""
    cos, sin = cos_sin(strike)
    return Frame(origin, ((-sin, -cos, 0), (cos, -sin, 0), (0, 0, 1)))


def _tolerance(x: Array, y: Array, z: Array, margin: Margin) -> Array:
    """An endless face has no size to bound rounding by, so each station's own distance does."""
    distance = lax.stop_gradient(jnp.abs(x) + jnp.abs(y) + jnp.abs(z))
    return margin.across + margin.along + 4 * jnp.finfo(x.dtype).eps * distance


def _require_finite(body: Body, order: int, *extents: str) -> None:
    """Refuse a field that diverges: one more does for each way in which the body has no end."""
    missing = [name for name in extents if getattr(body, name) is None]
    if order > len(missing):
        return
    name = type(body).__name__
    if order == 0:
        raise ValueError(
            f"The potential of a {name} diverges, because the body has no end along its strike. "
            "Use its gravity, or a long Prism or Cylinder"
        )
    remedy = " and a ".join(missing) if order == 1 else " or a ".join(missing)
    raise ValueError(
        f"The {_FIELDS[order]} of a {name} with no {' or '.join(missing)} would diverge: "
        f"give it a {remedy}"
    )


class _Endless(Body):
    """Its outline is its crest, since that is where it meets the ground that was surveyed."""

    def volume(self) -> None:
        return None

    def outline(self, circle: Array) -> Array:
        return jnp.zeros((1, 1, 1, 3), circle.dtype)

    @classmethod
    def _with_ends(cls, ends: set[str]) -> Body:
        given = ends & {name for name, one in cls._declarations().items() if one.optional}
        return dataclasses.replace(super()._template(Request()), **dict.fromkeys(given, 1.0))

    @classmethod
    def _template(cls, request: Request) -> Body:
        """With the ends that were named, and both for gravity, which diverges without them."""
        return cls._with_ends({"length", "width"} if request.order < 2 else set(request.named))

    def _down_dip(self, length: Array) -> Array:
        return length * jnp.stack(cos_sin(self._values("dip")[0]))

    def _bottom(self) -> Array | None:
        for length in self._values("length"):
            across, down = self._down_dip(length)
            return jnp.stack([across, 0 * across, down])
        return None

    def _frame(self) -> Frame:
        return _across(*self._values("position"), *self._values("strike"))


def _along_strike(reach: Array, *loops: Array) -> Array:
    """One piece, from loops (n, 2) of x and z that are each carried `reach` either way."""
    x, z = jnp.unstack(jnp.tile(jnp.stack(loops), (1, 2, 1)), axis=-1)
    y = reach * jnp.repeat(jnp.array([-1, 1], x.dtype), len(loops[0]))
    return jnp.stack([x, y + 0 * x, z], axis=-1)[None]


class HorizontalCylinder(_Endless):
    """An endless, level circular cylinder. It has every field but the potential.

    Args:
        center: any point of its axis, (north, east, down) in m.
        radius: m.
        strike: the azimuth of its axis in degrees.
        density: kg/m³.
        magnetization: (north, east, down) in A/m. The part along the strike is not seen outside.
    """

    center: Parameter = argument("position")
    radius: Parameter = argument("size")
    strike: Parameter = argument("strike")
    density: Parameter = argument("density")
    magnetization: Parameter = argument("magnetization")

    symmetries = ("reversible",)

    def outline(self, circle: Array) -> Array:
        return super().outline(circle).at[..., 2].set(-self.radius)

    @classmethod
    def guess(cls, seed: Any) -> dict[str, Any]:
        return super().guess(seed) | {"radius": 0.4 * seed.radius}

    def _section(self) -> Array:
        return math.pi * self.radius**2

    def _drawn(self, circle: Array, reach: Array) -> Array:
        sides = circle * jnp.array([1, 0], circle.dtype)
        return _along_strike(reach, self.radius * sides, self.radius * circle)

    def _derivatives(self, order: int, x: Array, y: Array, z: Array, margin: Margin) -> Tensor:
        _require_finite(self, order)
        return circle(order, x, z, self.radius, _tolerance(x, y, z, margin))


class ThinSheet(_Endless):
    """A dipping lamina, such as a narrow dyke, that carries its properties × thickness.

    It has no potential, and gravity only if it has a `length`. Its fields are NaN on its edges.

    Args:
        top: any point of its upper edge, (north, east, down) in m.
        thickness: m, at right angles to the sheet.
        length: m down the dip. None, the default, is bottomless.
        dip: degrees down from the level direction `strike` + 90. Past 90 it dips the other way.
        strike: the azimuth of its upper edge in degrees.
        density: kg/m³.
        magnetization: (north, east, down) in A/m. The part along the strike is not seen.
    """

    top: Parameter = argument("position")
    thickness: Parameter = argument("size", default=1.0)
    length: Array | None = argument("length", default=None)
    dip: Parameter = argument("dip")
    strike: Parameter = argument("strike")
    density: Parameter = argument("density")
    magnetization: Parameter = argument("magnetization")

    symmetries = ("reversible",)
    _thin = True

    @classmethod
    def guess(cls, seed: Any) -> dict[str, Any]:
        return super().guess(seed) | {"thickness": np.ones_like(seed.radius)}

    def _section(self) -> Array:
        return self.thickness

    def _drawn(self, circle: Array, reach: Array) -> Array:
        face = self._down_dip(reach if self.length is None else self.length)[None]
        return _along_strike(reach, 0 * face, face)

    def _derivatives(self, order: int, x: Array, y: Array, z: Array, margin: Margin) -> Tensor:
        _require_finite(self, order, "length")
        unit = sheet(order, x, z, cos_sin(self.dip), self.length, _tolerance(x, y, z, margin))
        return scaled(unit, self.thickness)


class Contact(_Endless):
    """A level-topped block that ends at a dipping face and lies towards `strike` + 90 from it.

    With no `length` or `width` only its magnetic tensor is finite. Either size adds the magnetic
    field and the gravity tensor, and both add gravity. On its edges all but gravity are NaN.

    Args:
        top: any point of the face's upper edge, (north, east, down) in m.
        length: m down the face to a level base, as in a faulted layer. None is bottomless.
        width: level distance in m to a second, parallel face, as in a thick dyke. None is endless.
        dip: the angle inside the block between its top and the face, from 0 to 180 degrees.
        strike: the azimuth of the upper edge in degrees.
        density: kg/m³.
        magnetization: (north, east, down) in A/m. The part along the strike is not seen outside.
    """

    top: Parameter = argument("position")
    length: Array | None = argument("length", default=None)
    width: Array | None = argument("size", default=None)
    dip: Parameter = argument("dip")
    strike: Parameter = argument("strike")
    density: Parameter = argument("density")
    magnetization: Parameter = argument("magnetization")

    def __check_init__(self) -> None:
        if is_concrete(self.dip) and not 0 <= float(self.dip) <= 180:
            raise ValueError(f"dip must lie between 0 and 180 degrees, but is {self.dip}")

    @classmethod
    def guess(cls, seed: Any) -> dict[str, Any]:
        return super().guess(seed) | {"width": 2 * seed.radius}

    @classmethod
    def _template(cls, request: Request) -> Body:
        if request.order == 2 and "width" not in request.named:
            return cls._with_ends({"length"})
        return super()._template(request)

    def _drawn(self, circle: Array, reach: Array) -> Array:
        top = jnp.array([[0, 0], [1, 0]]) * (reach if self.width is None else self.width)
        face = self._down_dip(reach if self.length is None else self.length)
        return _along_strike(reach, top, top + face)

    def _derivatives(self, order: int, x: Array, y: Array, z: Array, margin: Margin) -> Tensor:
        _require_finite(self, order, "length", "width")
        tolerance = _tolerance(x, y, z, margin)
        return contact(order, x, z, cos_sin(self.dip), self.length, self.width, tolerance)

    def _contains(self, x: Array, y: Array, z: Array, slack: Array) -> Array:
        return within_contact(x, z, cos_sin(self.dip), self.length, self.width, slack)[None]
