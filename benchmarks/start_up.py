"""What a fit spends before it steps: compiling, and the command's start.

Run as `python -m benchmarks.start_up`.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import jax
import numpy as np

import inversion as inv
import jaxpot as jp
from benchmarks.synthetic import FIELD, REBAR

PIPE = jp.Cylinder(top=(20, -30, 80), radius=120, length=400, magnetization=(1, 0.5, 2))
LATER_FITS = [
    (1100, {"fixed": {"plunge": 90}}),
    (2300, {"bounds": {"radius": (10, 900)}, "loss": "huber", "regional": "planar"}),
]


def seconds_compiling():
    """In a first fit of a cylinder to 700 stations, and then in each later one."""
    rng, spent, totals = np.random.default_rng(0), [], []
    surveys = []
    for count, options in [(700, {}), *LATER_FITS]:
        points = rng.uniform((-600, -600, -5), (600, 600, 0), (count, 3))
        data = {"tfa": rng.normal(jp.total_field_anomaly(PIPE, points, FIELD), 2)}
        surveys.append((inv.Survey(points, data, field=FIELD), options))
    jax.monitoring.register_event_duration_secs_listener(
        lambda event, seconds, **_: spent.append(seconds * ("compile" in event))
    )
    for survey, options in surveys:
        spent.clear()
        assert inv.fit(jp.Cylinder, survey, **options).stderr
        totals.append(sum(spent))
    return totals


def command_over_imports(rounds=5):
    """A log of a new length from file to report, with a warm cache, over the time of the imports."""
    with tempfile.TemporaryDirectory() as folder:

        def seconds(*arguments):
            start, settings = time.perf_counter(), os.environ | {"JAXPOT_CACHE": folder}
            subprocess.run(
                [sys.executable, *arguments], env=settings, check=True, capture_output=True
            )
            return time.perf_counter() - start

        ratios, path = [], Path(folder, "log.csv")
        flags = (
            f"--body dipole-line --collar 0.23,-0.19,0 --fix top.north=0,top.east=0 --out {folder}"
        )
        for count in range(24, 24 + 7 * (rounds + 1), 7):
            depths = np.linspace(-0.4, 1.5, count)
            b = np.random.default_rng(0).normal(
                jp.magnetic(REBAR, jp.borehole((0.23, -0.19, 0), depths)), 30
            )
            np.savetxt(
                path,
                np.c_[depths, b[:, ::2]],
                delimiter=",",
                header="depth,b_north,b_down",
                comments="",
            )
            command = seconds("-m", "inversion", "invert", str(path), *flags.split())
            ratios.append(command / seconds("-c", "import jax, pandas, matplotlib.figure"))
    return ratios[1:]


if __name__ == "__main__":
    first, *later = seconds_compiling()
    print(
        f"compiling: {first:.1f} s in the first fit, then", ", ".join(f"{s:.2f} s" for s in later)
    )
    low, middle, high = np.quantile(command_over_imports(), (0, 0.5, 1))
    print(f"the command takes {middle:.2f} times as long as the imports ({low:.2f} to {high:.2f})")
