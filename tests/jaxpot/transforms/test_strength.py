import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import jaxpot as jp

RANDOM = np.random.default_rng(3)
MAGNETIZATIONS = np.vstack([4 * np.eye(3), -np.eye(3), RANDOM.normal(size=(94, 3))])
STATIONS = np.vstack([[0, 0, 0], RANDOM.uniform((-300, -300, -50), (300, 300, 20), (30, 3))])
CENTER = np.array([0.0, 0.0, 100.0])


def by_eigenvalues(tensor):
    low, middle, high = np.moveaxis(np.linalg.eigvalsh(tensor), -1, 0)
    return np.sqrt(-(middle**2) - low * high)


def strength(body, stations):
    return jp.normalized_source_strength(jp.magnetic_tensor(body, stations))


@pytest.mark.parametrize(
    ("kind", "keywords", "index", "factor"),
    [
        (jp.Sphere, {"center": CENTER, "radius": 20}, 4, 3 * (4 / 3 * np.pi * 20**3)),
        (jp.HorizontalCylinder, {"center": CENTER, "radius": 20}, 3, 4 * (np.pi * 20**2)),
        (jp.ThinSheet, {"top": CENTER, "thickness": 5, "dip": 45}, 2, 2 * 5),
        (jp.Contact, {"top": CENTER}, 1, 2),
        (jp.Contact, {"top": CENTER, "dip": 150}, 1, 2 * 0.5),
    ],
)
def test_the_table_of_kwon_and_kim(kind, keywords, index, factor):
    seen = np.eye(3)
    if kind is not jp.Sphere:
        keywords, along = keywords | {"strike": 30}, jp.vector(1, 0, 30)
        seen = seen - np.outer(along, along)
    got = jax.vmap(lambda m: strength(kind(magnetization=m, **keywords), STATIONS))(MAGNETIZATIONS)
    intensity = np.linalg.norm(MAGNETIZATIONS @ seen, axis=1)[:, None]
    distance = np.linalg.norm((STATIONS - CENTER) @ seen, axis=1)
    np.testing.assert_allclose(got, 100 * factor * intensity / distance**index, rtol=1e-12)


@pytest.mark.parametrize(("top", "least", "most"), [(100, 0.1, 0.3), (400, 0.001, 0.02)])
def test_a_cube_is_only_roughly_independent_of_direction(top, least, most):
    axis = np.linspace(-600, 600, 41)
    grid = jp.points(north=axis[:, None], east=axis, down=0)
    first, second = (
        jp.magnetic_tensor(
            jp.Prism(top=(0, 0, top), widths=(200, 200), length=200, magnetization=m), grid
        )
        for m in (jp.vector(1, 65, 25), jp.vector(1, 25, -65))
    )

    def change(amplitude):
        return np.abs(amplitude(first) - amplitude(second)).max() / amplitude(first).max()

    assert least < change(jp.normalized_source_strength) < most
    signal = change(lambda tensor: jp.analytic_signal(tensor, jp.vector(1, 45, 45)))
    assert signal > change(jp.normalized_source_strength)


@pytest.mark.parametrize(("dtype", "scale"), [(np.float64, 1e150), (np.float32, 1e25)])
def test_matches_the_eigenvalues_however_close_and_at_any_scale(dtype, scale):
    gap = np.append(0, np.geomspace(1e-17, 3, 299))
    turns = Rotation.random(300, random_state=1).as_matrix()
    diagonal = np.stack([1 + gap, 1 - gap, np.full(300, -2)], axis=1)
    diagonal *= np.resize([1, -1, scale, -1 / scale], 300)[:, None]
    tensors = (turns * diagonal[:, None]) @ turns.swapaxes(1, 2)
    got = jp.normalized_source_strength(tensors.astype(dtype))
    assert got.dtype == dtype
    np.testing.assert_allclose(got, by_eigenvalues(tensors), rtol=16 * np.finfo(dtype).eps)


def test_trace_and_asymmetry_are_ignored_and_nan_stays_in_its_place():
    clean = np.array([[1.0, 2, 3], [2, 4, 5], [3, 5, -5]])
    noisy = clean + [[7, 1, 0], [-1, 7, 2], [0, -2, 7]]
    got = jp.normalized_source_strength([noisy, np.where(np.eye(3, k=1), np.nan, clean)])
    np.testing.assert_allclose(got, [by_eigenvalues(clean), np.nan])


def dipole_strength(parameters):
    r, m = -parameters[:3], parameters[3:]
    mixed = (
        jnp.outer(m, r) + jnp.outer(r, m) + (m @ r) * (np.eye(3) - 5 * jnp.outer(r, r) / (r @ r))
    )
    return jp.normalized_source_strength(300 * mixed / (r @ r) ** 2.5)


def dipole_formula(parameters):
    return 300 * jnp.linalg.norm(parameters[3:]) / jnp.sum(parameters[:3] ** 2) ** 2


def off_axis(angles):
    """Dipoles whose axes miss the origin by these angles, in many orientations."""
    turns = Rotation.random(20, random_state=2).as_matrix()
    turns[0] = np.eye(3)
    return np.array(
        [
            np.append(turn @ [angle, 0, 1], sign * turn[:, 2])
            for angle in angles
            for turn, sign in zip(turns, np.resize([1, -1], 20), strict=True)
        ]
    )


@pytest.mark.parametrize("mode", [jax.jacfwd, jax.jacrev])
def test_derivatives_on_and_near_the_axis_of_a_dipole(mode):
    angles = np.array([0, 1e-16, 1e-13, 1e-10, 1e-8, 3e-8, 1e-7, 1e-6, 1e-4, 1e-2, 1])
    dipoles = off_axis(angles)
    got, expected = (jax.jit(jax.vmap(mode(f)))(dipoles) for f in (dipole_strength, dipole_formula))
    error = np.linalg.norm(got - expected, axis=1) / np.linalg.norm(expected, axis=1)
    # The two eigenvalues part as the angle squared, so rounding hides their gap below 1e-8.
    bound = 1e-13 + np.minimum(angles, 1e-14 / np.maximum(angles, 1e-16))
    assert np.all(error.reshape(len(angles), -1).max(axis=1) < bound)


@pytest.mark.slow
def test_second_derivatives_are_right_off_the_axis_and_bounded_on_it():
    dipoles = off_axis([0, 1e-16, 1e-8, 1e-3, 1])

    def by_position(function):
        def hessian(dipole):
            return jax.hessian(lambda center: function(jnp.append(center, dipole[3:])))(dipole[:3])

        return np.asarray(jax.jit(jax.vmap(hessian))(dipoles))

    got, expected = by_position(dipole_strength), by_position(dipole_formula)
    error = np.abs(got - expected).max(axis=(1, 2)) / np.abs(expected).max(axis=(1, 2))
    assert error[60:].max() < 1e-8
    assert error[:60].max() < 1


def test_a_kink_takes_the_mean_of_its_slopes():
    tensor, split = np.diag([1.0, 1, -2]), np.diag([1.5, -0.5, -1])
    expected = (
        by_eigenvalues(tensor + 1e-7 * split) - by_eigenvalues(tensor - 1e-7 * split)
    ) / 2e-7
    got = jax.jvp(jp.normalized_source_strength, (tensor,), (split,))[1]
    assert got == pytest.approx(expected, rel=1e-6)


AMPLITUDES = [jp.normalized_source_strength, lambda tensor: jp.analytic_signal(tensor, (3, 0, 4))]


@pytest.mark.parametrize("amplitude", AMPLITUDES)
def test_a_zero_tensor_gives_zero_with_zero_derivatives(amplitude):
    for function in (amplitude, jax.jacfwd(amplitude), jax.grad(amplitude)):
        assert not np.any(function(np.zeros((3, 3))))


@pytest.mark.parametrize("amplitude", AMPLITUDES)
def test_float32_gradients_lower_for_cuda(amplitude):
    gradient = jax.jit(jax.grad(lambda tensors: amplitude(tensors).sum()))
    exported = jax.export.export(gradient, platforms=["cuda"])(np.ones((5, 3, 3), np.float32))
    assert "5xf64" not in exported.mlir_module()
    assert "custom_call" not in exported.mlir_module()


def test_analytic_signal_is_the_length_of_the_anomalys_gradient():
    body, field = jp.Point(center=CENTER, moment=(3e5, -1e5, 2e5)), jp.vector(52000, 45, 10)
    gradient = jax.grad(lambda points: jp.total_field_anomaly(body, points, field).sum())(STATIONS)
    got = jp.analytic_signal(jp.magnetic_tensor(body, STATIONS), field)
    np.testing.assert_allclose(got, np.linalg.norm(gradient, axis=1), rtol=1e-12)


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match=r"tensor must have shape \(..., 3, 3\)"):
        jp.normalized_source_strength(np.ones((4, 3)))
    with pytest.raises(ValueError, match="field is zero"):
        jp.analytic_signal(np.eye(3), (0, 0, 0))
