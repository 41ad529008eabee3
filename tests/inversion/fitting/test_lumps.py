"""The unevenness of a rock, and the grain of the geology round it."""

from functools import cache

import numpy as np
import pytest

import inversion as inv
import jaxpot as jp
from benchmarks import synthetic
from benchmarks.synthetic import FIELD
from inversion._data import Dataset
from inversion._noise.correlated import Correlated
from inversion._noise.covariance import kernel, squared_distances
from inversion._noise.likelihood import Likelihood
from inversion._problem.lumps import lump_readings, scaled_lumps
from inversion._problem.readings import predict
from tests.inversion.fitting.common import MAP, assert_within_errors, surveyed

pytestmark = pytest.mark.xdist_group("maps")

PIPE = jp.Cylinder(top=(20, -30, 120), radius=150, length=400, magnetization=jp.vector(2, 30, 60))
DIRECTION = {"magnetization.inclination": 30, "magnetization.declination": 60}


def test_a_lump_of_no_size_reads_as_a_point():
    names = ["tfa", "b_east", "b_nd", "b_dd", "b_down_gradient", "g_down", "g_ne", "g_dd", "nss"]
    data = Dataset([[inv.Survey(MAP, dict.fromkeys(names, 0 * MAP[:, 0]), field=FIELD)]])
    point = jp.Point(center=(60, -40, 180), moment=(1e6, -2e6, 3e6), mass=1e9)
    lump = np.hstack([point.center - data.origin[0], point.moment, point.mass, 0])
    *found, amplitude = lump_readings(data, 0, np.vstack([lump, *[scaled_lumps(lump, 1e-99)] * 31]))
    for own, expected in zip(found, predict(point, MAP, names[:-1], FIELD).values(), strict=True):
        np.testing.assert_allclose(
            own[:, 0] - own[:, 1], expected, atol=1e-12 * abs(expected).max()
        )
        np.testing.assert_allclose(own.sum(axis=1), 0, atol=1e-12 * abs(expected).max())
    assert amplitude.shape == (len(MAP), 0)


def fit(model, **options):
    survey = surveyed(model, ["tfa"], noise=0.002)
    return inv.fit(PIPE, survey, fixed={"plunge": 90}, noise="correlated", **options)


def share_of_lumps(result):
    return np.linalg.norm(result._geology[0].lumps[:, 3:6]) / result.parameters["total_moment"]


def very_lumpy(likelihood, weights, steps, usual=Likelihood.maximum):
    found = usual(likelihood, weights, steps)
    return np.append(found[:-1], 0.3**2) if likelihood._lumps is not None else found


@cache
def uneven():
    places = [(110, 0, 180), (-40, -110, 200), (0, 50, 330)]
    extra = (
        jp.Sphere(center=p, radius=55, magnetization=k * PIPE.magnetization)
        for p, k in zip(places, (2.5, -1, 3), strict=True)
    )
    return fit([PIPE, *extra])


def test_an_uneven_pipe_keeps_its_direction_and_its_lumps_lie_within_it():
    result, body = uneven(), uneven().model
    assert_within_errors(result, DIRECTION, sigmas=2)
    offsets = result._geology[0].lumps[:, :3] - np.asarray(body.top)
    assert (np.hypot(*offsets[:, :2].T) < 1.1 * body.radius).all()
    assert (offsets[:, 2] > 0).all() and (offsets[:, 2] < 1.1 * body.length).all()


def test_the_lumps_fade_where_the_shape_is_right_and_are_for_rock_alone():
    assert share_of_lumps(fit(PIPE)) < share_of_lumps(uneven()) / 3
    assert share_of_lumps(fit(PIPE, material="any")) == 0


def test_a_bodys_own_lumps_do_not_hide_it(monkeypatch):
    monkeypatch.setattr("inversion._noise.likelihood.Likelihood.maximum", very_lumpy)
    assert np.isfinite(fit(PIPE).stderr["top.north"])


def test_the_lumps_and_the_grain_are_saved(tmp_path):
    result = uneven()
    back, best = inv.load(result.save(tmp_path)), [result.parameters[n] for n in result.free]
    assert -2 * back.log_density(best) / len(MAP) == pytest.approx(result.history[-1], rel=1e-6)


@pytest.mark.parametrize(("strike", "ratio"), [(30, 3.0), (120, 2.0), (0, 1.0)])
def test_the_grain_is_the_strike_of_the_geology(strike, ratio):
    random, points = np.random.default_rng(strike), synthetic.grid(500, 20)
    along, across = (np.asarray(jp.vector(1, 0, strike + turn)) for turn in (0, 90))
    squeezed = points @ np.transpose([along / ratio**0.5, across * ratio**0.5])
    matrix = kernel(squared_distances(squeezed), 150) + 1e-3 * np.eye(len(points))
    values, ones = np.linalg.cholesky(matrix) @ random.normal(size=len(points)), np.ones(400)
    noise = Correlated(points, values, ones, False, np.arange(400))
    for _ in range(4):
        noise.estimate(np.array([values, ones]), 0 * ones, np.zeros((400, 0)), np.zeros((1, 1)), 0)
    twice = np.radians(2 * strike)
    expected = -np.log(ratio) * np.array([np.cos(twice), np.sin(twice)])
    np.testing.assert_allclose(noise.covariance.grain, expected, atol=0.15)
