"""Each kind of reading against the fields that it is made from, and its slopes against JAX's."""

from dataclasses import replace

import jax
import numpy as np
import pytest

import inversion as inv
import jaxpot as jp
from benchmarks.synthetic import FIELD
from inversion._data import Dataset
from inversion._noise.noise import Noise
from inversion._options import Options
from inversion._parameters.parameters import parameters_of
from inversion._problem.objective import Objective
from inversion._problem.placing import begin
from inversion._problem.problem import Problem
from inversion._problem.readings import predict
from tests.inversion.fitting.common import assert_within_errors, warned

pytestmark = pytest.mark.xdist_group("maps")

DIPOLE = jp.Point(center=(1.9, 0.6, 5), moment=(40, -70, 90))  # up to a tenth of the main field
ALONG, BEND = np.arange(100) / 10, np.radians(1.5)


def hole(along):
    """Stations on one arc, and its direction at each."""
    tilt, way = 0.1 + BEND * along, np.array([0.8, -0.6, 0])
    out, down = (np.cos(0.1) - np.cos(tilt)) / BEND, (np.sin(tilt) - np.sin(0.1)) / BEND
    vertical = np.array([0, 0, 1])
    return np.outer(out, way) + np.outer(down, vertical), np.outer(np.sin(tilt), way) + np.outer(
        np.cos(tilt), vertical
    )


POINTS, AXES = hole(ALONG)


def sensed(points, axes):
    b = np.asarray(jp.magnetic(DIPOLE, points))
    across = np.linalg.norm(np.cross([FIELD + b, FIELD + 0 * b], axes), axis=-1)
    return {
        "tfa": np.linalg.norm(FIELD + b, axis=1) - np.linalg.norm(FIELD),
        "b_down": b[:, 2],
        "b_axial": (b * axes).sum(axis=1),
        "b_transverse": across[0] - across[1],
        "b_amplitude": np.linalg.norm(b, axis=1),
    }


def by_hand(other, distance):
    own, far = sensed(POINTS, AXES), sensed(*other)
    return own | {
        f"{k}_gradient": (own[k] - far[k]) / distance for k in ("tfa", "b_down", "b_axial")
    }


LOGGED = by_hand(hole(ALONG - 0.5), np.linalg.norm(hole(ALONG - 0.5)[0][0] - POINTS[0]))


@pytest.mark.parametrize(
    "baseline, other, distance, tolerance",
    [
        (0.5, None, None, 1e-9),
        ((0.3, 0, -0.4), (POINTS + (0.3, 0, -0.4), AXES), 0.5, 1e-9),
        (None, (POINTS - 1e-7 * AXES, AXES), 1e-7, 1e-5),
    ],
)
def test_readings_are_made_from_the_field_at_each_sensor(baseline, other, distance, tolerance):
    expected = LOGGED if other is None else by_hand(other, distance)
    found = predict(DIPOLE, POINTS, expected, FIELD, exact=True, baseline=baseline)
    for name, values in expected.items():
        np.testing.assert_allclose(
            found[name], values, atol=tolerance * abs(values).max(), err_msg=name
        )


@pytest.mark.parametrize("name", [name for name in LOGGED if name != "b_amplitude"])
def test_a_strong_dipole_is_recovered_from_a_curved_hole(name):
    # One component of one hole cannot tell the dipole's azimuth.
    log = inv.Survey(POINTS, {name: LOGGED[name]}, field=FIELD, exact=True, baseline=0.5)
    start = jp.Point(center=(1.7, 0.6, 5.3), moment=(30, -50, 70))
    result = inv.fit(start, log, fixed=["center.east"])
    np.testing.assert_allclose(result.model.center, DIPOLE.center, atol=1e-6)


@pytest.mark.parametrize("baseline", [0.5, None])
@pytest.mark.slow
def test_slopes_are_those_of_automatic_differentiation(baseline):
    data = LOGGED | {"b_north": LOGGED["tfa"]} | ({} if baseline else {"nss": LOGGED["tfa"]})
    data = Dataset([[inv.Survey(POINTS, data, field=FIELD, exact=True, baseline=baseline)]])
    start = {"stations.north": 0.1, "stations.along": -0.2, "stations.drift.east": 0.02}
    options = Options(
        regional="planar", start=start | ({"stations.rotation": 20} if baseline else {})
    )
    problem = Problem(parameters_of(DIPOLE, data, options, [{}]), Noise(data, "huber"))
    first = np.zeros(1, int)
    model = begin(problem, problem.variables.encode(problem.parameters.start, first), first)
    cost, gradient, _ = problem.inspect(model).total(0).at(0)
    objective = Objective.of(problem, model)
    expected = jax.jit(jax.value_and_grad(lambda x: objective(x)))(
        model.x[0, problem.variables.varying]
    )
    assert cost == pytest.approx(float(expected[0]), rel=1e-12)
    np.testing.assert_allclose(gradient, expected[1], rtol=1e-8)


def test_a_misplaced_hole_and_a_turned_probe_are_found_from_a_known_source():
    down = np.outer(ALONG, [0, 0, 1])
    b = np.asarray(jp.magnetic(DIPOLE, down + (0.1, 0, 0.25) + np.outer(ALONG, [0, -0.01, 0])))
    x, y = np.asarray(jp.vector(1, 0, 12)), np.asarray(jp.vector(1, 0, 102))
    data = {"b_north": b @ x, "b_east": b @ y, "b_down": b[:, 2]}
    noisy = {
        name: np.random.default_rng(i).normal(v, 3) for i, (name, v) in enumerate(data.items())
    }
    truth = {
        "stations.north": 0.1,
        "stations.along": 0.25,
        "stations.drift.east": -0.01,
        "stations.rotation": 12,
    }
    priors = {name: (0, 5 * abs(value)) for name, value in truth.items()}
    result = inv.fit(DIPOLE, inv.Survey(down, noisy, 3), free=[], priors=priors)
    assert_within_errors(result, truth)
    assert all(result.stderr[name] < 0.1 * abs(value) for name, value in truth.items())


def test_a_linear_total_field_is_warned_of_where_it_matters():
    noisy = np.random.default_rng(0).normal(LOGGED["tfa"], 2)
    log = inv.Survey(POINTS, {"tfa": noisy}, 2, FIELD)
    linear, exact = (
        inv.fit(DIPOLE, s, fixed=["center.east"]) for s in (log, replace(log, exact=True))
    )
    assert warned(linear, "exact=True") and not warned(exact, "exact=True")
    assert_within_errors(exact, {"center.down": 5})
    faint = replace(log, data={"tfa": np.random.default_rng(0).normal(LOGGED["tfa"] / 50, 2)})
    assert not warned(inv.fit(DIPOLE, faint, fixed=["center.east"]), "exact=True")
