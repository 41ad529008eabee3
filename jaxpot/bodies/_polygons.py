"""The outline of a polygonal prism: its check, and the faces and edges that stand on it."""

from functools import lru_cache
from typing import Any

import numpy as np

from jaxpot.kernels.polyhedron import Topology


@lru_cache(maxsize=32)
def prism_topology(count: int) -> Topology:
    """Of a polygon's `count` corners at the top, followed by the same at the bottom."""
    here = np.arange(count)
    ahead = np.roll(here, -1)
    fan = np.c_[0 * here, here, ahead][1:-1]
    walls = [np.c_[here, ahead, ahead + count], np.c_[here, ahead + count, here + count]]
    lid, base = np.full(count, count), np.full(count, count + 1)
    return Topology(
        triangles=np.concatenate([*walls, fan[:, ::-1], fan + count]),
        owners=np.concatenate([here, here, lid[2:], base[2:]]),
        edges=np.r_[np.c_[here, ahead], np.c_[ahead, here] + count, np.c_[ahead, ahead + count]],
        sides=np.r_[np.c_[here, lid], np.c_[here, base], np.c_[here, ahead]],
    )


def outline_fault(corners: Any) -> str | None:
    """What is wrong, if the outline crosses itself."""
    starts = np.asarray(corners, float) @ (1, 1j)
    ends = np.roll(starts, -1)
    for i, (start, end) in enumerate(zip(starts, ends, strict=True)):
        heading, headings = np.conj(end - start), np.conj(ends - starts)
        astride = ((starts - start) * heading).imag * ((ends - start) * heading).imag
        between = ((start - starts) * headings).imag * ((end - starts) * headings).imag
        # Sides on one straight line are astride each other by rounding alone.
        noise = (1e-9 * abs(heading) * abs(headings)) ** 2
        if (crossing := (astride < -noise) & (between < -noise)).any():
            return (
                f"The outline crosses itself, on the sides that start at corners {i} and "
                f"{np.argmax(crossing)}. List the corners in their order round the outline"
            )
    return None


def prism_triangles(corners: np.ndarray) -> np.ndarray:
    """The prism's surface for a picture, whose ends are cut into triangles that do not overlap."""
    count, points = len(corners), corners @ (1, 1j)
    way = np.sign((points.conj() * np.roll(points, -1)).imag.sum())
    left, ears = list(range(count)), []

    def is_ear(three: list[int]) -> bool:
        starts = points[three]
        sides = np.conj(np.roll(starts, -1) - starts)
        others = points[left][~np.isin(points[left], starts)]
        within = (way * ((others[:, None] - starts) * sides).imag >= 0).all(axis=1)
        return way * (sides[0] * (starts[2] - starts[1])).imag >= 0 and not within.any()

    while len(left) > 2:
        threes = [[left[i - 2], left[i - 1], left[i]] for i in range(len(left))]
        ears.append(next(filter(is_ear, threes), threes[0]))
        left.remove(ears[-1][1])
    lid = np.array(ears)
    return np.r_[prism_topology(count).triangles[: 2 * count], lid[:, ::-1], lid + count]
