import numpy as np
import pandas as pd
import pytest
import xarray

import inversion as inv
from inversion.cli import main
from inversion.io.writing import table_csv
from tests.inversion.strength.test_mapping import GRID, LINES, SPHERE, total_field_survey

FIELD = ["--field", "23500,-19.5,-18.5"]


def survey_file(folder, points, name="lines.csv"):
    (folder / name).write_text(table_csv(points, total_field_survey(SPHERE, points).data))
    return str(folder / name)


def test_flight_lines_give_a_grid_a_table_and_a_report(tmp_path, capsys):
    file, out = survey_file(tmp_path, LINES), tmp_path / "out"
    assert main(["nss", file, *FIELD, "--name", "<script>x</script>", "--out", str(out)]) == 0
    assert "equivalent sources" in capsys.readouterr().out
    (source,) = pd.read_csv(out / "sources.csv").itertuples()
    np.testing.assert_allclose([source.north, source.east, source.down], SPHERE.center, atol=10)
    with xarray.open_dataset(out / "nss.nc") as grid:
        peak = grid.nss.isel(grid.nss.argmax(...))
        np.testing.assert_allclose([peak.north, peak.east], SPHERE.center[:2], atol=40)
        assert {"tfa", "analytic_signal", "b_nd"} <= set(grid)
    assert "nss" in inv.read_survey(out / "nss.nc", components=["nss"]).data
    report = (out / "report.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;x" in report and "<script>x" not in report


def test_a_grid_in_degrees_stays_in_degrees(tmp_path):
    latitude = -22 + np.arange(45) * 50 / 110_730
    longitude = 140 + np.arange(30) * 70 / 103_250
    readings = total_field_survey(SPHERE, GRID, noise=0).data["tfa"].reshape(45, 30)
    coordinates = {"latitude": latitude, "longitude": longitude}
    xarray.DataArray(readings, coordinates, name="tfa").to_netcdf(tmp_path / "grid.nc")
    arguments = [str(tmp_path / "grid.nc"), *FIELD, "--height", "0", "--format", "grd"]
    assert main(["nss", *arguments, "--out", str(tmp_path)]) == 0
    header = (tmp_path / "nss.grd").read_text().split()[1:7]
    np.testing.assert_allclose(np.double(header), [30, 45, *longitude[[0, -1]], *latitude[[0, -1]]])
    source = pd.read_csv(tmp_path / "sources.csv").iloc[0]
    assert source.longitude == pytest.approx(140 + 1030 / 103_250, abs=1e-4)
    assert source.latitude == pytest.approx(-22 + 1150 / 110_730, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "flags", "words"),
    [
        ("grid.csv", [], "--field"),
        ("grid.csv", [*FIELD, "--format", "tif"], "--format"),
        ("nss.csv", [*FIELD, "--format", "csv"], "is an input"),
    ],
)
def test_bad_input_leaves_earlier_output_alone(tmp_path, capsys, name, flags, words):
    (tmp_path / "report.html").write_text("earlier")
    assert main(["nss", survey_file(tmp_path, GRID, name), *flags, "--out", str(tmp_path)]) == 1
    assert words in capsys.readouterr().err
    assert (tmp_path / "report.html").read_text() == "earlier"


def test_the_peak_lies_over_the_diorama_intrusion(tmp_path, data_folder):
    file = str(data_folder / "surveys" / "diorama.txt")
    flags = ["--columns", "north,east,down,-,tfa", *FIELD, "--out", str(tmp_path)]
    assert main(["nss", file, *flags]) == 0
    with xarray.open_dataset(tmp_path / "nss.nc") as grid:
        peak = grid.nss.isel(grid.nss.argmax(...))
    # The top of the fitted elliptical cylinder is centred here, and its shorter semi-axis is 650 m.
    assert np.hypot(peak.north - 3444, peak.east - 4865) < 650
