"""Reasons to doubt a row of the table."""

import numpy as np

from inversion._targets.elongated import is_elongated
from inversion._targets.groups import close_pairs
from inversion._targets.readings import Readings
from inversion._targets.search import Search

FLAGS = {
    "crowded": "Another target is about as near as the sensors are, so the two trade off.",
    "edge": "The survey ends, or has a gap, within the anomaly.",
    "sparse": "Few readings carry the anomaly, or they leave its place open.",
    "not_dipole": "A dipole leaves much of the anomaly: a large source, or misplaced stations.",
    "elongated": "Part of a pipe, fence or casing: one of a row, or better as a line or a pole.",
    "surface": "Held at the ground: it is on the surface, or the sensors were lower than stated.",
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
        "crowded": np.isin(np.arange(len(places)), close_pairs(places, distance, 1.3)[0]),
        "edge": _is_near_edge(readings, places, distance),
        "sparse": (count < 5) | ~(spread < 0.4 * distance) | readings.sampling.is_profile,
        "not_dipole": (misfit > 1 + 4 * np.sqrt(2 / count)) & (unexplained > 0.02),
        "surface": places[:, 2] < readings.ceiling(places) + 1e-3 * distance,
        "weak": ~(significance > search.threshold),
    }
    found["not_dipole"] |= np.array([search.share_left(d) > 0.5 for d in search.dipoles], bool)
    return found | {"elongated": is_elongated(search, found["not_dipole"])}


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
