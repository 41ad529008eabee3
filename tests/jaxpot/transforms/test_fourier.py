import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxpot as jp

pytestmark = pytest.mark.filterwarnings("error")

FIELD = jp.vector(52000, 45, 10)
SPACING = (20.0, 30.0)
NORTH, EAST = np.indices((120, 75))
GRID = jp.points(north=20.0 * NORTH, east=30.0 * EAST, down=0)
SPHERE = jp.Sphere(center=(1100, 1200, 200), radius=50, magnetization=jp.vector(5, -30, 100))


def error(got, expected):
    got, expected = np.asarray(got), np.asarray(expected)
    return np.nanmax(np.abs(got - expected)) / np.abs(expected).max()


def anomaly(field=FIELD):
    return np.array(jp.total_field_anomaly(SPHERE, GRID, field))


def test_strength_of_a_sphere_from_the_total_field_alone():
    axis = 20.0 * np.arange(256)
    grid = jp.points(north=axis[:, None], east=axis, down=0)
    expected = (
        3 * 100 * 4 / 3 * np.pi * 50**3 / np.sum((grid - np.array([2500, 2630, 200])) ** 2, -1) ** 2
    )
    for inclination, declination in [(90, 0), (45, 10), (0, 0), (0, 90), (-45, 190), (-70, -65)]:
        magnetization = jp.vector(1, inclination, declination)
        sphere = jp.Sphere(center=(2500, 2630, 200), radius=50, magnetization=magnetization)
        tensor = jp.tensor_from_total_field(jp.total_field_anomaly(sphere, grid, FIELD), 20, FIELD)
        assert error(jp.normalized_source_strength(tensor), expected) < 1e-4


@pytest.mark.parametrize("inclination", [90, 45, -19.5])
@pytest.mark.parametrize("upward", [0, 80])
def test_every_component_with_unequal_spacing_and_a_regional(inclination, upward):
    field = jp.vector(30000, inclination, -18)
    readings = anomaly(field) + 30000 + 2 * NORTH - 3 * EAST
    got = jp.tensor_from_total_field(readings, SPACING, field, upward=upward)
    assert error(got, jp.magnetic_tensor(SPHERE, GRID - np.array([0, 0, upward]))) < 0.005


@pytest.mark.parametrize(
    "gaps",
    [
        np.random.default_rng(1).random(NORTH.shape) < 0.1,
        (abs(NORTH - 50) < 2) & (abs(EAST - 38) < 2),
        NORTH + EAST < 45,
    ],
    ids=["scattered", "on the anomaly", "a corner"],
)
def test_gaps_stay_gaps_and_spare_the_rest(gaps):
    got = jp.tensor_from_total_field(np.ma.array(anomaly() + 500, mask=gaps), SPACING, FIELD)
    np.testing.assert_array_equal(np.isnan(got).any(axis=(2, 3)), gaps)
    assert error(got, jp.magnetic_tensor(SPHERE, GRID)) < 0.01


@pytest.mark.parametrize(("inclination", "tolerance"), [(10, 0.01), (0, 0.15)])
def test_low_inclination_warns_and_stays_bounded(inclination, tolerance):
    field = jp.vector(30000, inclination, 0)
    with pytest.warns(UserWarning, match="low inclination"):
        got = jp.tensor_from_total_field(anomaly(field), SPACING, field)
    assert error(got, jp.magnetic_tensor(SPHERE, GRID)) < tolerance


@pytest.mark.parametrize(("azimuth", "strike"), [(0, None), (120, 30), (300, 30), (70, 30)])
@pytest.mark.parametrize(
    ("kind", "keywords"),
    [
        (jp.HorizontalCylinder, {"center": (0, 0, 100), "radius": 30}),
        (jp.ThinSheet, {"top": (0, 0, 100), "dip": 45}),
        (jp.Contact, {"top": (0, 0, 100), "length": 400}),
    ],
)
def test_a_profile_over_a_two_dimensional_body(kind, keywords, azimuth, strike):
    body = kind(strike=90 if strike is None else strike, magnetization=(1, -2, 2), **keywords)
    line = jp.vector(np.arange(-4000.0, 5000, 15), 0, azimuth)
    readings = jp.total_field_anomaly(body, line, FIELD) + 100
    got = jp.tensor_from_total_field(readings, 15, FIELD, azimuth=azimuth, strike=strike)
    assert error(got, jp.magnetic_tensor(body, line)) < 0.005


def test_a_profile_warns_only_if_the_field_lies_along_the_strike():
    readings, level = np.sin(np.arange(600) / 9), jp.vector(30000, 2, 0)
    jp.tensor_from_total_field(readings, 15, level, azimuth=0)
    with pytest.warns(UserWarning, match="2.0° from the strike"):
        jp.tensor_from_total_field(readings, 15, level, azimuth=90)


@pytest.mark.slow
def test_derivatives_through_gaps_by_every_argument():
    random = np.random.default_rng(2)
    gaps = random.random((9, 8)) < 0.15
    arguments = random.normal(size=(9, 8)), np.array(SPACING), np.array([3.0, 1, 4]), np.array(9.0)
    tangents = tuple(random.normal(size=np.shape(argument)) for argument in arguments)

    def total(grid, spacing, field, upward):
        grid = jnp.where(gaps, jnp.nan, grid)
        return jnp.nansum(
            jp.tensor_from_total_field(grid, spacing, field, upward=upward)[..., 1, 2]
        )

    along = jax.jit(lambda *arguments: jax.jvp(total, arguments, tangents))
    ahead, behind = (
        along(*(a + step * t for a, t in zip(arguments, tangents, strict=True)))[0]
        for step in (1e-4, -1e-4)
    )
    expected = pytest.approx(float(ahead - behind) / 2e-4, rel=1e-5)
    assert along(*arguments)[1] == expected
    gradients = jax.jit(jax.grad(total, range(4)))(*arguments)
    assert (
        sum(np.vdot(g, t) for g, t in zip(jax.device_get(gradients), tangents, strict=True))
        == expected
    )


@pytest.mark.slow
def test_a_float32_batch_stays_float32_and_lowers_for_cuda():
    grids = np.float32([anomaly(), np.where(NORTH + EAST < 20, np.nan, anomaly())])
    batch = jax.jit(jax.vmap(lambda grid: jp.tensor_from_total_field(grid, SPACING, FIELD)))
    assert error(batch(grids), jp.magnetic_tensor(SPHERE, GRID)) < 0.005
    exported = jax.export.export(batch, platforms=["cuda"])(grids)
    assert exported.out_avals[0].dtype == np.float32
    assert "complex<f64>" not in exported.mlir_module()


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        ({"grid": np.ones((5, 5, 5))}, "grid must be"),
        ({"grid": np.full((5, 5), np.nan)}, "no readings"),
        ({"spacing": (20, -20)}, "spacing must be positive"),
        ({"spacing": (1, 2, 3)}, "spacing"),
        ({"field": (50000, 45)}, "field"),
        ({"upward": -10}, "upward"),
        ({"max_gain": 0}, "max_gain"),
        ({"azimuth": 10}, "describe a profile"),
        ({"grid": np.ones(9), "azimuth": 10, "strike": 190}, "does not cross"),
    ],
)
def test_bad_arguments_are_named(bad, words):
    with pytest.raises(ValueError, match=words):
        jp.tensor_from_total_field(**{"grid": np.ones((5, 5)), "spacing": 1, "field": FIELD} | bad)
