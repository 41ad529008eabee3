"""A stack's Jacobian, the memory and time of a very large problem, and batches of models."""

import json
import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np
from jax.flatten_util import ravel_pytree

import jaxpot as jp
from benchmarks.timing import Timing, difference, peak_memory, row, survey, timed

PIPE = {"top": (0, 0, 200), "length": 600, "magnetization": (1, 2, 3)}


def _jacobian() -> dict:
    layers = np.linspace(0, 1, 50)
    stack = jp.DiskStack(
        radii=np.c_[500 - 300 * layers, 300 - 150 * layers],
        headings=60 * layers,
        offsets=np.c_[80 * layers, -40 * layers],
        plunge=80,
        **PIPE,
    )
    points, field = jnp.asarray(survey(1000)), jp.vector(50000, 52, -8)
    numbers, rebuild = ravel_pytree(stack)

    def anomaly(numbers: jax.Array, points: jax.Array) -> jax.Array:
        return jp.total_field_anomaly(rebuild(numbers), points, field)

    forward, exact = jax.jit(anomaly), jax.jit(jax.jacfwd(anomaly))
    nudged = np.asarray(numbers) + 1e-5 * np.eye(len(numbers))

    def one_sided() -> np.ndarray:
        base = np.asarray(forward(numbers, points))
        return (np.array([forward(x, points) for x in nudged]) - base).T / 1e-5

    ours, theirs = timed(lambda: exact(numbers, points)), timed(one_sided)
    work = f"Jacobian of 50 elliptical layers, {len(numbers)} parameters, 1,000 stations"
    return row(
        work, "one-sided differences of ours", ours, theirs, 25, difference(ours[0], theirs[0])
    )


def _large(stations: int) -> dict:
    stack = jp.DiskStack(radii=np.linspace(400, 100, 100), thin=True, **PIPE)
    points = jnp.asarray(survey(stations))
    misfit = jax.jit(
        jax.value_and_grad(lambda body, points: jnp.sum(jp.magnetic(body, points) ** 2))
    )
    timing = timed(lambda: misfit(stack, points), budget=0)
    return {"seconds": timing.seconds, "compile": timing.compile_seconds, "peak": peak_memory()}


def _scaling() -> dict:
    # A new process each, so that the peak is this work's alone.
    tenth, whole = (
        json.loads(subprocess.check_output([sys.executable, "-m", "benchmarks.stacks", str(count)]))
        for count in (100_000, 1_000_000)
    )
    return row(
        "1e6 stations × 100 thin layers, value and gradient",
        "10 × a tenth of that size",
        Timing(None, whole["seconds"], whole["compile"]),
        Timing(None, 10 * tenth["seconds"], 0.0),
        None,
        f"peak {whole['peak']:.2f} GiB of host memory",
    )


def _batch() -> dict:
    radii, points = np.linspace(100, 400, 100_000), jnp.asarray(survey(100))
    models = jax.vmap(lambda radius: jp.Cylinder(radius=radius, **PIPE))(radii)
    ours = timed(lambda: jp.map_models(jp.magnetic, models, points))
    sample = [jp.Cylinder(radius=radius, **PIPE) for radius in radii[::100]]
    loop = timed(lambda: [jp.magnetic(body, points) for body in sample])
    accuracy = difference(ours.result[::100], loop.result)
    theirs = loop._replace(seconds=100 * loop.seconds)
    return row(
        "1e5 cylinders, 100 stations", "100 × a loop over 1,000", ours, theirs, None, accuracy
    )


def rows() -> list[dict]:
    return [_jacobian(), _scaling(), _batch()]


if __name__ == "__main__":
    print(json.dumps(_large(int(sys.argv[1]))))
