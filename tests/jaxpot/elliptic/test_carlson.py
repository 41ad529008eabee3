import itertools

import jax
import jax.numpy as jnp
import mpmath
import numpy as np
import pytest
import scipy.special

from jaxpot import elliptic

ARITY = {"elliprf": 3, "elliprd": 3, "elliprj": 4, "elliprc": 2}


def exact(name, *arguments):
    """mpmath's value. A principal value is the real part of the value on the cut."""
    if name == "elliprj":
        return mpmath.re(mpmath.elliprj(*arguments, integration=0))
    return mpmath.re(getattr(mpmath, name)(*arguments))


def samples(name, decades, count=16):
    columns = 10 ** np.random.default_rng(decades).uniform(-decades, decades, (ARITY[name], count))
    columns[0, ::4] = 0
    if name in ("elliprj", "elliprc"):
        columns[-1, ::3] *= -1
    return columns


@pytest.mark.parametrize("decades", [1, 8, 100])
@pytest.mark.parametrize("name", ARITY)
def test_values_match_mpmath(name, decades):
    columns = samples(name, decades)
    with mpmath.workdps(30 + 3 * decades):
        expected = [float(exact(name, *row)) for row in columns.T]
    np.testing.assert_allclose(getattr(elliptic, name)(*columns), expected, rtol=2e-14)


@pytest.mark.parametrize("name", ["elliprf", "elliprc"])
def test_the_whole_range_of_floats(name):
    columns = samples(name, 307)
    with mpmath.workdps(700):
        expected = [float(exact(name, *row)) for row in columns.T]
    got = getattr(elliptic, name)(*columns)
    np.testing.assert_allclose(got, expected, rtol=1e-14, atol=1e-300)


@pytest.mark.parametrize("name", ARITY)
def test_edges_match_scipy(name):
    finite = list(itertools.product([0.0, 1.0, 2.0, -1.0], repeat=ARITY[name]))
    one_not = [np.where(np.eye(ARITY[name]), value, 1) for value in (np.inf, -np.inf, np.nan)]
    columns = np.vstack([finite, *one_not]).T
    expected = getattr(scipy.special, name)(*columns)
    np.testing.assert_allclose(getattr(elliptic, name)(*columns), expected, rtol=1e-13)


def integral_derivative(name, point, orders):
    """A derivative as one quadrature: each order raises a power in the defining integral."""
    factor, powers = {
        "elliprf": (0.5, [0.5, 0.5, 0.5]),
        "elliprd": (1.5, [0.5, 0.5, 1.5]),
        "elliprj": (1.5, [0.5, 0.5, 0.5, 1]),
        "elliprc": (0.5, [0.5, 1]),
    }[name]
    t = np.exp(np.arange(-120, 120, 0.125))
    integrand = factor * t
    for value, power, order in zip(point, powers, orders, strict=True):
        integrand *= (
            (-1) ** order * scipy.special.poch(power, order) * (t + value) ** -(power + order)
        )
    return integrand.sum() * 0.125


def partial(function, position, reverse):
    """The derivative of an elementwise function by one argument, in either mode."""

    def derivative(*columns):
        def along(column):
            return function(*columns[:position], column, *columns[position + 1 :])

        if reverse:
            return jax.grad(lambda column: along(column).sum())(columns[position])
        return jax.jvp(along, (columns[position],), (jnp.ones_like(columns[position]),))[1]

    return derivative


POINTS = np.array(
    [
        [2, 2, 2, 2],
        [2, 2 + 1e-9, 2 - 1e-9, 2],
        [1, 1, 3, 3],
        [3, 1, 1, 1],
        [1, 1.21, 0.79, 1.004],
        [1e-6, 2, 1e5, 0.3],
        [0, 1, 1, 1],
        [0, 0.2, 1, 7],
    ]
)


@pytest.mark.parametrize(
    ("name", "positions"),
    [
        ("elliprf", [(0,), (2,), (1, 2)]),
        ("elliprd", [(0,), (2,), (1, 1, 2)]),
        ("elliprj", [(0,), (2, 3)]),
        ("elliprc", [(0,), (0, 1), (1, 1, 1)]),
    ],
)
@pytest.mark.slow
def test_derivatives_match_quadrature_where_arguments_coincide_or_vanish(name, positions):
    points = POINTS[:, : ARITY[name]]
    for wanted in positions:
        function = getattr(elliptic, name)
        for level, position in enumerate(wanted):
            function = partial(function, position, reverse=(level + wanted[0]) % 2)
        orders = np.bincount(wanted, minlength=ARITY[name])
        finite = (points[:, 0] > 0) | (0 not in wanted)
        expected = [integral_derivative(name, point, orders) for point in points[finite]]
        got = np.asarray(jax.jit(function)(*points.T))
        np.testing.assert_allclose(got[finite], expected, rtol=1e-12, err_msg=str(wanted))
        assert not np.isfinite(got[~finite]).any()


@pytest.mark.parametrize(("name", "position"), [("elliprj", 3), ("elliprc", 1)])
def test_derivatives_of_principal_values(name, position):
    points = POINTS[:, : ARITY[name]].copy()
    points[:, -1] *= -1
    orders = np.eye(ARITY[name], dtype=int)[position].tolist()
    with mpmath.workdps(30):
        expected = [float(mpmath.diff(lambda *a: exact(name, *a), p, orders)) for p in points]
    got = partial(getattr(elliptic, name), position, reverse=True)(*jnp.asarray(points.T))
    np.testing.assert_allclose(got, expected, rtol=1e-12, atol=1e-18)


@pytest.mark.parametrize("name", ARITY)
def test_broadcasts_in_float32_and_lowers_for_cuda(name):
    x, y = np.float32([[0], [0.5], [40]]), np.float32([0.1, 3])
    rest = [2, 1.5][: ARITY[name] - 2]
    got = getattr(elliptic, name)(x, y, *rest)
    assert got.dtype == np.float32
    np.testing.assert_allclose(got, getattr(scipy.special, name)(x, y, *rest), rtol=2e-6)
    gradient = jax.jit(jax.grad(lambda y: getattr(elliptic, name)(x, y, *rest).sum()))
    assert "xf64" not in jax.export.export(gradient, platforms=["cuda"])(y).mlir_module()


def test_complex_arguments_are_refused():
    with pytest.raises(ValueError, match="y must hold real numbers"):
        elliptic.elliprf(1, 2j, 3)
