"""Cuts and outlines of convex solids."""

from typing import TYPE_CHECKING

import numpy as np

# SciPy takes longer to import than a log takes to draw, so a single prism is handled without it.
if TYPE_CHECKING:
    from scipy.spatial import ConvexHull

_PIXELS, _BORDER = 600, 8
_MOST_SIDES = 128


def hull(points: np.ndarray) -> "ConvexHull | None":
    """The hull about the points' own mean, which keeps UTM digits; None if they are flat."""
    from scipy.spatial import ConvexHull, QhullError

    if len(points) <= points.shape[1]:
        return None
    try:
        return ConvexHull(points - points.mean(axis=0), qhull_options="Qt Q12")
    except QhullError:
        return None


def polygon(points: np.ndarray) -> np.ndarray:
    """The corners, in order, of the hull of points (n, 2)."""
    ordered = np.unique(points[:, 0] + 1j * points[:, 1]).tolist()
    corners: list[complex] = []
    for way in (ordered, ordered[::-1]):  # Andrew's monotone chain, on complex numbers
        side: list[complex] = []
        for point in way:
            while (
                len(side) > 1 and ((side[-1] - side[-2]).conjugate() * (point - side[-1])).imag <= 0
            ):
                side.pop()
            side.append(point)
        corners += side[:-1]
    return np.array(corners).view(float).reshape(-1, 2) if len(corners) > 2 else points


def facets(corners: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """A solid's triangles, as rows of `corners`, and their outward normals; None if it is flat."""
    if (found := _prism_facets(corners)) is not None:
        return found
    whole = hull(corners)
    return None if whole is None else (whole.simplices, whole.equations[:, :3])


def _prism_facets(corners: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The facets if the corners are two like loops, one after the other, or else None."""
    count = len(corners) // 2
    if count < 3 or count > _MOST_SIDES or len(corners) % 2:
        return None
    this, after = np.arange(count), np.roll(np.arange(count), -1)
    cap = np.stack([0 * this, this, after], axis=1)[1:-1]
    walls = np.stack([this, after, after + count, this, after + count, this + count], axis=1)
    triangles = np.concatenate([cap, cap + count, walls.reshape(-1, 3)])
    centred = corners - corners.mean(axis=0)
    a, b, c = np.moveaxis(centred[triangles], 1, 0)
    normals = np.cross(b - a, c - a)
    offsets = np.sum(normals * a, axis=1)
    if not ((offsets > 0).all() or (offsets < 0).all()):
        return None
    # Each plane as n · x = 1, which makes n point outwards. No corner may lie beyond one.
    normals /= offsets[:, None]
    if np.einsum("ik,jk->ij", normals, centred).max() > 1 + 1e-4:
        return None
    return triangles, normals / np.linalg.norm(normals, axis=1, keepdims=True)


def cut(corners: np.ndarray, normal: np.ndarray, offset: float) -> np.ndarray:
    """Where the solid's edges cross the plane x · normal = offset, (n, 3)."""
    height = corners @ normal - offset
    if not len(corners) or height.min() > 0 or height.max() <= 0:
        return corners[:0]
    found = facets(corners)
    if found is None:
        return corners[:0]
    first, second = found[0].ravel(), np.roll(found[0], 1, axis=1).ravel()
    crossing = (height[first] > 0) != (height[second] > 0)
    first, second = first[crossing], second[crossing]
    share = height[first] / (height[first] - height[second])
    return corners[first] + share[:, None] * (corners[second] - corners[first])


def clipped(corners: np.ndarray, axes: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The part of a solid whose coordinates along the rows of `axes` lie within these limits."""
    for normal, offset in zip([*axes, *-axes], [*high, *-low], strict=True):
        inside = corners @ normal <= offset
        if not inside.all():
            corners = np.concatenate([corners[inside], cut(corners, normal, offset)])
    return corners


def outline(shapes: list[np.ndarray]) -> list[np.ndarray]:
    """Closed loops round the union of the hulls of several sets of points, (n, 2) each."""
    polygons = [polygon(shape) for shape in shapes if len(shape)]
    if len(polygons) <= 1:
        return [np.concatenate([shape, shape[:1]]) for shape in polygons]
    import contourpy
    from PIL import Image, ImageDraw
    from scipy.ndimage import gaussian_filter

    corners = np.concatenate(polygons)
    pixel = np.maximum(np.ptp(corners, axis=0), 1e-12) / _PIXELS
    low = corners.min(axis=0) - _BORDER * pixel
    mask = Image.new("L", (_PIXELS + 2 * _BORDER,) * 2)
    pen = ImageDraw.Draw(mask)
    for shape in polygons:
        pen.polygon(np.round((shape - low) / pixel).ravel().tolist(), fill=1)
    covered = gaussian_filter(np.asarray(mask, dtype=float), 1.2)
    return [low + pixel * loop for loop in contourpy.contour_generator(z=covered).lines(0.5)]
