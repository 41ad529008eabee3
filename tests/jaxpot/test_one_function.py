"""A plain call is compiled as one function where it can be. XLA aborts if that is misjudged."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxpot as jp
from jaxpot._one_function import can_be_one_function, is_available, one_function
from tests.jaxpot.cases import G

POINTS = np.random.default_rng(0).uniform(1, 2, (700, 3))
needs_it = pytest.mark.skipif(not is_available(), reason="this release of XLA is not asked to")


@needs_it
@pytest.mark.usefixtures("optimized")
def test_an_argument_that_the_compiler_finds_unused_does_no_harm():
    whole = one_function(lambda a, b: jnp.where(jnp.ones(3, bool), 2 * a, b))
    assert "xla_cpu_small_call" in whole.lower(*POINTS[:2]).compile().as_text()
    np.testing.assert_array_equal(whole(*POINTS[:2])[0], 2 * POINTS[0])


@needs_it
def test_what_needs_the_runtime_is_refused_however_deep_it_lies():
    def judged(function, array):
        nested = jax.jit(lambda x: jax.lax.cond(x.sum() > 0, jax.jit(function), jnp.sin, x))
        return can_be_one_function(nested.trace(array))

    square = np.ones((64, 64))
    assert judged(jnp.cos, square) and judged(lambda x: x @ x, square[:3, :3])
    assert not any(judged(f, square) for f in (jnp.sort, jnp.linalg.inv, lambda x: x @ x))
    assert not judged(jnp.cos, square[:0])


@pytest.mark.parametrize(
    "volume",
    [lambda: 3.0, lambda: 0.0, lambda: jnp.linalg.det(jnp.diag(jnp.sort(jnp.array([3.0, 1.0]))))],
    ids=["constant", "zero", "by LAPACK"],
)
@pytest.mark.parametrize("count", [1, 700])
def test_a_users_body_may_ignore_its_keywords_or_call_anything(volume, count):
    class Speck(jp.Body):
        center: jax.Array = jp.argument("position")
        radius: jax.Array = jp.argument("size")
        density: jax.Array = jp.argument("density")

        def potential(self, x, y, z):
            return volume() / jnp.sqrt(x * x + y * y + z * z)

    body, points = Speck(center=(0, 0, 0), radius=1.0, density=5.0), POINTS[:count]
    expected = G * 5 * volume() / np.linalg.norm(points, axis=1)
    np.testing.assert_allclose(jp.potential(body, points), expected, rtol=1e-14)
    assert not jp.magnetic(body, points).any()


def test_a_call_under_jit_with_constant_arguments_is_no_plain_call():
    body = jp.Point(center=(0, 0, 0), mass=1.0)
    found = jax.jit(lambda: jp.potential(body, POINTS))()
    np.testing.assert_allclose(found, G / np.linalg.norm(POINTS, axis=1), rtol=1e-14)
