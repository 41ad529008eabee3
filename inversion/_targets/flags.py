"""Reasons to doubt a row of the table."""

import numpy as np
from scipy.spatial import KDTree

from inversion._targets.groups import close_pairs
from inversion._targets.readings import Readings
from inversion._targets.search import Search
from inversion._targets.sources import pole
from inversion._targets.windows import fit, whitened, windows_round

FLAGS = {
    "crowded": "Another target is nearer than the sensors are, so the two trade off.",
    "edge": "The survey ends, or has a gap, within the anomaly.",
    "sparse": "Few readings carry the anomaly, or they leave its place open.",
    "not_dipole": "A dipole leaves much of the anomaly: the source is large, or stations misplaced.",
    "elongated": "Part of a pipe, a fence or a casing: one of a row, or better fitted by a pole.",
    "weak": "A place that you listed, where the data need no source.",
}


def flags_of(search: Search) -> dict[str, np.ndarray]:
    readings, places = search.readings, search.sources[:, :3]
    distance, appraisals = readings.distance(places), [d.appraisal for d in search.dipoles]
    significance, misfit, unexplained, count = (
        np.array([getattr(one, name) for one in appraisals])
        for name in ("significance", "misfit", "unexplained", "readings")
    )
    spread = np.array([np.trace(one.covariance[:3, :3]) ** 0.5 for one in appraisals])
    found = {
        "crowded": np.isin(np.arange(len(places)), close_pairs(places, distance, 1)[0]),
        "edge": _is_near_edge(readings, places, distance),
        "sparse": (count < 5) | ~(spread < 0.4 * distance) | readings.sampling.is_profile,
        "not_dipole": (misfit > 1 + 4 * np.sqrt(2 / count)) & (unexplained > 0.02),
        "elongated": _is_in_a_row(places, distance) | _is_a_pole(search, places, distance),
        "weak": ~(significance > search.threshold),
    }
    found["not_dipole"] |= np.array([search.share_left(d) > 0.5 for d in search.dipoles], bool)
    return found


def _is_near_edge(readings: Readings, places: np.ndarray, distance: np.ndarray) -> np.ndarray:
    sampling = readings.sampling
    if sampling.borehole:
        directions = np.array([[0, 0, -1], [0, 0, 1]])
        centres = readings.points[readings.nearest(places)]
    else:
        angles = np.arange(8) * np.pi / 4
        directions, centres = np.stack([np.cos(angles), np.sin(angles), 0 * angles], 1), places
    if sampling.is_profile and not sampling.borehole:
        course = readings.points[-1] - readings.points[0]
        directions = np.outer([1, -1], course / (np.linalg.norm(course) or 1))
        centres = readings.points[readings.nearest(places)]
    slack = 0.5 * distance + sampling.along if sampling.borehole else sampling.across + 0 * distance
    probes = (centres[:, None] + (distance + slack)[:, None, None] * directions).reshape(-1, 3)
    gaps = (probes - readings.points[readings.nearest(probes)])[:, : sampling.axes]
    return (np.linalg.norm(gaps, axis=1).reshape(-1, len(directions)) > slack[:, None]).any(axis=1)


def _is_in_a_row(places: np.ndarray, distance: np.ndarray) -> np.ndarray:
    """Three that nearly touch, or four or more a little further apart, in a straight line."""
    found = np.zeros(len(places), bool)
    pairs, ratios = close_pairs(places, distance, 4)
    near: list[dict[int, float]] = [{} for _ in places]
    for (i, j), ratio in zip(pairs.tolist(), ratios, strict=True):
        near[i][j] = near[j][i] = ratio
    for start in [*pairs.tolist(), *pairs[:, ::-1].tolist()]:
        row = list(start)
        while len(row) < 6:
            course = places[row[-1]] - places[row[0]]
            course /= np.linalg.norm(course) or 1
            steps = {k: places[k] - places[row[-1]] for k in near[row[-1]] if k not in row}
            ahead = [k for k, step in steps.items() if step @ course > 0.96 * np.linalg.norm(step)]
            if not ahead:
                break
            row.append(min(ahead, key=near[row[-1]].__getitem__))
            widest = max(near[i][j] for i, j in zip(row, row[1:], strict=False))
            if widest < {3: 1.2, 4: 2.2, 5: 3, 6: 4}[len(row)]:
                found[row] = True
    return found


def _is_a_pole(search: Search, places: np.ndarray, distance: np.ndarray) -> np.ndarray:
    """Whether the top of a casing explains a dipole, and any below it, as well as they do."""
    found = np.zeros(len(places), bool)
    if search.readings.sampling.borehole:
        return found
    stacks = KDTree(places[:, :2]).query_ball_point(places[:, :2], 0.5 * distance)
    tops = [i for i, own in enumerate(stacks) if places[i, 2] <= places[own, 2].min()]
    residual, sources = search.noise.filter @ search.residual, search.sources
    for start in range(0, len(tops), 512):
        part = tops[start : start + 512]
        windows = windows_round(search.noise, list(places[part, None]))
        jets = whitened(windows, [sources[stacks[i]] for i in part])
        data = [
            residual[w.rows] + j[..., 0].sum(axis=1) for w, j in zip(windows, jets, strict=True)
        ]
        first = np.pad(places[part] - np.outer(0.3 * distance[part], [0, 0, 1]), ((0, 0), (0, 1)))
        left = fit(windows, data, first[:, None], pole)[1]
        for i, window, of_pole in zip(part, windows, left, strict=True):
            of_dipoles, variance = (
                (residual[window.rows] ** 2).sum(),
                search.dipoles[i].appraisal.misfit,
            )
            allowance = (len(stacks[i]) - 1) * search.threshold - 16
            found[stacks[i]] |= of_pole < of_dipoles + allowance * max(variance, 1)
    return found
