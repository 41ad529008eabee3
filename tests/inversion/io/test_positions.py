import datetime

import numpy as np
import ppigrf
import pyproj
import pytest

import inversion as inv
import jaxpot as jp
from inversion.io.directions import turning
from inversion.io.geography import turned
from tests.inversion.io.samples import account

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

LOG = {"depth": [0.0, 1, 2, 3], "b_down": [10.0, 20, 30, 40]}
MAP = {"north": [0.0, 10, 20], "east": [0.0, 5, 0], "tfa": [1.0, 2, 3]}


def test_a_log_follows_its_hole():
    survey = inv.read_survey(LOG, collar=(5, 6, -100), hole=(60, 135))
    expected = jp.borehole((5, 6, -100), np.array(LOG["depth"]), plunge=60, bearing=135)
    np.testing.assert_allclose(survey.points, expected)
    with pytest.warns(UserWarning, match="--collar"):
        assert inv.read_survey(LOG).points[-1].tolist() == [0, 0, 3]


def test_a_background_log_is_interpolated_and_never_extended():
    background = {"depth": [2.5, 0.5, -0.5], "B_down (uT)": [0.005, 0.001, -0.001]}
    survey = inv.read_survey(LOG, collar=(0, 0, 0), background=background)
    np.testing.assert_allclose(survey.data["b_down"], [10, 18, 26])
    assert "1 row beyond the background's range" in account(survey)
    with pytest.raises(ValueError, match="same stations"):
        inv.read_survey(MAP, height=1, background=MAP | {"north": [1, 2, 3]})


def test_a_profile_needs_its_azimuth():
    profile = {"distance": [0.0, 10], "tfa": [1.0, 2]}
    with pytest.raises(ValueError, match="--azimuth"):
        inv.read_survey(profile)
    survey = inv.read_survey(profile, azimuth=30, height=2, origin=(100, 200))
    np.testing.assert_allclose(survey.points[1], [100 + 5 * 3**0.5, 205, -2])
    assert survey.ground.tolist() == [0, 0]


@pytest.mark.parametrize(
    ("columns", "keywords", "down", "ground"),
    [
        ({"elevation": [9, 8, 7]}, {}, -9, None),
        ({"depth": [9, 8, 7]}, {}, 9, None),
        ({"elevation": [9, 8, 7]}, {"height": 2}, -11, 9),
        ({"DEM": [9, 8, 7], "radar altitude": [50, 50, 50]}, {}, -59, 9),
        ({"DEM": [np.nan, 8, 7], "altitude": [59, 58, 57]}, {}, -59, 9),
        ({"ground": [9, 9, 9], "depth": [2, 3, 4]}, {}, -7, 9),
        ({}, {"height": 80, "ground": 300}, -380, 300),
    ],
)
def test_ways_to_give_the_level(columns, keywords, down, ground):
    survey = inv.read_survey(MAP | columns, **keywords)
    assert survey.points[0, 2] == down
    assert (None if survey.ground is None else survey.ground[0]) == ground


@pytest.mark.parametrize(
    ("columns", "flag"),
    [
        ({"height": [50, 50, 51], "DEM": [300, 301, 302]}, "clearance=height"),
        ({"elevation": [300, 300, 300], "depth": [1, 2, 3]}, "ground=elevation"),
    ],
)
def test_a_doubtful_level_is_not_guessed(columns, flag):
    with pytest.raises(ValueError, match=flag):
        inv.read_survey(MAP | columns)
    assert inv.read_survey(MAP | columns, flag).points[0, 2] < -290


def test_window_and_decimation():
    line = {"north": np.arange(20.0), "east": np.zeros(20), "up": np.ones(20), "tfa": np.ones(20)}
    survey = inv.read_survey(line, window={"north": (5, None), "down": (-2, 0)}, decimate=4)
    assert survey.points[:, 0].tolist() == [5, 9, 13, 17]
    assert "5 rows outside the window" in account(survey)
    assert "11 rows by decimation" in account(survey)
    with pytest.raises(ValueError, match="stations lie from 0 to 19"):
        inv.read_survey(line, window={"north": (50, 60)})
    with pytest.raises(ValueError, match="Did you mean 'north'"):
        inv.read_survey(line, window={"northing": (0, 1)})


def meridian(longitude, latitude, **readings):
    """Three stations on a line that runs to true north."""
    latitudes = latitude + np.array([-0.005, 0, 0.005])
    columns = {"lon": np.full(3, longitude), "lat": latitudes, "up": np.zeros(3)}
    return columns | {name: np.full(3, value) for name, value in (readings or {"tfa": 1.0}).items()}


def azimuth(vector):
    return np.degrees(np.arctan2(vector[1], vector[0]))


@pytest.mark.parametrize("place", [(17.9, 68.0), (138.1, -35.0), (359.5, 51.0), (10.0, 86.0)])
def test_true_north_stays_along_the_meridian_after_projection(place):
    source = meridian(*place, b_north=5.0, b_east=0.0)
    survey = inv.read_survey(source, field=jp.vector(50000, 60, 0))
    line = survey.points[2] - survey.points[0]
    length = pyproj.Geod(ellps="WGS84").line_length(source["lon"], source["lat"])
    assert np.linalg.norm(line) == pytest.approx(length, rel=1e-3)
    assert abs(azimuth(line)) > 1 or place[1] > 84
    assert azimuth(survey.field) == pytest.approx(azimuth(line), abs=1e-3)
    reading = [survey.data["b_north"][0], survey.data["b_east"][0]]
    assert azimuth(reading) == pytest.approx(azimuth(line), abs=1e-3)


def test_a_survey_across_the_antimeridian_stays_whole():
    source = meridian(0, 0) | {"lon": [179.99, -179.99, 170.0]}
    survey = inv.read_survey(source, window={"longitude": (179, -179)})
    assert np.ptp(survey.points[:, 1]) == pytest.approx(2226, rel=2e-3)


@pytest.mark.parametrize("diagonal", [["nn", "ee"], ["nn", "dd"], ["uv"]])
def test_a_tensor_turns_as_a_tensor(diagonal):
    def entries(t):
        every = {"nn": t[0, 0], "ee": t[1, 1], "dd": t[2, 2], "uv": (t[0, 0] - t[1, 1]) / 2}
        every |= {"ne": t[0, 1], "nd": t[0, 2], "ed": t[1, 2]}
        return {f"g_{key}": np.array([every[key]]) for key in [*diagonal, "ne", "nd", "ed"]}

    tensor = np.array([[1.0, 2, 3], [2, 4, 5], [3, 5, -5]])
    data, alone = turned(entries(tensor), 25)
    assert not alone
    for name, expected in entries(turning(25) @ tensor @ turning(25).T).items():
        np.testing.assert_allclose(data[name], expected)


def test_a_lone_horizontal_component_cannot_be_turned():
    with pytest.warns(UserWarning, match="b_north cannot be turned.*--crs local"):
        inv.read_survey(meridian(17.9, 68, b_north=5.0))
    local = inv.read_survey(meridian(17.9, 68, b_north=5.0), crs="local", field=(1, 0, 1))
    assert local.field.tolist() == [1, 0, 1]


def test_the_igrf_is_the_same_however_the_place_is_known():
    source = meridian(17.9, 68)
    east, north, up = ppigrf.igrf(17.9, 68, 0, datetime.datetime(2015, 3, 1))
    true = np.ravel([north, east, -up])
    in_degrees = inv.read_survey(source, igrf="2015-03-01")
    mapped = dict(zip(("north", "east", "down"), in_degrees.points.T, strict=True)) | {
        "tfa": [1] * 3
    }
    expected = turning(azimuth(in_degrees.points[2] - in_degrees.points[0])) @ true
    for survey in (
        in_degrees,
        inv.read_survey(mapped, igrf="2015-03-01", crs="EPSG:32633"),
        inv.read_survey(mapped | {"lon": source["lon"], "lat": source["lat"]}, igrf="2015-03-01"),
    ):
        np.testing.assert_allclose(survey.field, expected, atol=0.1)
    local = inv.read_survey(mapped, igrf=datetime.date(2015, 3, 1), place=(17.9, 68))
    np.testing.assert_allclose(local.field, true)


@pytest.mark.parametrize(
    ("source", "keywords", "cause"),
    [
        (MAP, {"igrf": 2015}, "--place"),
        (meridian(10, 50), {"igrf": 1850}, "runs from 1900"),
        (meridian(10, 50), {"igrf": "1/2/2015"}, "1990-07-25"),
        (meridian(10, 50), {"igrf": 2015, "field": (1, 2, 3)}, "not both"),
        (meridian(-22, 140), {}, "row 1 has a latitude of 139.99"),
        (meridian(10, 50), {"crs": "EPSG:4326"}, "map projection"),
        (meridian(10, 50), {"crs": "nowhere"}, "unknown crs"),
        (LOG, {"collar": (1, 2)}, "collar must be 3 numbers"),
        (MAP, {"decimate": 0}, "decimate"),
    ],
)
def test_bad_options(source, keywords, cause):
    with pytest.raises(ValueError, match=cause):
        inv.read_survey(source, **keywords)


def test_the_main_field_draws_a_warning_and_can_be_subtracted():
    raw = MAP | {"up": [0, 0, 0], "tfa": [50001.0, 50002, 50003]}
    with pytest.warns(UserWarning, match="main field.*--subtract-field"):
        inv.read_survey(raw)
    survey = inv.read_survey(raw, field=jp.vector(50000, 60, 5), subtract_field=True)
    np.testing.assert_allclose(survey.data["tfa"], [1, 2, 3])
    with pytest.warns(UserWarning, match="b_down.*main field"):
        low = LOG | {"b_down": [-7800.0, -7850, -7900, -7700]}
        inv.read_survey(low, collar=(0, 0, 0), field=jp.vector(23500, -19.5, -18.5))
    with pytest.warns(UserWarning, match="Bouguer"):
        inv.read_survey({"north": [0], "east": [0], "up": [0], "gravity": [979_800]})


def test_angles_passed_for_the_field_s_vector_draw_a_warning():
    with pytest.warns(UserWarning, match=r"jp.vector\(23500, -19.5, -18.5\)"):
        inv.read_survey(MAP, height=1, field=(23500, -19.5, -18.5))
