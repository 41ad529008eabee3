import re

import jax
import numpy as np
import pytest

import inversion as inv
import jaxpot as jp
from tests.inversion.io.samples import account, offers, warned

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

COLLAR = (5.0, 6.0, -100.0)
DEPTHS = np.arange(0.0, 41, 2)
AT, PLUNGE, BEARING = np.array([[4.0, 10, 30], [85, 72, 60], [350, 20, 45]])
LOG = {"Depth": DEPTHS, "b_axial": DEPTHS}


@pytest.fixture(scope="module")
def curve():
    """The stations, the hole's direction at each, and the places 1.5 m up the hole."""
    depths = DEPTHS + np.array([[0], [1e-6], [-1e-6], [-1.5]])
    stations = jax.jit(lambda depths: jp.borehole(COLLAR, depths, PLUNGE, BEARING, at=AT))
    points, below, above, upper = np.array(stations(depths))
    return points, (below - above) / 2e-6, upper


def sparse(values):
    column = np.full(len(DEPTHS), np.nan)
    column[np.searchsorted(DEPTHS, AT)] = values
    return column


@pytest.mark.parametrize(
    ("heading", "angles", "said"),
    [
        ("Dip", -PLUNGE, "-90 is straight down"),
        ("Dip", PLUNGE, "below the horizontal"),
        ("Plunge", PLUNGE, "below the horizontal"),
        ("Inclination", 90 - PLUNGE, "from straight down"),
        ("Inclination", -PLUNGE, "-90 is straight down"),
        ("DEVI (rad)", np.radians(90 - PLUNGE), "from straight down"),
    ],
)
def test_deviation_in_the_log_or_beside_it(curve, heading, angles, said):
    beside = {"AT": AT[::-1], heading: angles[::-1], "Azimuth": BEARING[::-1]}
    for survey in (
        inv.read_survey(LOG | {heading: sparse(angles), "Az": sparse(BEARING)}, collar=COLLAR),
        inv.read_survey(LOG, collar=COLLAR, deviation=beside),
    ):
        np.testing.assert_allclose(survey.points, curve[0], atol=1e-11)
        np.testing.assert_allclose(survey.axis, curve[1], atol=1e-7)
        assert said in account(survey)


def test_a_window_keeps_the_path_above_it(curve):
    log = LOG | {"Plunge": sparse(PLUNGE), "Azimuth": sparse(BEARING)}
    survey = inv.read_survey(log, collar=COLLAR, window={"depth": (35, None)})
    np.testing.assert_allclose(survey.points, curve[0][-3:], atol=1e-11)


@pytest.mark.parametrize(("heading", "angle"), [("Dip", 3), ("Inclination", 60), ("Dip", 30)])
def test_a_doubtful_dip_is_asked_about(heading, angle):
    log = {"depth": [10.0], heading: [angle], "azimuth": [0], "tfa": [1.0]}
    with pytest.raises(ValueError, match="different trades") as caught:
        inv.read_survey(log)
    downs = [inv.read_survey(log, flag).points[0, 2] for flag in offers(caught.value)]
    sin, cos = 10 * np.sin(np.radians(angle)), 10 * np.cos(np.radians(angle))
    np.testing.assert_allclose(downs, [sin, -sin, cos])
    with pytest.raises(ValueError, match="deviation: .*different trades") as caught:
        inv.read_survey(LOG, deviation=log)
    renamed = [
        {"depth": [10.0], name: [f"{angle}°"], "azimuth": [0]}
        for name in re.findall(r"the heading (\w+)", str(caught.value))
    ]
    downs = [inv.read_survey(LOG, deviation=table).points[5, 2] for table in renamed]
    np.testing.assert_allclose(downs, [sin, -sin, cos])


def test_angles_that_are_not_used_are_pointed_out():
    tilted = LOG | {"Tilt": DEPTHS / 10}
    assert "no column gives the hole's azimuth" in warned(inv.read_survey(tilted, collar=COLLAR))
    straight = inv.read_survey(tilted | {"Azimuth": DEPTHS}, collar=COLLAR, hole=(90, 0))
    assert "--hole is used in place of Tilt and Azimuth" in warned(straight)
    assert straight.points[-1].tolist() == [5, 6, -60]


def test_the_upper_sensor_is_up_the_curved_hole(curve):
    log = {"Depth": DEPTHS, "TMI upper": DEPTHS, "TMI lower": DEPTHS}
    beside = {"Depth": AT, "Plunge": PLUNGE, "Bearing": BEARING}
    survey = inv.read_survey(log, collar=COLLAR, deviation=beside, baseline=1.5)
    np.testing.assert_allclose(survey.points, [*curve[0], *curve[2]], atol=1e-11)


def test_a_spinning_probe_s_share_of_the_main_field(curve):
    field = np.array([20000.0, -3000, 40000])
    along = curve[1] @ field
    log = {"Depth": DEPTHS, "Axial": along + 7, "Transverse": np.sqrt(field @ field - along**2) - 2}
    beside = {"Depth": AT, "Plunge": PLUNGE, "Bearing": BEARING}
    survey = inv.read_survey(log, field=field, deviation=beside, subtract_field=True)
    np.testing.assert_allclose(survey.data["b_axial"], 7, atol=0.01)
    np.testing.assert_allclose(survey.data["b_transverse"], -2, atol=0.01)


SITE = {"Hole": ["BH-1", "", "bh2", "bh2"], "Depth": [2.0, 4, 2, 4], "TMI": [1.0, 2, 3, 4]}
COLLARS = {
    "BHID": ["BH3", "BH2", "BH1"],
    "Northing": [0.0, 200, 100],
    "Easting": [0.0, 20, 10],
    "RL": [0.0, 52, 51],
    "Dip": [-90, -30, -90],
    "Azimuth": [0, 0, np.nan],
}
PLACED = [[100, 10, -49], [100, 10, -47], [200 + 3**0.5, 20, -51], [200 + 12**0.5, 20, -50]]


def test_several_holes_take_their_collars_from_a_table():
    with pytest.raises(ValueError, match="2 holes.*--collars"):
        inv.read_survey(SITE)
    survey = inv.read_survey(SITE, collars=COLLARS)
    np.testing.assert_allclose(survey.points, PLACED)
    assert survey.borehole and not warned(survey)
    with pytest.raises(ValueError, match="no row for the hole BH9"):
        inv.read_survey(SITE | {"Hole": ["BH9"] * 4}, collars=COLLARS)


def test_or_from_their_own_rows():
    rows = {name: np.array(values)[[2, 2, 1, 1]] for name, values in COLLARS.items()}
    table = rows | {"Depth": SITE["Depth"], "TMI": SITE["TMI"]}
    with pytest.raises(ValueError, match="collar's") as caught:
        inv.read_survey(table)
    np.testing.assert_allclose(inv.read_survey(table, offers(caught.value)[0]).points, PLACED)


def test_a_log_finds_its_collar_by_its_file_s_name(tmp_path):
    (tmp_path / "bh-2.csv").write_text("Depth,TMI\n2,3\n4,4\n")
    survey = inv.read_survey(tmp_path / "bh-2.csv", collars=COLLARS)
    np.testing.assert_allclose(survey.points, PLACED[2:])


def test_from_collars_in_degrees_a_hole_to_true_north_follows_the_meridian():
    collars = {
        "Hole": ["A"],
        "Lon": [17.9],
        "Lat": [68.0],
        "Elevation": [0],
        "Plunge": [0],
        "Azimuth": [0],
    }
    survey = inv.read_survey(
        {"Hole": ["A", "A"], "Depth": [0, 100], "TMI": [1, 2]}, collars=collars
    )
    line = inv.read_survey({"Lon": [17.9] * 2, "Lat": [68, 68.001], "Up": [0, 0], "TMI": [1, 2]})
    step = line.points[1] - line.points[0]
    np.testing.assert_allclose(survey.axis[0], step / np.linalg.norm(step), atol=1e-4)
    np.testing.assert_allclose(survey.points[1], line.points[0] + 100 * survey.axis[0])
