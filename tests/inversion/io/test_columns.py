import numpy as np
import pytest

from inversion._components import COMPONENTS
from inversion.io.headings.meaning import understand
from inversion.io.headings.units import unit
from tests.inversion.io.samples import (
    HEADINGS,
    POINTS,
    ROWS,
    TFA,
    account,
    assert_is_the_survey,
    offers,
    read,
    table,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.parametrize(
    ("heading", "role", "factor"),
    [
        ("Northing", "north", 1),
        ("UTM_E", "east", 1),
        ("Easting (km)", "east", 1000),
        ("Easting (m, zone 54S)", "east", 1),
        ("X (East)", "east", 1),
        ("Southing", "north", -1),
        ("Depth (m)", "depth", 1),
        ("depth_ft", "depth", 0.3048),
        ("Depth/cm", "depth", 0.01),
        ("심도（m）", "depth", 1),
        ("Elevation (m a.s.l.)", "up", 1),
        ("Elevation (m above sea level)", "up", 1),
        ("height_orthometric_m", "up", 1),
        ("Height above ground [ft]", "clearance", 0.3048),
        ("Z (m, positive down)", "down", 1),
        ("Lat (°)", "latitude", 1),
        ("Latitude (°S)", "latitude", -1),
        ("Longitude (E)", "longitude", 1),
        ("TMI", "tfa", 1),
        ("total_field_anomaly_nt", "tfa", 1),
        ("Residual magnetic field (gammas)", "tfa", 1),
        ("B_down [µT]", "b_down", 1000),
        ("b_u", "b_down", -1),
        ("North (nT)", "b_north", 1),
        ("Horizontal (μT)", "b_horizontal", 1000),
        ("B_dn_pT_per_m", "b_nd", 0.001),
        ("g_e", "g_east", 1),
        ("Bouguer anomaly (µGal)", "g_down", 0.001),
        ("gravity (m/s²)", "g_down", 1e5),
        ("G_EN (Eo)", "g_ne", 1),
        ("g_nu", "g_nd", -1),
        ("Gzz (Eötvös)", "g_dd", 1),
        ("Easting (µm)", "east", 1e-6),
        ("Axial (A/m)", "b_axial", 400 * np.pi),
        ("Transverse field (µT)", "b_transverse", 1000),
        ("TMI gradient (nT/m)", "tfa_gradient", 1),
        ("TOP_RDG", "tfa_upper", 1),
        ("Lat (min)", "latitude_minutes", 1),
        ("Collar RL", "ground", 1),
        ("TMI error (nT)", "sigma_tfa", 1),
        *((name, name, 1) for name in COMPONENTS),
    ],
)
def test_headings_give_role_unit_and_sign(heading, role, factor):
    meaning = understand(heading)
    assert meaning.role == role
    assert meaning.sign * (unit(meaning.unit).factor if meaning.unit else 1) == factor


@pytest.mark.parametrize(
    "heading",
    ["TMI_RTP", "mag_1vd", "V_EAST", "Total (m)", "LATCOR", "Bouguer_Corr", "Terrain corr"],
)
def test_other_quantities_are_not_mistaken_for_ours(heading):
    assert understand(heading) is None


@pytest.mark.parametrize(
    "headings",
    [
        ["Y", "X", "Z", "TMI"],
        ["y (m)", "x (m)", "Elevation", "TMI"],
        ["Northing", "Easting", "Z", "TMI"],
        ["Y", "X", "Depth", "TMI"],
        ["Northing", "Easting", "Elevation", "Bx"],
        ["Northing", "Easting", "Elevation", "gz (mGal)"],
        ["Y", "X", "Z", "Bxz"],
        ["Northing", "Easting", "Elevation", "Z (nT)"],
    ],
    ids=" ".join,
)
def test_ambiguous_axes_are_refused_and_both_offered_flags_work(tmp_path, headings):
    text = table(headings=headings, rows=[[n - 6e6, e - 5e5, *rest] for n, e, *rest in ROWS])
    with pytest.raises(ValueError, match="ambiguous") as caught:
        read(tmp_path, text)
    first, second = (read(tmp_path, text, flag) for flag in offers(caught.value))
    readings = [{name: v.tolist() for name, v in s.data.items()} for s in (first, second)]
    assert readings[0] != readings[1] or not np.array_equal(first.points, second.points)


@pytest.mark.parametrize(
    "columns",
    [
        "north,east,up,tfa",
        "Northing, Easting, Elevation, TMI",
        "north,east,-down,tfa",
        ["north", "east", "up", "tfa"],
        "north=Y,east=x,up=Z,tfa=mag 1",
        "Y=north,X=east,Z=up,4=tfa",
        {"north": "Y", "east": "X", "-down": 3, "tfa": "Mag 1"},
        {"Y": "north", "X": "east", "Z": "up", "Mag 1": "tfa"},
    ],
    ids=str,
)
def test_ways_to_name_the_columns(tmp_path, columns):
    assert_is_the_survey(read(tmp_path, table(headings=["Y", "X", "Z", "Mag 1"]), columns))


@pytest.mark.parametrize("columns", ["-,north,east,up,tfa,-,-", "-,north,east,up,tfa,..."])
def test_columns_can_be_skipped(tmp_path, columns):
    text = table(" ", None, [[7, *row, 1, 2] for row in ROWS])
    assert_is_the_survey(read(tmp_path, text, columns))


def test_a_given_role_keeps_the_heading_s_unit_unless_it_has_its_own(tmp_path):
    text = table(headings=[*HEADINGS[:3], "Bz [µT]"])
    np.testing.assert_allclose(read(tmp_path, text, "b_up=Bz").data["b_down"], -1000 * TFA)
    np.testing.assert_allclose(read(tmp_path, text, "b_down[nT]=Bz").data["b_down"], TFA)


def test_a_role_against_the_heading_is_obeyed_with_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="suggests up, but --columns makes it down"):
        survey = read(tmp_path, table(), "north,east,down,tfa")
    np.testing.assert_array_equal(survey.points[:, 2], -POINTS[:, 2])


@pytest.mark.parametrize(
    ("headings", "columns", "cause"),
    [
        (None, "north,east,tfa", "names 3 columns, but there are 4"),
        (None, "north,east,down,-,tfa", "names 5 columns, but there are 4"),
        (None, "north,east,dwon,tfa", "unknown role 'dwon'. Did you mean 'down'"),
        (None, "x,y,z,tfa", "different axes"),
        (None, "north,north,down,tfa", "north to more than one"),
        (HEADINGS, "tfa=MAG", "no column 'MAG'.*TMI"),
        (HEADINGS, "g_down=TMI (nT)", "not a known unit of g_down"),
        (["North", "East", "Up", "TMI (furlongs)"], None, r"furlongs.*tfa\[UNIT\]="),
        (["North", "East", "Up", "TMI (x1000 nT)"], None, "x1000"),
        (["North", "East", "TMI", "Mag"], None, "'TMI' and 'Mag' could each be tfa"),
        (["North", "Time", "Up", "TMI"], None, "no column gives east"),
        (["North", "East", "Up", "Ch1"], None, "North, East, Up, Ch1.*--columns tfa=NAME"),
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_what_cannot_be_settled_is_named(tmp_path, headings, columns, cause):
    with pytest.raises(ValueError, match=cause):
        read(tmp_path, table(headings=headings), columns)


def test_the_notes_account_for_every_column(tmp_path):
    text = table(
        headings=["Northing", "Easting", "Alt (ft)", "TMI", "Fid"], rows=[[*r, 1] for r in ROWS]
    )
    notes = account(read(tmp_path, text))
    for line in ("'Northing': north in m", "up in m, times 0.3048", "Not used: Fid", "Kept 8 of 8"):
        assert line in notes


def test_errors_take_their_reading_s_unit_and_give_way_to_sigma(tmp_path):
    text = "depth,b_down [uT],error\n1,2,0.5\n2,3,0.25\n3,4,\n"
    survey = read(tmp_path, text, collar=(0, 0, 0))
    assert survey.sigma["b_down"].tolist() == [500, 250]
    assert read(tmp_path, text, sigma=7, collar=(0, 0, 0)).sigma["b_down"].tolist() == [7, 7, 7]
    with pytest.raises(ValueError, match="sigma must be positive"):
        read(tmp_path, text, sigma=-1)


def test_components_keep_their_own_gaps_and_can_be_chosen(tmp_path):
    text = "north,east,down,tfa,g_down,sd\n0,0,0,1,,1\n0,5,0,,2,1\n0,9,0,3,4,1\n"
    with pytest.raises(ValueError, match="could be the error of tfa and g_down"):
        read(tmp_path, text)
    both = read(tmp_path, text, "sigma_tfa=sd")
    np.testing.assert_array_equal(both.data["g_down"], [np.nan, 2, 4])
    assert list(both.sigma) == ["tfa"]
    assert read(tmp_path, text, components="g_down").points[:, 1].tolist() == [5, 9]
