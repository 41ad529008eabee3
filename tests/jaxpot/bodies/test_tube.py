"""The tube against two cylinders in many digits, and at its own special places."""

import numpy as np
import pytest

import jaxpot as jp
from tests.jaxpot.bodies.exact import tube_fields
from tests.jaxpot.cases import CASES, FIELDS, MU0, G, assert_close, changed, field

pytestmark = pytest.mark.xdist_group("tube")

BODY = changed(CASES["tube"][0], top=(0, 0, 0))
THIN = 2.0**-10


@pytest.mark.parametrize(
    ("wall", "length", "point"),
    [
        (THIN, 1, (0.606, 0.808, 0.4)),
        (THIN, 1, (0.2, 0.1, 0.3)),
        (THIN, THIN, (0.6, 0.8, -0.01)),
        (THIN, 1024, (5e5, 1e6, -2e5)),
        (0.5, 1, (0.2, 0.1, 0.3)),
    ],
)
@pytest.mark.slow
def test_all_five_fields_even_of_a_thin_wall(wall, length, point):
    body, point = changed(BODY, wall=wall, length=length), np.float32(point)
    exact = tube_fields(body, point.astype(float))
    for name in FIELDS:
        assert_close(field(name, body, point.astype(float)), np.array([exact[name]]), 1e-11)
    assert_close(field("magnetic", body, point), np.array([exact["magnetic"]]), 1e-4)


def test_only_the_wall_is_inside():
    bore, on_inner, in_wall, on_outer = [(r, 0, 0.5) for r in (0.5, 0.875, 0.9, 1)]
    tensors = field("gravity_tensor", BODY, [bore, on_inner, in_wall, on_outer])
    densities = np.trace(tensors, axis1=1, axis2=2) / (-4e9 * np.pi * G)
    np.testing.assert_allclose(densities, [0, 0, 800, 0], atol=1e-9)
    face, wall = field("magnetic", BODY, [on_inner, (0.875 + 1e-11, 0, 0.5)])
    np.testing.assert_allclose(
        wall - face, MU0 * BODY.magnetization * np.array([0, 1, 1]), atol=1e-5
    )


def test_a_wall_as_thick_as_the_radius_leaves_no_hole_on_the_axis():
    on_axis, beside = field("magnetic", changed(BODY, wall=1), [(0, 0, 0.5), (1e-9, 0, 0.5)])
    np.testing.assert_allclose(on_axis, beside, 1e-7)
    with pytest.raises(ValueError, match="wall is a thickness and cannot exceed the outer radius"):
        jp.Tube(top=(0, 0, 0), radius=1, wall=1.5, length=1)
