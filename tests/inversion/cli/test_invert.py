import json
import shlex
import shutil
import signal
from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest

import inversion as inv
from inversion.cli import main
from tests.inversion.cli.running import LOG, run, write_log

FIT = f"invert {LOG} --body dipole-line --fix top.north=0 --fix top.east=0"


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    with chdir(folder):
        write_log("log.csv")
        assert main(shlex.split(FIT)) == 0
    return folder


@pytest.fixture
def after_a_run(first_run, tmp_path):
    """A copy of a folder in which the log has been fitted."""
    with chdir(shutil.copytree(first_run, tmp_path / "moved")):
        yield


def saved(folder="out/log"):
    return json.loads(Path(folder, "result.json").read_text(encoding="utf-8"))


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_a_log_goes_from_file_to_report(after_a_run):
    names = {path.name for path in Path("out/log").iterdir()}
    assert names == {"result.json", "predicted.csv", "report.html", "job.toml"}
    result = saved()
    assert result["converged"]
    assert result["parameters"]["length"]["value"] == pytest.approx(1.1, abs=0.01)
    assert not result["parameters"]["top.north"]["free"]
    assert result["rms"]["b_down"] == pytest.approx(5, rel=0.3)


def test_the_job_beside_a_result_repeats_it_after_both_have_moved(after_a_run, capsys):
    status, out, _ = run(capsys, "invert out/log/job.toml --out again")
    assert status == 0
    assert "b_down in nT, times 1000" in out
    assert saved("again")["parameters"] == saved()["parameters"]


def test_a_user_s_own_job_file_is_not_replaced(after_a_run, capsys):
    own = Path("out/log/job.toml")
    own.write_text(text := own.read_text() + "# mine\n")
    assert run(capsys, f"invert {own}").status == 0
    assert own.read_text() == text
    assert Path("out/log/job-repeat.toml").exists()


@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_saves_the_best_model_and_the_fit_can_go_on(after_a_run, capsys, monkeypatch):
    fit, best = inv.fit, saved()["parameters"]["length"]["value"]

    def interrupted(*arguments, progress, **keywords):
        return fit(*arguments, progress=lambda *_: signal.raise_signal(signal.SIGINT), **keywords)

    with monkeypatch.context() as patch:
        patch.setitem(vars(inv), "fit", interrupted)
        status, _, err = run(capsys, FIT)
    assert (status, inv.load("out/log").status) == (130, "interrupted")
    assert "--model" in err
    assert run(capsys, FIT.replace("--body dipole-line", "--model out/log")).status == 0
    assert saved()["parameters"]["length"]["value"] == pytest.approx(best, abs=1e-3)
    assert "moment_per_length" in Path("out/log/job.toml").read_text()


def test_forward_at_the_fitted_stations_gives_the_fitted_values(after_a_run, capsys):
    assert run(capsys, "forward out/log --stations log.csv --collar 0.23,-0.19,0").status == 0
    computed, result = inv.read_survey("out/forward.csv"), inv.load("out/log")
    assert list(computed.data) == ["b_horizontal", "b_down"]
    for name, values in result.predicted.items():
        np.testing.assert_allclose(computed.data[name], values, rtol=1e-9)


def test_forward_far_from_the_survey_draws_a_warning(after_a_run, capsys):
    status, _, err = run(capsys, "forward out/log --collar 7000000,500000,0 --depths 0:1.9:0.05")
    assert status == 0
    assert "share one map" in err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (FIT.replace("log.csv", "absent.csv"), "absent.csv: there is no such file"),
        (FIT.replace("log.csv", "words.csv"), "line 3 has 'high'"),
        (FIT.replace("log.csv", "bare.csv"), "no usable rows"),
        (f"{FIT} --columns b_east=Be", "no column 'Be'"),
        (f"invert {LOG} --body cylinder --fix radius=-1", "radius"),
        (f"invert {LOG} --body cylinder --start radius=-1", "radius"),
        (f"{FIT} --fix lenght=1", "Did you mean 'length'?"),
        (f"{FIT} --start length=5 --bounds length=0:2", "outside"),
        (FIT.replace("--field 50000,52,-8", ""), "b_horizontal needs the inducing field"),
        (FIT.replace("50000,52,-8", "52,-8,50000"), "in that order"),
        (FIT.replace("dipole-line", "cylindre"), "Did you mean 'cylinder'?"),
        (f"invert {LOG}", "--body TYPE"),
        (f"{FIT} --method simplex", "unknown method"),
        (f"{FIT} --method sgd", "learning_rate"),
        (f"{FIT} --starts many", "--starts must be a number"),
        (f"{FIT} --bounds length=1", "LOW:HIGH"),
        (f"{FIT} --seed 1 --seed 2", "give it once"),
        (f"invert {LOG} --model nowhere", "nowhere"),
        (FIT.replace("log.csv", "out/log/predicted.csv"), "is an input"),
    ],
)
def test_bad_input_gets_one_message_and_changes_nothing(after_a_run, capsys, command, message):
    Path("words.csv").write_text("depth,b_down\n0,1\n1,high\n2,3\n")
    Path("bare.csv").write_text("depth,b_down\n")
    before = contents(".")
    status, _, err = run(capsys, f"{command} --out out/log")
    assert status == 1
    assert err.startswith("Error: ") and err.count("\n") == 1
    assert message in err
    assert contents(".") == before


def test_an_output_folder_that_is_a_file_is_refused_before_the_fit(after_a_run, capsys):
    status, out, err = run(capsys, f"{FIT} --out log.csv/results")
    assert (status, out) == (1, "")
    assert "log.csv is a file" in err


def test_names_are_printed_as_they_are(beside_a_log, capsys):
    Path("[red]a.csv").write_text("depth,b_down,[/bold]\n0,1,2\n1,2,3\n")
    out = run(capsys, "invert [red]a.csv --body point --fix nothing=1").out
    assert "Read [red]a.csv" in out and "Not used: [/bold]" in out


@pytest.mark.slow
def test_the_osborne_anomaly_in_one_command(data_folder, tmp_path, capsys):
    status, out, _ = run(
        capsys,
        f"invert '{data_folder}/surveys/osborne-magnetic.csv.xz' --body point --igrf 1990 "
        "--window longitude=140.55:140.59,latitude=-22.11:-22.07 --decimate 8 "
        f"--regional constant --out '{tmp_path}'",
    )
    assert status == 0
    assert "of 990,987 rows" in out
    result = inv.load(tmp_path)
    (survey,) = result.surveys
    assert result.rms["tfa"] < 0.6 * survey.data["tfa"].std()
    peak = survey.points[survey.data["tfa"].argmax()]
    assert np.linalg.norm((result.model.center - peak)[:2]) < 500
