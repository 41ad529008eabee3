import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.optimize import least_squares

import inversion as inv

TIMES = np.linspace(0, 4, 30)
# BoxBOD and Rat42, from NIST's Statistical Reference Datasets (public domain).
DAYS, DEMAND = np.array([1.0, 2, 3, 5, 7, 10]), np.array([109.0, 149, 149, 191, 213, 224])
AGE = np.array([9.0, 14, 21, 28, 42, 57, 63, 70, 79])
YIELD = np.array([8.93, 10.8, 18.59, 22.33, 39.35, 56.11, 61.73, 64.62, 67.08])
UNITS = np.array([1e9, 1e-9, 1])


def rosenbrock(x):
    return jnp.stack([10 * (x[1] - x[0] ** 2), 1 - x[0]])


# Each has three variables, of which some may be unused, so that all share one compiled solver.
PROBLEMS = {
    "rosenbrock": rosenbrock,
    "in odd units": lambda x: rosenbrock(x / UNITS),
    "BoxBOD": lambda b: b[0] * (1 - jnp.exp(-b[1] * DAYS)) - DEMAND,
    "Rat42": lambda b: b[0] / (1 + jnp.exp(b[1] - b[2] * AGE)) - YIELD,
    "sum": lambda x: x[0] + x[1] - 2,
    "log": lambda x: jnp.log(x[0]) + 5,
    "square + 1": lambda x: x[0] ** 2 + 1,
    "square - 2": lambda x: x[0] ** 2 - 2,
    "product": lambda x: x[0] * x[1] * DAYS + DEMAND,
    "peak": lambda x: x[0] * jnp.exp(-(((DAYS - x[1]) / x[2]) ** 2)) - DEMAND,
    "no bend": lambda b: b[0] * DAYS / (b[1] + DAYS) - DAYS**1.1,
    "no decay": lambda b: -b[0] * jnp.expm1(-b[1] * DAYS) - DAYS**1.1,
    "Jennrich": lambda x: 2 + 2 * (i := np.arange(1, 11)) - jnp.exp(i * x[0]) - jnp.exp(i * x[1]),
    "kink": lambda x: jnp.stack([abs(x[0] - 1) + 1, x[1] - 2]),
}


@jax.jit
def _solve(index, start, lower, upper, max_steps):
    def padded(f):
        return lambda x: jnp.pad(values := jnp.ravel(f(x)), (0, 10 - len(values)))

    def residual(x):
        return jax.lax.switch(index, [padded(f) for f in PROBLEMS.values()], x)

    return inv.marquardt(residual, start, (lower, upper), max_steps=max_steps)


def solve(name, start, lower=-np.inf, upper=np.inf, max_steps=500):
    arrays = (np.zeros(3) + part for part in (start, lower, upper))
    return _solve(list(PROBLEMS).index(name), *arrays, max_steps)


@pytest.mark.parametrize(
    "name, start, answer",
    [
        ("rosenbrock", [-1.2, 1, 0], [1, 1, 0]),
        ("BoxBOD", [1, 1, 7], [213.80940889, 0.54723748542, 7]),
        ("BoxBOD", [100, 0.75, 0], [213.80940889, 0.54723748542, 0]),
        ("Rat42", [100, 1, 0.1], [72.462237576, 2.6180768402, 0.067359200066]),
        ("sum", [0, 0, 7], [1, 1, 7]),  # underdetermined
        ("log", [10, 0, 0], [np.exp(-5), 0, 0]),  # undefined where the first step leads
        ("square + 1", [3, 0, 0], [0, 0, 0]),  # the Jacobian vanishes at these two minima
        ("square + 1", [0, 0, 0], [0, 0, 0]),
        ("Jennrich", [0.3, 0.4, 0], [0.2578252, 0.2578252, 0]),  # and is singular at this one
        ("kink", [3, 2, 0], [1, 2, 0]),
    ],
)
def test_converges_to_the_known_answer(name, start, answer):
    solution = solve(name, start)
    np.testing.assert_allclose(solution.x, answer, rtol=1e-6, atol=1e-6 * (name == "square + 1"))
    assert solution.converged and solution.message.startswith("Converged")


@pytest.mark.parametrize(
    "name, start",
    [
        ("BoxBOD", [1, 60, 0]),
        ("BoxBOD", [1, 1e6, 0]),  # where the derivative has underflowed to zero
        ("peak", [100, 500, 1]),
        ("square - 2", [0, 0, 0]),  # a maximum
        ("product", [0, 0, 0]),  # a saddle
        ("no bend", [1, 1, 0]),  # a valley that falls for ever
    ],
)
def test_a_plateau_is_not_called_converged(name, start):
    solution = solve(name, start, max_steps=5000)
    assert not solution.converged and "plateau" in solution.message


def test_a_curved_valley_with_no_end_is_not_called_converged():
    assert not solve("no decay", [1, 1, 0], max_steps=100_000).converged


def test_bounds_hide_no_plateau_and_make_none():
    assert "plateau" in solve("BoxBOD", [1, 60, 0], 0, 500).message
    assert solve("square + 1", [3, 0, 0], lower=-1e-6).converged


def test_redundant_variables_converge_with_a_misfit_left():
    solution = solve("product", [1, -1, 0])
    assert solution.x[0] * solution.x[1] == pytest.approx(-DAYS @ DEMAND / (DAYS @ DAYS))
    assert solution.converged


def test_bounded_answer_matches_scipy():
    lower = [-np.inf, 1.5, -np.inf]
    ours = solve("rosenbrock", [2, 2, 0], lower)
    theirs = least_squares(rosenbrock, [2, 2], bounds=(lower[:2], np.inf), xtol=1e-15, ftol=1e-15)
    np.testing.assert_allclose(ours.x[:2], theirs.x, rtol=1e-7)
    assert ours.x[1] == 1.5 and ours.converged


def test_units_do_not_matter():
    plain, scaled = solve("rosenbrock", [-1.2, 1, 0]), solve("in odd units", [-1.2, 1, 0] * UNITS)
    np.testing.assert_allclose(plain.x, [1, 1, 0], rtol=1e-10)
    np.testing.assert_allclose(scaled.x / UNITS, plain.x, rtol=1e-9)
    assert abs(int(scaled.steps) - int(plain.steps)) <= 2


def test_says_why_it_stopped():
    short = solve("rosenbrock", [-1.2, 1, 0], max_steps=3)
    assert not short.converged and "max_steps" in short.message
    undefined = solve("log", -1)
    assert not undefined.converged and "not finite" in undefined.message


def test_pytrees_under_jit_and_vmap():
    def fit(data):
        def residual(p):
            return p["size"] * jnp.exp(-p["rate"] * TIMES) + p["level"] - data

        start = {"size": 1, "rate": 1.0, "level": 0.0}
        return inv.marquardt(residual, start, ({"size": None, "rate": 0.8, "level": None}, None))

    solution = jax.jit(jax.vmap(fit))(3 * np.exp(-np.outer([0.5, 1, 2], TIMES)) + 1)
    np.testing.assert_allclose(solution.x["rate"], [0.8, 1, 2], rtol=1e-9)
    assert solution.converged.all()


def test_a_complex_residual_in_float32():
    solution = inv.marquardt(
        lambda x: x[0] + 1j * x[1] - jnp.array([1 + 2j, 3 + 4j]), np.ones(2, "f")
    )
    assert solution.x.dtype == solution.cost.dtype == jnp.float32 and solution.converged
    np.testing.assert_allclose([*solution.x, solution.cost], [2, 3, 2], rtol=1e-4)


@pytest.mark.parametrize(
    "start, bounds, words",
    [
        ([2, 0.5], (0, 1), "outside its bounds"),
        ([2, 0.5], ([0, 0, 0], 9), "match x0"),
        ([2, 0.5], 3, "a pair"),
        ([2, 0.5j], None, "real and imaginary"),
    ],
)
def test_bad_arguments(start, bounds, words):
    with pytest.raises(ValueError, match=words):
        inv.marquardt(rosenbrock, np.array(start), bounds)
