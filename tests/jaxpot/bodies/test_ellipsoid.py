"""The ellipsoid against quadrature, and at equal axes."""

import jax
import numpy as np
import pytest

from tests.jaxpot.bodies.exact import ellipsoid_fields
from tests.jaxpot.cases import (
    CASES,
    FIELDS,
    around,
    assert_close,
    changed,
    field,
    jacobians,
    quick_jit,
)
from tests.jaxpot.test_derivatives import assert_parameter_derivatives

pytestmark = pytest.mark.xdist_group("ellipsoid")

BODY = changed(CASES["ellipsoid"][0], center=(0, 0, 0))
THIN = 2.0**-10


@pytest.mark.parametrize(
    "semi_axes", [(1, 0.5, 0.25), (1, 1, THIN), (THIN, THIN, 1), (THIN, 1, 0.03)]
)
def test_all_five_fields_match_quadrature_from_inside_to_a_million_sizes(semi_axes):
    body, way = changed(BODY, semi_axes=semi_axes), np.array([0.48, 0.6, 0.64])
    tips = np.diag(semi_axes)[[0, 2]] + 0.01 * way
    points = np.float32([0.9 * way * semi_axes, *tips, 1e6 * way]).astype(float)
    exact = [ellipsoid_fields(body, point) for point in points]
    for name in FIELDS:
        expected = np.array([fields[name] for fields in exact])
        inside = name == "magnetic_tensor"  # which is zero there
        assert_close(field(name, body, points)[inside:], expected[inside:], 1e-12)
    expected = np.array([fields["magnetic"] for fields in exact])
    assert_close(field("magnetic", body, np.float32(points)), expected, 1e-4)


@pytest.mark.parametrize("semi_axes", [(0.8, 0.8, 0.8), (0.4, 0.4, 0.8), (0.4, 0.8, 0.8)])
def test_spheres_and_spheroids_are_ordinary_points_for_the_derivatives(semi_axes):
    assert_parameter_derivatives("magnetic", changed(BODY, semi_axes=semi_axes), jax.jacfwd)


@pytest.mark.parametrize("semi_axes", [(1, 1, THIN), (THIN, THIN, 1)])
def test_the_shape_derivatives_of_wafers_and_needles(semi_axes):
    body, points = changed(BODY, semi_axes=semi_axes), around(BODY)
    slopes = jacobians("magnetic", body, points)[0].semi_axes
    for axis, step in enumerate(1e-5 * np.diag(semi_axes)):
        more, less = (changed(body, semi_axes=body.semi_axes + way * step) for way in (1, -1))
        change = field("magnetic", more, points) - field("magnetic", less, points)
        assert_close(slopes[..., axis], change / (2 * step[axis]), 1e-6)


def test_its_surface_is_outside_and_normal_b_crosses_it():
    unit = around(BODY)[:8] / np.linalg.norm(around(BODY)[:8], axis=1, keepdims=True)
    surface, normals = unit * BODY.semi_axes, unit / BODY.semi_axes
    on, out, within = (field("magnetic", BODY, surface * k) for k in (1, 1 + 1e-12, 1 - 1e-12))
    assert_close(on, out, 1e-10)
    np.testing.assert_allclose(np.sum((within - on) * normals, axis=1), 0, atol=1e-6)
    assert np.all(np.linalg.norm(within - on, axis=1) > 100)


def test_a_semi_axis_of_zero_gives_no_field():
    for name in FIELDS:
        assert not field(name, changed(BODY, semi_axes=(1, 0.5, 0)), around(BODY)).any()


def test_its_outline_does_not_depend_on_the_order_of_its_axes():
    turned = changed(BODY, semi_axes=BODY.semi_axes[::-1], plunge=0)
    circle = np.array([(1.0, 0), (0, 1), (-1, 0), (0, -1)])
    in_world = quick_jit(lambda body: body.outline(circle) @ jax.numpy.array(body._frame().rows).T)
    np.testing.assert_allclose(in_world(turned), in_world(BODY), atol=1e-14)
    np.testing.assert_allclose(in_world(BODY)[0, 1, :, :2], circle * (0.9, 0.5), atol=1e-14)
