"""Files in the layouts of instruments and archives, with invented numbers."""

import numpy as np
import pytest

import inversion as inv
import jaxpot as jp
from inversion.cli.reading_flags import ReadingFlags
from tests.inversion.io.samples import FILES, account, offers, read, warned

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

HOLE = {"collar": (0, 0, 0)}
BRAZIL = (8639705.81, 336660.17, -610.5)
CASES = {
    "long-comment.csv": ({}, 8, (200, 100, -50), {"tfa": 10.5}),
    "stray-far-cell.xlsx": ({}, 50, (200, 100, -50), {"tfa": 10.5}),
    "commas-with-spaced-text.csv": ({}, 8, (4100200.5, 500100.25, -310.5), {"g_down": -1.25}),
    "altitude-only-at-fixes.csv": ({}, 21, (5327434.25, 514890.24, -410), {"tfa": 48600.5}),
    "esri-grid.asc": ({"columns": "tfa"}, 11, (2005, 1005, 0), {"tfa": 31.5}),
    "grid.gxf": ({"columns": "tfa"}, 11, (2000, 1000, 0), {"tfa": 11.5}),
    "ubc-gradiometry.gg": ({}, 6, (700, 100, -80), {"g_nd": 1.5, "g_ed": -2.5, "g_dd": 7.25}),
    "headless-degrees.dat": (
        {"columns": "latitude,longitude,up,g_down"}, 9, BRAZIL, {"g_down": -31.25}
    ),
    "cg5.txt": ({}, 6, (4983549.80, 578971.56, -120.5), {"g_down": 4100.125}),
    "depth-equals-null.las": (HOLE, 4, (0, 0, 999), {"tfa": 11.5}),
    "g858.stn": ({}, 5, (3.6, 10, 0), {"tfa": 48100.5}),
    "gdf2.dat": ({}, 5, (6500200.5, 400100.5, -210.25), {"g_down": -15.25}),
    "gdf2.dfn": ({}, 5, (6500200.5, 400100.5, -210.25), {"g_down": -15.25}),
    "dms.csv": ({}, 6, BRAZIL, {"g_down": -31.25}),
    "gsm19.txt": (
        {"columns": "east=X,north=Y"}, 6, (5100200.5, 500100.25, -310), {"tfa": 48600.25}
    ),
    "deviated-log.csv": (HOLE, 6, (0, 5, 8.66), {"b_north": 1.5, "b_east": 2.5, "b_down": 3.5}),
    "gmsys.mag": (
        {"columns": "distance[km],down[km],-,tfa,-", "azimuth": 90}, 6, (0, 0, -100), {"tfa": 2.5}
    ),
    "one-zero-error.csv": ({"azimuth": 0, "height": 1}, 6, (0, 0, -1), {"tfa": 12.5}),
    "log-in-amps-per-metre.dat": (
        {"columns": "depth=DEPTH_WMSF,b_down=FZ", **HOLE}, 6, (0, 0, 100), {"b_down": 32044.245}
    ),
    "gradiometer-dummy.xyz": (
        {"columns": "east,north,b_dd", "height": 0.3}, 11, (0.125, 0.5, -0.3), {"b_dd": 0.4}
    ),
}  # fmt: skip


def case(name, **keywords):
    return inv.read_survey(FILES / name, **(CASES[name][0] | keywords))


@pytest.mark.parametrize("name", CASES)
def test_the_first_station_and_the_count(name):
    if name.endswith(".asc"):
        pytest.importorskip("rasterio")
    survey, (_, count, station, readings) = case(name), CASES[name]
    assert len(survey.points) == count
    np.testing.assert_allclose(survey.points[0], station, rtol=0, atol=0.005)
    assert {key: values[0] for key, values in survey.data.items()} == pytest.approx(readings)


def test_what_else_those_files_hold():
    assert case("altitude-only-at-fixes.csv").points[1, 2] == pytest.approx(-410.1)
    assert "not yet an anomaly" in warned(case("cg5.txt"))
    log = case("depth-equals-null.las")
    assert (log.points[1, 2], log.data["tfa"][1]) == (999.25, 12.5)
    assert case("one-zero-error.csv").sigma["tfa"].tolist() == [1.5] * 6
    assert case("ubc-gradiometry.gg").sigma["g_dd"][0] == 0.3
    assert "2.1 m to the side" in warned(case("log-in-amps-per-metre.dat"))
    with pytest.raises(ValueError, match="no row of headings.*0.5  0.125  0.4"):
        case("gradiometer-dummy.xyz", columns=None)


def test_a_baseline_is_taken_from_the_file_unless_it_is_given():
    stated = case("gradiometer-dummy.xyz", columns="east,north,b_down_gradient")
    assert stated.baseline == 1
    difference = case(
        "gradiometer-dummy.xyz", columns="east,north,b_down_gradient[nT]", baseline=0.5
    )
    assert (difference.baseline, difference.data["b_down_gradient"][0]) == (0.5, 0.8)


@pytest.mark.parametrize(
    ("line", "baseline"),
    [
        ("# Sensor separation: 65 cm", 0.65),
        ("Baseline (m): 0,5", 0.5),
        ("Base line 2, walked at 1 m/s", None),
        ("Baseline: 200 m", None),
    ],
)
def test_ways_to_state_a_baseline(tmp_path, line, baseline):
    survey = read(tmp_path, f"{line}\nnorth;east;up;TMI gradient\n0;0;1;2\n1;0;1;3\n")
    assert survey.baseline == baseline
    assert ("taken as a derivative" in warned(survey)) == (baseline is None)


def test_two_sensors_are_read_at_their_own_heights_or_as_their_difference():
    keywords = {"baseline": 0.5, "height": 0.4, "azimuth": 90, "origin": (100, 0)}
    field = jp.vector(48000, 60, 0)
    both = case("g858.stn", **keywords, field=field, subtract_field=True)
    np.testing.assert_allclose(both.points[[0, 5]], [[90, 3.6, -0.4], [90, 3.6, -0.9]])
    np.testing.assert_allclose(both.data["tfa"][[0, 5]], [90.25, 100.5])
    assert both.exact and both.baseline is None and "|F + B| - |F|" in account(both)
    gradient = case("g858.stn", **keywords, components="tfa_gradient", exact=False)
    assert gradient.data["tfa_gradient"].tolist() == [-20.5] * 5
    assert (gradient.baseline, gradient.exact) == (0.5, False)
    with pytest.raises(ValueError, match="--baseline"):
        case("g858.stn", components="tfa_gradient")


def test_the_flags_say_the_same_as_the_keywords():
    typed = {"baseline": ["0,0,-0.5"], "components": ["tfa_gradient"], "exact": False}
    survey = ReadingFlags(typed).read(FILES / "g858.stn").survey()
    assert (survey.baseline.tolist(), survey.exact) == ([0, 0, -0.5], False)
    assert survey.data["tfa_gradient"][0] == -20.5


def test_a_background_is_taken_from_each_sensor():
    def run(top, bottom):
        return {"distance": [0, 1], "TOP_RDG": top, "BOTTOM_RDG": bottom, "VRT_GRAD": [9, 9]}

    keywords = {"azimuth": 0, "height": 1, "baseline": (0, 1, 0)}
    survey = inv.read_survey(run([5, 6], [7, 8]), background=run([1, 1], [2, 2]), **keywords)
    assert survey.data["tfa"].tolist() == [5, 6, 4, 5]
    assert survey.points[2].tolist() == [0, 1, -1]


def test_exchanged_sensors_are_pointed_out():
    table = {
        "north": range(4),
        "east": [0] * 4,
        "Mag top": [0, 9, 0, 9],
        "Mag bottom": [1, 2, 1, 2],
    }
    flag = offers(warned(inv.read_survey(table, baseline=1, height=1)))[0]
    assert inv.read_survey(table, flag, baseline=1, height=1).data["tfa"][:2].tolist() == [0, 9]


def g858(*records):
    lines = [
        f"{kind} {values} 23:59:{second:05.2f} 06/18/20 {rest}"
        for kind, values, second, rest in records
    ]
    return "\n".join(["99 0 0", *reversed(lines)])


def test_a_g858_pause_is_not_walked_and_lines_are_not_joined(tmp_path):
    readings = [(0, "48000 0", time, 0) for time in (0.1, 0.2, 0.3, 30.1, 30.2, 30.4)]
    marks = [(3, "0 0", 0, "0 0 0 36"), (3, "0 6", 30.3, "5 0 1 5"), (3, "1 6", 30.5, "0 1 0 36")]
    survey = read(tmp_path, g858(*sorted(readings + marks, key=lambda record: record[2])))
    np.testing.assert_allclose(survey.points[:, 0], [5, 4, 3, 2, 1])


def test_a_g858_with_gps_is_placed_between_its_fixes(tmp_path):
    def fix(minutes, time):
        return 21, f"$GPGGA,1,00{minutes},N,00300.0000,E,1,08,1.0,{time}.0,M,0,M,,*4F", time, ""

    records = fix("00.0000", 10), (0, "48000", 10.5, 0), (0, "48001", 11, 0), fix("00.0060", 12)
    survey = read(tmp_path, g858(*records))
    # On the equator, 0.0001 degrees of latitude are 11.053 m of UTM northing.
    np.testing.assert_allclose(survey.points[0], [11.053 / 2, 500_000, -11], atol=1e-3)


MAGDRONE = """20200618_090000_MD-R3_#0001
Date: 18.06.2020
###---GPS---###
Timestamp [ms]; B1x [nT]; B1y [nT]; B1z [nT]; B2x [nT]; B2y [nT]; B2z [nT]; AccX [g]; \
Latitude [Decimal Degrees]; Longitude [Decimal Degrees]; Altitude [m]; GPSTime [hh:mm:ss.sss];
0;0;30000;40000;30006;0;40008;0.1;0.0010;3.0;50.0;09:00:00.000;
5;0;30000;40000;30006;0;40008;0.1;0;0;0;0;
15;0;30000;40000;30006;0;40008;0.1;0;0;0;0;
20;0;30000;40000;30006;0;40008;0.1;0.0014;3.0;54.0;09:00:00.020;
"""


def test_magdrone_vectors_become_a_total_field_between_fixes(tmp_path):
    survey = read(tmp_path, MAGDRONE.replace("0.001", "50.001"))
    np.testing.assert_allclose(survey.data["tfa"], 50005)
    np.testing.assert_allclose(survey.points[:, 2], [-50, -51, -53, -54])
    steps = np.diff(survey.points[:, 0])
    np.testing.assert_allclose(steps / steps[0], [1, 2, 1], rtol=1e-6)


@pytest.mark.parametrize(
    "times",
    [
        ["23:59:58.0", "23:59:59.0", "00:00:02.0", "00:00:32.0", "00:05:00.0"],
        [95958.0, 95959.0, 100002.0, 100032.0, 100500.0],
        [7.0, 8.0, 11.0, 41.0, 309.0],
    ],
)
def test_only_short_gaps_between_fixes_are_bridged(times):
    north, level = [7e6, np.nan, 7e6 + 4, np.nan, 7e6 + 90], [9.0] * 5
    if times[0] == 95958:  # enough rows to tell hhmmss from seconds
        times, north, level = [95956, 95957, *times], [7e6, 7e6, *north], [9.0] * 7
    table = {"Time": times, "north": north, "east": level, "up": level, "tfa": level}
    np.testing.assert_allclose(inv.read_survey(table).points[-4:, 0] - 7e6, [0, 1, 4, 90])


def test_a_station_of_a_slow_survey_is_not_invented():
    table = {"Time": [9.25, 9.5, 9.75], "FID": [1, 2, 3], "north": [7e6, np.nan, 7.1e6]}
    survey = inv.read_survey(table | {"east": [5e5] * 3, "up": [9] * 3, "Bouguer": [1, 2, 3]})
    assert survey.data["g_down"].tolist() == [1, 3]


def test_the_origin_of_a_local_grid_is_a_station():
    table = {"time": [1, 2, 3], "north": [0, 1, 2], "east": [0, 0, 0], "up": [0, 1, 1]}
    assert inv.read_survey(table | {"tfa": [1, 2, 3]}).points[0].tolist() == [0, 0, 0]


CG6 = """/\t\tCG-6 Survey
/\t\tGcal1 [mGal]:\t8000.0
/Station\tDate\tTime\tCorrGrav\tLine\tStdDev\tStdErr\tRawGrav\tX\tY\tInstrHeight\tLatUser\tLonUser\t\
ElevUser\tLatGPS\tLonGPS\tElevGPS
A1\t2020-06-18\t09:00:00\t310.5\t1\t0.05\t0.007\t312.5\t-4\t2\t0.2\t0\t3\t100\t0.01\t3\t105
A2\t2020-06-18\t09:09:00\t310.6\t1\t0.05\t0.008\t312.6\t-4\t2\t0.2\t{}\t3\t101\t0.02\t3\t106
"""


@pytest.mark.parametrize(("typed", "station"), [(0.01, (0, 5e5, -100.2)), (0, (1105.3, 5e5, -105))])
def test_a_cg6_prefers_surveyed_positions(tmp_path, typed, station):
    survey = read(tmp_path, CG6.format(typed))
    np.testing.assert_allclose(survey.points[0], station, atol=0.01)
    assert (survey.data["g_down"][0], survey.sigma["g_down"][0]) == (310.5, 0.007)
    assert "not yet an anomaly" in warned(survey)


def test_gdf2_fields_that_touch_or_are_blank(tmp_path):
    (tmp_path / "a.DFN").write_text(
        "DEFN ST=RECD,RT=COMM;RT:A4;COMMENTS:A76\n"
        "DEFN 1 ST=RECD,RT=DATA;RT:A4;SITE:A6;EM:2F4.1;EAST:F6.1:UNIT=km;NORTH:F6.1:UNIT=km\n"
        "DEFN 2 ST=RECD,RT=DATA;CH7:F7.1:NULL=-9999.9,UNITS=uT,NAME=Total field;END DEFN\n"
    )
    rows = [
        "COMM 1 2 3 4",
        "DATAby pit 1.0 2.0 500.11000.2-1234.5",
        "DATA           2.0 500.21000.3    2.5",
    ]
    survey = read(tmp_path, "\n".join(rows), file="a.dat", height=0)
    np.testing.assert_allclose(survey.points[:, :2], [[1000200, 500100], [1000300, 500200]])
    assert survey.data["tfa"].tolist() == [-1234500, 2500]
