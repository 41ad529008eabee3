"""The pictures and the measured figures of docs/targets.md.

JAXPOT_DATA=... python -m docs.scripts.targets [block] [added] [grains]
"""

import os
import sys
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import inversion as inv
import jaxpot as jp
from benchmarks.targets import score
from inversion.report.style import png
from inversion.report.target_maps import maps

IMAGES = Path(__file__).parents[1] / "images"


def _block_survey(folder: Path) -> inv.Survey:
    settings = {"baseline": 0.9, "height": 0.4, "azimuth": 20, "field": jp.vector(52200, 62, 0)}
    return inv.read_survey(folder / "Block1.stn", **settings)


def block(folder: Path) -> None:
    targets = inv.find_targets(_block_survey(folder), lag=-0.46)
    print(targets, targets.warnings, targets.table["flags"].str.split().explode().value_counts())
    (IMAGES / "targets-block.png").write_bytes(png(maps(targets, ["anomaly"]), 110))


def added(folder: Path, count: int = 60) -> None:
    """Synthetic dipoles 0.2 to 1.5 m deep, with peaks of 15 to 500 nT, in the measured readings."""
    survey, random = _block_survey(folder), np.random.default_rng(0)
    places = np.empty((0, 3))
    while len(places) < count:
        place = np.append(random.choice(survey.points)[:2] + random.normal(0, 0.2, 2), 0)
        is_inside = (np.hypot(*(survey.points - place)[:, :2].T) < 2).sum() > 175
        if is_inside and (np.hypot(*(places - place)[:, :2].T) > 2).all():
            places = np.vstack([places, place + (0, 0, random.uniform(0.2, 1.5))])
    directions = survey.field / 52200 + random.normal(0, 0.7, (count, 3))
    sizes = np.exp(random.uniform(*np.log([15, 500]), count)) * (places[:, 2] + 0.4) ** 3 / 150
    moments = directions * (sizes / np.linalg.norm(directions, axis=1))[:, None]
    bodies = [jp.Point(center=p, moment=m) for p, m in zip(places, moments, strict=True)]
    tfa = survey.data["tfa"] + jp.total_field_anomaly(bodies, survey.points, survey.field)
    print(score(inv.find_targets(replace(survey, data={"tfa": tfa})), places))


def _x_ray_grains(folder: Path) -> np.ndarray:
    """North, east and depth in µm, and volume, of the 30 largest for their distance."""
    cuboids = np.loadtxt(folder / "grains/class_cuboid_result2.txt")
    volumes = 8 * cuboids[:, 3:6].prod(axis=1, keepdims=True)
    sums = pd.DataFrame(np.hstack([cuboids[:, [1, 0, 2]] * volumes, volumes]))
    sums = sums.groupby(cuboids[:, 6]).sum().to_numpy()
    table = np.hstack([sums[:, :3] / sums[:, 3:], sums[:, 3:]])
    return table[np.argsort(-table[:, 3] / (table[:, 2] + 6) ** 3)[:30]]


def grains(folder: Path) -> None:
    """Targets and X-ray grains are paired one to one, within 10 µm in plan."""
    path, extent = folder / "grains/class_QDM_result2.txt", (3e-4, 4.5e-4, 1.25e-3, 1.4e-3)
    survey, seen = (
        inv.read_survey(path, "b_up[T]", extent=extent, height=6e-6),
        _x_ray_grains(folder),
    )
    print(
        "Within 10 µm by chance:",
        np.mean(cdist(1e6 * survey.points[:, :2], seen[:, :2]).min(axis=1) < 10),
    )
    for min_snr in (None, 4):
        targets = inv.find_targets(survey, min_snr=min_snr)
        found = 1e6 * targets.table[["north", "east", "depth", "depth_error"]].to_numpy()
        apart = cdist(found[:, :2], seen[:, :2])
        pairs = zip(*linear_sum_assignment(np.minimum(apart, 10.1)), strict=True)
        paired = {i: j for i, j in pairs if apart[i, j] < 10}
        print(f"min_snr={min_snr}: {len(targets)} targets, {len(paired)} paired")
        for i, (north, east, depth, error) in enumerate(found):
            cells = [str(i + 1), f"{north:.0f}, {east:.0f}", f"{depth:.1f} ± {error:.1f}"]
            j = paired.get(i)
            cells += ["none", ""] if j is None else [f"{seen[j, 2]:.1f}", f"{apart[i, j]:.1f}"]
            print("|", " | ".join([*cells, targets.table["flags"].iloc[i]]), "|")
        print(
            "Missed, of the first 12:",
            np.delete(seen[:12], [j for j in paired.values() if j < 12], 0).round(),
        )
    figure = maps(targets, ["anomaly"])
    figure.axes[0].scatter(seen[:, 1], seen[:, 0], c="k", marker="+")
    (IMAGES / "targets-grains.png").write_bytes(png(figure, 75))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in sys.argv[1:] or ["block", "added", "grains"]:
        {"block": block, "added": added, "grains": grains}[part](
            Path(os.environ["JAXPOT_DATA"], "surveys")
        )
