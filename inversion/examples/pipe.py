"""The radii of a tapering pipe, from a synthetic ground magnetic survey."""

from pathlib import Path

import numpy as np

import inversion as inv
import jaxpot as jp
from inversion._console import say
from inversion.examples.printing import estimate, paragraph, table

LAYERS, TOP, LENGTH, NOISE = 8, 30.0, 240.0, 2.0
_FINER = 8  # the data come from this many layers for each one that is fitted


def true_radii(layers: int) -> np.ndarray:
    """A crater that narrows into a neck, in metres at the middle of each layer."""
    return 55 + 95 * np.exp(-(((np.arange(layers) + 0.5) / layers / 0.5) ** 2))


def pipe(radii: np.ndarray) -> jp.DiskStack:
    top, magnetization = np.array([0, 0, TOP]), jp.vector(3, 35, 40)
    return jp.DiskStack(top=top, length=LENGTH, radii=radii, magnetization=magnetization)


def survey(seed: int = 0) -> inv.Survey:
    axis, field = np.linspace(-400, 400, 33), jp.vector(50000, 52, -8)
    points = jp.points(north=axis[:, None], east=axis, up=2)
    clean = jp.total_field_anomaly(pipe(true_radii(_FINER * LAYERS)), points, field)
    data = {"tfa": np.random.default_rng(seed).normal(clean, NOISE)}
    return inv.Survey(points, data, field=field, ground=0, name="Synthetic survey over a pipe")


def run(out: Path) -> None:
    paragraph(
        f"A pipe {LENGTH:g} m long under {TOP:g} m of cover, and a synthetic magnetic survey with "
        f"{NOISE:g} nT of noise. The radii of {LAYERS} layers are fitted, starting from a "
        "cylinder; the pipe's place and magnetization are known."
    )
    result = inv.fit(pipe(np.full(LAYERS, 90.0)), survey(), free=["radii"])
    depths = np.linspace(TOP, TOP + LENGTH, LAYERS + 1)
    # The radius of a cylinder with the volume of the finer layers that it stands for.
    truth = np.sqrt((true_radii(_FINER * LAYERS) ** 2).reshape(LAYERS, -1).mean(axis=1))
    rows = [
        [f"{depths[i]:g} to {depths[i + 1]:g}", f"{truth[i]:.1f}", estimate(result, f"radii[{i}]")]
        for i in range(LAYERS)
    ]
    table([["depth (m)", "true radius (m)", "fitted (m)"], *rows])
    say(f"rms: {result.rms['tfa']:.2f} nT")
    say(f"Report: {result.save(out) / 'report.html'}")
