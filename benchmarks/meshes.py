"""The polyhedron and the magnetized rod, against the packages that are made for each.

These rows alternate the two sides and compare processor time, summed over threads.
"""

import time
from collections.abc import Callable
from typing import Any

import jax
import magpylib
import numpy as np
import polyhedral_gravity
import trimesh
from magpylib_material_response.demag import apply_demag
from magpylib_material_response.meshing import mesh_Cylinder

import jaxpot as jp
from benchmarks import finite_volumes
from benchmarks.timing import Timing, difference, row, survey

MOMENT = np.array([1e4, 2e4, 3e4])


def _alternated(*sides: Callable[[], Any], rounds: int = 5) -> list[Timing]:
    """The median of each side's runs after its first."""
    results, seconds = {}, np.zeros((rounds + 1, len(sides)))
    for turn, side in np.ndindex(seconds.shape):
        start = time.process_time()
        results[side] = jax.block_until_ready(sides[side]())
        seconds[turn, side] = time.process_time() - start
    medians = np.median(seconds[1:], axis=0)
    return [Timing(results[i], m, max(0, seconds[0, i] - m)) for i, m in enumerate(medians)]


def _lumpy_body() -> jp.Polyhedron:
    """1,280 faces, not convex, and so large that every station needs the sum over its edges."""
    ball = trimesh.creation.icosphere(3)
    x, y, z = ball.vertices.T
    vertices = ball.vertices * (1 + 0.3 * np.sin(4 * x) * np.cos(3 * y + z))[:, None]
    vertices = vertices * (900, 600, 300) + (0, 0, 450)
    return jp.Polyhedron(vertices=vertices, faces=ball.faces, density=500, magnetization=MOMENT)


def _polyhedron() -> list[dict]:
    body, points = _lumpy_body(), survey(2000)
    vertices, faces = np.asarray(body.vertices), np.array(body.faces)
    unchecked = polyhedral_gravity.PolyhedronIntegrity.DISABLE
    solid = polyhedral_gravity.Polyhedron((vertices, faces), 500.0, integrity_check=unchecked)
    evaluable = polyhedral_gravity.GravityEvaluable(solid)
    ours, theirs = _alternated(lambda: jp.gravity(body, points), lambda: evaluable(points, True))
    accuracy = difference(ours.result, [1e5 * np.array(g) for _, g, _ in theirs.result])
    work = "polyhedron {}, 1,280 faces, 2,000 stations"
    gravity = row(work.format("g"), "polyhedral-gravity", ours, theirs, 3, accuracy)

    skipped = {"check_selfintersecting": "skip", "reorient_faces": "skip"}
    magnet = magpylib.magnet.TriangularMesh(
        vertices=vertices, faces=faces, magnetization=MOMENT, **skipped
    )
    ours, theirs = _alternated(lambda: jp.magnetic(body, points), lambda: magnet.getB(points))
    accuracy = difference(ours.result, 1e9 * theirs.result)
    return [gravity, row(work.format("B"), "magpylib", ours, theirs, 10, accuracy)]


def _rod(cells: int) -> dict:
    """The peer's error falls too slowly to reach ours, so it is timed on meshes that fall short."""
    radius, length, chi, field = 0.00635, 0.127, 100.0, np.array([3e4, 0, 4e4])
    shape = jp.Cylinder(top=(0, 0, 0), radius=radius, length=length)
    drive = np.asarray(jp.induced(chi, field))
    across, along = (
        finite_volumes.moment(finite_volumes.solve(radius, radius, length, chi, way, 1.05), way)
        for way in (True, False)
    )
    expected = np.array([across, along]) * drive[::2] / chi / float(shape.volume())

    def meshed() -> np.ndarray:
        rod = magpylib.magnet.Cylinder(dimension=(2 * radius, length), magnetization=drive)
        solved = apply_demag(mesh_Cylinder(rod, cells), susceptibility=chi).sources_all
        return sum(c.volume * c.orientation.apply(c.magnetization) for c in solved) / rod.volume

    ours, theirs = _alternated(
        lambda: jp.magnetized(shape, chi, field).magnetization, meshed, rounds=3
    )
    errors = [np.abs(np.asarray(side.result)[::2] / expected - 1).max() for side in (ours, theirs)]
    accuracy = "ours {:.2%}, theirs {:.1%} from finite volumes".format(*errors)
    peer = f"magpylib-material-response, asked for {cells} cells"
    return row("steel rod, 10 diameters long", peer, ours, theirs, 50, accuracy)


def rows() -> list[dict]:
    return [*_polyhedron(), _rod(50), _rod(200)]
