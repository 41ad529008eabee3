"""What a body's keywords mean, so that a fit need not know the body."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import equinox as eqx
import numpy as np
from jax import Array

from jaxpot._checks import ArrayLike, Shape, parameter

if TYPE_CHECKING:

    class Parameter:
        """Tells type checkers that a keyword takes any numbers and reads back as an array."""

        def __get__(self, body: Any, owner: Any) -> Array: ...
        def __set__(self, body: Any, value: ArrayLike) -> None: ...

else:
    Parameter = Array


class ShapeError(ValueError):
    """Keywords that are each valid but make no solid together, as a fit may leave them."""

    def __init__(self, message: str, body: Any = None) -> None:
        super().__init__(message)
        self.body = body


class Role(NamedTuple):
    unit: str
    shape: Shape = ()
    default: Any = None
    period: int = 0  # in degrees, of an angle that comes round again


ROLES = {
    "position": Role("m", (3,)),
    "offset": Role("m"),
    "size": Role("m"),
    "length": Role("m"),
    "semi_axes": Role("m", (2,)),
    "plunge": Role("deg", default=90.0),
    "bearing": Role("deg", default=0.0, period=360),
    "heading": Role("deg", default=0.0, period=360),
    "strike": Role("deg", default=0.0, period=360),
    "dip": Role("deg", default=90.0),
    "density": Role("kg/m³", default=0.0),
    "magnetization": Role("A/m", (3,), (0.0, 0.0, 0.0)),
    "factor": Role(""),
    "number": Role(""),
    "constant": Role(""),
}
SIZES = ("size", "length", "semi_axes")
SOURCES = ("density", "magnetization")


@dataclass
class Declaration:
    """One keyword of a class. Calling it checks and converts a value."""

    role: str
    shapes: tuple[Shape, ...]
    unit: str
    period: int
    optional: bool  # None, or infinity, leaves the body without that end
    name: str = ""  # filled in when the class is made

    def __call__(self, value: Any) -> Array | None:
        if self.optional and (value is None or (isinstance(value, float) and value == np.inf)):
            return None
        return parameter(value, self.name, self.shapes, size=self.role in SIZES)


class Argument(NamedTuple):
    """One array that a body holds."""

    name: str
    role: str
    shape: tuple[int, ...]
    unit: str
    period: int = 0
    optional: bool = False
    layered: bool = False  # whether its first axis runs over layers


def argument(
    role: str, *shapes: Shape, default: Any = ..., unit: str | None = None, period: int = 0
) -> Any:
    """Declare a keyword of a `Body` subclass, by what it means.

    Args:
        role: "position" (north, east, down in m); "size" (m, positive); "length" (a size along the
            body's axis); "semi_axes" (sizes along its own x and y, of an elliptical section);
            "offset" (m, of either sign); "plunge", "bearing" and "heading" (degrees); "density"
            (kg/m³); "magnetization" (north, east, down in A/m); "factor" (any positive number);
            "number" (any other); or "constant" (never fitted).
        *shapes: The shapes that it may have, if not the role's own. None stands for any count.
        default: Its value when left out. Angles and sources have one already.
        unit: In place of the role's own.
        period: The turn in degrees that leaves the body as it was, if less than a whole one.
    """
    if role not in ROLES:
        raise ValueError(f"unknown role {role!r} for an argument. Choose from: {', '.join(ROLES)}")
    usual = ROLES[role]
    declaration = Declaration(
        role, shapes or (usual.shape,), unit or usual.unit, period or usual.period, default is None
    )
    if default is ... and usual.default is not None:
        default = usual.default
    options = {} if default is ... else {"default": default}
    metadata = {"declaration": declaration}
    return eqx.field(converter=declaration, kw_only=True, metadata=metadata, **options)
