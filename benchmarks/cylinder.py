"""The elliptic integrals and the circular cylinder, against SciPy and magpylib-jax."""

import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import scipy.special

import jaxpot as jp
from benchmarks.timing import Timing, compared, difference, row, survey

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
    return compared(
        "K and E, 1e6 values",
        "scipy.special",
        lambda: (jp.elliptic.ellipk(on_device), jp.elliptic.ellipe(on_device)),
        lambda: (scipy.special.ellipk(m), scipy.special.ellipe(m)),
        2,
        difference,
    )


def _fields() -> list[dict]:
    points = survey(100_000)
    on_device = jnp.asarray(points)
    body = jp.Cylinder(top=NUMBERS[:3], radius=300, length=600, magnetization=NUMBERS[5:])
    jitted, peer = (partial(jax.jit(f), NUMBERS, on_device) for f in (ours, _magpylib_jax()))
    work, against = "cylinder B, 1e5 stations", "magpylib-jax under jit"
    return [
        compared(work, against, lambda: jp.magnetic(body, points), peer, 50, difference),
        compared(f"{work}, ours under jit", against, jitted, peer, 50, difference),
    ]


def misfit_gradient(field: Callable, points: np.ndarray) -> Callable[[], jax.Array]:
    on_device = jnp.asarray(points)
    gradient = jax.jit(jax.grad(lambda x, points, data: jnp.sum((field(x, points) - data) ** 2)))
    return partial(gradient, NUMBERS, on_device, ours(1.1 * NUMBERS, on_device))


def _gradient() -> dict:
    sides = (misfit_gradient(field, survey(100_000)) for field in (ours, _magpylib_jax()))
    return compared("gradient of its misfit", "magpylib-jax under jit", *sides, 50, difference)


def _first_call() -> dict:
    def in_a_new_process(which: str) -> Timing:
        command = [sys.executable, "-m", "benchmarks.cylinder", which]
        return Timing(None, min(float(subprocess.check_output(command)) for _ in range(3)), 0.0)

    mine, theirs = in_a_new_process("ours"), in_a_new_process("theirs")
    return row("its first call, compile included", "magpylib-jax", mine, theirs, 3, "as above")


def rows() -> list[dict]:
    return [_elliptic_integrals(), *_fields(), _gradient(), _first_call()]


if __name__ == "__main__":
    jax.config.update("jax_enable_compilation_cache", False)
    function = ours if sys.argv[1] == "ours" else jax.jit(_magpylib_jax())
    stations = jnp.asarray(survey(100_000)).block_until_ready()
    start = time.perf_counter()
    function(NUMBERS, stations).block_until_ready()
    print(time.perf_counter() - start)
