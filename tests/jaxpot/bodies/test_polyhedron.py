"""Meshes and polygonal prisms against the rectangular prism, and meshes that are refused."""

import jax
import numpy as np
import pytest

import jaxpot as jp
from tests.jaxpot.bodies.exact import BOX_FACES, meshed
from tests.jaxpot.cases import (
    CASES,
    FIELDS,
    SOLID,
    TOP,
    around,
    assert_close,
    changed,
    directions,
    field,
    jacobians,
    quick_jit,
)
from tests.jaxpot.oracle import exact_fields

pytestmark = pytest.mark.xdist_group("prism")

PRISM = CASES["prism"][0]
BOX = meshed(PRISM)
CORNERS, FACES = np.asarray(BOX.vertices), np.array(BOX_FACES)
# On faces, their diagonals and centres; on the extensions of edges and faces; and inside.
SPECIAL = [(0.3, 0.1, 0), (0.5, 0.25, 0), (0, 0, 0), (1, 0, 0.75), (0, 0, 1.5), (0.2, -0.5, 1)]
SPECIAL += [(1, 0.5, -1), (1, 2, 0), (-3, 0.5, 1.5), (2, 1, 0), (0, 0, 0.75), (0.9, 0.4, 0.1)]
POINTS = np.r_[np.add(TOP, SPECIAL), around(PRISM), 2e4 * directions(4), 2e6 * directions(4)]


@pytest.mark.parametrize("name", FIELDS)
@pytest.mark.slow
def test_a_meshed_box_is_the_prism(name):
    found, expected = (field(name, body, POINTS) for body in (BOX, PRISM))
    floor = 1e-13 * np.abs(expected[:12]).max()  # at the very centre some fields are zero
    np.testing.assert_allclose(found[10], expected[10], 1e-11, floor)
    assert_close(np.delete(found, 10, axis=0), np.delete(expected, 10, axis=0), 1e-11)
    on_edge = field(name, BOX, np.add(TOP, (1, 0, 0)))
    np.testing.assert_allclose(on_edge, field(name, PRISM, np.add(TOP, (1, 0, 0))), 1e-11, floor)


def test_a_mirror_image_is_wound_the_other_way_and_gives_the_same_field():
    mirrored = changed(BOX, vertices=CORNERS[np.arange(8) ^ 1])
    assert_close(field("magnetic", mirrored, POINTS), field("magnetic", PRISM, POINTS), 1e-11)
    assert quick_jit(jp.Polyhedron.volume)(mirrored) == pytest.approx(3)


def test_the_faces_of_a_tilted_box_far_from_the_origin_are_outside():
    prism = changed(PRISM, top=(7e6, 5e5, 9.1), plunge=33, bearing=71, heading=20)
    turn = np.array(prism._frame().rows)
    box = changed(BOX, vertices=prism.top + (CORNERS - TOP) @ turn.T)
    points = prism.top + np.array(SPECIAL) @ turn.T
    assert_close(field("magnetic", box, points), field("magnetic", prism, points), 1e-7)


@pytest.mark.parametrize(("widths", "limit"), [((1, 2.0**-10), 1e-11), ((2.0**-10,) * 2, 2e-9)])
def test_plates_and_bars(widths, limit):
    prism = changed(PRISM, top=(0, 0, 0), widths=widths, length=1)
    points = np.float32([(0.1, 0.01, 0.3), (1, 1.9, 0.5), (2, 3, -1)])
    expected = np.array([exact_fields(prism, point.astype(float))["magnetic"] for point in points])
    assert_close(field("magnetic", meshed(prism), points.astype(float)), expected, limit)
    assert_close(field("magnetic", meshed(prism), points), expected, 1e-6)


@pytest.mark.slow
def test_moving_vertices_together_gives_the_prisms_derivatives_even_on_a_diagonal():
    slopes, expected = (jacobians("magnetic", body, POINTS[:36])[0] for body in (BOX, PRISM))
    scale = np.abs(expected.length).max(axis=1, keepdims=True)
    found = slopes.vertices[:, :, 1::2, 2].sum(axis=-1)
    np.testing.assert_allclose(found / scale, expected.length / scale, atol=1e-7)
    found = slopes.vertices.sum(axis=2) / scale[..., None]
    np.testing.assert_allclose(found, expected.top / scale[..., None], atol=1e-7)


def test_a_notched_outline_either_way_round_is_two_prisms():
    outline = np.array([(-1, -0.5), (1, -0.5), (1, 1.5), (0, 1.5), (0, 0.5), (-1, 0.5)])
    wing = changed(PRISM, top=np.add(TOP, (0.5, 1, 0)), widths=(1, 1))
    points = np.r_[np.add(TOP, [(-0.5, 1, 0.7), (0.5, 1, 0.7), (0.4, 0.9, 0)]), around(PRISM)]
    expected = field("magnetic", PRISM, points) + field("magnetic", wing, points)
    halves = [
        jp.PolygonalPrism(top=TOP, corners=corners, length=1.5, **SOLID)
        for corners in (outline, outline[::-1])
    ]
    assert_close(quick_jit(jp.magnetic)(halves, points), 2 * expected, 1e-11)


def test_a_cavity_is_wound_the_other_way_and_a_separate_solid_the_same():
    middle = CORNERS.mean(axis=0)
    nested, apart = np.r_[CORNERS, (CORNERS + middle) / 2], np.r_[CORNERS, CORNERS / 2 + 9]
    alike, opposed = np.r_[FACES, FACES + 8], np.r_[FACES, FACES[:, ::-1] + 8]
    volume = quick_jit(jp.Polyhedron.volume)
    assert volume(jp.Polyhedron(vertices=nested, faces=opposed)) == pytest.approx(3 * 7 / 8)
    assert volume(jp.Polyhedron(vertices=apart, faces=alike)) == pytest.approx(3 * 9 / 8)
    for vertices, faces in ((nested, alike), (apart, opposed)):
        with pytest.raises(ValueError, match="separate shell .* is inside out, or within"):
            jp.Polyhedron(vertices=vertices, faces=faces)


@pytest.mark.parametrize(
    ("faces", "message"),
    [
        (FACES[1:], r"not closed: 3 edges .* between vertices 0 and 1 \(faces: 4\)"),
        (np.r_[FACES[:1, ::-1], FACES[1:]], "two faces run the same way along the edge between"),
        (FACES + 1, "names vertex 8, but there are 8 vertices"),
        (FACES / 2, "whole numbers"),
        ([(0, 1, 3, 2)], "must be triangles"),
    ],
)
def test_a_bad_mesh_is_refused(faces, message):
    with pytest.raises(ValueError, match=message):
        jp.Polyhedron(vertices=CORNERS, faces=faces)


def test_an_outline_that_crosses_itself_is_refused():
    with pytest.raises(
        ValueError, match="crosses itself, on the sides that start at corners 0 and 2"
    ):
        jp.PolygonalPrism(top=TOP, corners=[(0, 0), (1, 1), (1, 0), (0, 1)], length=1)


@pytest.mark.slow
def test_memory_grows_with_neither_faces_times_stations_nor_reverse_mode():
    trimesh = pytest.importorskip("trimesh")
    torus = trimesh.creation.torus(3, 1, major_sections=100, minor_sections=50)
    body = jp.Polyhedron(vertices=torus.vertices, faces=torus.faces, density=1)
    stations = jax.ShapeDtypeStruct((100_000, 3), float)
    gradient = quick_jit(jax.grad(lambda body, points: jp.gravity(body, points).sum()))
    assert len(body.faces) == 10_000
    assert gradient.lower(body, stations).compile().memory_analysis().temp_size_in_bytes < 5e8
