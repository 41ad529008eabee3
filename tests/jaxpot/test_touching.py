"""Stations on the faces and edges that bodies share."""

from itertools import product

import jax
import numpy as np
import pytest

import jaxpot as jp
from jaxpot._frames import rotation
from tests.jaxpot.bodies.exact import BOX_FACES
from tests.jaxpot.cases import (
    FIELDS,
    SOLID,
    M,
    assert_close,
    changed,
    each_body,
    field,
    jacobians,
    origin,
    placed,
)

on_prisms = pytest.mark.xdist_group("prism")


def cells(top=(0, 0, 0), last=M, **pose):
    """A block 2 m each way as four prisms, the whole block, and the map from its frame."""
    whole = jp.Prism(top=top, widths=(2, 2), length=2, **pose, **SOLID)
    turn = np.asarray(rotation(whole.plunge, whole.bearing, whole.heading))

    def to_world(points):
        return top + np.array(points) @ turn.T

    corners = to_world([(-0.5, 0, 0), (0.5, 0, 0), (-0.5, 0, 1), (0.5, 0, 1)])
    parts = [changed(whole, top=corner, widths=(1, 2), length=1) for corner in corners]
    return [*parts[:3], changed(parts[3], magnetization=last)], whole, to_world


@on_prisms
@pytest.mark.parametrize(
    ("pose", "tolerance"),
    [
        ({}, 1e-12),
        ({"top": (0.1, 0.7, 0.3), "plunge": 33, "bearing": 71, "heading": 12}, 1e-12),
        ({"top": (7e6, 5e5, 9.1), "heading": 40}, 1e-6),
    ],
)
def test_a_block_cut_into_cells_equals_the_whole(pose, tolerance):
    parts, whole, to_world = cells(**pose)
    faces = to_world([(0.3, 0.2, 1), (0, 0.4, 0.5), (0, -0.6, 1.7), (0.3, 0.2, 0), (3, 1, 1)])
    assert_close(field("magnetic", parts, faces), field("magnetic", whole, faces), tolerance)
    # Where all four cells meet, and where two meet on the top and on a side.
    edges = to_world([(0, 0.3, 1), (0, 0.3, 0), (1, 0.2, 1), (0.4, -1, 1), (0, 1, 1)])
    assert_close(field("magnetic", parts, edges), field("magnetic", whole, edges), tolerance**0.5)


@on_prisms
def test_between_unlike_bodies_a_face_belongs_to_the_lower_and_an_edge_stays_nan():
    parts = cells(last=(-3, 1, 2))[0]
    points = [(0.3, 0.2, 1), (0.3, 0.2, 1 + 1e-11), (0, 0.3, 1), (1, 0.2, 1), (1, 0.2, 0)]
    on_face, below, *edges = field("magnetic", parts, points)
    np.testing.assert_allclose(on_face, below, 1e-9)
    assert np.isnan(edges).all()


@on_prisms
def test_meshes_share_faces_as_prisms_do():
    _, whole, to_world = cells(top=(0.1, 0.7, 0.3), plunge=33, bearing=71, heading=12)
    corners = np.array(list(product((-0.5, 0.5), (-1, 1), (0, 1))))
    shifts = product((-0.5, 0.5), [0], (0, 1))
    meshes = [
        jp.Polyhedron(vertices=to_world(corners + s), faces=BOX_FACES, **SOLID) for s in shifts
    ]
    # The second is on a face's diagonal, and the last where all four meet.
    points = to_world([(0.3, 0.2, 1), (0.5, 0, 1), (0, -0.6, 1.7), (0.3, 0.2, 0), (0, 0.3, 1)])
    found, expected = (field("magnetic", model, points) for model in (meshes, whole))
    assert_close(found, expected, np.array([1e-11] * 4 + [1e-6]))


@each_body("tube")
def test_a_core_fills_a_tube(body):
    solid = jp.Cylinder(top=body.top, radius=body.radius, length=body.length, **SOLID)
    model = [body, changed(solid, radius=body.radius - body.wall)]
    points = origin(body) + [(0.875, 0, 0.5), (0, -0.875, 1), (0.9, 0, 0), (1, 0, 0.5)]
    assert_close(field("magnetic", model, points), field("magnetic", solid, points), 1e-11)


@pytest.mark.xdist_group("cylinder")
def test_bodies_of_different_kinds_share_a_face_and_its_derivatives():
    cover = jp.Contact(top=(0, -50, 0), length=1, width=100, density=500)
    pipe = jp.Cylinder(top=(0, 0, 1), radius=2, length=3, density=800)
    points = np.array([(0.3, 0.2, 1), (0.3, 0.2, 1 + 1e-11), (0.3, 5, 1), (0.3, 0.2, 4)])

    def tensor(shift):
        return jp.gravity_tensor([cover, pipe], points + shift)

    values, slopes = jax.jit(lambda step: jax.jvp(tensor, (0 * step,), (step,)))(np.ones(3))
    traces = np.trace(values, axis1=1, axis2=2) / (-4e9 * np.pi * 6.6743e-11)
    np.testing.assert_allclose(traces, [800, 800, 0, 0], atol=1e-9)
    assert_close(slopes[:1], np.asarray(slopes[1:2]), 1e-9)


@each_body("stack", "twisting stack")
@pytest.mark.parametrize(("top", "length"), [((0, 0, 0), 1.5), ((0.1, 0.7, 0.3), 1.1)])
def test_the_rim_between_like_layers_is_part_of_the_wall(body, top, length):
    size = 1.0 if body.radii.ndim == 1 else (1.0, 0.5)
    sources = {"density": [800] * 3, "magnetization": [M] * 3}
    stack = changed(body, radii=[size] * 3, headings=0, offsets=None, length=length, **sources)
    stack = placed(stack, top)
    points = origin(stack) + [
        (1, 0, length / 3),
        (-1, 0, 2 * length / 3),
        (1, 0, length / 3 + 1e-15),
    ]
    # Along the wall the field is smooth, so it is the mean of its values above and below.
    for name in FIELDS:
        above, below = (field(name, stack, points + (0, 0, step)) for step in (-1e-5, 1e-5))
        assert_close(field(name, stack, points), (above + below) / 2, 1e-8)
    slopes = jacobians("magnetic", stack, points)[1]
    assert_close(slopes, field("magnetic_tensor", stack, points), 1e-10)


@each_body("stack")
def test_the_rim_between_layers_of_different_sources_is_an_edge(body):
    stack = changed(body, radii=[1.0] * 3)
    assert np.isnan(field("magnetic", stack, origin(stack) + (1, 0, 0.5))).all()
