"""Fits with self-demagnetization, and of bodies that are not convex."""

import dataclasses
from functools import cache

import equinox as eqx
import numpy as np
import pytest

import inversion as inv
import jaxpot as jp
from inversion._result.models import model_from_json, model_to_json
from inversion.cli import bodies
from inversion.report import meshes
from inversion.report.solids import solids
from tests.inversion.fitting.common import FIELD, MAP, surveyed

BALL = jp.Sphere(center=(60, -40, 180), radius=20)
NOTCHED = [(0, 0), (300, 0), (300, 300), (200, 300), (200, 100), (100, 100), (100, 300), (0, 300)]


@cache
def over_a_ball(susceptibility, remanence=(0, 0, 0)):
    """Made from the textbook's M = (χ H + remanence) / (1 + χ / 3)."""
    drive = jp.induced(susceptibility, FIELD) + np.array(remanence)
    return surveyed(
        dataclasses.replace(BALL, magnetization=drive / (1 + susceptibility / 3)), ["tfa"]
    )


@pytest.mark.slow
def test_a_steel_ball_is_saturated_and_its_size_is_found_with_no_start(tmp_path):
    result = inv.fit(jp.Sphere, over_a_ball(500), demagnetization=True)
    assert result.parameters["radius"] == pytest.approx(20, rel=0.02)
    assert any("susceptibility is saturated" in warning for warning in result.warnings)
    loaded = inv.load(result.save(tmp_path))
    assert eqx.tree_equal(loaded.model, result.model)
    assert eqx.tree_equal(bodies.build(bodies.describe(result.model))[0], result.model)


def test_a_known_size_gives_the_susceptibility_and_no_warning():
    result = inv.fit(BALL, over_a_ball(2), demagnetization=True, fixed=["radius"])
    assert abs(result.parameters["susceptibility"] - 2) < 3 * result.stderr["susceptibility"] < 0.2
    assert result.warnings == () and not result.model.remanence.any()


def test_a_remanence_is_fitted_if_it_is_named():
    options = {"fixed": {"radius": 20, "susceptibility": 2}, "start": {"remanence": 0}}
    result = inv.fit(BALL, over_a_ball(2, (30, -50, 10)), demagnetization=True, **options)
    np.testing.assert_allclose(result.model.remanence, (30, -50, 10), atol=3)


def test_each_fit_of_a_batch_is_magnetized_by_its_own_field():
    fields = [FIELD, jp.vector(25000, -20, 10)]
    balls = [dataclasses.replace(BALL, magnetization=jp.induced(1.2, field)) for field in fields]
    surveys = [
        inv.Survey(MAP, {"tfa": jp.total_field_anomaly(ball, MAP, field)}, field=field)
        for ball, field in zip(balls, fields, strict=True)
    ]
    results = inv.fit_many(BALL, surveys, demagnetization=True, fixed=["radius"])
    for result, field in zip(results, fields, strict=True):
        assert result.parameters["susceptibility"] == pytest.approx(2, rel=1e-5)
        np.testing.assert_array_equal(result.model.field, field)


def test_what_cannot_be_demagnetized_is_refused():
    with pytest.raises(ValueError, match="Sphere, Ellipsoid, Cylinder or Tube, not for Prism"):
        inv.fit(jp.Prism, over_a_ball(2), demagnetization=True)
    with pytest.raises(ValueError, match="needs the inducing field"):
        inv.fit(jp.Sphere, inv.Survey(MAP, {"b_down": MAP[..., 0]}), demagnetization=True)


def test_a_shape_that_a_fit_left_impossible_still_loads():
    tube = jp.Tube(top=(0, 0, 0), radius=1, wall=0.5, length=2)
    overfull = eqx.tree_at(lambda tube: tube.wall, tube, tube.wall * 3)
    assert model_from_json(model_to_json(overfull)).wall == 1.5


def test_a_section_through_a_notch_leaves_the_notch_empty():
    prism = jp.PolygonalPrism(top=(0, 0, 50), corners=NOTCHED, length=40)
    (solid,) = solids(prism, np.zeros(3), 1e3, 1.0)
    for normal, offset, expected in (((0, 1, 0), 200, 8000), ((0, 0, 1), 60, 70000)):
        segments = meshes.cut_segments(solid.triangles, np.array(normal), offset)
        area = np.cross(segments[:, 0], segments[:, 1]).sum(axis=0) @ normal / 2
        assert abs(area) == pytest.approx(expected)
    lid = meshes.facing(solid.triangles, np.array([0, 0, -1]))[0]
    areas = np.cross(lid[:, 1] - lid[:, 0], lid[:, 2] - lid[:, 0])[:, 2] / 2
    assert abs(areas).sum() == pytest.approx(70000)
