"""The rings' curves and slopes, against sums over bars and finite differences."""

import numpy as np
import pytest

import inversion as inv
import jaxpot as jp
from benchmarks.pile_logs import FIELD, bar_field, cases
from inversion._piles import noise
from inversion._piles.explanation import Explanation, Layout
from inversion._piles.logs import channels_of
from inversion._piles.problem import Problem
from inversion._piles.ring import ring

BELOW = np.linspace(-4, 4, 33)


@pytest.mark.parametrize(("radius", "distance"), [(0, 0.3), (0.45, 1.2), (1, 1.25)])
def test_a_ring_is_the_sum_of_its_poles(radius, distance):
    def summed(distance, below):
        aside = distance - radius * np.exp(2j * np.pi * np.arange(400) / 400)[:, None]
        falloff = 100 / np.hypot(abs(aside), below) ** 3
        return np.array([(below * falloff).mean(axis=0), (aside.real * falloff).mean(axis=0)])

    step, found = 1e-5, ring(radius, np.array(distance), BELOW)
    by_depth = (summed(distance, BELOW + step) - summed(distance, BELOW - step)) / (2 * step)
    by_distance = (summed(distance + step, BELOW) - summed(distance - step, BELOW)) / (2 * step)
    expected = [*summed(distance, BELOW), by_depth[0], *by_distance]
    for ours, theirs in zip(found, expected, strict=False):
        np.testing.assert_allclose(ours, theirs, atol=5e-4 * abs(theirs).max())


def test_the_trials_bars_are_jaxpots():
    points, moment = jp.borehole((0.7, -0.4, 0), BELOW), np.array([0.3, -0.5, 2])
    bar = jp.DipoleLine(top=(0.1, 0.2, -1), length=3, moment_per_length=moment)
    ours = bar_field([(0.1 + 0.2j, -1, 2, moment)], np.asarray(points))
    np.testing.assert_allclose(ours, jp.magnetic(bar, points), atol=1e-9)


@pytest.mark.parametrize("name", ["b_down", "b_east", "tfa_gradient"])
def test_the_slopes_are_those_of_the_curves(name):
    case = next(cases(0, 1, components=[name]))
    points = case.logs[0].points * [0, 0, 1] + case.logs[0].points[:, 2:] * [0.004, 0.003, 0]
    log = inv.Survey(points, case.logs[0].data, field=FIELD, baseline=0.5)
    problem = Problem(*channels_of([log]), np.array(case.distances), case.diameter / 2, 0)
    geometry = np.array([[case.distances[0], 1.0, 0.002, -0.003]])
    rings = np.array([case.head, 9.0, case.toe])
    at = Explanation(problem, Layout(rings, np.array([5.0]), np.array([0]), geometry))
    for k, slope in enumerate(at.jacobian[len(at.design) :]):
        step = np.eye(len(at.jacobian) - len(at.design))[k] * (1e-4 if k in (6, 7) else 3e-3)
        more, less = (Explanation(problem, at._moved(way * step)).design for way in (1, -1))
        expected = at.amounts @ (more - less) / (2 * step[k])
        np.testing.assert_allclose(slope, expected, atol=0.03 * abs(expected).max())


def test_noise_is_measured_through_an_anomaly_and_spikes():
    depths = np.arange(0, 40, 0.1)
    values = np.random.default_rng(0).normal(20 * ring(0.4, np.array(1.0), depths - 20).down, 10)
    values[[50, 51, 300]] += [400, 500, -900]
    assert noise.scatter(values) == pytest.approx(10, rel=0.15)
    assert np.flatnonzero(noise.spikes(values)).tolist() == [50, 51, 300]
