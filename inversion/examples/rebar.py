"""Kim's (1999) experiment: a reinforcing bar, logged from a hole 0.3 m away.

The paper does not print its readings, so the log is synthetic, with the paper's geometry.
"""

from pathlib import Path

import jax.numpy as jnp
import numpy as np

import inversion as inv
import jaxpot as jp
from inversion._console import say
from inversion._problem.readings import predict
from inversion.examples.printing import estimate, paragraph, table

TRUTH = {
    "top.down": 0.0,
    "bottom.down": 1.12,
    "length": 1.12,
    "moment_per_length.intensity": 2.1,
    "moment_per_length.inclination": -75.7,
    "moment_per_length.declination": 88.4,
    "plunge": 90.0,
}
# One hole cannot tell in which direction from it the bar stands.
KNOWN = {"top.north": 0, "top.east": 0}
TRIALS = {
    "horizontal": ("b_horizontal",),
    "vertical": ("b_down",),
    "both": ("b_horizontal", "b_down"),
}


def log(components: tuple[str, ...] = TRIALS["both"], seed: int = 0) -> inv.Survey:
    """The log, with normal noise of 2% of each component's peak.

    A component that is left out is marked as missing, so that all the logs share one batch.
    """
    moment = jp.vector(*(value for name, value in TRUTH.items() if name.startswith("moment")))
    bar = jp.DipoleLine(
        top=jnp.zeros(3), length=jnp.array(TRUTH["length"]), moment_per_length=moment
    )
    hole = jp.borehole(np.array([0.23, -0.19, 0]), np.linspace(-0.4, 1.5, 39))
    field = jp.vector(50000, 52, -8)
    random = np.random.default_rng(seed)
    noisy = {
        name: random.normal(values, 0.02 * abs(values).max())
        for name, values in predict(bar, hole, TRIALS["both"], field).items()
    }
    data = {name: np.where(name in components, values, np.nan) for name, values in noisy.items()}
    return inv.Survey(hole, data, field=field, name="Synthetic log beside a reinforcing bar")


def run(out: Path) -> None:
    paragraph(
        "A 1.12 m reinforcing bar, logged every 0.05 m from a hole 0.3 m away, as in Kim (1999). "
        "The log is synthetic, with 2% noise. It is fitted three ways, with no starting values."
    )
    fits = inv.fit_many(jp.DipoleLine, [log(names) for names in TRIALS.values()], fixed=KNOWN)
    results = dict(zip(TRIALS, fits, strict=True))
    rows = [["", "truth", *results]]
    for name, truth in TRUTH.items():
        label = f"{name.removeprefix('moment_per_length.')} ({results['both'].units[name]})"
        rows.append([label, f"{truth:g}", *(estimate(r, name) for r in fits)])
    for name in TRIALS["both"]:
        misfits = (f"{r.rms[name]:.1f}".replace("nan", "-") for r in fits)
        rows.append([f"rms of {name} (nT)", "", *misfits])
    table(rows)
    for trial, result in results.items():
        folder = result.save(out if trial == "both" else out / trial)
        say(f"Report for {trial}: {folder / 'report.html'}")
