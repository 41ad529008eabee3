"""Fits to surveys over the ground: several bodies and surveys, regionals, and the ground itself."""

from dataclasses import replace

import numpy as np
import pytest

import inversion as inv
import jaxpot as jp
from benchmarks import synthetic
from benchmarks.synthetic import FIELD
from inversion._problem.readings import predict
from tests.inversion.fitting.common import BALL, MAP, assert_within_errors, surveyed, warned

pytestmark = pytest.mark.xdist_group("maps")


def fit_gravity(survey, model=jp.Sphere, **options):
    return inv.fit(model, survey, regional="planar", **options)


def test_a_sphere_shows_its_mass_but_not_its_radius_under_a_planar_regional():
    survey = surveyed(BALL, ["g_down"])
    plane = 3 + 2e-3 * MAP[:, 0] - 1e-3 * MAP[:, 1]
    result = fit_gravity(replace(survey, data={"g_down": survey.data["g_down"] + plane}))
    truth = {"center.down": 180, "total_mass": 500 * 4 / 3 * np.pi * 90**3, "regional.g_down": 3}
    assert_within_errors(result, truth | {"regional.g_down.north": 2e-3, "center.east": -40})
    np.testing.assert_allclose(result.by_survey[0].regional["g_down"], plane, atol=3e-3)
    assert result.stderr["radius"] == result.stderr["density"] == np.inf
    assert warned(result, "radius and density", "trade", "total_mass")
    assert not result.alternatives and "magnetization.intensity" not in result.free


def test_exact_data_do_not_lend_a_blind_parameter_a_small_error():
    result = fit_gravity(surveyed(BALL, ["g_down"], noise=0))
    assert result.stderr["radius"] == np.inf and result.stderr["center.down"] < 1e-6


def test_bodies_stay_under_the_given_ground():
    result = fit_gravity(surveyed(BALL, ["g_down"], ground=-250))
    assert 250 <= result.model.center[2] - result.model.radius < 252
    assert "center.down" in result.at_bounds and warned(
        result, "The ground is a bound on center.down"
    )


def test_the_ground_is_taken_where_the_body_is():
    valley = np.where(MAP[:, 1] > 350, -400.0, 0.0)
    result = fit_gravity(surveyed(BALL, ["g_down"], ground=valley))
    assert_within_errors(result, {"center.down": 180})


def test_a_source_above_the_stations_is_not_believed():
    survey = surveyed(replace(BALL, center=(60, -40, -180), density=-500.0), ["g_down"])
    result = fit_gravity(survey, replace(BALL, center=(0, 0, -150)))
    assert_within_errors(result, {"center.down": 180})


def test_distinct_models_that_fit_alike_are_reported():
    """One hole cannot tell on which side of it a mass lies."""
    hole = np.asarray(jp.borehole((0, 0, 0), np.linspace(0, 400, 60)))
    survey = surveyed(jp.Point(center=(70, 0, 200), mass=1e9), ["g_down"], hole)
    result = inv.fit(jp.Point, survey, fixed={"center.east": 0})
    (mirror,) = result.alternatives
    assert mirror.model.center[0] == pytest.approx(-result.parameters["center.north"], rel=1e-3)
    assert abs(mirror.excess) < 0.01 and mirror.rms == pytest.approx(result.rms, rel=1e-4)
    assert warned(result, "distinct model") and "alternative (" in result.summary()


@pytest.mark.slow
def test_two_bodies_from_gravity_magnetics_and_two_holes():
    induced = replace(BALL, center=(-220, 200, 150), magnetization=jp.induced(0.08, FIELD))
    truth = {"ore": induced, "plug": replace(BALL, density=-300.0)}
    holes = [np.asarray(jp.borehole((n, 0, 0), np.linspace(0, 400, 30))) for n in (-200, 250)]
    surveys = [
        surveyed(truth, ["g_down"], synthetic.grid(500, 25)),
        surveyed(truth, ["tfa"], MAP - [0, 0, 40]),
        *(surveyed(truth, ["tfa"], hole, seed=i) for i, hole in enumerate(holes, 1)),
    ]
    result = inv.fit(
        dict.fromkeys(truth, jp.Sphere),
        surveys,
        fixed={"radius": 90},
        induced=["ore"],
        regional={"tfa": "constant"},
    )
    expected = {"ore.susceptibility": 0.08, "ore.center.north": -220, "plug.density": -300}
    expected |= {"plug.magnetization.intensity": np.sqrt(7.25), "regional[2].tfa": 0}
    assert_within_errors(result, expected)
    assert list(result.model) == ["ore", "plug"] and len(result.predicted["tfa"]) == 121 + 60
    for fit in result.by_survey:
        ((name, values),) = predict(result.model, fit.survey.points, fit.predicted, FIELD).items()
        np.testing.assert_allclose(fit.predicted[name], values + fit.regional[name], atol=1e-8)


def test_source_strength_finds_a_remanent_body_without_its_direction():
    result = inv.fit(jp.Point, surveyed(BALL, ["nss"]))
    moment = np.sqrt(7.25) * 4 / 3 * np.pi * 90**3
    assert_within_errors(
        result, {"center.north": 60, "center.down": 180, "moment.intensity": moment}
    )
    assert {"moment.inclination", "moment.declination"} <= set(result.unresolved)


PROFILE = np.outer(np.linspace(-600, 600, 121), [np.cos(2.1), np.sin(2.1), 0])
STRIKE = np.degrees(2.1) - 90


def test_a_level_cylinder_from_a_profile():
    pipe = jp.HorizontalCylinder(
        center=(0, 50, 80), radius=20, strike=STRIKE, magnetization=(-3, 1, 2)
    )
    result = inv.fit(jp.HorizontalCylinder, surveyed(pipe, ["tfa"], PROFILE), fixed={"radius": 20})
    across = pipe.magnetization[:2] @ PROFILE[-1, :2] / 600
    assert_within_errors(
        result, {"center.down": 80, "magnetization.across": across, "magnetization.vertical": 2}
    )
    assert result.parameters["strike"] == pytest.approx(STRIKE) and "strike" not in result.free
    assert "magnetization.intensity" in result.unresolved and warned(result, "along the strike")


@pytest.mark.parametrize("strike", [STRIKE, STRIKE + 180])
@pytest.mark.slow
def test_a_fault_step_on_either_side(strike):
    step = jp.Contact(top=(0, 0, 60), length=150, width=1e7, dip=60, strike=strike, density=300)
    result = inv.fit(jp.Contact, surveyed(step, ["g_down"], PROFILE, noise=0.002))
    assert_within_errors(result, {"top.down": 60, "dip": 60})


@pytest.mark.slow
def test_a_prism_from_its_gravity():
    box = jp.Prism(top=(30, 10, 60), widths=(400, 150), length=200, heading=50, density=400)
    result = inv.fit(
        jp.Prism, surveyed(box, ["g_down"], noise=0.002), fixed={"plunge": 90}, starts=6
    )
    longer = int(np.argmax(result.model.widths))
    assert_within_errors(result, {"top.down": 60, f"widths[{longer}]": 400})
    assert (result.parameters["heading"] + 90 * longer) % 180 == pytest.approx(50, abs=1)
    assert "bearing" not in result.free
