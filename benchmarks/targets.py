"""Finding targets in a synthetic walked survey: how well, how fast, and how it grows.

python -m benchmarks targets           the speed of the fits, and ten times the area
python -m benchmarks.targets [SEEDS]   what is found, missed and false
"""

import json
import subprocess
import sys
import time
from collections.abc import Iterator

import numpy as np
from scipy.optimize import least_squares, linear_sum_assignment
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

import inversion as inv
import jaxpot as jp
from benchmarks.timing import Timing, alternated, peak_memory, row
from inversion._targets import windows
from inversion._targets.noise import Noise
from inversion._targets.readings import Readings
from inversion._targets.sources import anomaly

FIELD = np.asarray(jp.vector(49000, 66, 2))
SIDE, COUNT = 60, 150


def _anomalies(points: np.ndarray, places: np.ndarray, moments: np.ndarray) -> np.ndarray:
    """Along the field, fading out by twelve times each dipole's depth."""
    total, tree, along = np.zeros(len(points)), KDTree(points[:, :2]), FIELD / 49000
    for place, moment in zip(places, moments, strict=True):
        radius = 12 * place[2] + 10 if place[2] < 5 else 6 * place[2]
        near = np.array(tree.query_ball_point(place[:2], radius), int)
        offset = points[near] - place
        squared = np.einsum("ij,ij->i", offset, offset)
        values = 100 * (3 * (offset @ moment) * (offset @ along) / squared - moment @ along)
        fade = np.clip(1 - (squared / radius**2) ** 2, 0, 1) ** 2
        total[near] += values / squared**1.5 * fade
    return total


def case(seed: int, area: float = 1, count: int = COUNT) -> tuple[inv.Survey, np.ndarray]:
    """A survey, `area` times 60 m square with `count` dipoles to each, and their (place, moment).

    Lines are 0.5 m apart and peaks are 15 to 500 nT, over soil, stripes, noise and spikes.
    """
    random, side, count = np.random.default_rng(seed), SIDE * area**0.5, round(count * area)
    east, north = np.meshgrid(np.arange(0, side, 0.5), np.arange(0, side, 0.125), indexing="ij")
    each = (len(east), 1)
    east = east + 0.08 * np.sin(north / random.uniform(2, 6, each) + random.uniform(0, 6, each))
    points = np.stack([north, east, np.full_like(east, -0.3)], axis=-1).reshape(-1, 3)
    places = np.empty((0, 3))
    while len(places) < count:
        place = random.uniform((2, 2, 0.2), (side - 2, side - 2, 1.5))
        if (np.linalg.norm(places[:, :2] - place[:2], axis=1) > 1).all():
            places = np.vstack([places, place])
    directions = FIELD / 49000 + random.normal(0, 0.7, (count, 3))
    sizes = np.exp(random.uniform(*np.log([15, 500]), count)) * (places[:, 2] + 0.3) ** 3 / 150
    moments = directions * (sizes / np.linalg.norm(directions, axis=1))[:, None]
    soil = random.uniform(
        (-20, -20, 6), (side + 20, side + 20, 12), (int(0.03 * (side + 40) ** 2), 3)
    )
    induced = np.outer(random.normal(0, 25, len(soil)), FIELD / 49000)
    tfa = _anomalies(points, np.vstack([places, soil]), np.vstack([moments, induced]))
    tfa = tfa.reshape(east.shape) + random.normal(0, 1.5, each) + random.normal(0, 0.7, east.shape)
    tfa.flat[random.choice(tfa.size, round(30 * area))] += random.normal(0, 200, round(30 * area))
    return inv.Survey(points, {"tfa": tfa.ravel()}, field=FIELD, ground=0), np.hstack(
        [places, moments]
    )


def score(targets: inv.Targets, places: np.ndarray) -> str:
    """A row counts as found if it is within 0.5 m of a dipole."""
    table = targets.table
    apart = cdist(table[["north", "east", "down"]], places[:, :3])
    listed, true = linear_sum_assignment(np.minimum(apart, 0.6))
    is_hit = apart[listed, true] < 0.5
    listed, true = listed[is_hit], true[is_hit]
    rows = table.iloc[listed]
    held = abs(rows["down"] - places[true, 2]) <= 1.96 * rows["down_error"]
    return (
        f"found {len(true) / len(places):.1%}, other rows {len(table) - len(true)}, median miss "
        f"{np.median(apart[listed, true]):.3f} m, depths held {held.mean():.0%}"
    )


def _scipy_fit(window: windows.Window, data: np.ndarray, start: np.ndarray) -> np.ndarray:
    """With SciPy's own differences, from the best moment at the same first place."""
    points, along = window.sensors[:, 0, :3].swapaxes(1, 2).reshape(-1, 3), FIELD / 49000

    def predicted(x: np.ndarray) -> np.ndarray:
        offset = points - x[:3]
        squared = np.einsum("ij,ij->i", offset, offset)
        values = 3 * (offset @ x[3:]) * (offset @ along) / squared - x[3:] @ along
        return window.filter @ (100 * values / (squared * np.sqrt(squared)))

    basis = np.transpose([predicted(np.append(start[:3], unit)) for unit in np.eye(3)])
    first = np.append(start[:3], np.linalg.lstsq(basis, data)[0])
    bounds = np.append(window.lower, [-np.inf] * 3), np.append(window.upper, [np.inf] * 3)
    return least_squares(lambda x: predicted(x) - data, first, bounds=bounds).x


def _fitting() -> dict:
    """Each window holds one dipole, with the others removed, and starts as far off as a node."""
    survey, sources = case(0)
    readings = Readings(survey)
    each = np.array([anomaly(source, readings.sensors) for source in sources])
    noise, residual = Noise(readings), readings.values - each.sum(axis=0)
    noise.estimate(residual)
    residual -= noise.spikes(residual)
    offsets = np.random.default_rng(0).uniform(-0.3, 0.3, (COUNT, 3)) * (sources[:, 2:3] + 0.3)
    starts = np.pad(sources[:, :3] + offsets, ((0, 0), (0, 3)))[:, None]
    own = windows.windows_round(noise, list(starts))
    data = [w.filter @ (residual + one)[w.columns] for w, one in zip(own, each, strict=True)]
    ours, theirs, spread = alternated(
        lambda: windows.fit(own, data, starts)[0][:, 0],
        lambda: np.array([*map(_scipy_fit, own, data, starts[:, 0])]),
    )
    apart = np.linalg.norm((ours.result - theirs.result)[:, :3], axis=1)
    agreement = f"{np.mean(apart < 0.005):.0%} within 5 mm; ratios {spread}"
    return row(
        f"{COUNT} dipoles, one to a window", "SciPy least_squares", ours, theirs, 20, agreement
    )


def _measure(area: float) -> None:
    """In a process of its own, so that the peak of memory is this survey's."""
    inv.find_targets(case(1, 0.1)[0])
    survey, sources = case(0, area)
    start, start_cpu = time.perf_counter(), time.process_time()
    targets = inv.find_targets(survey)
    seconds, cpu = time.perf_counter() - start, time.process_time() - start_cpu
    print(json.dumps([seconds, cpu, peak_memory(), score(targets, sources)]))


def _growth() -> dict:
    code = "from benchmarks.targets import _measure; _measure({})"
    small, large = (
        json.loads(subprocess.check_output([sys.executable, "-c", code.format(area)]))
        for area in (1, 10)
    )
    remark = f"{large[0] / small[0]:.1f}× as long ({large[1] / small[1]:.1f}× the CPU time); "
    remark += f"{large[2]:.2f} GiB; {large[3]}"
    ours, allowed = Timing(None, large[0], 0), Timing(None, 12 * small[0], 0)
    return row("a search of ten times the area", "12 searches of one", ours, allowed, 1, remark)


def rows() -> Iterator[dict]:
    yield _fitting()
    yield _growth()


if __name__ == "__main__":
    for seed in map(int, sys.argv[1:] or "012"):
        survey, sources = case(seed)
        empty = len(inv.find_targets(case(seed, count=0)[0]))
        print(f"seed {seed}: {score(inv.find_targets(survey), sources)}; {empty} with no dipoles")
