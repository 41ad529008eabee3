"""The calls that most work is made of: a cylinder, a prism, and the derivatives of stacks."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
from jax.flatten_util import ravel_pytree

import jaxpot as jp
from benchmarks.cylinder import MU0, NUMBERS, misfit_gradient, ours
from benchmarks.first_release import COMMIT, ROOT, unpacked
from benchmarks.timing import compared, difference, survey

BODY = jp.Cylinder(top=NUMBERS[:3], radius=300, length=600, magnetization=NUMBERS[5:])


def _close_by() -> np.ndarray:
    """Stations all round the cylinder and inside it, within four radii of its middle."""
    points = np.random.default_rng(0).uniform(-1200, 1200, (200_000, 3))
    return points[np.linalg.norm(points, axis=1) < 1200][:100_000] + (30, -20, 500)


def _cylinder(where: str, points: np.ndarray, target: float) -> dict:
    import magpylib

    magnet = magpylib.magnet.Cylinder(
        position=(30, -20, 500), dimension=(600, 600), polarization=MU0 * NUMBERS[5:]
    )
    sides = partial(jp.magnetic, BODY, points), partial(magnet.getB, points)
    return compared(f"cylinder B, 1e5 stations {where}", "magpylib", *sides, target, difference)


def _gradient() -> dict:
    points = _close_by()
    sides = misfit_gradient(ours, points), partial(jp.magnetic, BODY, points)
    return compared("gradient of its misfit, under jit", "our plain forward call", *sides, 1 / 3.5)


def _thin_stack() -> dict:
    stack = jp.DiskStack(
        top=(0, 0, 200),
        length=600,
        radii=np.linspace(400, 100, 50),
        thin=True,
        magnetization=(1, 2, 3),
    )
    points = jnp.asarray(survey(20_000))

    def misfit(body: jp.Body, points: jax.Array) -> jax.Array:
        return jnp.sum(jp.magnetic(body, points) ** 2)

    sides = (partial(jax.jit(f), stack, points) for f in (jax.grad(misfit), misfit))
    work = "gradient of 50 thin layers, 2e4 stations"
    return compared(work, "its forward pass, both under jit", *sides, 1 / 5)


def _diorama_stations() -> tuple[str, np.ndarray]:
    table = Path(os.environ.get("JAXPOT_DATA", "")) / "surveys/diorama.txt"
    if table.exists():
        return "Diorama's 7,095 stations", np.loadtxt(table)[:, :3]
    corners = (0, 0, -830), (8200, 9950, -430)
    return "7,095 synthetic stations", np.random.default_rng(0).uniform(*corners, (7095, 3))


def _layers_jacobian() -> Callable[[], jax.Array]:
    """Of a widening stack, much like the one that fits Diorama."""
    down = np.linspace(0, 1, 6)[:, None]
    stack = jp.DiskStack(
        top=(3400, 4900, -400),
        length=530,
        radii=(810, 570) + down * (600, 400),
        headings=77 + 20 * down[:, 0],
        offsets=down * (200, -100),
        magnetization=jp.vector(25, -35, 19),
    )
    (numbers, rebuild), field = ravel_pytree(stack), jp.vector(23500, -19.5, -18.5)
    jacobian = jax.jacfwd(lambda x, points: jp.total_field_anomaly(rebuild(x), points, field))
    return partial(jax.jit(jacobian), numbers, jnp.asarray(_diorama_stations()[1]))


def _against_first_release() -> Iterator[dict]:
    """That release runs in a second process, once for each line that it is sent."""
    with (
        unpacked() as folder,
        subprocess.Popen(
            [sys.executable, "-m", "benchmarks.forward"],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": f"{folder}{os.pathsep}{ROOT}"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        ) as release,
    ):

        def theirs() -> np.ndarray:
            print(file=release.stdin, flush=True)
            return np.array(release.stdout.readline().split(), float)

        work = f"Jacobian of six elliptical layers, {_diorama_stations()[0]}"
        yield compared(
            work,
            f"jaxpot at {COMMIT}",
            _layers_jacobian(),
            theirs,
            2,
            lambda mine, sample: difference(_sample(mine), sample),
        )


def _sample(jacobian: jax.Array) -> np.ndarray:
    return np.asarray(jacobian)[::1000].ravel()


def rows() -> Iterator[dict]:
    from benchmarks.prisms import prism

    yield _cylinder("within 4 radii", _close_by(), 30)
    yield _cylinder("over a survey 40 radii wide", survey(100_000) * (3, 3, 1), 50)
    yield _gradient()
    yield prism()
    yield _thin_stack()
    yield from _against_first_release()


if __name__ == "__main__":
    run = _layers_jacobian()
    for _ in sys.stdin:
        print(*_sample(run()), flush=True)
