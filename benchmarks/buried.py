"""Known synthetic pipes, added to windows of the measured Osborne survey.

Run as `JAXPOT_DATA=FOLDER python -m benchmarks.buried [SEED] [COUNT]`.
"""

import os
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

import inversion as inv
import jaxpot as jp

FIELD = np.asarray(jp.vector(51900, -53, 6.7))
DIRECTION = ("magnetization.inclination", "magnetization.declination")
UPRIGHT = {"fixed": {"plunge": 90}, "regional": "planar"}


def windows(rng):
    """600 stations over 3.5 km, about their own centre, and what was measured there."""
    path = Path(os.environ["JAXPOT_DATA"], "surveys", "osborne-magnetic.csv.xz")
    _, lon, lat, up, tfa = pd.read_csv(path).to_numpy().T
    points = np.c_[(lat + 22) * 110760, (lon - 140.6) * 103260, -up]
    low, high = points[:, :2].min(0) + 2500, points[:, :2].max(0) - 2500
    while True:
        centre = rng.uniform(low, high)
        inside = np.flatnonzero((abs(points[:, :2] - centre) < 1750).all(1))
        if len(inside) >= 5000:
            kept = inside[np.linspace(0, len(inside) - 1, 600).astype(int)]
            yield points[kept] - [*centre, 0], tfa[kept]


def lumpy(rng, top, radius, length, direction):
    """A pipe that no simple body matches, though all of it is magnetized one way."""
    wander = np.cumsum(rng.normal(0, 0.12, (8, 4)), axis=0)
    stack = jp.DiskStack(
        top=top,
        length=length,
        radii=radius * np.exp(wander[:, :2]),
        offsets=radius * wander[:, 2:],
        headings=rng.uniform(0, 180),
        magnetization=rng.lognormal(0, 0.4, (8, 1)) * direction,
    )
    places = top + radius * rng.uniform((-0.8, -0.8, 0.3), (0.8, 0.8, 1.5), (10, 3))
    return [
        stack,
        *(
            jp.Sphere(center=p, radius=0.3 * radius, magnetization=rng.normal(0.5, 1.5) * direction)
            for p in places
        ),
    ]


def cases(seed, count, rough):
    """(survey, truth). The pipe's anomaly peaks at 1.5 to 5 times the geology's, less its trend."""
    rng = np.random.default_rng(seed)
    for _, (points, geology) in zip(range(count), windows(rng), strict=False):
        top = np.array([*rng.uniform(-300, 300, 2), points[:, 2].mean() + rng.uniform(150, 300)])
        radius, length, direction = (
            rng.uniform(150, 350),
            rng.uniform(400, 1200),
            rng.normal(size=3),
        )
        body = (
            lumpy(rng, top, radius, length, direction)
            if rough
            else jp.Cylinder(top=top, radius=radius, length=length, magnetization=direction)
        )
        anomaly = np.asarray(jp.total_field_anomaly(body, points, FIELD))
        plane = np.c_[np.ones(len(points)), points[:, :2]]
        peak = abs(geology - plane @ np.linalg.lstsq(plane, geology)[0]).max()
        anomaly = anomaly * peak * np.exp(rng.uniform(*np.log([1.5, 5]))) / abs(anomaly).max()
        truth = dict(zip(DIRECTION, map(float, jp.angles(direction)[1:]), strict=True))
        if not rough:
            truth |= dict(
                zip(("top.north", "top.east", "top.down", "radius"), (*top, radius), strict=True)
            )
        yield inv.Survey(points, {"tfa": geology + anomaly}, field=FIELD), truth


def score(seed, count, rough):
    """{name: (median error, share held by a finite 95% interval)} for an upright cylinder."""
    rows = {}
    for survey, truth in cases(seed, count, rough):
        result = inv.fit(jp.Cylinder, survey, **UPRIGHT)
        for name, value in truth.items():
            found, (low, high) = result.parameters[name], result.interval(name)
            if name.endswith("declination"):
                value = found + (value - found + 180) % 360 - 180
            held = np.isfinite(high - low) and low <= value <= high
            rows.setdefault(name, []).append((abs(found - value), held))
    return {
        name: (np.median(np.array(row)[:, 0]), np.mean(row, axis=0)[1])
        for name, row in rows.items()
    }


def cost_of_correlated_noise(seed, count=8):
    """Each window's time over that of an independent fit, after one to compile."""
    ratios = []
    for survey, _ in cases(seed, count + 1, rough=True):
        marks = [time.perf_counter()]
        for noise in ("independent", "correlated"):
            assert inv.fit(jp.Cylinder, survey, noise=noise, **UPRIGHT).stderr
            marks.append(time.perf_counter())
        ratios.append((marks[2] - marks[1]) / (marks[1] - marks[0]))
    return ratios[1:]


def main(seed=0, count=60):
    for rough in (False, True) * bool(count):
        for name, (error, held) in score(seed, count, rough).items():
            kind = "lumpy" if rough else "cylinder"
            print(f"{kind:9}{name:27} median error {error:6.1f}   held {held:.0%}", flush=True)
    low, middle, high = np.quantile(cost_of_correlated_noise(seed), (0, 0.5, 1))
    print(
        f"correlated noise takes {middle:.1f} times as long as independent ({low:.1f} to {high:.1f})"
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
