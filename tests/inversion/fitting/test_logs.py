"""Fits of a bar to a borehole log. Errors and warnings are tested on the same compiled fits."""

import _thread
from dataclasses import replace

import jax
import numpy as np
import pytest
from scipy.optimize import least_squares

import inversion as inv
import jaxpot as jp
from benchmarks import recovery, synthetic
from benchmarks.synthetic import FIELD, HELD, REBAR, REBAR_HOLE
from tests.inversion.fitting.common import (
    CLEAN,
    EXACT_LOG,
    GUESS,
    LOG,
    assert_within_errors,
    fit_log,
    rebar_fit,
    warned,
)

pytestmark = pytest.mark.xdist_group("logs")

TRUTH = {"top.down": 0, "length": 1.12, "bottom.down": 1.12, "moment_per_length.intensity": 2.1}


def test_finds_the_rebar_from_its_class():
    result = rebar_fit()
    assert result.converged
    assert abs(result.parameters["top.down"]) < 0.02
    assert abs(result.parameters["bottom.down"] - 1.12) < 0.02
    assert_within_errors(result, TRUTH)
    assert result.parameters["top.north"] == 0 == result.stderr["top.north"]
    assert "mass_per_length" not in result.free
    assert (np.diff(result.history) <= 1e-12).all() and result.history[0] > result.history[-1]
    own = synthetic.log_components(result.model, REBAR_HOLE)
    for name, observed in LOG.data.items():
        np.testing.assert_allclose(result.predicted[name], own[name], atol=1e-8)
        assert result.rms[name] == pytest.approx(np.sqrt(np.mean((observed - own[name]) ** 2)))


def test_exact_data_give_the_exact_bar_and_no_false_alarm():
    result = fit_log(EXACT_LOG)
    assert result.converged
    np.testing.assert_allclose(result.model.moment_per_length, REBAR.moment_per_length, atol=1e-7)
    assert result.unresolved == ("bearing",) and len(result.warnings) == 1


@pytest.mark.slow
def test_random_logs_are_fitted_as_well_as_the_truth():
    assert recovery.fitted_as_well_as_the_truth(25, seed=7) == 1


@pytest.mark.slow
def test_the_interval_of_the_bottom_is_honest():
    assert 0.90 <= recovery.bottom_coverage(120, seed=3) <= 0.99


def test_answer_and_covariance_match_scipy_in_physical_units():
    bar, log = synthetic.random_logs(1, seed=4)[0]
    bar = replace(bar, plunge=70.0, top=(0, 0, 1.0))
    data = synthetic.noisy(
        synthetic.log_components(bar, log.points), np.random.default_rng(0), 0.01
    )
    result = fit_log(inv.Survey(log.points, data, sigma=20, field=FIELD), bar)

    def residual(p):
        line = jp.DipoleLine(
            top=(0, 0, p[0]),
            length=p[1],
            moment_per_length=jp.vector(*p[2:5]),
            plunge=p[5],
            bearing=p[6],
        )
        own = synthetic.log_components(line, log.points)
        return np.concatenate([own[name] - data[name] for name in data]) / 20

    ours = np.array([result.parameters[name] for name in result.free])
    theirs = least_squares(residual, ours * 1.001, jac="3-point", xtol=1e-13, ftol=1e-13)
    covariance = np.linalg.inv(theirs.jac.T @ theirs.jac)
    errors = np.sqrt(np.diag(covariance))
    np.testing.assert_allclose((ours - theirs.x) / errors, 0, atol=1e-3)
    np.testing.assert_allclose([result.stderr[name] for name in result.free], errors, rtol=1e-4)
    np.testing.assert_allclose(result.correlation, covariance / np.outer(errors, errors), atol=1e-4)
    np.testing.assert_allclose(np.diag(result.covariance), errors**2, rtol=1e-3)


def test_errors_follow_sigma_when_it_is_given_and_the_residual_when_not():
    small, large = (fit_log(replace(LOG, sigma=sigma), GUESS) for sigma in (3, 30))
    assert large.stderr["length"] == pytest.approx(10 * small.stderr["length"], rel=1e-3)
    assert warned(small, "times the given sigma") and not warned(large, "sigma")
    results = inv.fit_many(GUESS, synthetic.rebar_logs(100), fixed=HELD)
    for name in CLEAN:
        noise = np.mean([result.by_survey[0].noise[name] for result in results])
        assert noise == pytest.approx(0.02 * abs(CLEAN[name]).max(), rel=0.05)


def test_a_vertical_bar_has_no_bearing():
    result = rebar_fit()
    assert result.unresolved == ("bearing",) and result.stderr["bearing"] >= 180
    assert warned(result, "bearing", "vertical")


def test_the_vertical_component_alone_leaves_the_magnetization_without_direction():
    result = fit_log(inv.Survey(REBAR_HOLE, {"b_down": LOG.data["b_down"]}))
    assert result.stderr["moment_per_length.declination"] >= 180
    assert "moment_per_length.intensity" in result.unresolved
    assert_within_errors(result, {"bottom.down": 1.12})


def test_a_parameter_at_its_bound_is_named_and_has_no_error():
    result = fit_log(model=GUESS, bounds={"length": (0.5, 1.0)})
    assert result.parameters["length"] == pytest.approx(1.0, abs=1e-12) and result.converged
    assert result.at_bounds == ("length", "bottom.down") and result.stderr["length"] == np.inf
    assert warned(result, "At a bound: length")


def test_bounds_on_part_of_a_direction():
    bounds = {"moment_per_length.intensity": (0, 5), "plunge": (60, 90)}
    result = fit_log(bounds=bounds)
    for name in ("bottom.down", "moment_per_length.inclination", "moment_per_length.declination"):
        assert result.parameters[name] == pytest.approx(rebar_fit().parameters[name], rel=1e-4)


@pytest.mark.parametrize("size", [0, 1])
def test_a_log_of_noise_or_nothing_resolves_nothing(size):
    rng = np.random.default_rng(3)
    result = fit_log(replace(LOG, data={name: size * rng.normal(size=39) for name in LOG.data}))
    assert all(result.stderr[name] == np.inf for name in result.free)
    assert warned(result, "noise alone")


def test_fewer_readings_than_parameters_resolve_nothing():
    few = {name: np.where(np.arange(39) % 15 == 5, v, np.nan) for name, v in LOG.data.items()}
    result = fit_log(replace(LOG, data=few))
    assert set(result.free) <= set(result.unresolved) and warned(result, "only 6 readings")


def test_correlated_residuals_draw_a_warning():
    drift = 150 * np.sin(np.linspace(0, 5 * np.pi, len(REBAR_HOLE)))
    log = replace(LOG, data={name: v + drift for name, v in LOG.data.items()})
    result = fit_log(log, noise="independent")
    assert warned(result, "correlated", "too small") and not warned(rebar_fit(), "correlated")


def test_a_background_level_draws_a_warning():
    raised = replace(LOG, data={k: v + 400 for k, v in LOG.data.items()})
    assert warned(fit_log(raised, noise="independent"), "regional")


def test_missing_and_distrusted_readings_are_left_out():
    gaps, spoilt, sigma = LOG.data["b_down"].copy(), LOG.data["b_down"].copy(), np.full(39, 30.0)
    gaps[5:12], spoilt[5:12], sigma[5:12] = np.nan, 5000, 1e9
    missing = fit_log(replace(LOG, data=LOG.data | {"b_down": gaps}, sigma=30))
    sigmas = {"b_horizontal": 30, "b_down": sigma}
    distrusted = fit_log(replace(LOG, data=LOG.data | {"b_down": spoilt}, sigma=sigmas))
    assert missing.parameters["length"] == pytest.approx(distrusted.parameters["length"], rel=1e-6)
    assert np.isfinite(missing.predicted["b_down"]).all() and missing.rms["b_down"] < 40


@pytest.mark.parametrize("loss", ["huber", "cauchy"])
def test_robust_losses_ignore_spikes(loss):
    spiked = {name: values.copy() for name, values in LOG.data.items()}
    spiked["b_down"][[3, 29]] += [6000, -4000]
    spiked["b_horizontal"][31] += 5000
    log = replace(LOG, data=spiked)
    result = fit_log(log, loss=loss)
    assert_within_errors(result, TRUTH)
    assert result.stderr["bottom.down"] < 2 * rebar_fit().stderr["bottom.down"]
    assert abs(fit_log(log).parameters["bottom.down"] - 1.12) > 5 * result.stderr["bottom.down"]


def test_a_prior_combines_with_the_data_as_two_gaussians_do():
    log = replace(LOG, sigma=30)
    plain = fit_log(log)
    value, error = plain.parameters["bottom.down"], plain.stderr["bottom.down"]
    result = fit_log(log, priors={"bottom.down": (value + 2 * error, error)})
    assert result.parameters["bottom.down"] == pytest.approx(value + error, abs=0.05 * error)
    assert result.stderr["bottom.down"] == pytest.approx(error / np.sqrt(2), rel=0.02)


def test_smoothing_fits_the_filtered_log_and_reports_on_the_raw_one():
    log = replace(LOG, sigma=30)
    filtered = replace(log, data={name: jp.smooth(v, 3) for name, v in log.data.items()})
    result, by_hand = fit_log(log, GUESS, smooth=3), fit_log(filtered, GUESS, noise="independent")
    assert result.parameters["length"] == pytest.approx(by_hand.parameters["length"], rel=1e-9)
    assert result.rms["b_down"] > by_hand.rms["b_down"]


def test_coordinates_of_any_size():
    origin = np.array([7_134_230.5, 557_946.3, -469.7])
    fixed = {"top.north": origin[0], "top.east": origin[1]}
    result = fit_log(replace(LOG, points=LOG.points + origin), fixed=fixed)
    bottom = rebar_fit().parameters["bottom.down"] + origin[2]
    assert result.parameters["bottom.down"] == pytest.approx(bottom, abs=1e-6)
    assert result.model.top[0] == origin[0]


def test_the_seed_decides_the_result():
    assert fit_log().parameters == rebar_fit().parameters
    other = fit_log(seed=5)
    assert other.history[0] != rebar_fit().history[0]
    assert other.parameters["length"] == pytest.approx(rebar_fit().parameters["length"], rel=1e-5)


def test_more_starts_rescue_a_hopeless_one():
    lost = jp.DipoleLine(top=(0, 0, 15), length=0.01, plunge=5)
    assert fit_log(model=lost, starts=8).rms == pytest.approx(rebar_fit().rms, rel=1e-3)


def test_other_stations_and_options_compile_nothing():
    assert rebar_fit().stderr
    events = []
    listen = lambda event, *_, **__: events.append(event)  # noqa: E731
    hole = np.asarray(jp.borehole((0.3, 0.1, 0), np.linspace(-1, 2, 700)))
    longer = inv.Survey(hole, synthetic.log_components(REBAR, hole), sigma=9, field=FIELD)
    fewer = inv.Survey(REBAR_HOLE[:20], {"tfa": LOG.data["b_down"][:20]}, field=FIELD, exact=True)
    jax.monitoring.register_event_duration_secs_listener(listen)
    results = [
        fit_log(longer, GUESS, fixed={"plunge": 90}, bounds={"length": (0.1, 9)}, loss="huber"),
        fit_log([fewer, LOG], regional="planar", priors={"moment_per_length.down": (-2, 1)}),
    ]
    assert all(result.stderr for result in results)
    jax.monitoring.unregister_event_duration_listener(listen)
    assert not [event for event in events if "compile" in event]


def test_running_out_of_steps_is_said():
    result = fit_log(model=GUESS, max_steps=3)
    assert result.status == "max_steps" and not result.converged and warned(result, "max_steps")


@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_keeps_the_best_model_so_far():
    seen = []

    def press_ctrl_c(stage, steps, misfit):
        seen.append((stage, steps, misfit))
        _thread.interrupt_main()

    result = fit_log(model=GUESS, progress=press_ctrl_c)
    assert result.status == "interrupted" and not result.converged and len(seen) == 1
    assert seen[0][0] == "Fitting DipoleLine" and result.history[-1] < result.history[0]
    assert fit_log(model=result.model).rms == pytest.approx(rebar_fit().rms, rel=1e-3)
    assert isinstance(fit_log(progress=press_ctrl_c).model, jp.DipoleLine)


def test_progress_names_the_stages(capsys):
    fit_log(progress=True)
    assert "Searching for a start: DipoleLine\nFitting DipoleLine\n" in capsys.readouterr().err
    fit_log()
    assert capsys.readouterr() == ("", "")


def test_a_start_on_a_station_is_refused():
    with pytest.raises(ValueError, match="not finite at the start"):
        fit_log(
            replace(LOG, points=LOG.points * [0, 0, 1]),
            replace(GUESS, top=LOG.points[9] * [0, 0, 1]),
        )


def test_fit_many_agrees_with_fit_and_a_bad_log_spoils_no_other():
    logs = synthetic.rebar_logs(3, seed=2)
    cut = inv.Survey(REBAR_HOLE[:35], {k: v[:35] for k, v in LOG.data.items()}, field=FIELD)
    dead = replace(LOG, data=dict.fromkeys(LOG.data, np.full(39, np.nan)))
    overflowing = replace(LOG, data={name: v * 1e300 for name, v in LOG.data.items()})
    surveys = [logs[0], dead, logs[1], replace(LOG, field=None), cut, overflowing, logs[2]]
    results = inv.fit_many(jp.DipoleLine, surveys, fixed=HELD)
    assert [result.converged for result in results] == [True, False] * 3 + [True]
    assert "no usable readings" in results[1].message and "inducing field" in results[3].message
    assert results[5].status == "failed" and np.isnan(results[5].parameters["length"])
    for survey, result in list(zip(surveys, results, strict=True))[::2]:
        alone = fit_log(survey)
        assert result.parameters["length"] == pytest.approx(alone.parameters["length"], rel=1e-6)
        assert result.stderr["length"] == pytest.approx(alone.stderr["length"], rel=1e-3)
        assert len(result.predicted["b_down"]) == len(survey.points)


def test_fit_many_takes_fixed_values_for_each_log():
    places = [(0, 0), (40, -7), (-3, 12)]
    logs = [replace(LOG, points=LOG.points + [*place, 0]) for place in places]
    fixed = [{"top.north": north, "top.east": east} for north, east in places]
    for entry, result in zip(fixed, inv.fit_many(jp.DipoleLine, logs, fixed=fixed), strict=True):
        assert result.settings["fixed"] == entry
        assert result.rms == pytest.approx(rebar_fit().rms, rel=1e-4)


@pytest.mark.parametrize("method", ["adam", "lbfgs", "own"])
@pytest.mark.slow
def test_optax_reaches_marquardts_answer_within_the_same_bounds(method):
    import optax

    method = optax.sgd(optax.cosine_decay_schedule(0.5, 5000), 0.5) if method == "own" else method
    log = replace(LOG, sigma=30)
    for bounds in ({}, {"length": (0.5, 1.1)}):
        expected = fit_log(log, GUESS, bounds=bounds, noise="independent")
        result = fit_log(log, GUESS, bounds=bounds, noise="independent", method=method)
        assert result.converged and result.at_bounds == expected.at_bounds
        assert result.history[-1] == pytest.approx(expected.history[-1], rel=1e-5)
        assert result.stderr["top.down"] == pytest.approx(expected.stderr["top.down"], rel=1e-2)
