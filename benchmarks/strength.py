"""Source strength against an eigensolver, and the levelling of flight lines against Harmonica."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

import inversion as inv
import jaxpot as jp
from benchmarks.timing import difference, row, survey, timed


def _by_eigenvalues(module: Any, tensors: Any) -> Any:
    values = module.linalg.eigvalsh(tensors)
    return module.sqrt(-(values[:, 1] ** 2) - values[:, 0] * values[:, 2])


def rows() -> list[dict]:
    points = survey(1_000_000)
    tensors = jp.magnetic_tensor(jp.Point(center=(0, 0, 200), moment=(1e6, -2e6, 3e6)), points)
    on_host = np.asarray(tensors)
    compiled = jax.jit(lambda tensors: _by_eigenvalues(jnp, tensors))
    ours = timed(lambda: jp.normalized_source_strength(tensors))
    peers = {
        "numpy.linalg.eigvalsh": timed(lambda: _by_eigenvalues(np, on_host)),
        "jax.numpy.linalg.eigvalsh under jit": timed(lambda: compiled(tensors)),
    }
    return [
        row(
            "source strength, 1e6 tensors",
            peer,
            ours,
            theirs,
            1,
            difference(ours.result, theirs.result),
        )
        for peer, theirs in peers.items()
    ]


def levelling_errors() -> dict[str, list[float]]:
    """The largest error of the strength, in % of its peak, over spheres at three depths.

    The synthetic lines are 500 m apart, rise and fall by 300 m, and have noise of 0.3%. The
    other methods make a level total-field grid on the same nodes, for the same FFT.
    """
    import harmonica
    import verde

    north, east = np.meshgrid(np.arange(0, 8000, 50.0), np.arange(0, 8001, 500.0))
    north, east = north.ravel(), (east + 20 * np.sin(north / 400 + east)).ravel()
    up = 250 + 150 * np.sin(north / 900) * np.cos(east / 1300)
    lines, field = jp.points(north=north, east=east, up=up), jp.vector(23500, -19.5, -18.5)
    errors: dict[str, list[float]] = {}
    for depth in (400, 800, 1600):
        body = jp.Point(center=(4100, 3850, depth), moment=jp.vector(1e9, -55, 70))
        readings = np.array(jp.total_field_anomaly(body, lines, field))
        readings += 0.003 * np.abs(readings).max() * np.random.default_rng(0).normal(size=len(up))
        ours = inv.source_strength(inv.Survey(lines, {"tfa": readings}, field=field))
        nodes = ours.points[..., 1], ours.points[..., 0], -ours.points[..., 2]
        sources = harmonica.EquivalentSources(depth=750, damping=1e-2, block_size=250)
        grids = {
            "Harmonica": sources.fit((east, north, up), readings).predict(nodes),
            "Verde": verde.Spline(damping=1e-8).fit((east, north), readings).predict(nodes[:2]),
        }
        spacing = ours.points[1, 0, 0] - ours.points[0, 0, 0]
        tensors = {name: jp.tensor_from_total_field(g, spacing, field) for name, g in grids.items()}
        truth = jp.normalized_source_strength(jp.magnetic_tensor(body, ours.points))
        for name, tensor in ({"jaxpot": ours.tensor} | tensors).items():
            error = np.abs(jp.normalized_source_strength(tensor) - truth).max() / truth.max()
            errors.setdefault(name, []).append(round(100 * float(error), 1))
    return errors


if __name__ == "__main__":
    for method, percentages in levelling_errors().items():
        print(method, percentages)
