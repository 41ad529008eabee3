import itertools

import jax
import mpmath
import numpy as np
import pytest
import scipy.special

from jaxpot import elliptic
from tests.jaxpot.elliptic.test_carlson import partial

HALF = np.pi / 2
PHI = [
    0,
    1e-200,
    1e-5,
    0.7,
    -1.2,
    HALF - 1e-9,
    HALF,
    np.nextafter(HALF, 2),
    np.pi,
    -4,
    3 * HALF,
    1e6,
]


def heuman(phi, m):
    k, e = mpmath.ellipk(m), mpmath.ellipe(m)
    return 2 / mpmath.pi * (k * mpmath.ellipe(phi, 1 - m) - (k - e) * mpmath.ellipf(phi, 1 - m))


EXACT = {"ellipkinc": mpmath.ellipf, "ellipeinc": mpmath.ellipe, "heuman_lambda": heuman}


@pytest.mark.parametrize("name", EXACT)
def test_values_match_mpmath(name):
    parameters = [1e-30, 1e-9, 0.3, 0.9, 1 - 1e-15]
    if name != "heuman_lambda":
        parameters += [0, -0.5, -1e4, -1e100]
    with mpmath.workdps(60):
        expected = [[float(EXACT[name](p, mpmath.mpf(m))) for m in parameters] for p in PHI]
    got = getattr(elliptic, name)(np.array(PHI)[:, None], parameters)
    np.testing.assert_allclose(got, expected, rtol=3e-15)


@pytest.mark.parametrize("name", ["ellipkinc", "ellipeinc"])
def test_edges_match_scipy_and_are_odd(name):
    cases = itertools.product([0, 1, HALF, 2, np.inf, np.nan], [-np.inf, 0, 1, 2, np.inf, np.nan])
    phi, m = np.array(list(cases)).T
    expected = getattr(scipy.special, name)(phi, m)
    np.testing.assert_allclose(getattr(elliptic, name)(phi, m), expected, rtol=1e-14)
    np.testing.assert_allclose(getattr(elliptic, name)(-phi, m)[6:], -expected[6:], rtol=1e-14)


@pytest.mark.parametrize("name", ["ellipkinc", "ellipeinc"])
def test_tiny_angles_with_huge_parameters(name):
    phi = [1e-300, 1e-200, 1e-160, 1e-154, 1e-150, 1e-120, 1e-104, 1e-20, 1e-3, 1, HALF, 30]
    parameters = [-1e308, -1e306, -1e300, -1e240, -1e200, -1e40, -1, 0.5, 1 - 1e-16]
    with mpmath.workdps(60):
        expected = [[float(EXACT[name](p, mpmath.mpf(m))) for m in parameters] for p in phi]
    got = getattr(elliptic, name)(np.array(phi)[:, None], parameters)
    np.testing.assert_allclose(got, expected, rtol=3e-15)


def test_heuman_lambda_at_the_ends_of_its_range():
    phi = np.array([0, 0.4, -1, HALF])
    got = elliptic.heuman_lambda(phi, np.array([[0], [1], [-1e-20], [1.1]]))
    np.testing.assert_allclose(got, [np.sin(phi), phi / HALF, phi * np.nan, phi * np.nan])


@pytest.mark.parametrize("name", EXACT)
@pytest.mark.slow
def test_derivatives_match_mpmath(name):
    points = [(0, 0.3), (0.7, 0), (HALF, 0.5), (-4, 0.95), (np.pi, 1e-9)]
    points += [(1, 0.999)] if name == "heuman_lambda" else [(HALF, 0), (5, 0), (2, -3), (1, 1)]
    for wanted in [(0,), (1,), (1, 1), (1, 0, 0)]:
        function = getattr(elliptic, name)
        for level, position in enumerate(wanted):
            function = partial(function, position, reverse=(level + len(wanted)) % 2)
        orders = np.bincount(wanted, minlength=2).tolist()
        with mpmath.workdps(20):
            expected = [float(mpmath.re(mpmath.diff(EXACT[name], p, orders))) for p in points]
        got = jax.jit(function)(*np.array(points).T)
        np.testing.assert_allclose(got, expected, rtol=1e-11, atol=1e-14, err_msg=str(wanted))


@pytest.mark.parametrize("name", EXACT)
def test_float32_stays_float32_and_lowers_for_cuda(name):
    function, phi = getattr(elliptic, name), np.float32([0.3, HALF, -7])
    got = function(phi, 0.6)
    assert got.dtype == np.float32
    np.testing.assert_allclose(got, [float(EXACT[name](float(p), 0.6)) for p in phi], rtol=2e-6)
    gradient = jax.jit(jax.grad(lambda m: function(phi, m).sum()))
    assert "xf64" not in jax.export.export(gradient, platforms=["cuda"])(phi[0]).mlir_module()
