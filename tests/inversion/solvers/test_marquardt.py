import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.optimize import least_squares

import inversion as inv
import jaxpot  # noqa: F401  (turns on 64-bit mode)

TIMES = np.linspace(0, 4, 30)


def rosenbrock(x):
    return jnp.stack([10 * (x[1] - x[0] ** 2), 1 - x[0]])


def decay(p, data):
    return p["size"] * jnp.exp(-p["rate"] * TIMES) + p["level"] - data


def test_finds_the_end_of_a_curved_valley():
    solution = inv.marquardt(rosenbrock, jnp.array([-1.2, 1.0]))
    np.testing.assert_allclose(solution.x, [1, 1], rtol=1e-10)
    assert solution.converged and solution.message.startswith("Converged")


def test_bounded_answer_matches_scipy():
    lower, upper = [-np.inf, 1.5], [np.inf, np.inf]
    ours = inv.marquardt(rosenbrock, jnp.array([2.0, 2.0]), bounds=(lower, upper))
    theirs = least_squares(rosenbrock, [2.0, 2.0], bounds=(lower, upper), xtol=1e-15, ftol=1e-15)
    np.testing.assert_allclose(ours.x, theirs.x, rtol=1e-7)
    assert ours.x[1] == 1.5 and ours.converged


def test_pytrees_under_jit_and_vmap():
    rates = np.array([0.5, 1.0, 2.0])
    data = 3 * np.exp(-rates[:, None] * TIMES) + 1
    start = {"size": 1, "rate": 1.0, "level": 0.0}
    bounds = ({"size": None, "rate": 0.8, "level": None}, None)
    solve = jax.jit(jax.vmap(lambda d: inv.marquardt(lambda p: decay(p, d), start, bounds)))
    solution = solve(data)
    np.testing.assert_allclose(solution.x["rate"], [0.8, 1, 2], rtol=1e-9)
    assert solution.converged.all()


def test_units_do_not_matter():
    units = jnp.array([1e9, 1e-9])
    plain = inv.marquardt(rosenbrock, jnp.array([-1.2, 1.0]))
    scaled = inv.marquardt(lambda x: rosenbrock(x / units), jnp.array([-1.2, 1.0]) * units)
    np.testing.assert_allclose(scaled.x / units, plain.x, rtol=1e-9)
    assert abs(int(scaled.steps) - int(plain.steps)) <= 2


def test_a_system_too_ill_conditioned_for_normal_equations():
    matrix = np.vander(np.linspace(0, 1, 40), 14)
    assert np.linalg.cond(matrix) > 1e9
    solution = inv.marquardt(lambda x: matrix @ x - matrix.sum(axis=1), jnp.zeros(14))
    np.testing.assert_allclose(solution.x, 1, atol=1e-4)


def test_fewer_residuals_than_variables_and_an_unused_variable():
    solution = inv.marquardt(lambda x: x[0] + x[1] - 2, jnp.array([0.0, 0.0, 7.0]))
    np.testing.assert_allclose(solution.x, [1, 1, 7], rtol=1e-8)


def test_steps_back_from_where_the_residual_is_undefined():
    solution = inv.marquardt(lambda x: jnp.log(x) + 5, 10.0)
    np.testing.assert_allclose(solution.x, np.exp(-5), rtol=1e-10)


def test_says_why_it_stopped():
    short = inv.marquardt(rosenbrock, jnp.array([-1.2, 1.0]), max_steps=3)
    assert not short.converged and "max_steps" in short.message
    undefined = inv.marquardt(jnp.log, -1.0)
    assert not undefined.converged and "not finite" in undefined.message


def test_float32_stays_float32():
    solution = inv.marquardt(rosenbrock, jnp.array([-1.2, 1.0], jnp.float32))
    assert solution.x.dtype == solution.cost.dtype == jnp.float32
    np.testing.assert_allclose(solution.x, [1, 1], rtol=1e-4)


@pytest.mark.parametrize(
    "bounds, words", [((0, 1), "outside its bounds"), (([0, 0, 0], 9), "match x0"), (3, "a pair")]
)
def test_bad_bounds(bounds, words):
    with pytest.raises(ValueError, match=words):
        inv.marquardt(rosenbrock, jnp.array([2.0, 0.5]), bounds)
