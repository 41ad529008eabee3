"""Bars, wafers and blades of 1000:1, with their fields from 0.01 to 1e6 sizes away.

The oracle needs minutes for them, so its values are stored. To compute them again, run
python -m tests.jaxpot.extremes
"""

from functools import cache
from pathlib import Path

import numpy as np

import jaxpot as jp
from tests.jaxpot.cases import FIELDS, SOLID
from tests.jaxpot.oracle import exact_fields, near_the_edge

STORED = Path(__file__).parent / "data/extremes.npz"
DISTANCES = np.array([0.01, 0.03, 0.1, 0.3, 1, 2, 4, 8, 16, 50, 100, 300, 1e3, 1e4, 1e6])
THIN = 2.0**-10


def _cylinder(radius, length):
    return jp.Cylinder(top=(0, 0, 0), radius=radius, length=length, **SOLID)


def _elliptical(a, b, length):
    return jp.EllipticalCylinder(top=(0, 0, 0), semi_axes=(a, b), length=length, **SOLID)


def _prism(a, b, length):
    return jp.Prism(top=(0, 0, 0), widths=(a, b), length=length, **SOLID)


# Each is named for its group in the contract suite, whose compiled programs it shares.
SHAPES = {
    "cylinder: stout": _cylinder(1, 1),
    "cylinder: bar": _cylinder(THIN / 2, 1),
    "cylinder: wafer": _cylinder(1, THIN),
    "elliptical disk: sliver": jp.EllipticalDisk(center=(0, 0, 0), semi_axes=(1, THIN), **SOLID),
    "elliptical cylinder: wafer": _elliptical(1, 0.5, THIN),
    "elliptical cylinder: blade": _elliptical(THIN, 1, 1),
    "elliptical cylinder: needle": _elliptical(1, THIN, THIN),
    "elliptical cylinder: bar": _elliptical(THIN, THIN / 2, 1),
    "prism: cube": _prism(1, 1, 1),
    "prism: bar": _prism(THIN, THIN, 1),
    "prism: beam": _prism(1, THIN, THIN),
    "prism: wafer": _prism(1, 1, THIN),
    "prism: wall": _prism(THIN, 1, 0.5),
    "prism: ribbon": _prism(1 / 32, 1, THIN),
    "prism: slab": _prism(1 / 8, 1, 1),
    "elliptical cylinder: ribbon": _elliptical(1, 1 / 128, THIN),
}


def stations(name):
    """Four at each distance, which float32 holds exactly: two off an edge, on the axis, beside."""
    body, points = SHAPES[name], []
    for distance in DISTANCES:
        points += [near_the_edge(body, *way, distance) for way in ((0.4, -0.5), (1.3, 0.02))]
        points.append((0.01 * THIN, 0.02 * THIN, -distance))
        if "wafer" in name:
            points.append(near_the_edge(body, 2.6, 1.2, distance))
        else:
            down = 0.4 * float(getattr(body, "length", 0))
            points.append(near_the_edge(body, 0.05, 0.001, distance) + (0, 0, down))
    return np.array(points, np.float32).astype(float)


@cache
def _stored():
    return dict(np.load(STORED))


def exact(name, field):
    return _stored()[f"{name}/{field}"]


def computed(name):
    values = [exact_fields(SHAPES[name], point) for point in stations(name)]
    return {f"{name}/{field}": np.array([at[field] for at in values]) for field in FIELDS}


if __name__ == "__main__":
    np.savez_compressed(STORED, **{k: v for name in SHAPES for k, v in computed(name).items()})
