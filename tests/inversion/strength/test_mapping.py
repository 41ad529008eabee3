import numpy as np
import pytest

import inversion as inv
import jaxpot as jp
from inversion._strength import equivalent, locate_sources, source_strength
from inversion._strength.result import TENSOR_COMPONENTS

pytestmark = pytest.mark.filterwarnings("error")

FIELD = jp.vector(23500, -19.5, -18.5)
REMANENCE = jp.vector(5, -55, 70)
ORIGIN = np.array([7e6, 5e5, 0])
SPHERE = jp.Sphere(center=ORIGIN + (1150, 1030, 300), radius=100, magnetization=REMANENCE)
_NORTH, _EAST = np.indices((90, 15)) * np.array([25.0, 150.0])[:, None, None]
LINES = ORIGIN + np.stack(
    [
        _NORTH,
        _EAST + 10 * np.sin(_NORTH / 200 + _EAST),
        -80 - 50 * np.sin(_NORTH / 300) * np.cos(_EAST / 400),
    ],
    axis=-1,
).reshape(-1, 3)
GRID = ORIGIN + (np.indices((45, 30, 1)).reshape(3, -1).T * (50.0, 70.0, 0))
SCATTERED = ORIGIN + np.random.default_rng(0).uniform((0, 0, -60), (2200, 2100, 0), (1350, 3))


def total_field_survey(body, points, noise=0.002):
    readings = np.array(jp.total_field_anomaly(body, points, FIELD))
    readings += noise * np.abs(readings).max() * np.random.default_rng(1).normal(size=len(points))
    return inv.Survey(points, {"tfa": readings + 70}, field=FIELD)


def true_strength(body, points):
    flat = jp.magnetic_tensor(body, points.reshape(-1, 3))
    return np.reshape(jp.normalized_source_strength(flat), points.shape[:-1])


def sphere_error(strength):
    expected = (
        2000
        * np.pi
        * 100**3
        / np.sum((strength.points - np.array(SPHERE.center)) ** 2, axis=-1) ** 2
    )
    return np.nanmax(np.abs(strength.nss - expected)) / expected.max()


def assert_finds_the_sphere(source, metres):
    assert np.linalg.norm(source.position - SPHERE.center) < metres
    assert source.index == pytest.approx(4, abs=0.2)
    assert source.strike is None


@pytest.mark.parametrize("points", [LINES, SCATTERED], ids=["flight lines", "scattered"])
@pytest.mark.slow
def test_uneven_stations_give_the_map_and_the_source(points):
    strength = source_strength(total_field_survey(SPHERE, points))
    assert np.all(strength.points[..., 2] == points[:, 2].min())
    assert sphere_error(strength) < 0.05
    assert not strength.warnings
    (source,) = strength.sources
    assert_finds_the_sphere(source, 10)
    np.testing.assert_allclose(jp.angles(source.moment)[1:], (-55, 70), atol=2)


def test_tiles_agree_with_one_fit(monkeypatch):
    survey = total_field_survey(SPHERE, LINES)
    whole = source_strength(survey)
    monkeypatch.setattr(equivalent, "_MOST_SOURCES", 100)
    monkeypatch.setattr(equivalent, "_TILE", 14)
    tiled = source_strength(survey)
    # At the edge the two differ in what they take for the regional.
    inside = np.s_[10:-10, 10:-10]
    assert 0 < np.abs(tiled.tfa - whole.tfa)[inside].max() < 0.01 * np.ptp(whole.tfa)
    assert sphere_error(tiled) < 0.05


def test_the_map_is_blank_away_from_the_readings_and_below_them():
    survey = total_field_survey(SPHERE, LINES)
    survey.data["tfa"][(LINES[:, :2] - ORIGIN[:2] < 700).all(axis=1)] = np.nan
    strength = source_strength(survey)
    assert np.isnan(strength.nss[:10, :10]).all()
    assert np.isfinite(strength.nss[20:]).all()
    lowered = source_strength(survey, upward=-70)
    assert 0 < np.isnan(lowered.nss[20:]).mean() < 0.3
    # Nearer the source, more of its field falls between the lines.
    assert sphere_error(lowered) < 0.12


@pytest.mark.parametrize("upward", [0, 100])
def test_a_level_grid_keeps_its_nodes_in_any_order(upward):
    order = np.random.default_rng(0).permutation(len(GRID))
    strength = source_strength(total_field_survey(SPHERE, GRID[order], noise=0), upward=upward)
    raised = GRID - (0, 0, upward)
    np.testing.assert_array_equal(strength.points.reshape(-1, 3), raised)
    expected = jp.total_field_anomaly(SPHERE, raised, FIELD) + 70
    np.testing.assert_allclose(strength.tfa.ravel(), expected, atol=0.01 * np.ptp(expected))
    assert sphere_error(strength) < 0.03
    np.testing.assert_array_equal(strength.survey().data["nss"], strength.nss.ravel())
    assert list(strength.survey("b_dd", "tfa").data) == ["b_dd", "tfa"]


def test_a_measured_tensor_needs_five_components_and_no_field():
    tensor = jp.magnetic_tensor(SPHERE, LINES)
    data = {name: tensor[:, i, j] for name, (i, j) in TENSOR_COMPONENTS.items() if name != "b_ee"}
    strength = source_strength(inv.Survey(LINES, data))
    assert sphere_error(strength) < 0.03
    assert strength.tfa is None and strength.analytic_signal is None
    (source,) = locate_sources(inv.Survey(LINES, data))
    assert_finds_the_sphere(source, 0.1)
    np.testing.assert_allclose(source.moment, REMANENCE * 4 / 3 * np.pi * 100**3, rtol=1e-3)


TOP = ORIGIN + (1100, 1000, 150)
LONG_BODIES = [
    (jp.HorizontalCylinder(center=TOP, radius=40, strike=60, magnetization=REMANENCE), 3),
    (jp.ThinSheet(top=TOP, dip=45, strike=60, magnetization=REMANENCE), 2),
    (jp.Contact(top=TOP, strike=60, magnetization=REMANENCE), 1),
]


@pytest.mark.parametrize(("body", "index"), LONG_BODIES)
def test_a_long_source_is_found_once_with_its_strike_and_index(body, index):
    (source,) = locate_sources(inv.Survey(LINES, {"nss": true_strength(body, LINES)}))
    assert (source.index, source.strike) == pytest.approx((index, 60), abs=0.01)
    assert np.linalg.norm(np.cross(source.position - TOP, jp.vector(1, 0, 60))) < 0.5


def test_two_sources_come_in_order_of_their_peaks():
    other = jp.Sphere(center=ORIGIN + (400, 1700, 100), radius=24, magnetization=-REMANENCE)
    readings = true_strength([SPHERE, other], LINES)
    first, second = locate_sources(inv.Survey(LINES, {"nss": readings}), index=4)
    assert_finds_the_sphere(first, 10)
    assert np.linalg.norm(second.position - other.center) < 20


def test_an_uneven_profile_over_a_sheet():
    distance = np.sort(np.random.default_rng(2).uniform(-3000, 3000, 300))
    line = np.array(jp.vector(distance, 0, 150)) + TOP
    line[:, 2] = 20 * np.sin(distance / 300)
    strength = source_strength(total_field_survey(LONG_BODIES[1][0], line))
    assert strength.nss.ndim == 1
    (source,) = strength.sources
    assert np.linalg.norm(source.position - TOP) < 8
    assert (source.index, source.strike) == pytest.approx((2, 60), abs=0.1)
    assert len(strength.plot().axes) == 3


def test_low_inclination_is_said_once_and_kept():
    survey = inv.Survey(GRID, total_field_survey(SPHERE, GRID).data, field=jp.vector(3e4, 4, 0))
    with pytest.warns(UserWarning, match="low inclination") as caught:
        strength = source_strength(survey)
    assert [str(warning.message) for warning in caught] == [strength.warnings[0]]


def test_noise_and_a_stray_elevation_are_warned_of():
    stray = np.where(np.arange(len(LINES))[:, None] == 7, LINES - (0, 0, 2000), LINES)
    said = " ".join(source_strength(total_field_survey(SPHERE, stray, noise=0.2)).warnings)
    assert "misses the readings" in said
    assert "highest station" in said


def test_a_flat_survey_has_no_sources():
    strength = source_strength(inv.Survey(LINES, {"tfa": np.full(len(LINES), 5.0)}, field=FIELD))
    assert not strength.nss.any()
    assert strength.sources == ()


ONES = np.ones(len(GRID))


@pytest.mark.parametrize(
    ("survey", "options", "words"),
    [
        (inv.Survey(GRID, {"tfa": ONES}), {}, "inducing field"),
        (inv.Survey(GRID, {"g_down": ONES}), {}, "has only g_down"),
        (inv.Survey(GRID, {"tfa": ONES}, field=FIELD, borehole=True), {}, "borehole"),
        (inv.Survey(GRID[:5], {"tfa": ONES[:5]}, field=FIELD), {}, "8 readings"),
        (inv.Survey(GRID, {"tfa": ONES}, field=FIELD), {"upward": -5}, "already level"),
        (inv.Survey(LINES, {"tfa": ONES}, field=FIELD), {"upward": -500}, "below nearly all"),
        (inv.Survey(GRID, {"tfa": ONES}, field=FIELD), {"spacing": 0.01}, "at most"),
        (inv.Survey(GRID, {"tfa": ONES}, field=FIELD), {"spacing": -1}, "spacing"),
        (inv.Survey(GRID, {"tfa": ONES}, field=FIELD), {"index": 7}, "index"),
    ],
)
def test_what_cannot_be_mapped_is_refused(survey, options, words):
    with pytest.raises(ValueError, match=words):
        source_strength(survey, **options)
    if not options:
        assert locate_sources(survey) == []
