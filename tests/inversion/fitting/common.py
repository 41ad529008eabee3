"""Fits that many tests share. Most use one shape of log, so that they share one compile."""

from functools import cache

import numpy as np

import inversion as inv
import jaxpot as jp
from benchmarks import synthetic
from benchmarks.synthetic import FIELD, HELD, REBAR, REBAR_HOLE
from inversion._problem.readings import predict

LOG = synthetic.rebar_logs(1)[0]
CLEAN = synthetic.log_components(REBAR, REBAR_HOLE)
EXACT_LOG = inv.Survey(REBAR_HOLE, CLEAN, field=FIELD)
GUESS = jp.DipoleLine(top=(0, 0, 0.2), length=0.7, moment_per_length=(1, 0, -1))
MAP = synthetic.grid(500, 11)
BALL = jp.Sphere(center=(60, -40, 180), radius=90, density=500, magnetization=(-2, 1, -1.5))


def surveyed(model, components, points=MAP, noise=0.01, seed=0, **keywords):
    clean = predict(model, points, components, FIELD)
    data = synthetic.noisy(clean, np.random.default_rng(seed), noise)
    return inv.Survey(points, data, field=FIELD, **keywords)


def fit_log(survey=LOG, model=jp.DipoleLine, **options):
    return inv.fit(model, survey, **{"fixed": HELD} | options)


@cache
def rebar_fit():
    return fit_log()


def warned(result, *words):
    return any(all(word in line for word in words) for line in result.warnings)


def assert_within_errors(result, truth, sigmas=3.5):
    for name, value in truth.items():
        assert np.isfinite(result.stderr[name]), name
        assert abs(result.parameters[name] - value) <= sigmas * result.stderr[name], name
