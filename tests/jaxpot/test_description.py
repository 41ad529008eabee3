"""What bodies say of themselves, against their own fields."""

import jax
import numpy as np
import pytest

import jaxpot as jp
from jaxpot.bodies.base import Request
from tests.own_body import HollowSphere

SHELL = HollowSphere(center=(1, 2, 9), radius=4, wall=0.5, density=7e3, magnetization=(3, -1, 2))


def test_a_potential_alone_gives_the_fields_in_the_cavity_the_wall_and_outside():
    stations = np.array([1, 2, 9]) + np.outer([1, 3.8, 11], [0.48, 0.6, -0.64])
    pair = [
        jp.Sphere(
            center=(1, 2, 9), radius=r, density=s * 7e3, magnetization=s * SHELL.magnetization
        )
        for r, s in ((4, 1), (3.5, -1))
    ]
    for field in (jp.gravity, jp.magnetic, jp.magnetic_tensor):
        expected = field(pair, stations)
        np.testing.assert_allclose(
            field(SHELL, stations), expected, atol=1e-12 * abs(expected).max()
        )


def test_the_default_volume_and_its_derivative_come_from_the_potential():
    volume, slope = jax.jit(jax.value_and_grad(lambda body: body.volume()))(SHELL)
    assert volume == pytest.approx(4 / 3 * np.pi * (4**3 - 3.5**3), rel=1e-12)
    assert slope.wall == pytest.approx(4 * np.pi * 3.5**2, rel=1e-12)


def test_a_stacks_volume_is_that_of_its_outline():
    stack = jp.DiskStack(top=(0, 0, 1), length=6, radii=[[3, 2], [1, 4]], headings=[10, 70])
    turns = np.linspace(0, 2 * np.pi, 2000, endpoint=False)
    loops = jax.jit(jp.DiskStack.outline)(stack, np.c_[np.cos(turns), np.sin(turns)])
    x, y, z = np.moveaxis(np.asarray(loops), -1, 0)
    areas = (x * np.roll(y, -1, -1) - y * np.roll(x, -1, -1)).sum(axis=-1)[:, 0] / 2
    assert areas @ np.diff(z[..., 0])[:, 0] == pytest.approx(float(stack.volume()), rel=1e-5)


def test_an_argument_must_say_what_it_means():
    class Vague(jp.Body):
        center: jax.Array = jp.argument("position")
        girth: float = 1.0

    with pytest.raises(ValueError, match="Vague.girth does not say what it means"):
        Vague._template(Request())._arguments()
    with pytest.raises(ValueError, match="unknown role 'girth'"):
        jp.argument("girth")
    with pytest.raises(ValueError, match="wall is a size"):
        HollowSphere(center=(0, 0, 0), radius=1, wall=-1)
