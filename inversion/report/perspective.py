"""A three-dimensional view of a scene.

mplot3d sorts faces by their centres, which tangles the layers of a stack. The layers are convex
and lie in order along one axis, so their front faces, drawn from the far end, hide each other
exactly.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb

from inversion.report import meshes
from inversion.report.convex import facets
from inversion.report.scene import Scene, within
from inversion.report.solids import Solid, level
from inversion.report.stations import thinned
from inversion.report.style import GREY, INK, RESIDUAL
from inversion.report.words import length_text

_AZIMUTH, _ELEVATION = 152.0, 20.0  # of the eye, from the box's first axis and above the level


class Camera:
    """A parallel projection, at one scale in every direction."""

    def __init__(self, scene: Scene, azimuth: float = _AZIMUTH, elevation: float = _ELEVATION):
        azimuth += scene.strike or 0
        cos, sin, _ = level(elevation)
        self.eye = cos * level(azimuth) - [0, 0, sin]
        right = level(azimuth - 90)
        self._screen = np.stack([right, np.cross(self.eye, right)], axis=1)
        self._centre = (scene.low + scene.high) / 2 @ scene.axes
        light = self.eye + self._screen @ [-0.4, 0.6]
        self.light = light / np.linalg.norm(light)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        return (points - self._centre) @ self._screen


def draw_perspective(axes: Axes, scene: Scene) -> None:
    camera = Camera(scene)
    draw_box(axes, scene, camera)
    draw_bodies(axes, scene, camera)
    for points, colour, size in ((scene.stations, INK, 1.6), (scene.holes, RESIDUAL, 2.8)):
        own = points @ scene.axes.T
        inside = points[((own >= scene.low) & (own <= scene.high)).all(axis=1)]
        look: dict[str, Any] = {"markersize": size, "markeredgewidth": 0, "alpha": 0.6}
        axes.plot(*camera(thinned(inside, 1500)).T, "o", color=colour, zorder=3, **look)


def draw_bodies(axes: Axes, scene: Scene, camera: Camera) -> None:
    for body in sorted(scene.bodies, key=lambda body: body.middle @ camera.eye):
        faces, colours = _front_faces(scene, body, camera)
        axes.add_collection(
            PolyCollection(
                faces,
                facecolors=colours,
                edgecolors=colours,
                linewidths=0.5,
                zorder=2,
                joinstyle="round",
            )
        )


def _front_faces(scene: Scene, body: Solid, camera: Camera) -> tuple[list, list]:
    faces: list[np.ndarray] = []
    colours: list[np.ndarray] = []
    for triangles, normals in _far_to_near(scene, body, camera.eye):
        lit = np.clip(normals @ camera.light, 0, 1)[:, None]
        faces.extend(camera(triangles))
        colours.extend(np.clip((0.6 + 0.45 * lit) * to_rgb(body.colour) + 0.12 * lit**4, 0, 1))
    return faces, colours


def _far_to_near(scene: Scene, body: Solid, eye: np.ndarray) -> Iterator[tuple]:
    """Sets of triangles that face the eye, with their normals."""
    if body.triangles is not None:
        small = meshes.subdivided(body.triangles, (scene.high - scene.low).max())
        triangles, normals = meshes.facing(small, eye)
        own = triangles.mean(axis=1) @ scene.axes.T
        shown = ((own >= scene.low) & (own <= scene.high)).all(axis=1)
        yield triangles[shown], normals[shown]
        return
    for piece in within(scene, body)[:: 1 if body.axis @ eye > 0 else -1]:
        if (found := facets(piece)) is not None:
            front = found[1] @ eye > 0
            yield piece[found[0][front]], found[1][front]


def draw_box(axes: Axes, scene: Scene, camera: Camera) -> None:
    """The far walls and the floor, with the lengths of the edges."""
    size = scene.high - scene.low

    def at(*shares: Any) -> np.ndarray:
        return camera((scene.low + np.array(shares) * size) @ scene.axes)

    walls = {
        "#e9edf1": at((0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)),
        "#f7f8fa": at((1, 0, 0), (1, 1, 0), (1, 1, 1), (1, 0, 1)),
        "#f1f3f6": at((0, 0, 0), (1, 0, 0), (1, 0, 1), (0, 0, 1)),
    }
    for colour, wall in walls.items():
        axes.fill(*wall.T, facecolor=colour, edgecolor="#c9d0d7", linewidth=0.6, zorder=1)
    names = ["north", "east"] if scene.strike is None else ["along strike", "across strike"]
    edges = [((0, 1, 1), (1, 1, 1)), ((0, 0, 1), (0, 1, 1)), ((0, 0, 0), (0, 0, 1))]
    for name, length, (start, end) in zip([*names, "down"], size, edges, strict=True):
        first, last = at(start, end)
        angle = np.arctan2(*(last - first)[::-1])
        axes.annotate(
            f"{length_text(length)} {name} →",
            (first + last) / 2,
            9 * np.array([np.sin(angle), -np.cos(angle)]),
            textcoords="offset points",
            rotation=np.rad2deg(angle),
            rotation_mode="anchor",
            color=GREY,
            size=7.5,
            ha="center",
            va="center",
        )
    corners = at(*product((0, 1), repeat=3))
    reach = 1.06 * abs(corners).max(axis=0)
    axes.set(xlim=(-reach[0], reach[0]), ylim=(-reach[1], reach[1]), aspect="equal")
    axes.set_axis_off()
