"""Self-demagnetization against a published body, a table and finite volumes."""

from functools import cache

import jax
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import jaxpot as jp
from benchmarks import finite_volumes
from tests.jaxpot.cases import MU0, assert_close, changed, field, quick_jit

FIELD = np.array([30000.0, -8000.0, 40000.0])


def rod(length, wall=None):
    """Of radius 1, about the origin."""
    shape = {"top": (0, 0, -length / 2), "radius": 1, "length": length, "density": 7850}
    return jp.Cylinder(**shape) if wall is None else jp.Tube(wall=wall, **shape)


@cache
def independent(length, wall, chi):
    return [finite_volumes.solve(1, wall or 1, length, chi, way, 1.15) for way in (False, True)]


def test_the_warrego_ellipsoid():
    """Takahashi and Oliveira (2017), doi:10.5194/gmd-10-3591-2017, along the body's own axes."""
    ore = jp.Ellipsoid(center=(0, 0, 500), semi_axes=(490.7, 69.7, 30))
    found = jp.magnetized(ore, 1.69, (49844.03, -11610.89, 688.84)).magnetization
    expected = np.linalg.norm([44.3656, -3.3464, 48.6681])
    assert np.linalg.norm(found) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    "body",
    [
        jp.Sphere(center=(0, 0, 0), radius=2),
        jp.Ellipsoid(center=(0, 0, 0), semi_axes=(3, 1, 2), plunge=20, bearing=70, heading=130),
    ],
)
def test_an_anisotropic_body_with_remanence_obeys_its_law_inside(body):
    turn = Rotation.from_rotvec([0.3, -0.5, 0.8]).as_matrix()
    chi, remanence = turn @ np.diag([0.5, 3, 40]) @ turn.T, np.array([20.0, -50, 10])
    model = jp.magnetized(body, chi, FIELD, remanence)
    inner = (field("magnetic", model, (0.3, 0.2, -0.1))[0] + FIELD) / MU0 - model.magnetization
    np.testing.assert_allclose(model.magnetization, chi @ inner + remanence, 1e-11)


@pytest.mark.parametrize(
    ("diameters", "chi", "expected"),
    [(1, 1, 0.7727), (1, 100, 3.703), (5, 10, 6.392), (10, 100, 32.20), (50, 200, 138.5)]
    + [(100, 1000, 604.3)],
)
def test_the_mean_magnetization_along_a_cylinder(diameters, chi, expected):
    found = jp.magnetized(rod(2 * diameters), chi, (0, 0, MU0)).magnetization
    np.testing.assert_allclose(found, [0, 0, expected], 3e-4)


@pytest.mark.parametrize(
    ("length", "wall", "chi"),
    [(0.02, None, 100), (4, None, 30), (2000, None, 1000), (20, 0.05, 200), (1, 0.5, 1000)],
)
@pytest.mark.slow
def test_an_inclined_field_against_finite_volumes(length, wall, chi):
    model, (axial, transverse) = (
        jp.magnetized(rod(length, wall), chi, FIELD),
        independent(length, wall, chi),
    )
    moments = [finite_volumes.moment(transverse, True)] * 2 + [finite_volumes.moment(axial, False)]
    np.testing.assert_allclose(model.magnetization * model.volume(), moments * FIELD / MU0, 3e-3)
    end = length / 2
    points = np.array([(0.2, 0, -end - 0.5), (1.2, 0.9, end), (0.4 * length + 1, 1, 0.3 * length)])
    points = np.r_[points, [(0.1, 0.2, 0.4 * end)]] if wall else points
    expected = finite_volumes.anomaly(axial, transverse, FIELD, points)
    assert_close(field("magnetic", model, points), expected, 1e-2)


def test_a_long_pipe_shields_its_bore_as_an_endless_one_does():
    chi, wall = 500, 0.02
    inside = field("magnetic", jp.magnetized(rod(1000, wall), chi, (5e4, 0, 0)), (0.2, 0.3, 9))
    share = 4 * (1 + chi) / ((2 + chi) ** 2 - (chi * (1 - wall)) ** 2)
    np.testing.assert_allclose(inside[0] + (5e4, 0, 0), [5e4 * share, 0, 0], atol=20)


def test_normal_b_and_tangential_h_cross_the_wall():
    chi, model = 30, jp.magnetized(rod(4), 30, FIELD)
    on, out, within = field("magnetic", model, np.outer([1, 1.001, 0.999], (1, 0, 1))) + FIELD
    assert_close([on, within / (1, 1 + chi, 1 + chi)], np.array([out, out]), 1e-2)


def test_remanence_with_no_susceptibility_is_the_uniform_body_and_gravity_is_its_own():
    body, points = changed(rod(4), magnetization=(3, -2, 1)), [(0, 0, 0), (1.5, 0, 2), (9, 9, 9)]
    model = jp.magnetized(body, 0, FIELD, body.magnetization)
    assert_close(field("magnetic", model, points), field("magnetic", body, points), 1e-10)
    at_centre, *others = field("gravity", model, points)
    assert_close(others, field("gravity", body, points)[1:], 1e-10)
    assert abs(at_centre).max() < 1e-15 * abs(others[0]).max()  # zero, but for rounding


def test_a_tilted_rod_turns_with_its_field():
    turn = Rotation.from_euler("ZYZ", [110, 55, -110], degrees=True).as_matrix()
    tilted = changed(rod(4), top=turn @ rod(4).top, plunge=35, bearing=110)
    points = np.array([(1.5, 0.3, 2), (0.2, 0.1, 1), (40, 0, -9)])
    expected = field("magnetic", jp.magnetized(rod(4), 30, FIELD), points) @ turn.T
    found = field("magnetic", jp.magnetized(tilted, 30, turn @ FIELD), points @ turn.T)
    assert_close(found, expected, 1e-9)


@pytest.mark.slow
def test_derivatives_in_both_modes_and_the_tensor_match_differences():
    points = np.array([(0, 0, -3), (1.5, 0.3, 2), (9, -4, 5)])

    def model(numbers):
        shift, radius, length, plunge, chi = numbers
        body = jp.Cylinder(top=(shift, 0, -2), radius=radius, length=length, plunge=plunge)
        return jp.magnetized(body, chi, FIELD)

    def both_modes(numbers):
        # Transposing the forward derivative is reverse mode, and shares its tracing.
        _, forward = jax.linearize(lambda numbers: jp.magnetic(model(numbers), points), numbers)
        backward = jax.linear_transpose(forward, numbers)(points)[0]
        return jax.vmap(forward)(np.eye(5)), backward

    start = np.array([0, 1, 4, 90, 30.0])
    forward, backward = quick_jit(both_modes)(start)
    expected = []
    for step in 1e-4 * np.eye(5):
        more, less = (field("magnetic", model(start + s), points) for s in (step, -step))
        expected.append((more - less) / 2e-4)
    assert_close(forward, np.array(expected), 1e-5)
    np.testing.assert_allclose(backward, np.sum(forward * points, axis=(1, 2)), 1e-9)
    assert_close(-field("magnetic_tensor", model(start), points)[..., 0], forward[0], 1e-9)


def test_several_at_once_add_up():
    models = [jp.magnetized(rod(length), chi, FIELD) for length, chi in ((4, 30), (9, 2))]
    expected = sum(field("magnetic", model, (3, 0, 1)) for model in models)
    assert_close(quick_jit(jp.magnetic)(models, np.array([(3.0, 0, 1)])), expected, 1e-12)


@pytest.mark.parametrize(
    ("body", "chi", "message"),
    [
        (
            jp.Prism(top=(0, 0, 0), widths=(1, 1), length=1),
            1,
            "Ellipsoid, Cylinder or Tube, not for Prism",
        ),
        (rod(1), np.eye(3), "Only a Sphere or an Ellipsoid may have a tensor"),
        (rod(1), -2, "must exceed −1"),
        (rod(1), (1, 2, 3), r"susceptibility must be one number or an array of shape \(3, 3\)"),
    ],
)
def test_what_cannot_be_solved_is_refused(body, chi, message):
    with pytest.raises(ValueError, match=message):
        jp.magnetized(body, chi, FIELD)
