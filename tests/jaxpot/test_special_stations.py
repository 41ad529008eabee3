"""Axes, planes, faces and edges."""

import numpy as np
import pytest

import jaxpot as jp
from jaxpot._frames import rotation
from tests.jaxpot.cases import (
    FIELDS,
    assert_close,
    changed,
    directions,
    each_body,
    field,
    origin,
    placed,
)

SOLIDS = ("cylinder", "elliptical cylinder", "prism", "stack", "twisting stack")
EDGED = (*SOLIDS, "disk", "elliptical disk")


@each_body()
def test_regular_places_are_the_limit_of_their_neighbours(body):
    places = [
        (0, 0, -1.5),  # on the axis, or a line's extension
        (0, 0, 4),
        (1, 0, -0.5),  # above the rim
        (1, 0.5, -0.5),  # above a corner
        (3, 1, 0),  # in an end plane
        (1, 2, 0),  # on an edge's extension
        (0, 3, 1.5),
        (0.75**0.5, 0, -1),  # above a focus
    ]
    points = origin(body) + places
    for name in FIELDS:
        values = field(name, body, points)
        for size in (3e-16, 1e-12):
            assert_close(field(name, body, points + size * directions(8)), values, 1e-10)


@each_body(*SOLIDS)
@pytest.mark.parametrize(
    ("position", "plunge", "bearing"),
    [
        ((0, 0, 0), 90, 0),
        ((0.1, 0.7, 0.1), 90, 0),
        ((0.1, 0.7, 0.3), 33, 71),
        ((7e6, 5e5, 9.1), 70, 5),
    ],
)
def test_a_face_takes_the_limit_from_outside(body, position, plunge, bearing):
    body = placed(changed(body, plunge=plunge, bearing=bearing), position)
    turn = np.asarray(rotation(body.plunge, body.bearing))
    on_faces = np.array([(0.3, 0.1, 0), (0, 0, 0), (1, 0, 0.2), (0.2, 0.1, float(body.length))])
    outward = np.array([(0, 0, -1), (0, 0, -1), (1, 0, 0), (0, 0, 1)])
    for name in FIELDS:
        limits = field(name, body, position + (on_faces + 1e-7 * outward) @ turn.T)
        assert_close(field(name, body, position + on_faces @ turn.T), limits, 1e-5)


@each_body("disk", "elliptical disk")
@pytest.mark.parametrize("plunge", [90, -90])
def test_a_thin_disk_takes_the_limit_from_above(body, plunge):
    body = changed(body, plunge=plunge)
    points = origin(body) + [(0.3, 0.1, 0), (0, 0, 0)]
    for name in FIELDS[:4]:
        assert_close(field(name, body, points), field(name, body, points - (0, 0, 1e-12)), 1e-10)


@each_body("sphere")
def test_the_surface_of_a_sphere_is_outside(body):
    point = jp.Point(center=body.center, moment=4 * np.pi / 3 * body.magnetization)
    points = origin(body) + directions(40)
    assert_close(field("magnetic", body, points), field("magnetic", point, points), 1e-14)


@each_body(*EDGED)
def test_an_edge_is_nan_at_that_station_alone_and_only_where_the_field_is_singular(body):
    points = origin(body) + [(1, 0, 0), (2, 1, -1)]
    finite = FIELDS[:1] if hasattr(body, "thickness") else FIELDS[:2]
    for name in FIELDS:
        on_edge, ordinary = field(name, body, points)
        np.testing.assert_allclose(ordinary, field(name, body, points[1:])[0], 1e-13)
        if name in finite:
            assert_close([on_edge], field(name, body, points[0] + (1e-13, 0, -1e-13)), 1e-10)
        else:
            assert np.isnan(on_edge).all()


@each_body("point", "line")
def test_a_station_on_the_source_is_nan(body):
    for name in FIELDS:
        on_source, ordinary = field(name, body, origin(body) + [(0, 0, 0), (1, 0, 0)])
        assert np.isnan(on_source).all() and np.isfinite(ordinary).all()


@each_body(*SOLIDS)
def test_a_few_ulps_from_an_edge_b_follows_its_logarithm(body):
    body = placed(body, (0, 0, 0))
    gaps = 2.0 ** -np.array([30, 40, 50])
    far, middle, near = field("magnetic", body, (1, 0, 0) + gaps[:, None] * (1, 0, -1))
    north, _, down = np.reshape(body.magnetization, (-1, 3))[0]
    # Each face's charge ends at the edge, so V_xz grows as 2 log(1 / distance).
    growth = -200 * np.log(2.0**10) * np.array([down, 0, north])
    assert_close([middle - far, near - middle], np.array([growth, growth]), 1e-6)


@each_body("disk", "elliptical disk")
def test_a_few_ulps_from_a_rim_b_is_that_of_a_straight_edge(body):
    body = placed(changed(body, thickness=1.0, magnetization=(0, 0, 1)), (0, 0, 0))
    gaps = 2.0 ** -np.array([40, 51])
    found = field("magnetic", body, (1, 0, 0) + gaps[:, None] * (1, 0, -1))
    assert_close(found, -100 / gaps[:, None] * np.array([1, 0, 1]), 1e-9)


@each_body("stack", "twisting stack")
def test_a_ledge_of_a_stack_takes_the_limit_from_outside(body):
    widening = changed(body, radii=body.radii[::-1])
    under, over = origin(body) + (0.95, 0, 0.5), origin(body) + (0.65, 0.2, 0.5)
    for stack, point, outward in ((body, under, 1), (widening, over, -1)):
        on_ledge, beside = field("magnetic", stack, [point, point + (0, 0, 1e-11 * outward)])
        assert_close([on_ledge], np.array([beside]), 1e-8)


@each_body()
def test_a_station_that_is_nan_spoils_no_other(body):
    points = origin(body) + [(np.nan, 0, 0), (1.1, 0, -0.01)]
    missing, ordinary = field("magnetic", body, points)
    assert np.isnan(missing).all()
    np.testing.assert_allclose(ordinary, field("magnetic", body, points[1:])[0], 1e-13)
