"""A body that is defined outside the package, from its class to a loaded result."""

import json
import sys

import numpy as np
import pytest

import inversion as inv
import jaxpot as jp
from inversion.report.scene import scene_of
from tests.inversion.fitting.common import MAP, assert_within_errors, surveyed
from tests.inversion.report.pages import Page
from tests.own_body import HollowSphere


def test_from_class_to_loaded_result_and_report(tmp_path):
    shell = [
        jp.Sphere(center=(60, -40, 180), radius=radius, density=sign * 2000.0)
        for radius, sign in ((90, 1), (80, -1))
    ]
    result = inv.fit(
        HollowSphere, surveyed(shell, ["g_down"]), fixed={"radius": 90, "density": 2000}
    )
    volume = 4 / 3 * np.pi * (90**3 - 80**3)
    truth = {"center.down": 180, "wall": 10, "volume": volume, "total_mass": 2000 * volume}
    assert_within_errors(result, truth)
    assert result.stderr["total_mass"] < 0.02 * truth["total_mass"]

    back = inv.load(result.save(tmp_path))
    assert type(back.model) is HollowSphere and back.parameters == result.parameters
    np.testing.assert_allclose(jp.gravity(back.model, MAP)[:, 2], result.predicted["g_down"])
    (solid,) = scene_of(back).bodies
    np.testing.assert_allclose(np.ptp(solid.corners, axis=0), 180, rtol=1e-6)
    text = (tmp_path / "report.html").read_text("utf-8")
    assert "Fit of a hollow sphere" in text and "    HollowSphere," in Page(text).code[0]

    # A class that is not defined is not looked for.
    document = json.loads((tmp_path / "result.json").read_text())
    document["model"]["type"] = "this.Zen"
    (tmp_path / "result.json").write_text(json.dumps(document))
    with pytest.raises(ValueError, match="class 'this.Zen', which is not defined here"):
        inv.load(tmp_path)
    assert "this" not in sys.modules
