"""Measured surveys and other programs' files, against facts read off them by other means."""

import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr
from PIL import Image

import inversion as inv
import jaxpot as jp
from tests.inversion.io.samples import offers, warned

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_diorama(data_folder):
    path = data_folder / "surveys/diorama.txt"
    with pytest.raises(ValueError, match="--columns"):
        inv.read_survey(path)
    survey, rows = inv.read_survey(path, "north,east,down,-,tfa"), np.loadtxt(path)
    np.testing.assert_array_equal(survey.points, rows[:, :3])
    np.testing.assert_array_equal(survey.data["tfa"], rows[:, 4])


@pytest.mark.parametrize(
    ("name", "header", "component"), [("LdM_grav_obs.grv", 1, "g_down"), ("DO27_TMI.dat", 3, "tfa")]
)
def test_ubc_surveys(data_folder, name, header, component):
    path = data_folder / "surveys" / name
    survey, rows = inv.read_survey(path), np.loadtxt(path, skiprows=header)
    np.testing.assert_array_equal(survey.points, rows[:, [1, 0, 2]] * [1, 1, -1])
    np.testing.assert_array_equal(survey.data[component], rows[:, 3])
    np.testing.assert_array_equal(survey.sigma[component], rows[:, 4])
    if component == "tfa":
        np.testing.assert_allclose(survey.field, jp.vector(60308, 83.8, 25.4))


@pytest.mark.parametrize("name", ["6038187_v1.2.las", "sample.las", "sample_2.0_wrapped.las"])
def test_logs_with_no_magnetic_curve_list_their_curves(data_folder, name):
    with pytest.raises(ValueError, match=r"Its curves are DEPT \[M\], (CALI|DT)"):
        inv.read_survey(data_folder / "formats" / name)


def test_geosoft_survey_projects_onto_its_own_map_coordinates(data_folder):
    path = data_folder / "formats/EastVicTest.xyz"
    with pytest.raises(ValueError, match="B100s-267_GEOID"):
        inv.read_survey(path)
    projected = inv.read_survey(path, "g_down=B100s-267_GEOID,up=MSL-Z")
    mapped = inv.read_survey(path, "g_down=B100s-267_GEOID,up=MSL-Z,east=MGA-X,north=MGA-Y")
    assert len(mapped.points) == 6618
    assert not mapped.borehole
    np.testing.assert_allclose(projected.points, mapped.points, rtol=0, atol=0.05)


def test_surfer_grid(data_folder):
    survey = inv.read_survey(data_folder / "formats/surfer-grid.grd", "g_down", height=0)
    assert len(survey.points) == 222 * 182
    assert survey.points[-1].tolist() == [905_000, 1_105_000, 0]
    assert survey.data["g_down"].min() == -251.926


def test_netcdf_grid(data_folder):
    path = data_folder / "formats/test_grid.nc"
    survey = inv.read_survey(path, height=80)
    values = xr.load_dataset(path, engine="h5netcdf").mag_tmi_anomaly.values
    np.testing.assert_array_equal(survey.data["tfa"], values[np.isfinite(values)])
    assert np.ptp(survey.points[:, 0]) == pytest.approx(78_000, rel=0.03)


def test_aseg_airborne_survey(data_folder):
    path = data_folder / "formats/aseg/Example_AeroMag_MuppetTown_2009.dat"
    with pytest.raises(ValueError, match="MAGUNCMP.*MAG_LEV.*MAGCOMP") as caught:
        inv.read_survey(path)
    survey, rows = inv.read_survey(path, offers(caught.value)[1]), np.loadtxt(path, max_rows=1050)
    np.testing.assert_array_equal(survey.points, rows[:, [6, 5, 15]] * [1, 1, -1])
    np.testing.assert_array_equal(survey.data["tfa"], rows[:, 13])
    np.testing.assert_array_equal(survey.ground, rows[:, 16])


def test_aseg_ground_survey_whose_rows_ignore_their_widths(data_folder):
    path = data_folder / "formats/aseg/Example_GroundMag_HillValley_1985.dat"
    survey, rows = inv.read_survey(path.with_suffix(".dfn"), "tfa=Mag_filt"), np.loadtxt(path)
    rows = rows[rows[:, 8] != -99999.99]
    np.testing.assert_array_equal(survey.points, rows[:, [3, 2, 4]] * [1, 1, -1])
    np.testing.assert_array_equal(survey.data["tfa"], rows[:, 8])


def test_aseg_gravity_whose_correction_is_not_its_anomaly(data_folder):
    path = data_folder / "formats/aseg/Example_Gravity_Springfield_1989.dat"
    with pytest.raises(ValueError, match="Bouguer_Corr, BA"):
        inv.read_survey(path)
    survey, rows = inv.read_survey(path, "g_down[gu]=BA", crs="EPSG:32755"), np.loadtxt(path)
    east, north = pyproj.Proj("EPSG:32755")(rows[:, 2], rows[:, 1])
    np.testing.assert_allclose(survey.points, np.transpose([north, east, -rows[:, 7]]), atol=1e-6)
    np.testing.assert_allclose(survey.data["g_down"], rows[:, 11] / 10)


@pytest.mark.parametrize("name", ["om_float.grd", "om_compress.grd"])
def test_geosoft_grids(data_folder, name):
    survey = inv.read_survey(data_folder / "formats" / name, "tfa", height=0)
    nodes = xr.load_dataarray(data_folder / "formats/om_expected.nc").to_series().dropna()
    np.testing.assert_array_equal(survey.points[:, :2], nodes.index.to_frame())
    np.testing.assert_allclose(survey.data["tfa"], nodes, rtol=1e-6)
    again = inv.read_survey(data_folder / "formats/om_expected.nc", "tfa", height=0)
    np.testing.assert_array_equal(again.points, survey.points)


@pytest.mark.parametrize("ending", ["", ".ERS"])
def test_er_mapper_grid(data_folder, ending):
    pytest.importorskip("rasterio")
    path = data_folder / "formats/FSF_GDD_2p67_final"
    survey = inv.read_survey(f"{path}{ending}", "g_dd", height=80)
    values = np.fromfile(path, "<f4").reshape(381, 301)[::-1]
    np.testing.assert_array_equal(survey.data["g_dd"], values[values > -1e31])
    # The header registers the top left corner of the bottom left cell, which is 200 m wide.
    assert survey.points.min(axis=0).tolist() == [7803900 - 100, 442300 + 100, -80]


def test_geotiff(data_folder):
    pytest.importorskip("rasterio")
    path = data_folder / "formats/mag_aligned.tif"
    survey = inv.read_survey(path, "tfa", height=0)
    with Image.open(path) as image:
        values, (west, top) = np.array(image)[::-1], image.tag_v2[33922][3:5]
    rows, columns = np.nonzero(values != -999999)
    np.testing.assert_array_equal(survey.data["tfa"], values[rows, columns])
    np.testing.assert_array_equal(survey.points[:, 0], top - 1000 * (len(values) - rows - 0.5))
    np.testing.assert_array_equal(survey.points[:, 1], west + 1000 * (columns + 0.5))
    assert "changes lengths by up to 1.0%" in warned(survey)


def test_magarrow_log(data_folder):
    path = data_folder / "formats/MagArrow.csv"
    survey, rows = inv.read_survey(path), pd.read_csv(path, index_col=False, usecols=range(6))
    east, north = pyproj.Proj("EPSG:32635")(rows.Longitude, rows.Latitude)
    np.testing.assert_allclose(survey.points, np.transpose([north, east, [-8.37] * 14]), atol=1e-6)
    np.testing.assert_array_equal(survey.data["tfa"], rows.Mag)


def test_g858_survey_with_two_sensors(data_folder):
    path = data_folder / "surveys/Block1.stn"
    records = [line.split() for line in path.read_text().splitlines()[:0:-1]]
    rows = pd.DataFrame([record[:4] for record in records], columns=["kind", "a", "b", "time"])
    rows = rows.astype({"a": float, "b": float}).assign(time=pd.to_timedelta(rows.time))
    marks, readings = rows[rows.kind == "3"], rows[rows.kind == "0"][::-1]
    x, y = (
        np.interp(readings.time.dt.total_seconds(), marks.time.dt.total_seconds(), marks[c])
        for c in "ab"
    )
    survey = inv.read_survey(path, baseline=0.9, height=0.4, azimuth=20)
    turned = (y + 1j * x) * np.exp(1j * np.radians(20))
    for half, up in zip(np.split(survey.points, 2), (0.4, 1.3), strict=True):
        np.testing.assert_allclose(half[:, 0] + 1j * half[:, 1], turned, atol=1e-6)
        np.testing.assert_allclose(half[:, 2], -up)
    np.testing.assert_array_equal(survey.data["tfa"], [*readings.b, *readings.a])


def test_scans_of_rock_samples(data_folder):
    path = data_folder / "surveys/grains/class_QDM_result2.txt"
    scan = inv.read_survey(path, "b_up[T]", extent=(3e-4, 4.5e-4, 1.25e-3, 1.4e-3), height=6e-6)
    np.testing.assert_allclose(scan.data["b_down"], -1e9 * np.loadtxt(path).ravel())
    np.testing.assert_allclose(scan.points[125], [1.25e-3, 4.5e-4, -6e-6])
    path = data_folder / "surveys/four-prisms/data0.txt"
    face = inv.read_survey(path, "north,east,down,b_down")
    np.testing.assert_array_equal(np.c_[face.points, face.data["b_down"]], np.loadtxt(path))
    assert not warned(face)
