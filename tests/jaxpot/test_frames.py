import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxpot as jp

magnitude_hessian = jax.jit(jax.hessian(lambda vector: jp.angles(vector)[0]))


@given(st.floats(1e-6, 1e6), st.floats(-89, 89), st.floats(-179, 179))
def test_angles_inverts_vector(magnitude, inclination, declination):
    found = jp.angles(jp.vector(magnitude, inclination, declination))
    np.testing.assert_allclose(found, (magnitude, inclination, declination), 1e-12, 1e-11)


def test_the_cardinal_directions_are_exact():
    found = jp.vector(2, np.array([0, 0, 0, 90, -90]), np.array([0, 90, 180, 0, 270]))
    np.testing.assert_array_equal(found, [(2, 0, 0), (0, 2, 0), (-2, 0, 0), (0, 0, 2), (0, 0, -2)])
    np.testing.assert_array_equal(jp.angles(found)[2], [0, 90, 180, 0, 0])


def test_a_vertical_vector_still_turns_with_its_inclination():
    slope = jax.jacfwd(lambda inclination: jp.vector(2, inclination, 0))(90.0)
    np.testing.assert_allclose(slope, (-2 * np.pi / 180, 0, 0))


@pytest.mark.parametrize("vector", [(0, 0, 2.0), (0, 0, -1e-150), (3.0, 0, 4)])
def test_the_hessian_of_the_magnitude_even_of_a_vertical_vector(vector):
    size = np.linalg.norm(vector)
    expected = (np.eye(3) - np.outer(vector, vector) / size**2) / size
    np.testing.assert_allclose(magnitude_hessian(np.array(vector)), expected, 1e-14, 1e-15 / size)


def test_induced_magnetization():
    np.testing.assert_allclose(
        jp.induced(0.01, (0, 0, 50000)), (0, 0, 0.01 * 5e-5 / (4e-7 * np.pi))
    )
    assert jp.induced(np.ones(4), (0, 0, 50000)).shape == (4, 3)


def test_points_broadcast_and_keep_float32():
    grid = jp.points(north=np.float32([[1], [2]]), east=np.float32([3, 4, 5]), up=6)
    assert grid.shape == (2, 3, 3) and grid.dtype == np.float32
    np.testing.assert_array_equal(grid[1, 2], (2, 5, -6))


def test_an_inclined_borehole():
    found = jp.borehole((1, 2, 3), [0, 2], plunge=30, bearing=90)
    np.testing.assert_allclose(found, [(1, 2, 3), (1, 2 + 3**0.5, 4)])


BAD = [
    (lambda: jp.points(north=0, east=0), "exactly one of down"),
    (lambda: jp.points(north=[0, 1], east=[0, 1, 2], up=0), r"north \(2,\), east \(3,\)"),
    (lambda: jp.borehole((0, 0), [1]), "collar must be"),
    (lambda: jp.Cylinder(top=(0, 0, 0), radius=-1, length=1), "radius .* cannot be negative"),
    (lambda: jp.Cylinder(top=(0, 0), radius=1, length=1), r"top must be .* shape \(3,\)"),
    (lambda: jp.Sphere(center=(0, 0, 0), radius=np.nan), "radius must be finite"),
    (lambda: jp.Sphere(center=(0, 0, 0), radius="big"), "radius must hold real numbers"),
    (lambda: jp.Sphere(center=(0, 0, (1, 2)), radius=1), "center must be a regular array"),
    (lambda: jp.DiskStack(top=(0, 0, 0), length=1, radii=[]), "radii is empty"),
    (lambda: jp.DiskStack(top=(0, 0, 0), length=-1, radii=[1]), "length .* cannot be negative"),
    (lambda: jp.DiskStack(top=(0, 0, 0), length=1, radii=[1, 2], density=[1] * 3), "density must"),
    (lambda: jp.gravity(jp.Point(center=(0, 0, 0)), np.zeros((3, 5))), r"points .* \(3, 5\)"),
    (lambda: jp.gravity(jp.Point, (0, 0, 0)), "call the class"),
    (lambda: jp.gravity([], (0, 0, 0), mesh=2), "mesh must be"),
    (lambda: jp.total_field_anomaly([], (0, 0, 0), (0, 0, 0)), "field is zero"),
    (lambda: jp.total_field_anomaly([], (0, 0, 0), 50000), "field must be"),
    (
        lambda: jp.gravity(jax.vmap(lambda c: jp.Point(center=c))(np.eye(3)), (0, 0, 0)),
        "map_models",
    ),
    (lambda: jp.map_models(jp.gravity, jp.Point(center=(0, 0, 0)), (0, 0, 1)), "same first axis"),
]


@pytest.mark.parametrize(("call", "message"), BAD, ids=[message for _, message in BAD])
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
