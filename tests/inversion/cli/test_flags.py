import dataclasses
import inspect
from pathlib import Path

import numpy as np
import pytest

import inversion as inv
import jaxpot as jp
from inversion._options import Options
from inversion.cli.bodies import BODY_TYPES
from inversion.cli.fit_flags import FIT_SETTINGS
from inversion.cli.reading_flags import READING_SETTINGS
from tests.inversion.cli.running import LOG, call_to_fit

pytestmark = pytest.mark.usefixtures("beside_a_log")


def test_every_keyword_of_fit_and_read_survey_has_a_setting():
    fit = {field.name for field in dataclasses.fields(Options)}
    assert {setting.key for setting in FIT_SETTINGS} == fit | {"model", "optimizer", "sample"}
    reading = set(inspect.signature(inv.read_survey).parameters) - {"path"}
    assert {setting.key for setting in READING_SETTINGS} == reading


def test_every_body_can_be_named(monkeypatch):
    exported = [getattr(jp, name) for name in jp.__all__]
    classes = {item for item in exported if inspect.isclass(item) and issubclass(item, jp.Body)}
    model, *_ = call_to_fit(monkeypatch, f"invert {LOG} --body {','.join(BODY_TYPES)}")
    assert set(model) == classes - {jp.Body}


def test_values_may_begin_with_a_minus(monkeypatch):
    Path("lines.txt").write_text("7 1 2 -300 9 4\n7 5 6 -301 9 8\n")
    _, (survey,), keywords = call_to_fit(
        monkeypatch,
        "invert lines.txt --body elliptical-cylinder --columns -,north,east,down,-,tfa "
        "--field 23500,-19.5,-18.5 --fix top.north=-1e3 --ground -5 --regional Constant",
    )
    np.testing.assert_allclose(survey.field, jp.vector(23500, -19.5, -18.5))
    assert survey.points[0].tolist() == [1, 2, -300]
    assert survey.data["tfa"].tolist() == [4, 8]
    assert survey.ground[0] == -5
    assert keywords == {"fixed": {"top.north": -1000}, "regional": "constant", "progress": None}


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--fix top=0,-1,2.5e-1,length=3", {"fixed": {"top": [0, -1, 0.25], "length": 3}}),
        ("--fix 0.radius=1,1.radii[2]=3", {"fixed": {"0.radius": 1, "1.radii[2]": 3}}),
        (
            "--fix length --start length=2 --fix plunge=80",
            {"fixed": ["length", "plunge"], "start": {"length": 2, "plunge": 80}},
        ),
        (
            "--bounds radius=10:900 --bounds top.down=-5,inf --bounds length=:50",
            {"bounds": {"radius": [10, 900], "top.down": [-5, np.inf], "length": [-np.inf, 50]}},
        ),
        ("--free radii,top.down --free length", {"free": ["radii", "top.down", "length"]}),
        ("--prior plunge=90,5", {"priors": {"plunge": [90, 5]}}),
        ("--layers 6 --elliptical --induced", {"layers": 6, "elliptical": True, "induced": True}),
        ("--regional b_down=planar", {"regional": {"b_down": "planar"}}),
        ("--method adam --seed 0 --no-progress", {"method": "adam", "seed": 0, "progress": False}),
    ],
)
def test_flags_become_the_keywords_of_fit(monkeypatch, flags, expected):
    *_, keywords = call_to_fit(monkeypatch, f"invert {LOG} --body disk-stack {flags}")
    assert keywords == {"progress": None} | expected


def test_named_bodies(monkeypatch):
    model, *_ = call_to_fit(monkeypatch, f"invert {LOG} --body bar=DipoleLine --body b=sphere")
    assert model == {"bar": jp.DipoleLine, "b": jp.Sphere}


def test_a_flag_is_for_all_files_or_once_for_each(monkeypatch):
    _, (first, second), _ = call_to_fit(
        monkeypatch,
        "invert log.csv log.csv --body point --field 50000,52,-8 --collar 1,0,0 --collar 0,2,0 "
        "--sigma '' --sigma 5 --window depth=0:1 --window down=0.49:",
    )
    assert first.points[0].tolist() == [1, 0, 0.5]
    assert second.points[0].tolist() == [0, 2, 0.5]
    assert first.sigma is None
    assert second.sigma["b_down"][0] == 5


def test_files_on_two_sides_of_a_zone_boundary_share_one_map(monkeypatch):
    for name, longitude in (("west.csv", 17.999), ("east.csv", 18.001)):
        Path(name).write_text(f"lon,lat,up,g_down\n{longitude},60,0,1\n{longitude},60.01,0,2\n")
    _, (west, east), _ = call_to_fit(monkeypatch, "invert west.csv east.csv --body point")
    assert np.linalg.norm(east.points[0] - west.points[0]) == pytest.approx(111.6, abs=0.1)
