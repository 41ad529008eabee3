"""Cuts and outlines of convex solids."""

import contourpy
import numpy as np
from PIL import Image, ImageDraw
from scipy.ndimage import gaussian_filter
from scipy.spatial import ConvexHull, QhullError

_PIXELS, _BORDER = 600, 8


def hull(points: np.ndarray) -> ConvexHull | None:
    """The hull about the points' own mean, which keeps UTM digits; None if they are flat."""
    if len(points) <= points.shape[1]:
        return None
    try:
        return ConvexHull(points - points.mean(axis=0), qhull_options="Qt Q12")
    except QhullError:
        return None


def polygon(points: np.ndarray) -> np.ndarray:
    """The corners, in order, of the hull of points (n, 2)."""
    found = hull(points)
    return points if found is None else points[found.vertices]


def cut(corners: np.ndarray, normal: np.ndarray, offset: float) -> np.ndarray:
    """Where the solid's edges cross the plane x · normal = offset, (n, 3)."""
    height = corners @ normal - offset
    if not len(corners) or height.min() > 0 or height.max() <= 0:
        return corners[:0]
    found = hull(corners)
    if found is None:
        return corners[:0]
    first, second = found.simplices.ravel(), np.roll(found.simplices, 1, axis=1).ravel()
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
    corners = np.concatenate(polygons)
    pixel = np.maximum(np.ptp(corners, axis=0), 1e-12) / _PIXELS
    low = corners.min(axis=0) - _BORDER * pixel
    mask = Image.new("L", (_PIXELS + 2 * _BORDER,) * 2)
    pen = ImageDraw.Draw(mask)
    for shape in polygons:
        pen.polygon(np.round((shape - low) / pixel).ravel().tolist(), fill=1)
    covered = gaussian_filter(np.asarray(mask, dtype=float), 1.2)
    return [low + pixel * loop for loop in contourpy.contour_generator(z=covered).lines(0.5)]
