"""Every option, prior and bound is applied whole, or the result says that it was not."""

from dataclasses import replace

import jax
import numpy as np
import optax
import pytest

import inversion as inv
import jaxpot as jp
from benchmarks import synthetic
from benchmarks.synthetic import FIELD, REBAR_HOLE
from inversion._problem.readings import predict
from tests.inversion.cli.running import run_apart
from tests.inversion.fitting.common import (
    BALL,
    GUESS,
    LOG,
    MAP,
    assert_within_errors,
    fit_log,
    surveyed,
    warned,
)

pytestmark = pytest.mark.xdist_group("maps")

NEAR = synthetic.grid(10, 11)


def with_sigma(model, points, share):
    clean = predict(model, points, ["g_down"])["g_down"]
    sigma = share * abs(clean).max()
    return inv.Survey(points, {"g_down": np.random.default_rng(0).normal(clean, sigma)}, sigma)


@pytest.mark.parametrize("name, mean", [("top.north", 2.42), ("bottom.north", -2.5)])
def test_a_body_is_not_turned_end_for_end_against_a_prior(name, mean):
    bar = jp.DipoleLine(top=(-2.5, 0, 2), length=5, plunge=10, mass_per_length=1e4)
    result = inv.fit(jp.DipoleLine, with_sigma(bar, NEAR, 0.01), priors={name: (mean, 0.05)})
    assert result.parameters[name] == pytest.approx(mean, abs=0.1)
    assert result.parameters["plunge"] == pytest.approx(-10, abs=1.5) and result.history[-1] < 1.2


@pytest.mark.parametrize("bounds", [{}, {"plunge": (60, 90)}])
def test_a_prior_on_an_upright_plunge_holds_along_every_bearing(bounds):
    bar = jp.DipoleLine(top=(0, 0, 3), length=5, mass_per_length=1e4)
    options = {"priors": {"plunge": (90, 1)}, "fixed": ["length"], "bounds": bounds}
    result = inv.fit(bar, with_sigma(bar, NEAR, 0.03), **options)
    assert 89 < result.parameters["plunge"] <= 90 and not result.at_bounds
    for axis in ("north", "east"):
        # The ends differ by 5 m × 1°, and the data hold a point between them.
        assert (
            0.04 < result.stderr[f"bottom.{axis}"] < np.hypot(result.stderr[f"top.{axis}"], 0.087)
        )


def test_a_prior_or_bounds_on_a_strike_count_over_one_profile():
    pipe = jp.HorizontalCylinder(center=(0, 0, 80), radius=20, strike=45, density=500)
    survey = with_sigma(pipe, np.outer(np.linspace(-600, 600, 121), [1, 0, 0]), 0.005)
    result = inv.fit(
        jp.HorizontalCylinder, survey, fixed={"density": 500}, priors={"strike": (45, 1)}
    )
    assert_within_errors(result, {"center.down": 80})
    assert result.stderr["center.down"] == pytest.approx(80 * np.radians(1), rel=0.1)
    result = inv.fit(
        jp.HorizontalCylinder, survey, fixed={"density": 500}, bounds={"strike": (40, 50)}
    )
    assert 40 <= result.parameters["strike"] <= 50 and "center.down" in result.unresolved


def test_options_that_can_do_nothing_are_named():
    result = fit_log(
        model=GUESS, smoothness=3, priors={"mass_per_length": (5, 1), "top.east": (1, 1)}
    )
    assert warned(result, "smoothness had no effect")
    assert warned(result, "prior on mass_per_length and top.east had no effect")
    assert result.history[-1] == pytest.approx(fit_log(model=GUESS).history[-1])


def test_smoothing_follows_each_hole_in_any_order_and_refuses_a_map():
    order = np.random.default_rng(0).permutation(39)
    shuffled = replace(
        LOG, points=LOG.points[order], data={k: v[order] for k, v in LOG.data.items()}
    )
    twice = replace(
        LOG,
        points=np.vstack([LOG.points, LOG.points * [-1, -1, 1]]),
        data={k: np.append(v, np.full(39, np.nan)) for k, v in LOG.data.items()},
    )
    lengths = [fit_log(log, GUESS, smooth=3).parameters["length"] for log in (LOG, shuffled, twice)]
    np.testing.assert_allclose(lengths, lengths[0], rtol=1e-5)
    with pytest.raises(ValueError, match="is a map"):
        inv.fit(jp.Sphere, surveyed(BALL, ["g_down"]), smooth=3)


def test_a_size_that_the_ground_holds_is_no_measurement():
    ball = replace(BALL, center=(50, -50, 100))
    result = inv.fit(
        jp.Sphere, with_sigma(ball, MAP, 0.02), fixed={"center.down": 100, "density": 300}
    )
    assert {"radius", "volume"} <= set(result.at_bounds) and result.stderr["radius"] == np.inf
    assert warned(result, "The ground is a bound on radius")
    assert_within_errors(result, {"total_mass": 500 * 4 / 3 * np.pi * 90**3}, sigmas=2)


def test_a_wrong_bound_widens_the_errors_of_what_it_displaces():
    result = fit_log(replace(LOG, sigma=30), GUESS, bounds={"length": (0.5, 1.0)})
    assert abs(result.parameters["top.down"]) > 0.03
    assert_within_errors(result, {"top.down": 0}, sigmas=2)


@pytest.mark.slow
def test_a_small_survey_beside_a_large_one_keeps_honest_errors():
    few = np.array([[60, -40], [300, 250], [-280, 200], [-200, -320], [350, -260], [0, 130]])
    few = np.pad(few, ((0, 0), (0, 1)))
    pairs = [
        [surveyed(BALL, ["tfa"], seed=i), surveyed(BALL, ["g_down"], few, seed=i)]
        for i in range(200)
    ]
    results = inv.fit_many(BALL, pairs, fixed=["radius"], regional={"g_down": "planar"})
    misses = [abs(r.parameters["density"] - 500) / r.stderr["density"] for r in results]
    assert 0.91 <= np.mean(np.less(misses, 1.96) & np.greater(misses, 0)) <= 0.99

    pair = [pairs[0][0], surveyed(BALL, ["g_down"], few[:4])]
    result = inv.fit(BALL, pair, fixed=["radius"], regional={"g_down": "planar"})
    assert result.stderr["density"] == np.inf and warned(result, "No reading of g_down")
    assert_within_errors(result, {"center.down": 180})


def test_each_survey_induces_with_its_own_field():
    surveys = []
    for field in (FIELD, np.asarray(jp.vector(30000, -20, 40))):
        ball = replace(BALL, magnetization=jp.induced(0.05, field))
        surveys.append(inv.Survey(MAP, predict(ball, MAP, ["tfa"], field), sigma=1, field=field))
    result = inv.fit(BALL, surveys, induced=True, fixed=["radius"])
    assert result.parameters["susceptibility"] == pytest.approx(0.05, rel=1e-6)
    assert result.log_density({}) == pytest.approx(0, abs=1e-6) and warned(result, "its own field")


@pytest.mark.slow
def test_naming_the_usual_budget_changes_nothing():
    rng, logs = np.random.default_rng(1), []
    for _ in range(30):
        direction = {"plunge": rng.uniform(60, 90), "bearing": rng.uniform(0, 360)}
        bar = replace(
            GUESS, length=rng.uniform(0.5, 1.2), moment_per_length=rng.normal(size=3), **direction
        )
        clean = predict(bar, REBAR_HOLE, ["b_north", "b_down"])
        noisy = {
            k: rng.normal(v, s * abs(v).max())
            for (k, v), s in zip(clean.items(), (0.2, 0.01), strict=True)
        }
        logs.append(inv.Survey(REBAR_HOLE, noisy))
    usual, named = (
        inv.fit_many(jp.DipoleLine, logs, fixed=synthetic.HELD, **more)
        for more in ({}, {"max_steps": 1000})
    )
    assert [r.parameters for r in usual] == [r.parameters for r in named]


def test_any_schedule_runs_on_from_round_to_round():
    counts = []

    def schedule(count):
        jax.debug.callback(lambda count: counts.append(int(count)), count)
        return 0.01 + 0 * count

    method = optax.inject_hyperparams(optax.adam)(learning_rate=schedule)
    ball, survey = replace(BALL, center=(0, 0, 300)), with_sigma(BALL, MAP, 0.01)
    inv.fit(ball, survey, fixed=["radius"], method=method, max_steps=90)
    assert max(counts) == 89


@pytest.mark.parametrize("imports", ["inversion, jax", "jax, inversion"])
@pytest.mark.slow
def test_the_precision_does_not_depend_on_the_order_of_imports(imports):
    assert run_apart("-c", f"import {imports}; print(jax.config.jax_enable_x64)").out == "True\n"
