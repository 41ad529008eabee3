"""Grids that GDAL wrote or can read, and the CF attributes that change a place or a value."""

import struct
import sys
import zlib

import numpy as np
import pyproj
import pytest
import xarray as xr

import inversion as inv
from tests.inversion.io.samples import FILES, read, warned

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

VALUES = np.arange(1.0, 7).reshape(2, 3)  # from the south west, 10 m east and 20 m north apart
NODES = [[2000 + 20 * i, 1000 + 10 * j] for i in range(2) for j in range(3)]


def assert_is_the_grid(survey, scale=1):
    np.testing.assert_allclose(survey.points[:, :2], np.multiply(NODES, scale))
    np.testing.assert_allclose(survey.data["tfa"], VALUES.ravel())


def write_raster(path, driver, values=VALUES[::-1], **profile):
    rasterio = pytest.importorskip("rasterio")
    shape = {"width": 3, "height": 2, "count": 1, "dtype": "float32"}
    place = rasterio.Affine(10, 0, 995, 0, -20, 2030)
    with rasterio.open(path, "w", driver, **(shape | {"transform": place} | profile)) as grid:
        grid.write(values, 1)
    return path


@pytest.mark.parametrize(
    ("driver", "name"),
    [
        ("GTiff", "a.tif"),
        ("ERS", "a.ers"),
        ("AAIGrid", "a.asc"),
        ("GSBG", "a.grd"),
        ("GS7BG", "a.grd"),
    ],
)
def test_gdal_s_grids_whole_and_cut_short(tmp_path, driver, name):
    path = write_raster(tmp_path / name, driver)
    assert_is_the_grid(inv.read_survey(path, "tfa"))
    data = tmp_path / "a" if driver == "ERS" else path
    data.write_bytes(data.read_bytes()[:-9])
    with pytest.raises(ValueError, match=name):
        inv.read_survey(path, "tfa")


@pytest.mark.parametrize(("driver", "name"), [("GTiff", "a.tif"), ("AAIGrid", "a.asc")])
def test_a_raster_in_feet(tmp_path, driver, name):
    path = write_raster(tmp_path / name, driver, crs="EPSG:2263")
    assert_is_the_grid(inv.read_survey(path, "tfa"), 1200 / 3937)


def test_without_rasterio_the_message_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "rasterio", None)
    with pytest.raises(ValueError, match="pip install rasterio"):
        inv.read_survey(FILES / "esri-grid.asc", "tfa")


def gxf(values, points=3, rows=2, steps=(10, 20), **labels):
    labels = {"POINTS": points, "ROWS": rows, "XORIGIN": 1000, "YORIGIN": 2000} | labels
    labels |= {"PTSEPARATION": steps[0], "RWSEPARATION": steps[1], "GRID": values}
    return "".join(f"#{label}\n{value}\n" for label, value in labels.items())


@pytest.mark.parametrize(
    "text",
    [
        gxf("4 5 6\n1 2 3", SENSE=-2),
        gxf("6 5 4\n3 2 1", SENSE=3),
        gxf("3 2 1\n6 5 4", SENSE=-4),
        *(
            gxf(values, 2, 3, (20, 10), SENSE=sense)
            for sense, values in {
                -1: "1 4 2 5 3 6",
                2: "4 1 5 2 6 3",
                -3: "6 3 5 2 4 1",
                4: "3 6 2 5 1 4",
            }.items()
        ),
        gxf("0 2 4 6 8 10", TRANSFORM="0.5 1"),
        gxf("%&%'%(\n%)%*%+", GTYPE=2),
    ],
    ids=range(9),
)
def test_gxf_in_every_order_of_storage(tmp_path, text):
    assert_is_the_grid(read(tmp_path, text, "tfa"))


def test_gxf_repeats_gaps_feet_and_rotation(tmp_path):
    text = gxf('""%(&%\n!!%&%\'', GTYPE=2, ROTATION=90, UNIT_LENGTH='"ft",0.3048')
    survey = read(tmp_path, text, "tfa")
    assert survey.data["tfa"].tolist() == [90, 90, 90, 1, 2]
    np.testing.assert_allclose(survey.points[-1, :2] / 0.3048, [2020, 980])


@pytest.mark.parametrize("compressed", [False, True])
def test_a_geosoft_grid_of_scaled_integers_stored_by_columns(tmp_path, compressed):
    header = struct.pack("<5i7d", 2 + 1024 * compressed, 1, 2, 3, -1, 20, 10, 1000, 2000, 0, 5, 4)
    data = ((VALUES.T - 5) * 4).astype("<i2").tobytes()
    if compressed:
        block = bytes(16) + zlib.compress(data)
        data = struct.pack("<4iqi", 0, 2, 1, 3, 540, len(block)) + block
    content = header.ljust(512, b"\0") + data
    assert_is_the_grid(read(tmp_path, content, "tfa", file="a.grd"))
    (tmp_path / "a.grd.xml").write_text('<projection type="PROJECTED" wellknown_epsg="2263">')
    assert_is_the_grid(read(tmp_path, content, "tfa", file="a.grd"), 1200 / 3937)
    with pytest.raises(ValueError, match="cut short"):
        read(tmp_path, content[:-8], "tfa")


def test_a_bare_matrix_is_placed_by_its_extent(tmp_path):
    assert_is_the_grid(read(tmp_path, "1 2 3\n4 5 6\n", "tfa", extent=(1000, 1020, 2000, 2020)))
    with pytest.raises(ValueError, match="--extent"):
        read(tmp_path, "1 2 3 4 5 6 7 8 9 8 7 6 5\n" * 9)


def cf_grid(x=5e5, y=7e6, units="m", crs=None):
    def axis(name, values):
        said = {"standard_name": f"projection_{name}_coordinate"} | (
            {"units": units} if units else {}
        )
        return name, values, said

    grid = xr.Dataset(
        {"tfa": (("y", "x"), np.arange(20.0).reshape(4, 5), {"units": "nT"})},
        {"x": axis("x", x + 100.0 * np.arange(5)), "y": axis("y", y + 100.0 * np.arange(4))},
    )
    if crs:
        grid["crs"], grid.tfa.attrs["grid_mapping"] = ((), np.int32(0), crs), "crs"
    return grid


@pytest.mark.parametrize(
    ("dtype", "attributes", "count", "last"),
    [
        ("f8", {"valid_range": np.array([-5000.0, 5000])}, 19, 19),
        ("f4", {"valid_min": 2.0, "valid_max": 18.0}, 17, 18),
        ("i2", {"scale_factor": 0.5}, 19, 9.5),
        ("i2", {"scale_factor": 0.5, "valid_range": np.array([0, 10], "i2")}, 10, 5),
        ("i2", {"_FillValue": np.int16(-32767), "add_offset": 100.0}, 19, 119),
        ("i4", {"missing_value": np.array([-32767, 19], "i4")}, 18, 18),
    ],
)
def test_cf_gaps_in_a_file_and_after_xarray_has_decoded_it(
    tmp_path, dtype, attributes, count, last
):
    grid = cf_grid()
    grid["tfa"] = grid.tfa.astype(dtype).assign_attrs(attributes)
    grid.tfa[0, 0] = -32767
    grid.to_netcdf(path := tmp_path / "a.nc", engine="scipy")
    for source in (path, xr.load_dataset(path)):
        readings = inv.read_survey(source, height=1).data["tfa"]
        assert (len(readings), readings[-1]) == (count, last)


@pytest.mark.parametrize("name", ["z", "height", "depth"])
@pytest.mark.parametrize(("positive", "down"), [("up", -30), ("DOWN", 30)])
def test_cf_positive_outranks_the_name(name, positive, down):
    grid = cf_grid().assign_coords({name: ((), 30.0, {"positive": positive, "units": "m"})})
    grid = grid.rename(tfa="gravity")
    grid.gravity.attrs = {"positive": positive, "units": "1e-5 m s-2"}
    survey = inv.read_survey(grid)
    np.testing.assert_allclose([survey.points[0, 2], 30 * survey.data["g_down"][1]], down)


def test_a_cf_grid_mapping_needs_no_well_known_text():
    attributes = pyproj.CRS(32634).to_cf()
    named = inv.read_survey(cf_grid(), crs="EPSG:32634", igrf=2020, height=50)
    del attributes["crs_wkt"]
    survey = inv.read_survey(cf_grid(crs=attributes), igrf=2020, height=50)
    np.testing.assert_allclose(survey.field, named.field)
    assert not warned(inv.read_survey(cf_grid(crs=attributes), crs="EPSG:32634", height=50))
    assert "not moved" in warned(inv.read_survey(cf_grid(crs=attributes), crs="EPSG:32635"))


@pytest.mark.parametrize("units", ["US_survey_foot", "0.304800609601219 metre", ""])
def test_a_cf_map_in_feet(units):
    grid = cf_grid(1e6, 2e5, units, {"crs_wkt": pyproj.CRS(2263).to_wkt()})
    survey = inv.read_survey(grid, height=1)
    assert survey.points[1, 1] - survey.points[0, 1] == pytest.approx(120_000 / 3937)
    assert not warned(survey)


def test_a_map_that_stretches_lengths_draws_a_warning_whose_remedy_works():
    grid = cf_grid(y=8.4e6, crs={"crs_wkt": pyproj.CRS(3857).to_wkt()})
    assert "--crs local" in warned(inv.read_survey(grid, height=50))
    survey = inv.read_survey(grid, height=50, crs="local")
    ends = pyproj.Transformer.from_crs(3857, 4326, always_xy=True).transform(
        grid.x[:2], [8.4e6] * 2
    )
    true = pyproj.Geod(ellps="WGS84").line_length(*ends)
    assert np.linalg.norm(survey.points[1] - survey.points[0]) == pytest.approx(true, rel=1e-5)


def test_maps_that_proj_finds_awkward():
    def line(longitude, latitude):
        steps = 0.01 * np.arange(3)
        return {"lon": longitude + steps, "lat": latitude + steps, "up": steps, "tfa": steps}

    assert not warned(inv.read_survey(line(10.3, 47), crs="EPSG:31281"))
    with pytest.raises(ValueError, match="east and north axes"):
        inv.read_survey(line(-19, 65), crs="EPSG:3052")
