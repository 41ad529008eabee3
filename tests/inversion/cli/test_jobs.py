import dataclasses
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import jaxpot as jp
from inversion.cli import bodies
from inversion.cli.job import job_text, read_job
from tests.inversion.cli.running import call_to_fit, run, write_log

pytestmark = pytest.mark.usefixtures("beside_a_log")

VERSION_1 = Path(__file__).parent / "jobs/version-1.toml"
SMALL = """
[[survey]]
file = "log.csv"
collar = [0.23, -0.19, 0]
field = [50000, 52, -8]

[[body]]
type = "dipole-line"

[fit]
loss = "huber"
fixed = { top.north = 0 }
"""


@pytest.fixture
def job_in_a_folder():
    Path("site").mkdir()
    write_log("site/log.csv", "Depth (m),H,Z")
    Path("site/profile.csv").write_text("0,50900\n10,50950\n")
    return Path(shutil.copy(VERSION_1, "site/job.toml"))


def test_a_version_1_job_is_read_whole(monkeypatch, job_in_a_folder):
    model, (log, profile), keywords = call_to_fit(monkeypatch, f"invert {job_in_a_folder}")
    assert model["pile"] is jp.DiskStack
    np.testing.assert_allclose(model["scrap"].magnetization, [0, 0, 5])
    assert (log.name, len(log.points), log.sigma["b_down"][0]) == ("hole 1", 15, 20)
    assert not log.data["b_horizontal"].any()
    np.testing.assert_allclose(profile.points[1], [5, 0, -1.5])
    assert profile.data["tfa"][0] == pytest.approx(50900 - np.linalg.norm(profile.field))
    optimizer = keywords.pop("method")
    assert optimizer.update(np.ones(1), optimizer.init(np.ones(1)))[0] == pytest.approx(-0.02)
    assert not log.exact and not profile.exact
    assert (keywords.pop("noise"), keywords.pop("material")) == ("independent", "any")
    assert keywords == {
        "layers": 3,
        "elliptical": True,
        "induced": ["pile"],
        "regional": {"tfa": "planar", "b_down": "constant"},
        "free": ["pile", "scrap.radius"],
        "start": {"pile.length": 1, "pile.top.down": 0.1, "pile.radii": [[0.1, 0.2]] * 3},
        "fixed": {"pile.top.north": 0, "pile.top.east": -0.5},
        "bounds": {"length": [0.2, np.inf]},
        "priors": {"plunge": [90, 5]},
        "loss": "huber",
        "smoothness": 0.5,
        "smooth": 3,
        "starts": 4,
        "seed": 7,
        "max_steps": 50,
        "progress": None,
    }


def test_a_version_2_job_is_read_whole(monkeypatch, job_in_a_folder):
    shutil.copy(VERSION_1.with_name("version-2.toml"), job_in_a_folder)
    model, surveys, keywords = call_to_fit(monkeypatch, f"invert {job_in_a_folder}")
    (profile,) = surveys if isinstance(surveys, list | tuple) else [surveys]
    assert model is jp.DipoleLine and profile.exact
    np.testing.assert_allclose(profile.points[1], [10, 0, -1.9])
    assert profile.data["tfa"][0] == pytest.approx(900)
    assert (keywords["noise"], keywords["material"]) == ("correlated", "steel")
    assert keywords["fixed"] == {"plunge": 0, "top.east": -1.5}


def test_a_written_job_says_the_same_from_its_own_folder(job_in_a_folder):
    job, folder = read_job(job_in_a_folder), Path("out/again")
    job.surveys[0]["name"] = 'a "hole"\n[survey] = [\n 1,\n]'
    folder.mkdir(parents=True)
    (folder / "job.toml").write_text(job_text(job, folder), encoding="utf-8")
    again = read_job(folder / "job.toml")
    assert [path.resolve() for path in again.inputs()] == [path.resolve() for path in job.inputs()]
    for survey in (*job.surveys, *again.surveys):
        survey.pop("file"), survey.pop("background", None)
    assert again == dataclasses.replace(job, out=folder)


def test_the_job_in_the_manual_is_valid():
    manual = (Path(__file__).parents[3] / "docs/command-line.md").read_text(encoding="utf-8")
    Path("job.toml").write_text(re.search(r"```toml\n(.*?)```", manual, re.DOTALL)[1])
    assert bodies.build(read_job(Path("job.toml")).bodies) == (jp.DipoleLine, {"length": 1})


def test_a_model_is_described_without_loss():
    stack = jp.DiskStack(top=(1, 2, 3), length=4, radii=[[1, 2], [3, 4]], thin=True, density=[5, 6])
    model = {"pipe": stack, "edge": jp.Contact(top=(0, 0, 1), dip=60)}
    described = bodies.describe(model)
    assert described[0]["radii"] == [[1, 2], [3, 4]]
    assert bodies.describe(bodies.build(described, whole=True)[0]) == described


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_flags_replace_a_job_s_settings(monkeypatch, encoding):
    Path("job.toml").write_text(SMALL, encoding=encoding)
    model, (survey,), keywords = call_to_fit(
        monkeypatch, "invert job.toml --body point --loss cauchy --fix length=1 --collar 5,5,0"
    )
    assert (model, survey.points[0, 0], keywords["loss"]) == (jp.Point, 5, "cauchy")
    assert keywords["fixed"] == {"top.north": 0, "length": 1}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("loss", "los", "unknown key 'los' in [fit]. Did you mean 'loss'?"),
        ("collar", "colar", "unknown key 'colar' in [[survey]] 1. Did you mean 'collar'?"),
        ("[fit]", "[fitt]", "Did you mean 'fit'?"),
        ('"dipole-line"', '"dipole-line"\nlenght = 1', "Did you mean 'length'?"),
        ('"dipole-line"', '"dipole"', "Did you mean 'dipole-line'?"),
        ("[[survey]]", 'loss = "huber"\n[[survey]]', "loss belongs under [fit]"),
        ("[[survey]]", "format_version = 3\n[[survey]]", "upgrade jaxpot"),
        ("-0.19, 0]", "-0.19]", "collar in [[survey]] 1 must be NORTH,EAST,DOWN"),
        ('"huber"', "3", "loss in [fit] must be text"),
        ("top.north = 0", 'top.north = "zero"', "top.north must be a number"),
        ('"log.csv"', '"C:\\surveys\\log.csv"', "'single quotes'"),
        ('file = "log.csv"', "", "needs its file"),
        ('[[body]]\ntype = "dipole-line"', "", "no body to fit"),
        ('"dipole-line"', '"sphere"\ncenter = [0, 0, 1]\nradius = -1', "radius"),
    ],
)
def test_a_faulty_job_is_explained(capsys, old, new, message):
    Path("job.toml").write_text(SMALL.replace(old, new))
    status, _, err = run(capsys, "invert job.toml")
    assert status == 1
    assert message in err
