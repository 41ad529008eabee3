import jax
import numpy as np
import pytest
from scipy.integrate import quad_vec
from scipy.spatial import geometric_slerp

import jaxpot as jp

AT = np.array([5.0, 20, 21, 60])
DEPTHS = np.array([-2.0, 0, 3, 5, 12, 20.5, 44, 75])
CURVED = np.array([[85.0, 70, 70.5, 20], [350, 20, 21, 100]])
STRAIGHT = np.array([[60.0] * 4, [135] * 4])
VERTICAL = np.array([[90.0] * 4, [0] * 4])


def by_quadrature(angles, depths=DEPTHS, at=AT):
    """The integral of a direction that turns at a steady rate between measurements."""
    dip, azimuth = np.radians(angles)
    units = np.transpose(
        [np.cos(dip) * np.cos(azimuth), np.cos(dip) * np.sin(azimuth), np.sin(dip)]
    )

    def direction(depth):
        place = np.interp(depth, at, np.arange(len(at)))
        index = min(int(place), len(at) - 2)
        return geometric_slerp(units[index], units[index + 1], place - index).reshape(3)

    steps = [
        quad_vec(direction, low, high, points=at[(at > low) & (at < high)], epsrel=1e-13)[0]
        for low, high in zip(depths[:-1], depths[1:], strict=True)
    ]
    path = np.cumsum([np.zeros(3), *steps], axis=0)
    return path - path[1]


@jax.jit
def stations(angles, depths=DEPTHS, at=AT):
    return jp.borehole((0, 0, 0), depths, *angles, at=at)


@pytest.mark.parametrize("angles", [CURVED, STRAIGHT, VERTICAL])
def test_the_path_is_the_integral_of_its_direction(angles):
    np.testing.assert_allclose(stations(angles), by_quadrature(angles), atol=1e-11)


def test_a_quarter_circle_from_a_collar():
    found = jp.borehole((1, 2, 3), [[5 * np.pi]], [90, 0], 90, at=[0, 5 * np.pi])
    np.testing.assert_allclose(found, [[[1, 12, 13]]])


FORWARD, REVERSE = (jax.jit(mode(stations, (0, 1, 2))) for mode in (jax.jacfwd, jax.jacrev))


@pytest.mark.parametrize("angles", [CURVED, STRAIGHT, VERTICAL])
def test_derivatives_in_both_modes_match_differences(angles):
    arguments, rng = (angles, DEPTHS, AT), np.random.default_rng(0)
    for index, jacobians in enumerate(zip(FORWARD(*arguments), REVERSE(*arguments), strict=True)):
        step = 1e-6 * rng.normal(size=arguments[index].shape)
        high, low = (
            stations(*(a + sign * step if i == index else a for i, a in enumerate(arguments)))
            for sign in (1, -1)
        )
        for jacobian in jacobians:
            change = np.tensordot(jacobian, step, step.ndim)
            np.testing.assert_allclose(change, (high - low) / 2, atol=1e-13, rtol=1e-6)


@pytest.mark.parametrize(
    ("plunge", "at", "cause"),
    [
        ([90, 80], [5, 5], "increase"),
        ([90, 80], [1, 2, 3], "do not broadcast"),
        (90, 5, "list of depths"),
        ([90, -90], [0, 5], "right back"),
    ],
)
def test_a_bad_deviation_table_is_named(plunge, at, cause):
    with pytest.raises(ValueError, match=cause):
        jp.borehole((0, 0, 0), [1.0], plunge, at=at)
