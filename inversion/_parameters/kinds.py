"""What each constructor argument of a body means."""

from enum import Enum, auto
from types import ModuleType
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

# Arrays by constructor argument: NumPy ones with any leading axes, or JAX ones.
Values = dict[str, Any]


class Kind(Enum):
    POSITION = auto()
    OFFSET = auto()
    SIZE = auto()
    ANGLE = auto()
    MASS = auto()
    MOMENT = auto()


KINDS = {
    **dict.fromkeys(["center", "top"], Kind.POSITION),
    "offsets": Kind.OFFSET,
    **dict.fromkeys(["radius", "radii", "semi_axes", "widths"], Kind.SIZE),
    **dict.fromkeys(["length", "width", "thickness"], Kind.SIZE),
    **dict.fromkeys(["plunge", "bearing", "heading", "headings", "strike", "dip"], Kind.ANGLE),
    **dict.fromkeys(["density", "mass", "mass_per_length"], Kind.MASS),
    **dict.fromkeys(["magnetization", "moment", "moment_per_length"], Kind.MOMENT),
}
SOURCES = (Kind.MASS, Kind.MOMENT)

SOURCE_UNITS = {
    "density": "kg/m³",
    "mass": "kg",
    "mass_per_length": "kg/m",
    "magnetization": "A/m",
    "moment": "A·m²",
    "moment_per_length": "A·m",
}
SUSCEPTIBILITY_UNITS = {"magnetization": "SI", "moment": "SI·m³", "moment_per_length": "SI·m²"}
DEGREES = "deg"

AXES = ("north", "east", "down")
POLAR = ("intensity", "inclination", "declination")
# Angles that come round again, and after how many degrees.
PERIODS = {"bearing": 360, "declination": 360, "strike": 360, "heading": 180, "headings": 180}


def namespace(array: Any) -> ModuleType:
    """NumPy or jax.numpy: one formula serves the solver and, without compiling, the host."""
    return jnp if isinstance(array, jax.Array) else np


def argument(values: Any, kind: Kind) -> str:
    """The first argument of a kind."""
    return next(name for name in values if KINDS[name] is kind)
