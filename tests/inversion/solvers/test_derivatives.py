"""Derivatives of `inv.marquardt`, against closed forms and finite differences."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.optimize import brentq

import inversion as inv

TIMES, DATA = np.arange(4.0), np.array([5.0, 1.0, 2.0, 0.2])  # far from any exponential


def decay(inputs, start):
    """Fit (a + b) exp(-rate t): only the sum is determined, and a fourth variable is unused."""
    data, times, low, high = inputs[:4], inputs[4:8], inputs[8], inputs[9]
    bounds = ([None, None, low, None], [None, None, high, None])
    found = inv.marquardt(lambda p: (p[0] + p[1]) * jnp.exp(-p[2] * times) - data, start, bounds)
    return jnp.stack([found.x[0] + found.x[1], found.x[2], found.cost, found.x[3]])


def by_root_finding(inputs):
    data, times, low, high = inputs[:4], inputs[4:8], inputs[8], inputs[9]

    def fit(rate):
        shape = np.exp(-rate * times)
        size = shape @ data / (shape @ shape)
        return size, size * shape - data, shape * times

    rate = np.clip(brentq(lambda r: np.dot(*fit(r)[1:]), 0.2, 2, xtol=1e-15), low, high)
    size, residual, _ = fit(rate)
    return np.array([size, rate, residual @ residual / 2, 0])


def test_both_modes_with_bounds_and_warm_starts():
    def both_modes(inputs, start):
        forward = jax.linearize(lambda inputs: decay(inputs, start), inputs)[1]
        (rows,) = jax.vmap(jax.linear_transpose(forward, inputs))(np.eye(4))
        return jnp.stack([jax.vmap(forward)(np.eye(10)).T, rows])

    cases = np.array([[*DATA, *TIMES, *ends] for ends in [(0, 9), (1.5, 9), (0, 0.4)] * 2])
    warm = [[size - 1, 1, rate, 0] for size, rate, *_ in map(by_root_finding, cases[3:])]
    found = jax.jit(jax.vmap(both_modes))(cases, np.array([[1, 2, 0.3, 0]] * 3 + warm))
    for case, slopes in zip(cases, found, strict=True):
        steps = 1e-5 * np.eye(10)
        right = [(by_root_finding(case + h) - by_root_finding(case - h)) / 2e-5 for h in steps]
        np.testing.assert_allclose(slopes, [np.transpose(right)] * 2, rtol=1e-5, atol=1e-6)


def test_a_system_too_ill_conditioned_for_normal_equations():
    matrix = np.vander(np.linspace(0, 1, 40), 14)
    assert np.linalg.cond(matrix) > 1e9

    def fit(scale):
        return inv.marquardt(lambda x: matrix @ x - scale * matrix.sum(axis=1), jnp.zeros(14)).x

    x, slope = jax.jit(lambda scale: jax.jvp(fit, (scale,), (1.0,)))(1.0)
    np.testing.assert_allclose([x, slope], 1, atol=1e-4)


def test_second_derivatives_and_a_minimum_that_only_the_full_hessian_sees():
    zero = jnp.zeros(())  # has no finite derivative under the root, and needs none

    def fit(a):
        return inv.marquardt(lambda x: (x - a**3) ** 2 + 1 + jnp.sqrt(zero), 0.0).x

    assert jax.jit(jax.hessian(fit))(1.5) == pytest.approx(9, rel=1e-5)
