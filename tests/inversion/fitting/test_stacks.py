"""Stacks of disks, fitted to data from finer models."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import inversion as inv
import jaxpot as jp
from benchmarks import recovery, synthetic
from inversion._problem.readings import predict


@pytest.mark.slow
def test_a_twisting_kimberlite_from_gravity_tensor_and_magnetics():
    plain = jp.DiskStack(top=(0, 0, 80), length=200, radii=np.full((8, 2), 150), thin=True)
    errors = recovery.kimberlite_errors(plain, side=21, fixed={"offsets": 0, "plunge": 90})
    assert errors["converged"] and errors["top (m)"] < 6 and errors["length (%)"] < 20
    assert errors["semi-axes, upper half (%)"] < 10 and errors["semi-axes (errors)"] < 3
    assert errors["headings, upper half (deg)"] < 6
    assert errors["density (%)"] < 10 and errors["magnetization (%)"] < 10


@pytest.mark.slow
def test_a_tilted_shell_from_its_magnetic_tensor():
    upright = jp.DiskStack(top=(0, 0, 0.5), length=0.3, radii=np.full(4, 0.05), thin=True)
    errors = recovery.shell_errors(upright, side=13)
    assert errors["centre (m)"] < 0.0775 / 4 and errors["axis (deg)"] < 3


@cache
def fit_taper(layers=20, sigma=None, **options):
    depth = (np.arange(layers) + 0.5) / layers
    truth = jp.DiskStack(
        top=(0, 0, 40), length=300, radii=200 - 120 * depth**2, thin=True, density=400
    )
    points = synthetic.grid(500, 11)
    data = synthetic.noisy(predict(truth, points, ["g_down"]), np.random.default_rng(0), 0.003)
    start = replace(truth, radii=np.full(layers, 100.0))
    return truth, inv.fit(start, inv.Survey(points, data, sigma), free=["radii"], **options)


@pytest.mark.slow
def test_two_hundred_layers_with_the_weight_chosen_from_the_data():
    truth, result = fit_taper(200)
    assert result.converged and len(result.free) == 200
    np.testing.assert_allclose(result.model.radii[:160], truth.radii[:160], rtol=0.08)
    errors = np.array([result.stderr[name] for name in result.free])
    assert (abs(result.model.radii - truth.radii) < 3.5 * errors).all()


def test_the_chosen_shape_does_not_depend_on_the_sigma_given():
    _, unknown = fit_taper()
    _, too_small = fit_taper(sigma=1e-5)
    np.testing.assert_allclose(too_small.model.radii, unknown.model.radii, rtol=0.02)


def test_a_set_weight_is_obeyed():
    _, chosen = fit_taper()
    _, again = fit_taper(smoothness=chosen.settings["chosen_smoothness"])
    np.testing.assert_allclose(again.model.radii, chosen.model.radii, rtol=5e-3)
    _, stiff = fit_taper(smoothness=1e8)
    assert np.ptp(stiff.model.radii) < 0.01 * np.ptp(chosen.model.radii)
    assert stiff.settings["chosen_smoothness"] == 1e8 and stiff.rms["g_down"] > chosen.rms["g_down"]


@pytest.mark.slow
def test_a_density_for_each_layer():
    truth = jp.DiskStack(
        top=(0, 0, 40),
        length=300,
        radii=np.full(5, 150),
        density=[500, 400, 300, 200, 100],
        thin=True,
    )
    points = synthetic.grid(500, 11)
    survey = inv.Survey(points, predict(truth, points, ["g_down"]))
    result = inv.fit(replace(truth, density=np.zeros(5)), survey, free=["density"])
    np.testing.assert_allclose(result.model.density, truth.density, rtol=1e-4)


@pytest.mark.slow
def test_optax_finds_the_same_layers():
    (_, expected), (_, result) = fit_taper(), fit_taper(method="adam")
    assert result.converged
    np.testing.assert_allclose(result.model.radii, expected.model.radii, rtol=0.02)
