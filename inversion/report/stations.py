"""How a survey's stations are laid out, which decides how its readings are drawn."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from inversion._result.record import Record
from inversion._survey import Survey

# SciPy takes longer to import than a log takes to draw, so it waits until it is needed.
if TYPE_CHECKING:
    from scipy.spatial import Delaunay


class Fitted(NamedTuple):
    """A `SurveyFit`, with the other geology where any was separated."""

    survey: Survey
    predicted: dict[str, np.ndarray]
    regional: dict[str, np.ndarray]
    noise: dict[str, np.ndarray]
    background: dict[str, np.ndarray]

    def has_geology(self, name: str) -> bool:
        return bool(np.nan_to_num(self.background[name]).any())


def fitted(result: Record) -> list[Fitted]:
    return [
        Fitted(*fit, more) for fit, more in zip(result.by_survey, result._backgrounds, strict=True)
    ]


class Track(NamedTuple):
    """Stations along one hole or line, and the coordinate to draw them against."""

    rows: np.ndarray
    coordinate: np.ndarray
    label: str
    origin: np.ndarray
    direction: np.ndarray  # the coordinate of any point is (point - origin) @ direction


def tracks(survey: Survey) -> list[Track]:
    """One for each hole, one for a profile, and none for a survey that covers an area."""
    points = survey.points
    # Stations in a mine are underground too, but only holes are drawn against depth.
    if survey.borehole and Survey(points, survey.data).borehole:
        return [_hole(points, rows) for rows in _holes(points)]
    direction = _trend(points * [1, 1, 0])
    along = (points - points[0]) @ direction
    across = (points - points[0]) @ [-direction[1], direction[0], 0]
    if np.ptp(along) == 0:
        return [_hole(points, np.arange(len(points)))]
    if np.ptp(across) > 0.06 * np.ptp(along):
        return []
    direction = direction if along[-1] >= 0 else -direction
    return [_line(points, np.arange(len(points)), direction)]


def measured(survey: Survey) -> list[str]:
    """The components that have any readings."""
    return [name for name, values in survey.data.items() if np.isfinite(values).any()]


def thinned(points: np.ndarray, most: int) -> np.ndarray:
    return points[:: -(-len(points) // most)] if len(points) else points


def triangulated(places: np.ndarray) -> "Delaunay | None":
    """The triangles between places (n, 2); None if there are too few, or all are on one line."""
    from scipy.spatial import Delaunay, QhullError

    try:
        mesh = Delaunay(places)
    except (QhullError, ValueError):
        return None
    # SciPy would invert each triangle by a threaded LAPACK call, which on a busy machine takes a
    # hundred times as long as this.
    corners = mesh.points[mesh.simplices]
    (a, c), (b, d) = np.moveaxis(corners[:, :2] - corners[:, 2:], 0, -1)
    area = a * d - b * c
    area[abs(area) <= 1e-12 * (a * a + b * b + c * c + d * d)] = np.nan
    inverse = np.stack([d, -b, -c, a], axis=1).reshape(-1, 2, 2) / area[:, None, None]
    mesh._transform = np.ascontiguousarray(np.concatenate([inverse, corners[:, 2:]], axis=1))
    return mesh


def _trend(points: np.ndarray) -> np.ndarray:
    centred = points - points.mean(axis=0)
    return np.linalg.eigh(centred.T @ centred)[1][:, -1]


def _hole(points: np.ndarray, rows: np.ndarray) -> Track:
    direction = _trend(points[rows])
    if (
        len(rows) > 1 and abs(direction[2]) < 0.2
    ):  # near level, where depth tells the stations apart poorly
        return _line(points, rows, direction * np.sign(direction[np.argmax(abs(direction))]))
    rows = rows[np.argsort(points[rows, 2], kind="stable")]
    return Track(rows, points[rows, 2], "Down (m)", np.zeros(3), np.array([0.0, 0.0, 1.0]))


def _line(points: np.ndarray, rows: np.ndarray, direction: np.ndarray) -> Track:
    origin = points[rows[np.argmin(points[rows] @ direction)]]
    distance = (points[rows] - origin) @ direction
    # A line walked a few times keeps its passes; stations in no order are put in one.
    if np.count_nonzero(np.diff(np.diff(distance) >= 0)) > len(rows) / 10:
        order = np.argsort(distance, kind="stable")
        rows, distance = rows[order], distance[order]
    azimuth = round(np.rad2deg(np.arctan2(direction[1], direction[0]))) % 360
    return Track(rows, distance, f"Distance towards {azimuth:03d}° (m)", origin, direction)


def _holes(points: np.ndarray) -> list[np.ndarray]:
    places, which = np.unique(points[:, :2], axis=0, return_inverse=True)
    if len(places) <= max(1, len(points) / 4):
        holes = [np.flatnonzero(which.ravel() == i) for i in range(len(places))]
        return sorted(holes, key=lambda rows: rows[0])
    if _is_straight(points):
        return [np.arange(len(points))]
    holes = []
    for run in _runs(points):
        # A gap in a log leaves two runs that lie on one line.
        for i, rows in enumerate(holes):
            if _is_straight(points[joined := np.concatenate([rows, run])]):
                holes[i] = joined
                break
        else:
            holes.append(run)
    return holes


def _runs(points: np.ndarray) -> list[np.ndarray]:
    """Groups of stations that follow each other closely."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    places, which = np.unique(points, axis=0, return_inverse=True)
    distance, neighbour = KDTree(places).query(places, min(5, len(places)))
    rows, columns = np.nonzero(distance <= 2.5 * np.percentile(distance[:, 1], 90))
    links = coo_array((np.ones(len(rows)), (rows, neighbour[rows, columns])), (len(places),) * 2)
    count, group = connected_components(links, directed=False)
    runs = [np.flatnonzero(group[which.ravel()] == i) for i in range(count)]
    return sorted(runs, key=lambda rows: rows[0])


def _is_straight(points: np.ndarray) -> bool:
    centred, direction = points - points.mean(axis=0), _trend(points)
    along = centred @ direction
    off_line = np.linalg.norm(centred - np.outer(along, direction), axis=1)
    return bool(off_line.max() <= 0.01 * np.ptp(along))
