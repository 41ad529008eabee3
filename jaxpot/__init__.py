"""Differentiable gravity and magnetic fields of simple bodies.

Points and vectors are (north, east, down). The names in `__all__` are the public interface.
"""

from importlib.metadata import version as _version

from jaxpot import _precision  # noqa: F401

# isort: split
from jaxpot import elliptic
from jaxpot._batch import map_models
from jaxpot._borehole import borehole
from jaxpot._demagnetization.model import magnetized
from jaxpot._fields import (
    gravity,
    gravity_tensor,
    magnetic,
    magnetic_tensor,
    potential,
    total_field_anomaly,
)
from jaxpot._frames import angles, induced, points, vector
from jaxpot._transforms import (
    analytic_signal,
    normalized_source_strength,
    smooth,
    tensor_from_total_field,
)
from jaxpot.bodies.arguments import argument
from jaxpot.bodies.base import Body
from jaxpot.bodies.cylinder import Cylinder, EllipticalCylinder
from jaxpot.bodies.disk import Disk, EllipticalDisk
from jaxpot.bodies.ellipsoid import Ellipsoid
from jaxpot.bodies.line import DipoleLine
from jaxpot.bodies.polyhedron import PolygonalPrism, Polyhedron
from jaxpot.bodies.prism import Prism
from jaxpot.bodies.sphere import Point, Sphere
from jaxpot.bodies.stack import DiskStack
from jaxpot.bodies.tube import Tube
from jaxpot.bodies.two_dimensional import Contact, HorizontalCylinder, ThinSheet

__version__ = _version("jaxpot")

__all__ = [
    "Body",
    "Contact",
    "Cylinder",
    "DipoleLine",
    "Disk",
    "DiskStack",
    "Ellipsoid",
    "EllipticalCylinder",
    "EllipticalDisk",
    "HorizontalCylinder",
    "Point",
    "PolygonalPrism",
    "Polyhedron",
    "Prism",
    "Sphere",
    "ThinSheet",
    "Tube",
    "analytic_signal",
    "angles",
    "argument",
    "borehole",
    "elliptic",
    "gravity",
    "gravity_tensor",
    "induced",
    "magnetic",
    "magnetic_tensor",
    "magnetized",
    "map_models",
    "normalized_source_strength",
    "points",
    "potential",
    "smooth",
    "tensor_from_total_field",
    "total_field_anomaly",
    "vector",
]
