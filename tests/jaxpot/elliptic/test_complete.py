import jax
import mpmath as mp
import numpy as np
import pytest
import scipy.special

from jaxpot import elliptic
from tests.jaxpot.test_papers import bessel_integral


def exactly(function, values, digits=40):
    with mp.workdps(digits):
        return np.array([float(function(mp.mpf(value))) for value in values])


@pytest.mark.parametrize("name", ["ellipk", "ellipe"])
def test_values(name):
    m = np.r_[np.linspace(0, 1, 400)[:-1], 1 - np.logspace(-16, -1, 60), np.logspace(-300, -1, 20)]
    m = np.r_[m, -np.logspace(-20, 300, 80)]
    np.testing.assert_allclose(getattr(elliptic, name)(m), exactly(getattr(mp, name), m), 2e-15)


def test_the_first_kind_up_to_its_singularity():
    p = np.logspace(-300, 2, 300)
    expected = exactly(lambda p: mp.pi / (2 * mp.agm(1, mp.sqrt(p))), p)
    np.testing.assert_allclose(elliptic.ellipkm1(p), expected, 2e-15)


@pytest.mark.parametrize("name", ["ellipk", "ellipe", "ellipkm1"])
def test_edge_values_and_float32_are_as_scipys(name):
    ours, theirs = getattr(elliptic, name), getattr(scipy.special, name)
    edges = np.array([0, 1, 1.5, -1, np.nan, -np.inf, np.inf])
    np.testing.assert_allclose(ours(edges), theirs(edges), 1e-15)
    single = np.linspace(0.001, 0.999, 50, dtype=np.float32)
    assert ours(single).dtype == np.float32
    np.testing.assert_allclose(ours(single), theirs(single.astype(float)), 1e-6)


@pytest.mark.parametrize("mode", [jax.jacfwd, jax.jacrev])
@pytest.mark.parametrize(("name", "a"), [("ellipk", 0.5), ("ellipe", -0.5)])
@pytest.mark.slow
def test_derivatives_to_third_order(name, a, mode):
    m = np.array([0, 1e-300, 1e-9, 0.01, 0.249, 0.251, 0.6, 0.99, 1 - 1e-12, -0.249, -0.251, -50])
    function = getattr(elliptic, name)
    for n in (1, 2, 3):
        function = mode(function)
        factor = mp.pi / 2 * mp.rf(a, n) * mp.rf(0.5, n) / mp.factorial(n)
        expected = exactly(lambda m, n=n, f=factor: f * mp.hyp2f1(a + n, 0.5 + n, 1 + n, m), m)
        np.testing.assert_allclose(jax.jit(jax.vmap(function))(m), expected, 1e-12)


def test_the_slope_of_the_first_kind_at_its_singularity():
    p = np.array([1e-300, 1e-100, 1e-20])
    np.testing.assert_allclose(jax.vmap(jax.grad(elliptic.ellipkm1))(p), -0.5 / p, 1e-14)


@pytest.mark.parametrize(
    "orders",
    [(1, 0, -1), (1, 0, 0), (1, 0, 1), (1, 0, 2), (1, 1, 0), (1, 1, 1), (1, 1, 2), (0, 1, 1)],
)
def test_lipschitz_hankel_integrals(orders):
    r, h = np.array([0, 1e-9, 1.0, 2.0, 2.1, 9.0]), np.array([1, 1, 0.4, 0.5, 3, 2])
    expected = [bessel_integral(*orders, 2.0, *station) for station in zip(r, h, strict=True)]
    found = elliptic.lipschitz_hankel(*orders, 2, r, h)
    np.testing.assert_allclose(found, expected, 1e-10, 1e-15)


def test_lipschitz_hankel_derivatives_follow_the_bessel_recurrences():
    lengths = (2.0, 0.0, 0.7)
    slopes = jax.grad(lambda *lengths: elliptic.lipschitz_hankel(1, 0, 0, *lengths), (0, 1, 2))
    by_radius = bessel_integral(0, 0, 1, *lengths) - bessel_integral(1, 0, 0, *lengths) / 2
    expected = [by_radius, 0, -bessel_integral(1, 0, 1, *lengths)]
    np.testing.assert_allclose(jax.jit(slopes)(*lengths), expected, 1e-11)


def test_lipschitz_hankel_refuses_what_it_cannot_give():
    with pytest.raises(ValueError, match=r"\(2, 0, 1\) is not available"):
        elliptic.lipschitz_hankel(2, 0, 1, 1, 1, 1)
    with pytest.raises(ValueError, match="h is a distance"):
        elliptic.lipschitz_hankel(1, 0, 1, 1, 1, -1)
