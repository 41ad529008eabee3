"""Bodies that run for ever along a level strike."""

from functools import partial
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxpot._checks import is_concrete, parameter
from jaxpot._frames import cos_sin
from jaxpot._placement import Frame
from jaxpot.bodies.base import Body, Parameter, argument
from jaxpot.kernels.planar import circle, contact, sheet
from jaxpot.kernels.tensors import Margin, Tensor, scaled

_FIELDS = ("potential", "gravity", "magnetic field and gravity tensor")


def _size_or_none(value: Any, name: str) -> Array | None:
    endless = value is None or (isinstance(value, float) and value == np.inf)
    return None if endless else parameter(value, name, ((),), size=True)


def _extent(name: str) -> Any:
    """A size that may be left out, to make the body endless that way."""
    converter = partial(_size_or_none, name=name)
    return eqx.field(converter=converter, default=None, kw_only=True)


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


class HorizontalCylinder(Body):
    """An endless, level circular cylinder. It has every field but the potential.

    Args:
        center: any point of its axis, (north, east, down) in m.
        radius: m.
        strike: the azimuth of its axis in degrees.
        density: kg/m³.
        magnetization: (north, east, down) in A/m. The part along the strike is not seen outside.
    """

    center: Parameter = argument("center", (3,))
    radius: Parameter = argument("radius", size=True)
    strike: Parameter = argument("strike", default=0.0)
    density: Parameter = argument("density", default=0.0)
    magnetization: Parameter = argument("magnetization", (3,), default=(0.0, 0.0, 0.0))

    def _frame(self) -> Frame:
        return _across(self.center, self.strike)

    def _derivatives(self, order: int, x: Array, y: Array, z: Array, margin: Margin) -> Tensor:
        _require_finite(self, order)
        return circle(order, x, z, self.radius, _tolerance(x, y, z, margin))


class ThinSheet(Body):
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

    top: Parameter = argument("top", (3,))
    thickness: Parameter = argument("thickness", size=True, default=1.0)
    length: Array | None = _extent("length")
    dip: Parameter = argument("dip", default=90.0)
    strike: Parameter = argument("strike", default=0.0)
    density: Parameter = argument("density", default=0.0)
    magnetization: Parameter = argument("magnetization", (3,), default=(0.0, 0.0, 0.0))

    def _frame(self) -> Frame:
        return _across(self.top, self.strike)

    def _derivatives(self, order: int, x: Array, y: Array, z: Array, margin: Margin) -> Tensor:
        _require_finite(self, order, "length")
        unit = sheet(order, x, z, cos_sin(self.dip), self.length, _tolerance(x, y, z, margin))
        return scaled(unit, self.thickness)


class Contact(Body):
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

    top: Parameter = argument("top", (3,))
    length: Array | None = _extent("length")
    width: Array | None = _extent("width")
    dip: Parameter = argument("dip", default=90.0)
    strike: Parameter = argument("strike", default=0.0)
    density: Parameter = argument("density", default=0.0)
    magnetization: Parameter = argument("magnetization", (3,), default=(0.0, 0.0, 0.0))

    def __check_init__(self) -> None:
        if is_concrete(self.dip) and not 0 <= float(self.dip) <= 180:
            raise ValueError(f"dip must lie between 0 and 180 degrees, but is {self.dip}")

    def _frame(self) -> Frame:
        return _across(self.top, self.strike)

    def _derivatives(self, order: int, x: Array, y: Array, z: Array, margin: Margin) -> Tensor:
        _require_finite(self, order, "length", "width")
        tolerance = _tolerance(x, y, z, margin)
        return contact(order, x, z, cos_sin(self.dip), self.length, self.width, tolerance)
