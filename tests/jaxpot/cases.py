"""The bodies that the contract suite holds to one standard, and the tools that it uses.

Every call goes through `padded`, so that each body and field compiles once for all the tests.
"""

import dataclasses
from functools import cache

import jax
import numpy as np
import pytest

import jaxpot as jp

FIELDS = ("potential", "gravity", "gravity_tensor", "magnetic", "magnetic_tensor")
G = 6.67430e-11
MU0 = 400 * np.pi  # nT per A/m

M = (1.5, -2.0, 3.0)
SOLID = {"density": 800.0, "magnetization": M}
TOP = (0.25, -0.5, 2.0)
LAYERS = {"top": TOP, "length": 1.5, "density": (800, -300, 500), "magnetization": [M, M[::-1], M]}
TWIST = {"headings": (0, 25, 70), "offsets": [(0, 0), (0.1, -0.05), (0.15, 0.1)]}
OVALS = [(1.0, 0.5), (0.8, 0.5), (0.4, 0.6)]

# A new body joins the contract with one line: upright, about 1 m in size, and with its volume.
# fmt: off
CASES = {
    "point": (jp.Point(center=TOP, mass=800.0, moment=M), 1.0),
    "sphere": (jp.Sphere(center=TOP, radius=1.0, **SOLID), 4 * np.pi / 3),
    "line": (jp.DipoleLine(top=TOP, length=1.5, mass_per_length=800.0, moment_per_length=M), 1.5),
    "disk": (jp.Disk(center=TOP, radius=1.0, thickness=0.1, **SOLID), np.pi / 10),
    "elliptical disk": (jp.EllipticalDisk(center=TOP, semi_axes=(1, 0.5), **SOLID), np.pi / 2),
    "cylinder": (jp.Cylinder(top=TOP, radius=1.0, length=1.5, **SOLID), 1.5 * np.pi),
    "elliptical cylinder": (jp.EllipticalCylinder(top=TOP, semi_axes=(1, 0.5), length=2, **SOLID), np.pi),
    "prism": (jp.Prism(top=TOP, widths=(2.0, 1.0), length=1.5, **SOLID), 3.0),
    "ellipsoid": (jp.Ellipsoid(center=TOP, semi_axes=(0.9, 0.5, 0.75), **SOLID), 0.45 * np.pi),
    "tube": (jp.Tube(top=TOP, radius=1.0, wall=0.125, length=1.5, **SOLID), 0.3515625 * np.pi),
    "polygonal prism": (jp.PolygonalPrism(top=TOP, corners=[(1, 0.5), (-1, 0.5), (-0.5, 0), (1, -1)], length=1.5, **SOLID), 2.4375),
    "stack": (jp.DiskStack(radii=(1.0, 0.8, 0.5), **LAYERS), np.pi / 2 * np.array([1, 0.64, 0.25])),
    "thin stack": (jp.DiskStack(radii=(1.0, 0.8, 0.5), thin=True, **LAYERS), np.pi / 2 * np.array([1, 0.64, 0.25])),
    "twisting stack": (jp.DiskStack(radii=OVALS, **TWIST, **LAYERS), np.pi / 2 * np.prod(OVALS, axis=1)),
}
# fmt: on

STATIONS = 64


def on_its_worker(name, *values):
    """Tests of one body run in one process, and share what it has compiled."""
    return pytest.param(*values, id=name, marks=pytest.mark.xdist_group(name))


def each_body(*names):
    return pytest.mark.parametrize("body", [on_its_worker(n, CASES[n][0]) for n in names or CASES])


def padded(function, points):
    points = np.asarray(points).reshape(-1, 3)
    assert len(points) <= STATIONS
    values = function(np.resize(points, (STATIONS, 3)))
    return jax.tree.map(lambda leaf: np.asarray(leaf)[: len(points)], values)


def field(name, body, points):
    return padded(lambda stations: getattr(jp, name)(body, stations), points)


def quick_jit(function):
    """For derivatives at a few stations, where optimizing takes far longer than running."""
    return jax.jit(function, compiler_options=quick_options())


@cache
def quick_options():
    options = {"xla_backend_optimization_level": 0, "xla_cpu_use_fusion_emitters": False}
    try:
        jax.jit(abs, compiler_options=options)(1.0)
    except jax.errors.JaxRuntimeError:  # XLA's options come and go.
        return None
    return options


@cache
def _differentiated(name, mode):
    def at_all(body, points):
        return mode(lambda body, shift: getattr(jp, name)(body, points + shift), (0, 1))(
            body, np.zeros(3, points.dtype)
        )

    return quick_jit(at_all)


def jacobians(name, body, points, mode=jax.jacfwd):
    """The derivatives for the body's parameters, as a body, and for the station's position."""
    return padded(lambda stations: _differentiated(name, mode)(body, stations), points)


def errors(values, references):
    """The norm of the difference over the norm of the reference, at each station."""
    values, references = (np.reshape(a, (len(references), -1)) for a in (values, references))
    sizes = np.maximum(np.linalg.norm(references, axis=1), 1e-200)  # 0 must be met exactly
    return np.linalg.norm(values - references, axis=1) / sizes


def assert_close(values, references, tolerance):
    found = errors(values, references)
    assert np.all(found <= tolerance), f"station {np.argmax(found - tolerance)}: {found}"


def origin(body):
    return np.asarray(body.top if hasattr(body, "top") else body.center)


def changed(body, **values):
    """The body with those of these keywords that it has."""
    return dataclasses.replace(body, **{k: v for k, v in values.items() if hasattr(body, k)})


def placed(body, position):
    return changed(body, top=position, center=position)


def tilted(body):
    return changed(body, plunge=55.0, bearing=200.0, heading=35.0)


def directions(count, seed=0):
    vectors = np.random.default_rng(seed).normal(size=(count, 3))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def outside(body):
    return origin(body) + directions(16) * np.geomspace(2.4, 30, 16)[:, None]


def around(body):
    """Stations outside the body, and some in or close beside it."""
    return np.concatenate([outside(body), origin(body) + 0.7 * directions(8, seed=1)])
