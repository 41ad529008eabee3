import jax
import numpy as np
import pytest

import inversion as inv
from inversion._problem.readings import predict
from inversion._targets.covariance import TERMS, Likelihood, filters
from inversion._targets.readings import Readings
from inversion._targets.sources import anomaly, dipole, pole
from tests.inversion.targets.sites import FIELD, MOMENTS, PLACES, dipoles, lines


@pytest.mark.parametrize("baseline", [None, 0.7])
def test_readings_agree_with_the_general_model(baseline):
    names = ["tfa", "tfa_gradient", "b_horizontal", "b_down_gradient", "b_nd", "b_ee", "b_east"]
    points, keywords = lines().reshape(-1, 3), {"exact": True, "baseline": baseline}
    data = predict(dipoles(PLACES[:1], 30 * MOMENTS[:1]), points, names, FIELD, **keywords)
    readings = Readings(inv.Survey(points, data, field=FIELD, **keywords))
    ours = readings.by_component(anomaly(np.append(PLACES[0], 30 * MOMENTS[0]), readings.sensors))
    for name, values in data.items():
        np.testing.assert_allclose(ours[name], values, atol=1e-5 * abs(values).max())


@pytest.mark.parametrize(("kernel", "size"), [(dipole, 6), (pole, 4)])
def test_slopes_are_the_derivatives(kernel, size):
    source = np.array([0.1, -0.2, 0.7, 30, -20, 10])[:size]
    sensor = np.array([0.4, 0.1, -0.3, *FIELD / 49000, 1.3, 1 / 49000])
    slopes = jax.jit(jax.grad(lambda x: kernel(x, sensor)[0]))(source)
    np.testing.assert_allclose(kernel(source, sensor)[1:], slopes, rtol=1e-10)


def test_the_variances_of_drawn_noise_are_recovered():
    random, count = np.random.default_rng(0), 600
    sites = np.zeros((7, count * 15))
    sites[:2], sites[5] = random.uniform(0, 2, (2, count * 15)), 1
    sites[4], sets = np.arange(count * 15), np.arange(count * 15).reshape(count, 15)
    plan = sites[:2, sets]
    squared = ((plan[..., None] - plan[..., None, :]) ** 2).sum(axis=0)
    covariance = np.eye(15) + 100 / (1 + squared / 4) ** 1.5
    noise = (np.linalg.cholesky(covariance) @ random.normal(size=(count, 15, 1))).ravel()
    lengths = np.array([0.2, 0.6, 2, 6, 20, 60, 1, 1, 1])
    variances = Likelihood(sites, sets, lengths).best(noise, None, 1e-6)[0]
    assert len(variances) == TERMS
    weights = filters(sites, sets, lengths, variances)
    ours = np.einsum("ni,nij,nj->n", weights, covariance, weights) / weights[:, -1] ** 2
    assert np.mean(ours * np.linalg.inv(covariance)[:, -1, -1]) < 1.05  # of the best prediction
