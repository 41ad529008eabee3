"""Measured surveys and other programs' files, against facts read off them by other means."""

import numpy as np
import pytest
import xarray as xr

import inversion as inv
import jaxpot as jp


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
