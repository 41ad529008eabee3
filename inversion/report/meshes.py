"""Cuts and views of a solid that is given by its surface, as triangles (n, 3, 3) wound one way."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.patches import PathPatch
from matplotlib.path import Path

# Triangles are drawn from the far end, by their centres. That is right only if they are small.
_LONGEST_SIDE, _MOST_TRIANGLES = 1 / 16, 40_000


def cut_segments(triangles: np.ndarray, normal: np.ndarray, offset: float) -> np.ndarray:
    """Where the plane x · normal = offset meets the surface, (n, 2, 3), running one way round."""
    heights = triangles @ normal - offset
    ahead, heights_ahead = np.roll(triangles, -1, axis=1), np.roll(heights, -1, axis=1)
    ends = []
    for crossing in ((heights > 0) & (heights_ahead <= 0), (heights <= 0) & (heights_ahead > 0)):
        share = heights[crossing] / (heights[crossing] - heights_ahead[crossing])
        ends.append(triangles[crossing] + share[:, None] * (ahead - triangles)[crossing])
    return np.stack(ends, axis=1)


def subdivided(triangles: np.ndarray, size: float) -> np.ndarray:
    """With the longest sides halved until all are short beside a picture of this size."""
    while len(triangles) < _MOST_TRIANGLES:
        sides = np.linalg.norm(np.roll(triangles, -1, axis=1) - triangles, axis=2)
        is_long = sides.max(axis=1) > _LONGEST_SIDE * size
        if not is_long.any():
            break
        order = (sides[is_long].argmax(axis=1)[:, None] + np.arange(3)) % 3
        a, b, c = np.take_along_axis(triangles[is_long], order[..., None], axis=1).swapaxes(0, 1)
        halves = [
            np.stack(corners, axis=1) for corners in ((a, (a + b) / 2, c), ((a + b) / 2, b, c))
        ]
        triangles = np.concatenate([triangles[~is_long], *halves])
    return triangles


def facing(triangles: np.ndarray, eye: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Those that face the eye, the farthest first, and their outward unit normals."""
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    normals *= np.sign(np.sum(normals * (triangles[:, 0] - triangles[0, 0])))
    front = np.flatnonzero(normals @ eye > 0)
    front = front[np.argsort(triangles[front].mean(axis=1) @ eye)]
    return triangles[front], normals[front] / np.linalg.norm(normals[front], axis=1, keepdims=True)


def draw_cut(axes: Axes, segments: np.ndarray, colour: str) -> None:
    """Fill what the segments, (n, 2, 2) on the axes, enclose. They need not be in order."""
    if not len(segments):
        return
    # Triangles from one point to each segment cancel where they turn opposite ways.
    hub = np.broadcast_to(segments[:1, :1], (len(segments), 1, 2))
    path = Path.make_compound_path_from_polys(np.concatenate([hub, segments], axis=1))
    axes.add_patch(PathPatch(path, facecolor=colour, linewidth=0, zorder=2, snap=False))
    edge = [0.6 * part for part in to_rgb(colour)]
    axes.add_collection(LineCollection(list(segments), colors=[edge], linewidths=0.5, zorder=2))


def draw_plan(axes: Axes, triangles: np.ndarray, colour: str) -> None:
    """From above, east across and north up, and paler with depth."""
    size = np.ptp(triangles, axis=(0, 1)).max()
    seen = facing(subdivided(triangles, size / 2), np.array([0, 0, -1.0]))[0]
    depths = (seen[..., 2].mean(axis=1) - triangles[..., 2].min()) / (
        np.ptp(triangles[..., 2]) or 1
    )
    faces = 1 - np.outer(1 - 0.6 * depths, 1 - np.array(to_rgb(colour)))
    look: dict[str, Any] = {"facecolors": faces, "edgecolors": faces, "linewidths": 0.5}
    axes.add_collection(PolyCollection(list(seen[..., 1::-1]), zorder=2, **look))
