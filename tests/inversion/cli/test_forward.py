from pathlib import Path

import numpy as np
import pytest

import inversion as inv
import jaxpot as jp
from tests.inversion.cli.running import run

MODEL = """
[[body]]
type = "point"
center = [10, -20, 50]
mass = 1e9
moment = { intensity = 1e5, inclination = 90, declination = 0 }
"""
GRID = "--grid north=-40:40:20,east=-30:0:10"


@pytest.fixture(autouse=True)
def model_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("model.toml").write_text(MODEL)


def newton(points):
    offsets = np.array([10, -20, 50]) - points
    return 6.6743e-11 * 1e9 * offsets[:, 2] / np.linalg.norm(offsets, axis=1) ** 3 * 1e5


@pytest.mark.parametrize(
    ("flags", "out", "reading"),
    [
        (f"{GRID},up=5", "map.nc", {}),
        (f"{GRID} --height 5", "map.csv", {}),
        (f"{GRID},down=-5", "map.grd", {"columns": "g_down", "height": 5}),
    ],
)
def test_on_a_grid(capsys, flags, out, reading):
    assert run(capsys, f"forward model.toml {flags} --components g_down --out {out}").status == 0
    survey = inv.read_survey(out, **reading)
    assert survey.points[[0, -1]].tolist() == [[-40, -30, -5], [40, 0, -5]]
    np.testing.assert_allclose(survey.data["g_down"], newton(survey.points), rtol=1e-9)


def test_down_a_hole(capsys):
    flags = "--collar -5,0,0 --hole 60,90 --depths 0:1.9:0.1 --components g_down --out logs"
    assert run(capsys, f"forward model.toml {flags}").status == 0
    survey = inv.read_survey("logs/forward.csv")
    expected = jp.borehole((-5, 0, 0), np.arange(20) / 10, plunge=60, bearing=90)
    np.testing.assert_allclose(survey.points, expected, atol=1e-12)
    np.testing.assert_allclose(survey.data["g_down"], newton(survey.points), rtol=1e-9)


def test_at_stations_with_no_readings(capsys):
    Path("plan.csv").write_text("Easting,Northing,Elevation\n-20,10,50\n-20,10,-50\n")
    flags = "--stations plan.csv --components tfa --field 50000,-90,0"
    status, _, err = run(capsys, f"forward model.toml {flags}")
    assert status == 0
    assert "left empty at 1 station" in err
    # On a dipole's axis B = 200 m / r³ nT, here against the field.
    assert Path("out/forward.csv").read_text().split()[1:] == ["10,-20,-50,-20", "10,-20,50,"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--components g_down", "one of --grid, --depths and --stations"),
        (GRID, "--components"),
        (f"{GRID} --components tfa", "--field"),
        (f"{GRID} --components gz", "unknown component"),
        (f"{GRID} --components g_down --out map.tif", ".csv, .nc or .grd"),
        ("--depths 0:5:1 --components g_down --out log.nc", "not a grid"),
        ("--grid north=0:10:0,east=0", "FIRST:LAST:STEP"),
        ("--grid north=0:1e6:1,east=0:1e6:1", "limit"),
        ("--grid x=0:10:1,y=0:10:1", "unknown key 'x'"),
        ("--stations plan.csv --out plan.csv", "is an input"),
    ],
)
def test_bad_input(capsys, flags, message):
    Path("plan.csv").write_text("north,east,up\n0,0,0\n")
    status, _, err = run(capsys, f"forward model.toml {flags}")
    assert status == 1
    assert message in err
    assert {path.name for path in Path().iterdir()} == {"model.toml", "plan.csv"}
