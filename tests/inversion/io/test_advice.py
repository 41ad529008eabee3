"""Each message is tested by doing as it says."""

import numpy as np
import pytest

import inversion as inv
from tests.inversion.io.samples import (
    FILES,
    HEADINGS,
    POINTS,
    ROWS,
    TFA,
    assert_is_the_survey,
    offers,
    read,
    table,
    warned,
)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def refusal(folder, text, *arguments, **keywords):
    with pytest.raises(ValueError) as caught:
        read(folder, text, *arguments, **keywords)
    return str(caught.value)


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [1, 0, 2, 3], [3, 1, 0]])
def test_bare_columns_are_judged_by_their_values(tmp_path, order):
    rows = (np.array(ROWS) + [0, 0, 0, 48_000])[:, order]
    message = refusal(tmp_path, text := table(" ", None, rows.tolist()))
    assert f"{rows[0, 0]:.10g}  {rows[0, 1]:.10g}" in message
    (flag,) = offers(message)
    survey = read(tmp_path, text, flag, height=0)
    np.testing.assert_array_equal(survey.points[:, : len(order) - 1], POINTS[:, : len(order) - 1])
    np.testing.assert_allclose(survey.data["tfa"], TFA + 48_000)


def test_what_the_values_do_not_tell_is_left_to_the_user(tmp_path):
    text = table(" ", None, [[i, 2 * i, -800 - i, 700 + i, i % 3] for i in range(8)])
    (flag,) = offers(refusal(tmp_path, text))
    assert flag == "ROLE,ROLE,ROLE,ROLE,ROLE"
    assert "your own word" in refusal(tmp_path, text, flag)


def test_bare_degrees(tmp_path):
    text = (FILES / "headless-degrees.dat").read_text()
    assert offers(refusal(tmp_path, text)) == [
        "longitude,latitude,up,ROLE",
        "latitude,longitude,up,ROLE",
    ]
    only = offers(refusal(tmp_path, text.replace("-40.", "140.")))
    assert only == ["latitude,longitude,up,ROLE"]


@pytest.mark.parametrize("spacing", [1e-4, 0.02, 0.25, 1])
def test_degrees_named_as_metres_draw_a_warning_at_any_spacing(tmp_path, spacing):
    nodes = [[-25 + spacing * i, 135 + spacing * j, 300, i - j] for i in range(4) for j in range(4)]
    text = table(" ", None, nodes)
    degrees, metres = offers(warned(read(tmp_path, text, "north,east,up,tfa")))
    extent = np.ptp(read(tmp_path, text, degrees).points[:, 0])
    assert extent == pytest.approx(3 * spacing * 110_800, rel=0.02)
    assert not warned(read(tmp_path, text, metres))


@pytest.mark.parametrize("spacing", [0.05, 0.5, 2])
def test_so_does_a_grid(tmp_path, spacing):
    text = f"DSAA\n2 2\n135 {135 + spacing}\n-25 {spacing - 25}\n1 4\n1 2 3 4\n"
    degrees, metres = offers(warned(read(tmp_path, text, "tfa", height=0)))
    assert np.ptp(read(tmp_path, text, degrees).points[:, 0]) > 100_000 * spacing
    assert not warned(read(tmp_path, text, metres, height=0))


def test_a_small_site_or_a_hole_in_metres_draws_none():
    site = {"north": [50.0, 55, 60], "east": [50.0, 50, 60], "up": [1] * 3, "tfa": [1, 2, 3]}
    depth = np.arange(20.0)
    hole = {"north": 12 + depth / 97, "east": 40 + 0 * depth, "down": depth, "tfa": depth}
    assert not warned(inv.read_survey(site)) and not warned(inv.read_survey(hole))


def test_x_and_y_are_told_apart_where_their_values_allow(tmp_path):
    text = table(headings=["X", "Y", *HEADINGS[2:]])
    (flag,) = offers(refusal(tmp_path, text))
    assert_is_the_survey(read(tmp_path, text, flag))
    text = "X,Y,Alt,TMI\n140.51,-22.01,1,2\n140.52,-22.02,1,3\n"
    assert offers(refusal(tmp_path, text))[-1] == "longitude=X,latitude=Y"


def test_every_competing_column_is_offered_with_the_flags_already_given(tmp_path):
    names = ["TMI", "Mag", "TFA", "RMI", "Mag, final", "TMI", "Total field", "TMA (nT)"]
    rows = [[*row[:3], *(row[3] + i for i in range(8))] for row in ROWS]
    text = table(";", ["A", "B", "Alt", *names], rows)
    flags = offers(refusal(tmp_path, text, "north=A,east=B"))
    firsts = [read(tmp_path, text, flag).data["tfa"][0] for flag in flags]
    np.testing.assert_allclose(firsts, TFA[0] + np.arange(8))


@pytest.mark.parametrize("text", ["depth\tBz\nm\tcounts\n1\t2\n", "depth,Bz (mGal)\n1,2\n"])
def test_a_stated_unit_is_never_to_be_overridden(tmp_path, text):
    assert not offers(refusal(tmp_path, text, "b_down=Bz"))


def test_a_bare_gradient_is_asked_about(tmp_path):
    text = table(headings=[*HEADINGS[:3], "Vertical gradient (nT/m)"])
    found = [list(read(tmp_path, text, flag).data) for flag in offers(refusal(tmp_path, text))]
    assert found == [["tfa_gradient"], ["b_down_gradient"]]


def test_a_map_in_feet_is_asked_about(tmp_path):
    text = "north,east,up (m),tfa\n200000,1000000,0,1\n200100,1000000,0,2\n"
    own, metres = offers(refusal(tmp_path, text, crs="EPSG:2263"))
    assert np.ptp(read(tmp_path, text, own, crs="EPSG:2263").points) == pytest.approx(304800.61)
    assert np.ptp(read(tmp_path, text, metres, crs="EPSG:2263").points[:, 0]) == 100


def test_a_length_with_no_unit_beside_feet_is_pointed_out(tmp_path):
    text = "Easting (ft),Northing,Elevation,TMI\n1000,2000,100,1\n"
    survey = read(tmp_path, text, *offers(warned(read(tmp_path, text))))
    np.testing.assert_allclose(survey.points, [[609.6, 304.8, -30.48]])
    assert not warned(survey)


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Lat,Lon", "12°18'03.6\"S,40°30'07.2\"W"),
        ("Lat,Lon", "12° 18′ 03.6″ S,40º 30´ 07.2´´ W"),
        ("Lat,Lon", "S 12 18.06,W40 30.12"),
        ("Lat,Lon", "-12:18:03.6,-40:30:07.2"),
        ("Lat,Lon", "-12 18 03.6,-40 30 07.2"),
        ("Lat,Lon", "12d18m03.6sS,40d30m07.2s W"),
        ("Lat,Lon", "12.301S,40.502° W"),
        ("Lat (S),Lon (W)", "12°18'03.6,40°30'07.2"),
        ("Lat_deg,Lat_min,Lat_sec,Lon_deg,Lon_min,Lon_sec", "-12,18,3.6,-40,30,7.2"),
        ("LatDeg,LatMin,LonDeg,LonMin", "-12,18.06,-40,30.12"),
        ("Lat,Min,Sec,NS,Lon,Min,Sec,EW", "12,18,3.6,S,40,30,7.2,W"),
        ("Latitude,,,Longitude,,", "-12,18,3.6,-40,30,7.2"),
        ("LatD,LatM,LatS,LonD,LonM,LonS", "-12,18,3.6,-40,30,7.2"),
        ("Lat (°),Lat (′),Lat (″),Lon (°),Lon (′),Lon (″)", "-12,18,3.6,-40,30,7.2"),
        ("Lat,N,Lon,E", "12.301,S,40.502,W"),
        ("Lat,N/S,Lon,E/W", "1218.06,S,04030.12,W"),
    ],
)
def test_degrees_minutes_and_seconds(tmp_path, headings, cells):
    survey = read(tmp_path, f"{headings},Elevation,TMI\n" + f"{cells},610.5,1.5\n" * 2)
    np.testing.assert_allclose(
        survey.points[0], (8639705.81, 336660.17, -610.5), rtol=0, atol=0.005
    )


def test_skipped_minutes_are_pointed_out_and_minus_zero_is_south(tmp_path):
    text = "-0 30.0 3.5 1 1\n-0 45.0 3.5 1 2\n"
    (flag,) = offers(warned(read(tmp_path, text, "latitude,-,longitude,up,tfa")))
    assert read(tmp_path, text, flag).points[0, 0] == pytest.approx(1e7 - 55_267, abs=5)


@pytest.mark.parametrize("cell", ["12°78'S", "12°18'E", "-12°18'N", "12.5°18'"])
def test_an_impossible_latitude_is_named(tmp_path, cell):
    assert "line 2" in refusal(tmp_path, f"Lat,Lon,Alt,TMI\n{cell},40.5,1,1\n")
