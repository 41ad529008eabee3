import dataclasses
import re

import numpy as np
import pytest

import inversion as inv
import jaxpot as jp
from inversion.cli import main
from inversion.examples import pipe, rebar
from inversion.report.scene import scene_of
from inversion.report.tables import headline
from tests.inversion.report.pages import Page


def test_rebar_prints_three_fits_beside_the_truth(tmp_path, capsys):
    assert main(["example", "rebar", "--out", str(tmp_path)]) == 0
    printed = capsys.readouterr().out
    assert re.search(r"truth +horizontal +vertical +both", printed)
    bottoms = re.search(r"bottom.down \(m\) +1.12 (.*)", printed)[1].split()[::3]
    assert [float(value) for value in bottoms] == pytest.approx([1.12] * 3, abs=0.05)
    for folder, used in {"horizontal": [1, 0], "vertical": [0, 1], "": [1, 1]}.items():
        (log,) = inv.load(tmp_path / folder).surveys
        assert [np.isfinite(values).mean() for values in log.data.values()] == used
    page = Page((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert page.row("bottom.down")[2] == bottoms[2] and "jp.DipoleLine" in page.code[0]


@pytest.mark.parametrize("first_seed", range(0, 24, 3))
def test_the_joint_rebar_fit_finds_both_ends_within_two_centimetres(first_seed):
    logs = [rebar.log(seed=first_seed + i) for i in range(3)]
    for result in inv.fit_many(jp.DipoleLine, logs, fixed=rebar.KNOWN):
        assert result.converged
        assert result.parameters["top.down"] == pytest.approx(0, abs=0.02)
        assert result.parameters["bottom.down"] == pytest.approx(1.12, abs=0.02)


def test_the_headline_admits_it_when_sigma_is_far_too_small():
    logs = [dataclasses.replace(rebar.log(), sigma=sigma) for sigma in (1, 40, 40)]
    flattered, honest, _ = inv.fit_many(jp.DipoleLine, logs, fixed=rebar.KNOWN)
    doubted, trusted = (headline(r, scene_of(r).bodies)[1] for r in (flattered, honest))
    assert flattered.stderr["length"] == pytest.approx(honest.stderr["length"] / 40, rel=1e-3)
    assert doubted.doubtful and "true error is larger" in doubted.remark and not trusted.doubtful


@pytest.mark.slow
def test_pipe_finds_the_taper(tmp_path, capsys):
    assert main(["example", "pipe", "--out", str(tmp_path)]) == 0
    result = inv.load(tmp_path)
    assert result.rms["tfa"] == pytest.approx(pipe.NOISE, rel=0.1)
    np.testing.assert_allclose(result.model.radii, pipe.true_radii(pipe.LAYERS), atol=15)
    assert len(re.findall(r"\d+ to \d+ .* \+/- ", capsys.readouterr().out)) == pipe.LAYERS


def test_an_unknown_example_lists_the_others(capsys):
    assert main(["example", "rebars"]) != 0
    assert "Did you mean 'rebar'?" in capsys.readouterr().err
