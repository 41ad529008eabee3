import dataclasses
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

import inversion as inv
import jaxpot as jp
from inversion.io.grid import Grid
from inversion.io.options import ReadOptions
from inversion.io.reading import read as read_source
from inversion.io.writing import grid_files
from tests.inversion.io.samples import (
    HEADINGS,
    ROWS,
    TFA,
    assert_is_the_survey,
    changed,
    read,
    table,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def workbook(merged=(), **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize(
    "rows",
    [
        [HEADINGS, *ROWS],
        [["Survey", 2019], [], *([None, *row] for row in [HEADINGS, *ROWS[:3], [], *ROWS[3:]])],
        [HEADINGS, *changed(1, 3, "1234,5")],
    ],
    ids=["plain", "title and margins", "a typed decimal comma"],
)
def test_xlsx(tmp_path, rows):
    assert_is_the_survey(read(tmp_path, workbook(notes=[["Read me"]], data=rows)))


def test_merged_cells_keep_their_positions_and_units(tmp_path):
    rows = [
        ["Position (km)", None, "Elevation", "TMI"],
        ["North", "East", None, None],
        *([1, 2 + i, 30, i] for i in range(4)),
    ]
    survey = read(tmp_path, workbook(["A1:B1", "C1:C2", "D1:D2", "A3:A6", "C3:C6"], data=rows))
    assert survey.points.tolist() == [[1000, 2000 + 1000 * i, -30] for i in range(4)]
    rows = [["North", "East", "Up", "TMI"], [None, None, None, "µT"], *ROWS]
    survey = read(tmp_path, workbook(["A1:A2", "B1:B2", "C1:C2"], data=rows))
    np.testing.assert_allclose(survey.data["tfa"], 1000 * TFA)


def test_one_of_several_sheets_must_be_chosen(tmp_path):
    content = workbook(first=[HEADINGS, *ROWS[:3]], second=[HEADINGS, *ROWS])
    with pytest.raises(ValueError, match="first, second.*--sheet"):
        read(tmp_path, content)
    assert_is_the_survey(read(tmp_path, content, sheet="Second"))


LAS = """# synthetic
~Version
VERS. 2.0 :
WRAP. {wrap} :
~Well
STRT.F 10 :
NULL. -999.25 :
~Curve
DEPT.F : 1 DEPTH
GR  .GAPI : 2 GAMMA RAY
{curve}
~A
10{gap}80 1.5
20{gap}81 -999.25
30{gap}82 -2.5
"""


@pytest.mark.parametrize(("wrap", "gap"), [("NO", " "), ("YES", "\n")])
def test_las_curves_have_units_descriptions_and_nulls(tmp_path, wrap, gap):
    text = LAS.format(wrap=wrap, gap=gap, curve="CH3 .UT : 3 TOTAL MAGNETIC FIELD")
    survey = read(tmp_path, text, collar=(1, 2, 0))
    np.testing.assert_allclose(survey.points, [[1, 2, 3.048], [1, 2, 9.144]])
    assert survey.data["tfa"].tolist() == [1500, -2500]
    assert survey.borehole


@pytest.mark.parametrize(
    ("curve", "cause"),
    [("CALI.MM :", r"curves are DEPT \[F\], GR \[GAPI\], CALI"), ("MAGZ.NT :", "b_down=MAGZ")],
)
def test_las_without_a_known_reading(tmp_path, curve, cause):
    with pytest.raises(ValueError, match=cause):
        read(tmp_path, LAS.format(wrap="NO", gap=" ", curve=curve))


def ragged(wrap, data):
    head = LAS.format(wrap=wrap, gap="", curve="TMI.NT :")
    return head[: head.index("~A")].replace(".F ", ".M ") + f"~A\n{data}"


def test_a_short_las_row_shifts_no_other(tmp_path):
    text = ragged("NO", "0 100 1\n1 2\n2 102 3\n3 4\n4 5\n5 105.0-6.5\n")
    with pytest.warns(UserWarning) as caught:
        survey = read(tmp_path, text, collar=(0, 0, 0))
    assert "fewer than 3 values" in " ".join(str(warning.message) for warning in caught)
    assert survey.points[:, 2].tolist() == [0, 2, 5]
    assert survey.data["tfa"].tolist() == [1, 3, -6.5]
    with pytest.raises(ValueError, match="one value for each of the 3 curves"):
        read(tmp_path, ragged("YES", "0\n100 1\n1\n2\n2\n102 3\n"))


UBC_ROWS = table(" ", None, [[east, north, up, tfa, 2] for north, east, up, tfa in ROWS])


def test_ubc_magnetics_bring_their_field_and_errors(tmp_path):
    text = f"! synthetic\n65 25 50000 !! incl, decl, geomag\n65 25 1\n\n8 ! stations\n{UBC_ROWS}"
    survey = read(tmp_path, text)
    assert_is_the_survey(survey)
    np.testing.assert_allclose(survey.field, jp.vector(50000, 65, 25))
    assert (survey.sigma["tfa"] == 2).all()
    assert read(tmp_path, text, field=(1, 2, 3)).field.tolist() == [1, 2, 3]


def test_ubc_projections_become_components(tmp_path):
    assert list(read(tmp_path, f"65 25 50000\n90 0 1\n8\n{UBC_ROWS}").data) == ["b_down"]
    oblique = read(tmp_path, f"65 25 50000\n30 10 1\n8\n{UBC_ROWS}")
    assert oblique.data["b_axial"].tolist() == TFA.tolist()
    np.testing.assert_allclose(oblique.axis, np.tile(jp.vector(1, 30, 10), (8, 1)))
    each = read(tmp_path, "65 25 50000\n0 0 0\n2\n0 0 -5 0 90 7 1\n0 0 -5 -90 0 8 2\n")
    np.testing.assert_array_equal(each.data["b_east"], [7, np.nan])
    np.testing.assert_array_equal(each.data["b_down"], [np.nan, -8])


def test_ubc_readings_to_the_south_west_and_up_change_sign(tmp_path):
    angles = ["90 0", "0 180", "0 270", "-90 0"]
    rows = "".join(f"0 0 {-i} {pair} {i + 1} 1\n" for i, pair in enumerate(angles))
    data = read(tmp_path, f"65 25 50000\n65 25 0\n4\n{rows}").data
    found = {name: np.nan_to_num(values).tolist() for name, values in data.items()}
    assert found == {"b_north": [0, -2, 0, 0], "b_east": [0, 0, -3, 0], "b_down": [1, 0, 0, -4]}


def test_ubc_gravity_is_positive_down_and_a_wrong_count_is_reported(tmp_path):
    survey = read(tmp_path, f"8\t\t\n{UBC_ROWS}")
    assert survey.data["g_down"].tolist() == TFA.tolist()
    assert survey.points[0].tolist() == [ROWS[0][0], ROWS[0][1], -ROWS[0][2]]
    with pytest.warns(UserWarning, match="promises 9 stations, but 8"):
        read(tmp_path, f"9\n{UBC_ROWS}")


SURFER = "DSAA\n3 2\n100 120\n500 505\n1 6\n1 2\n3\n\n4 1.70141e+38 6\n"


def test_surfer_rows_run_from_south_to_north(tmp_path):
    survey = read(tmp_path, SURFER, "g_down", height=2)
    assert survey.data["g_down"].tolist() == [1, 2, 3, 4, 6]
    assert survey.points[[1, 4]].tolist() == [[500, 110, -2], [505, 120, -2]]


@pytest.mark.parametrize(
    ("text", "columns", "cause"),
    [
        (SURFER, None, "--columns tfa"),
        (SURFER[:-3], "tfa", "promises 3 x 2 values, but 5"),
        (SURFER.replace("3 2", "30000 20000"), "tfa", "limit"),
        ("DSAA\n3 2\n", "tfa", "node counts"),
        (SURFER.replace("100 120\n500 505", "140.1 140.12\n-22.1 -22.09"), "tfa", "longitude=x"),
    ],
    ids=range(5),
)
def test_surfer_faults(tmp_path, text, columns, cause):
    with pytest.raises(ValueError, match=cause):
        read(tmp_path, text, columns)


def test_tables_in_memory():
    frame = pd.DataFrame(ROWS, columns=HEADINGS)
    for source in (
        frame,
        frame.astype(str),
        frame.convert_dtypes().set_index("Northing").assign(when=pd.Timestamp("2024-01-31")),
        frame.to_dict("list"),
        frame.to_xarray(),
    ):
        assert_is_the_survey(inv.read_survey(source))
    assert_is_the_survey(inv.read_survey(np.array(ROWS), "north,east,up,tfa"))
    with pytest.raises(ValueError, match="row 3 has 'high'"):
        inv.read_survey(pd.DataFrame(changed(2, 3, "high"), columns=HEADINGS))


MAP = xr.DataArray(
    [[1.0, 2.0], [3.0, np.nan], [5.0, 6.0]],
    coords={"easting": [0.0, 10, 20], "northing": [7.0, 2], "upward": 30.0},
    dims=("easting", "northing"),
    name="anomaly",
    attrs={"long_name": "Bouguer gravity", "units": "uGal"},
)


@pytest.mark.parametrize("engine", [None, "scipy", "h5netcdf"])
def test_a_grid_in_any_order_of_axes(tmp_path, engine):
    source = MAP
    if engine:
        MAP.to_netcdf(source := tmp_path / "map.nc", engine=engine)
    reading = read_source(source, ReadOptions())
    grid = reading.grid()
    assert grid.spacing == (5, 10)
    np.testing.assert_allclose(grid.data["g_down"] * 1000, [[2, np.nan, 6], [1, 3, 5]])
    assert reading.survey().points[1].tolist() == [2, 0, -30]


def test_x_and_y_of_a_grid_need_their_attributes():
    bare = MAP.rename(easting="x", northing="y")
    with pytest.raises(ValueError, match="--columns east=x,north=y"):
        inv.read_survey(bare)
    bare.x.attrs["axis"], bare.y.attrs["standard_name"] = "X", "projection_y_coordinate"
    np.testing.assert_array_equal(inv.read_survey(bare).points, inv.read_survey(MAP).points)
    with pytest.raises(ValueError, match="select one level"):
        inv.read_survey(MAP.expand_dims(time=[1, 2]))


VALUES = np.where(np.arange(12) < 5, np.nan, np.arange(12) / 7).reshape(3, 4)
GRID = Grid(7e6 + 2.5 * np.arange(3), 5e5 + 10.0 * np.arange(4), {"tfa": VALUES}, -80.0)


@pytest.mark.parametrize("degrees", [False, True])
@pytest.mark.parametrize("name", ["map.nc", "map.grd", "map.csv"])
def test_written_grids_come_back_with_their_shape_and_gaps(tmp_path, name, degrees):
    axes = {"longitude": 140 + 0.001 * np.arange(4), "latitude": 60 + 0.001 * np.arange(3)}
    grid = dataclasses.replace(GRID, **axes) if degrees else GRID
    (tmp_path / name).write_bytes(grid_files(grid, name)[name])
    columns = "longitude,latitude,tfa" if degrees else "tfa"
    options = ReadOptions(columns, height=80) if name == "map.grd" else ReadOptions()
    back = read_source(tmp_path / name, options).grid()
    np.testing.assert_allclose(back.data["tfa"], VALUES, rtol=1e-9)
    if degrees:  # a degree at 60 N is 111,412 m of latitude and 55,800 m of longitude
        np.testing.assert_allclose(back.spacing, (111.412, 55.800), rtol=1e-4)
    else:
        np.testing.assert_allclose(back.points, GRID.points, rtol=1e-13)


def test_netcdf_keeps_the_field_and_the_map(tmp_path):
    grid = dataclasses.replace(GRID, field=np.array([1e4, 2e3, 4e4]), crs="EPSG:32754")
    (tmp_path / "map.nc").write_bytes(grid_files(grid, "map.nc")["map.nc"])
    back = read_source(tmp_path / "map.nc", ReadOptions()).grid()
    assert back.field.tolist() == [1e4, 2e3, 4e4]
    assert back.crs == "EPSG:32754"


def test_scattered_stations_and_lines_are_not_grids():
    line = {"north": [0, 1, 2], "east": [0, 1, 2], "up": [0, 0, 0], "tfa": [1, 2, 3]}
    for source in (pd.DataFrame(ROWS, columns=HEADINGS), line):
        assert read_source(source, ReadOptions()).grid() is None


def test_decimating_a_grid_leaves_a_grid():
    fine = xr.DataArray(
        np.arange(35.0).reshape(5, 7), {"north": np.arange(5), "east": np.arange(7)}, name="tfa"
    )
    grid = read_source(fine, ReadOptions(decimate=2)).grid()
    np.testing.assert_array_equal(grid.data["tfa"], fine.values[::2, ::2])
