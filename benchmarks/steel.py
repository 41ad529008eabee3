"""How well the ends of a steel bar are found, from synthetic logs made by finite volumes.

    python -m benchmarks.steel

The bar and the hole are those of Kim (1999). Each component has normal noise of 1% of its peak.
"""

from functools import cache

import numpy as np

import inversion as inv
import jaxpot as jp
from benchmarks import finite_volumes

RADIUS, LENGTH = 0.00635, 1.12
FIELD = np.asarray(jp.vector(50000, 52, -8))
HOLE = np.asarray(jp.borehole((0.23, -0.19, 0), np.linspace(-0.4, 1.5, 39)))
_LOGS = 8


@cache
def bar_field(susceptibility: float) -> np.ndarray:
    """B along the hole, in nT."""
    modes = (finite_volumes.solve(RADIUS, RADIUS, LENGTH, susceptibility, m) for m in (False, True))
    return finite_volumes.anomaly(*modes, FIELD, HOLE - (0, 0, LENGTH / 2))


def bar_log(susceptibility: float, seed: int) -> inv.Survey:
    b = bar_field(susceptibility)
    noisy = np.random.default_rng(seed).normal(b, 0.01 * np.abs(b).max(axis=0))
    data = dict(zip(("b_north", "b_east", "b_down"), noisy.T, strict=True))
    return inv.Survey(HOLE, data, field=FIELD, borehole=True)


def main() -> None:
    print("| susceptibility | model | top: mean, worst | bottom: mean, worst |\n|---|---|---|---|")
    for susceptibility in (100, 300, 1000):
        logs = [bar_log(susceptibility, seed) for seed in range(_LOGS)]
        for name, results in (
            ("uniform line", inv.fit_many(jp.DipoleLine, logs, noise="independent")),
            ("steel cylinder", inv.fit_many(jp.Cylinder, logs, demagnetization=True)),
        ):
            ends = np.array(
                [[r.parameters[f"{end}.down"] for end in ("top", "bottom")] for r in results]
            )
            inward = 1e3 * (ends - (0, LENGTH)) * (1, -1)
            cells = [f"{errors.mean():.1f}, {np.abs(errors).max():.1f} mm" for errors in inward.T]
            print(f"| {susceptibility} | {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
