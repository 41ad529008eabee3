"""Fits through other geology: synthetic random sources, which the fit is not told of."""

import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.optimize import minimize

import inversion as inv
import jaxpot as jp
from benchmarks import recovery, synthetic
from inversion._noise.covariance import (
    ESTIMATING_FLOOR,
    Covariance,
    kernel,
    squared_distances,
    waves,
)
from inversion._noise.likelihood import Likelihood
from inversion._noise.vecchia import as_matrix, neighbour_groups, whitening_rows
from tests.inversion.fitting.common import BALL, GUESS, LOG, assert_within_errors, fit_log, surveyed
from tests.inversion.report.pages import Page

pytestmark = pytest.mark.xdist_group("maps")

POINTS = synthetic.grid(500, 16)
TRUTH = {"center.north": 60, "center.east": -40, "center.down": 180, "density": 500}


def geology(seed, points=POINTS):
    """Gravity of a deep layer of point masses, a third as strong as the ball's."""
    random = np.random.default_rng(seed)
    offsets = random.uniform((-1200, -1200, 250), (1200, 1200, 500), (300, 1, 3)) - points
    field = random.normal(size=300) @ (offsets[..., 2] / np.linalg.norm(offsets, axis=-1) ** 3)
    return 0.1 * (field - field.mean()) / field.std()


def buried(seed, points=POINTS, **keywords):
    clean = surveyed(BALL, ["g_down"], points, seed=seed).data["g_down"]
    return inv.Survey(points, {"g_down": clean + geology(seed, points)}, **keywords)


def fit(survey, model=BALL, **options):
    return inv.fit(model, survey, **{"fixed": ["radius"], "regional": "planar"} | options)


@cache
def usual():
    return fit(buried(0))


def test_vecchias_whitening_has_the_dense_likelihood():
    random = np.random.default_rng(0)
    points, ones = random.uniform(0, 100, (500, 3)) * [1, 1, 0.05], np.ones(500)
    weights = np.array([[5, 20, 80], [1, 4, 9], [2, 1, 0.5]])
    covariance = Covariance(*weights, 0.05 * ones, np.exp(-points[:, 0] / 50), ones)
    (dense,), groups = covariance.among(points, np.arange(500)[None]), neighbour_groups(points)
    whiten = as_matrix(groups, whitening_rows(covariance, points, groups)).toarray()
    whitened = whiten @ dense @ whiten.T
    np.testing.assert_allclose(np.diagonal(whitened), 1)
    # The Kullback-Leibler divergence, in nats a reading.
    assert -np.linalg.slogdet(whitened)[1] / 2 / 500 < 0.01


@pytest.mark.parametrize("is_lumpy", [False, True])
def test_the_weights_are_those_of_the_likelihood_of_contrasts(is_lumpy):
    random, scales = np.random.default_rng(1), np.array([4.0, 20.0])
    points, ones = np.outer(np.arange(150.0), [1, 0, 0]), np.ones(150)
    envelope, trend = np.exp(-((points[:, 0] - 75) ** 2) / 900), np.c_[ones, points[:, 0]]

    lumps = 20 / (1 + ((points[:, :1] - [60, 70, 80, 90]) / 8) ** 2) if is_lumpy else None

    def matrix(w):
        covariance = Covariance(scales, w[1:3], w[3:5], w[0] * ones, envelope, ones)
        covariance = covariance._replace(lumps=w[5] ** 0.5 * lumps if is_lumpy else None)
        return covariance.among(points, np.arange(150)[None], ESTIMATING_FLOOR)[0]

    values = random.multivariate_normal(trend @ [9, 2], matrix(np.array([0.1, 1, 3, 4, 2, 0.02])))
    contrasts = np.linalg.svd(trend)[0][:, 2:]

    def by_hand(logs):
        own, seen = contrasts.T @ matrix(np.exp(logs)) @ contrasts, values @ contrasts
        prior = (np.diff(logs[1:3]) ** 2 + np.diff(logs[3:5]) ** 2)[0] / 4
        prior += np.exp(logs[3:5]).sum() / (0.1 * 20) ** 2
        prior += 3 * np.sum(np.exp(logs[5:]) / 0.15**2 - logs[5:])
        return (np.linalg.slogdet(own)[1] + seen @ np.linalg.solve(own, seen) + prior) / 2

    likelihood = Likelihood(
        points, scales, envelope, 20, values, trend, np.zeros((2, 2)), 0 * ones, ones, lumps
    )
    found = np.log(likelihood.maximum(np.full(5 + is_lumpy, 30.0), 30))
    assert by_hand(found) < minimize(by_hand, found).fun + 0.5


@pytest.mark.slow
def test_intervals_hold_where_independent_errors_do_not():
    surveys, options = (
        [buried(seed) for seed in range(24)],
        {"fixed": ["radius"], "regional": "planar"},
    )

    def misses(noise):
        results = inv.fit_many(BALL, surveys, noise=noise, **options)
        gaps = np.array([[abs(r.parameters[n] - v) for n, v in TRUTH.items()] for r in results])
        return gaps, gaps / [[r.stderr[name] for name in TRUTH] for r in results]

    (gaps, scores), (plain_gaps, plain_scores) = misses("auto"), misses("independent")
    assert (
        np.mean(scores < 1.96) >= 0.88
        and np.median(scores) > 0.3 > np.mean(plain_scores < 1.96) - 0.3
    )
    assert (np.median(gaps, axis=0) < 0.5 * np.median(plain_gaps, axis=0)).all()


def test_the_background_is_the_other_geology_and_is_saved_and_drawn(tmp_path):
    result = usual()
    found = result.background["g_down"] + result.by_survey[0].regional["g_down"]
    assert np.std(found - geology(0)) < 0.1 * np.std(geology(0))
    noise = 0.01 * surveyed(BALL, ["g_down"], POINTS, noise=0).data["g_down"].max()
    assert result.by_survey[0].noise["g_down"][0] == pytest.approx(noise, rel=0.3)

    back = inv.load(result.save(tmp_path))
    np.testing.assert_array_equal(back.background["g_down"], result.background["g_down"])
    assert back.interval("center.down") == pytest.approx(result.interval("center.down"))
    best = [result.parameters[name] for name in result.free]
    assert -2 * back.log_density(best) / len(POINTS) == pytest.approx(result.history[-1], rel=1e-6)
    assert "g_down_background" in (tmp_path / "predicted.csv").read_text().splitlines()[0]
    assert "other geology" in Page((tmp_path / "report.html").read_text("utf-8")).text
    assert "What is left" in " ".join(axes.get_title("left") for axes in result.plot("data").axes)


def test_clean_data_give_the_independent_answer():
    survey = surveyed(BALL, ["g_down"], POINTS)
    auto, plain = fit(survey), fit(survey, noise="independent")
    assert auto.parameters == plain.parameters and not auto.background["g_down"].any()
    forced = fit(survey, noise="correlated")
    assert_within_errors(forced, TRUTH)
    assert forced.stderr["center.down"] < 2 * plain.stderr["center.down"]


def test_scales_come_from_the_survey():
    survey = buried(0)
    small = replace(
        survey, points=survey.points * 1e-7, data={"g_down": survey.data["g_down"] * 1e-7}
    )
    result = fit(small, replace(BALL, center=BALL.center * 1e-7, radius=9e-6), material="rock")
    assert result.parameters["density"] == pytest.approx(usual().parameters["density"], rel=0.01)
    assert result.stderr["density"] == pytest.approx(usual().stderr["density"], rel=0.1)


def test_a_given_sigma_is_the_instruments_part_and_gaps_are_left_out():
    survey = buried(0, sigma=0.003)
    survey.data["g_down"][100:110] = np.nan
    result = pickle.loads(pickle.dumps(fit(survey)))
    assert_within_errors(result, TRUTH)
    assert not result.warnings and result.by_survey[0].noise["g_down"][0] == 0.003
    assert np.isnan(result.background["g_down"]).sum() == 10


@pytest.mark.parametrize("loss", ["huber", "cauchy"])
def test_robust_losses_ignore_spikes_among_geology(loss):
    survey = buried(0)
    survey.data["g_down"][[40, 135, 137, 200]] += [1, -2, 0.7, 3]
    result = fit(survey, loss=loss)
    assert_within_errors(result, TRUTH)
    assert result._geology and result.stderr["center.down"] < 2 * usual().stderr["center.down"]


@pytest.mark.slow
def test_optax_finds_the_same_answer():
    result = fit(buried(0), method="lbfgs")
    for name in TRUTH:
        assert abs(result.parameters[name] - usual().parameters[name]) < 0.2 * usual().stderr[name]


def test_a_large_survey_with_a_hole_beside_it_from_the_class():
    hole = np.outer(np.linspace(0, 240, 80), [0, 0, 1]) + [-150, 0, 0]
    points = synthetic.grid(500, 45)
    together = buried(3, np.vstack([points, hole]), borehole=False).data["g_down"]
    surveys = [
        inv.Survey(p, {"g_down": v})
        for p, v in zip((points, hole), np.split(together, [-80]), strict=True)
    ]
    result = fit(surveys, jp.Sphere, fixed={"radius": 90})
    assert_within_errors(result, TRUTH)
    assert len(result._geology) == 2


def test_a_sharp_speck_does_not_draw_the_body_from_the_main_anomaly():
    speck = jp.Point(center=(-365, 365, 25), mass=3e7)
    survey = buried(0)
    survey.data["g_down"][:] += np.asarray(jp.gravity(speck, POINTS))[:, 2]
    result = fit(survey, jp.Sphere, fixed={"radius": 90})
    assert_within_errors(result, TRUTH)


def test_random_waves_have_the_kernel_for_their_covariance():
    points = np.random.default_rng(0).uniform(0, 100, (40, 3))
    found = sum(some @ some.T for some in waves(points, 60))
    # Each entry is a mean of 256 cosines, whose standard error is at most 0.044.
    assert np.sqrt(np.mean((found - kernel(squared_distances(points), 60)) ** 2)) < 0.06


@pytest.mark.slow
def test_the_ends_of_a_bar_hold_among_clutter_beside_its_hole():
    # Of 32 ends, 95% intervals hold 26 or more in all but one sample in a thousand.
    assert (
        recovery.cluttered_coverage(16) >= 26 / 32 > recovery.cluttered_coverage(16, "independent")
    )


DRIFT = 150 * np.sin(np.linspace(0, 5 * np.pi, 39))


@cache
def drifting():
    return fit_log(replace(LOG, data={name: v + DRIFT for name, v in LOG.data.items()}), GUESS)


def test_a_drifting_log_is_given_a_background():
    assert "noise: correlated" in drifting().summary() and drifting().background["b_down"].any()


@pytest.mark.xfail(strict=True, reason="the body takes up a drift that is as wide as its anomaly")
def test_intervals_hold_through_the_drift_of_a_log():
    assert_within_errors(drifting(), {"top.down": 0, "bottom.down": 1.12}, sigmas=2.5)
    assert np.corrcoef(drifting().background["b_down"], DRIFT)[0, 1] > 0.9
