import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import t as student

import inversion as inv
from benchmarks import synthetic
from inversion._data import Dataset
from inversion._fit.smoothness import choose_smoothness
from inversion._layout import neighbourly_order
from inversion._noise.residuals import mean_squares, redundancy, student_factor
from inversion._solvers.normal import Normal


def test_independent_noise_is_seldom_called_correlated():
    rng = np.random.default_rng(0)
    for points in (synthetic.REBAR_HOLE, synthetic.grid(100, 30)):
        order = np.repeat(neighbourly_order(points[None]), 200, axis=0)
        assert sum(redundancy(order, rng.normal(size=order.shape)) > 1) <= 2


def test_redundancy_is_that_of_an_autoregression_in_any_order_of_rows():
    rng = np.random.default_rng(0)
    noise, order = lfilter([1], [1, -0.8], rng.normal(size=20_000)), rng.permutation(20_000)
    points = np.outer(np.arange(20_000), [1, 0, 0])
    found = redundancy(neighbourly_order(points[None, order]), noise[None, order])
    assert found[0] == pytest.approx(1.8 / 0.2, rel=0.5)


def test_robust_noise_ignores_outliers_and_gaps():
    values = 3 * np.random.default_rng(0).normal(size=(1, 20_000))
    values[0, :400], values[0, 400:900] = 1e4, np.nan
    assert mean_squares([values], robust=True)[0, 0] == pytest.approx(9, rel=0.04)


@pytest.mark.parametrize("precision", [0.3, 5.0])
def test_the_evidence_finds_the_precision_of_a_random_walk(precision):
    rng, count, noise = np.random.default_rng(1), 200, 0.01
    rows = np.diff(np.eye(count), axis=0) * np.sqrt(count - 1)
    walk = np.cumsum(rng.normal(size=count)) / np.sqrt(precision * (count - 1))
    data = walk + noise * rng.normal(size=count)
    parts = {
        "data": Normal(data @ data / noise**2 / 2, -data / noise**2, np.eye(count) / noise**2),
        "rough": Normal(0.0, np.zeros(count), rows.T @ rows),
    }
    chosen = choose_smoothness(*parts.values(), np.ones(count, bool), np.full(count, np.inf), 1.0)
    assert chosen == pytest.approx(precision, rel=0.35)


def test_a_sample_of_a_large_survey_holds_a_small_anomaly_and_is_unbiased():
    points = synthetic.grid(5000, 150)
    anomaly = np.exp(-(points**2).sum(axis=1) / 150**2)
    (sample,) = Dataset([[inv.Survey(points, {"g_down": anomaly})]]).sample.channels
    values, share = sample.target[0], sample.share[0]
    assert len(values) == 512 and (values > 0.3).sum() == (anomaly > 0.3).sum()
    assert share.sum() == pytest.approx(len(points), rel=0.15)
    assert share @ values**2 == pytest.approx(anomaly @ anomaly, rel=0.02)


def test_intervals_widen_as_students_do():
    freedom = np.array([2, 3, 5, 10, 70, 1e4])
    expected = student.ppf(0.975, freedom) / student.ppf(0.975, np.inf)
    np.testing.assert_allclose(student_factor(freedom), expected, rtol=0.01)
