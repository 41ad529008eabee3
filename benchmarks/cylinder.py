"""The elliptic integrals and the circular cylinder, against SciPy, magpylib and magpylib-jax."""

import subprocess
import sys
import time
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
import scipy.special

import jaxpot as jp
from benchmarks.timing import Timing, difference, row, survey, timed

MU0 = 400 * np.pi  # nT per A/m
# The top's north, east and down, the radius, the length and the magnetization.
NUMBERS = np.array([30.0, -20.0, 200.0, 300.0, 600.0, 1.0, 2.0, 3.0])


def ours(numbers: jax.Array, points: jax.Array) -> jax.Array:
    body = jp.Cylinder(
        top=numbers[:3], radius=numbers[3], length=numbers[4], magnetization=numbers[5:]
    )
    return jp.magnetic(body, points)


def _magpylib_jax() -> Callable:
    from magpylib_jax.core.kernels import magnet_cylinder_bfield

    def field(numbers: jax.Array, points: jax.Array) -> jax.Array:
        middle = numbers[:3] + jnp.array([0, 0, 0.5]) * numbers[4]
        sizes = jnp.stack([2 * numbers[3], numbers[4]])
        return magnet_cylinder_bfield(points - middle, sizes, MU0 * numbers[5:])

    return field


def _elliptic_integrals() -> dict:
    m = np.random.default_rng(0).random(1_000_000)
    on_device = jnp.asarray(m)
    mine = timed(lambda: (jp.elliptic.ellipk(on_device), jp.elliptic.ellipe(on_device)))
    theirs = timed(lambda: (scipy.special.ellipk(m), scipy.special.ellipe(m)))
    return row(
        "K and E, 1e6 values", "scipy.special", mine, theirs, 2, difference(mine[0], theirs[0])
    )


def _fields() -> list[dict]:
    import magpylib

    points = survey(100_000)
    on_device = jnp.asarray(points)
    magnet = magpylib.magnet.Cylinder(
        position=(30, -20, 500), dimension=(600, 600), polarization=MU0 * NUMBERS[5:]
    )
    body = jp.Cylinder(top=NUMBERS[:3], radius=300, length=600, magnetization=NUMBERS[5:])
    plain, theirs = timed(lambda: jp.magnetic(body, points)), timed(lambda: magnet.getB(points))
    jitted, peer = (
        timed(lambda f=jax.jit(f): f(NUMBERS, on_device))  # noqa: B008
        for f in (ours, _magpylib_jax())
    )
    work = "cylinder B, 1e5 stations"
    return [
        row(work, "magpylib", plain, theirs, 20, difference(plain.result, theirs.result)),
        row(work, "magpylib-jax under jit", plain, peer, 50, difference(plain.result, peer.result)),
        row(
            f"{work}, ours under jit",
            "magpylib-jax under jit",
            jitted,
            peer,
            50,
            difference(jitted[0], peer[0]),
        ),
    ]


def _gradients() -> list[dict]:
    points = jnp.asarray(survey(100_000))
    observed = ours(1.1 * NUMBERS, points)

    def time_misfit(field: Callable, transform: Callable) -> Timing:
        function = jax.jit(
            transform(lambda x, points, data: jnp.sum((field(x, points) - data) ** 2))
        )
        return timed(lambda: function(NUMBERS, points, observed))

    value = time_misfit(ours, lambda misfit: misfit)
    gradient, peer = time_misfit(ours, jax.grad), time_misfit(_magpylib_jax(), jax.grad)
    accuracy = float(np.max(np.abs(gradient.result / peer.result - 1)))
    work = "gradient of its misfit"
    return [
        row(work, "our own misfit, both under jit", gradient, value, 1 / 4, accuracy),
        row(work, "magpylib-jax under jit", gradient, peer, 50, accuracy),
    ]


def _first_call() -> dict:
    def in_a_new_process(which: str) -> Timing:
        command = [sys.executable, "-m", "benchmarks.cylinder", which]
        return Timing(None, min(float(subprocess.check_output(command)) for _ in range(3)), 0.0)

    mine, theirs = in_a_new_process("ours"), in_a_new_process("theirs")
    return row("its first call, compile included", "magpylib-jax", mine, theirs, 3, "as above")


def rows() -> list[dict]:
    return [_elliptic_integrals(), *_fields(), *_gradients(), _first_call()]


if __name__ == "__main__":
    jax.config.update("jax_enable_compilation_cache", False)
    function = ours if sys.argv[1] == "ours" else jax.jit(_magpylib_jax())
    stations = jnp.asarray(survey(100_000)).block_until_ready()
    start = time.perf_counter()
    function(NUMBERS, stations).block_until_ready()
    print(time.perf_counter() - start)
