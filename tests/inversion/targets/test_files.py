import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import pytest

import inversion as inv
from inversion.cli import main
from tests.inversion.targets.sites import PLACES, found, matched, walked

SAVED = Path(__file__).parent / "saved_v1"


def test_what_is_saved_loads_whole(tmp_path):
    again = inv.load(found().save(tmp_path))
    pd.testing.assert_frame_equal(again.table, found().table)
    np.testing.assert_array_equal(again.residual["tfa"], found().residual["tfa"])
    assert (again.notes, again.crs, again.status) == (found().notes, "EPSG:32633", "complete")
    table = pd.read_csv(tmp_path / "targets.csv", index_col="target")
    np.testing.assert_allclose(table["moment"], found().table["moment"], rtol=1e-4)
    page = (tmp_path / "report.html").read_text()
    assert "&lt;b&gt;Site" in page and "<b>Site" not in page and page.count("<img") == 4

    feature = json.loads((tmp_path / "targets.geojson").read_text())["features"][0]
    east, north = pyproj.Proj("EPSG:32633")(*feature["geometry"]["coordinates"])
    np.testing.assert_allclose([north, east], table.loc[1, ["north", "east"]].tolist(), atol=1e-3)


def test_format_1_still_opens(tmp_path):
    targets = inv.load(shutil.copy(SAVED / "targets.json", tmp_path / "renamed.json"))
    assert matched(targets.table, PLACES[:1])[1] < 0.05
    assert len(targets.window(1).points) > 20 and np.nanmin(targets.detection_limit(0.5)) > 0


@pytest.mark.parametrize(
    ("change", "words"), [({"format_version": 99}, "upgrade jaxpot"), ({"table": {}}, "it lacks")]
)
def test_a_newer_or_damaged_file_is_named(tmp_path, change, words):
    document = json.loads((SAVED / "targets.json").read_text()) | change
    (tmp_path / "targets.json").write_text(json.dumps(document))
    with pytest.raises(ValueError, match=f"targets.json.*{words}"):
        inv.load(tmp_path)


@pytest.mark.slow
def test_the_command_goes_from_a_file_to_a_report(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("inversion.cli.targets_run.start_jax", lambda: None)
    survey, places = walked(), tmp_path / "places.csv"
    columns = {"Northing": survey.points[:, 0], "Easting": survey.points[:, 1]}
    pd.DataFrame(columns | {"TMI": survey.data["tfa"]}).to_csv(tmp_path / "site.csv", index=False)
    command = ["targets", str(tmp_path / "site.csv"), "--height", "0.3", "--field", "49000,66,2"]
    command += ["--places", str(places), "--out", str(tmp_path / "out")]
    places.write_text("name,x,y\nA,3,3\n")
    assert main(command) == 1 and "headed north and east" in capsys.readouterr().err
    places.write_text("Name;Easting;Northing\nA;2.7;9\n")
    assert main(command) == 0 and "1 target\n" in capsys.readouterr().out
    assert matched(inv.load(tmp_path / "out").table, PLACES[1:2])[1] < 0.04
