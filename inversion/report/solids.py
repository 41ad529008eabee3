"""Every body as convex solids, each given by its corners in (north, east, down)."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

import jaxpot as jp
from inversion._parameters.bodies import members
from inversion._parameters.transform import Transform
from inversion._programs import program
from inversion.report.style import BODIES

_TURNS = np.linspace(0, 2 * np.pi, 72, endpoint=False)
_CIRCLE = np.stack([np.cos(_TURNS), np.sin(_TURNS), 0 * _TURNS], axis=1)
_DIPS = np.linspace(-np.pi / 2, np.pi / 2, 31)[:, None, None]
_BALL = np.cos(_DIPS) * _CIRCLE + np.sin(_DIPS) * [0, 0, 1]


class Solid(NamedTuple):
    """One body of a model."""

    label: str
    colour: str
    body: jp.Body
    pieces: list[np.ndarray]  # (corners, 3) each, top first
    crown: np.ndarray  # the corners of its top face or edge
    axis: np.ndarray  # along which the pieces follow each other
    middle: np.ndarray
    position: np.ndarray
    magnetization: np.ndarray
    triangles: np.ndarray | None  # its surface, if it is not made of convex pieces

    @property
    def corners(self) -> np.ndarray:
        return np.concatenate(self.pieces)

    @property
    def is_thin(self) -> bool:
        """Whether it is a line or a lamina, which a section would barely touch."""
        return self.body._thin

    @property
    def strike(self) -> float | None:
        return next(map(float, self.body._values("strike")), None)

    @property
    def length(self) -> float:
        return next(map(float, self.body._values("length")), 0.0)

    @property
    def layered(self) -> list[str]:
        """The arguments that have a value for each layer."""
        return [one.name for one in self.body._arguments() if one.layered]

    @property
    def ends(self) -> list[str]:
        """What its position is called, and its bottom."""
        return [*(one.name for one in self.body._arguments() if one.role == "position"), "bottom"]

    def name(self, parameter: str) -> str:
        return f"{self.label}.{parameter}" if self.label else parameter


def level(azimuth: float) -> np.ndarray:
    """The level unit vector towards an azimuth in degrees."""
    return np.array([np.cos(np.deg2rad(azimuth)), np.sin(np.deg2rad(azimuth)), 0.0])


def _described(transform: Transform, leaves: list, reach: Any) -> tuple:
    body = jax.tree.unflatten(transform.structure, leaves)
    circle = jnp.asarray(_CIRCLE[:: 1 if transform.layers <= 40 else 2, :2], reach.dtype)
    outline, frame = body._drawn(circle, reach), body._frame()
    axes = jnp.array(frame.rows, reach.dtype).T
    return outline.reshape(-1, *outline.shape[-3:]), frame.origin, axes, body._mean_source(True)


def solids(model: Any, near: np.ndarray, reach: float, least: float) -> list[Solid]:
    """The bodies of a model.

    An endless body is cut off `reach` metres on, and along its strike it is centred on the point
    `near`. A line or a lamina is made `least` metres thick, so that it can be seen.
    """
    found = []
    for i, (label, body) in enumerate(members(model)):
        leaves = [np.asarray(leaf, float) for leaf in jax.tree.leaves(body)]
        described = program(_described, Transform.of(body), light=True)(leaves, np.float64(reach))
        outline, position, axes, magnetization = (np.asarray(part, float) for part in described)
        is_round, origin = "spherical" in body.symmetries, position
        if body._values("strike"):
            origin = position + axes[1] * ((near - position) @ axes[1])
        else:
            outline = _widened(outline, least, is_round)
        crown = origin + outline[0, len(outline[0]) // 2 * is_round] @ axes
        pieces = [origin + piece @ axes for piece in _thickened(outline, least)]
        if (triangles := body._triangles(_CIRCLE[:, :2])) is not None:
            triangles = origin + triangles @ axes
            if np.ptp(triangles, axis=(0, 1)).min() < least:  # too slender to show its shape
                triangles = None
            else:
                pieces, position = list(triangles), crown[crown[:, 2].argmin()]
                crown = position[None]
        colour, middle = BODIES[i % len(BODIES)], np.concatenate(pieces).mean(axis=0)
        found.append(
            Solid(
                label,
                colour,
                body,
                pieces,
                crown,
                axes[2],
                middle,
                position,
                magnetization,
                triangles,
            )
        )
    return found


def _widened(outline: np.ndarray, least: float, is_round: bool) -> np.ndarray:
    centres = outline.mean(axis=2, keepdims=True)
    if np.linalg.norm(outline - centres, axis=-1).max() > least * (2 if is_round else 0.5):
        return outline
    return 2 * least * _BALL[None] if is_round else centres + least / 2 * _CIRCLE


def _thickened(outline: np.ndarray, least: float) -> np.ndarray:
    """(pieces, corners, 3)"""
    if outline.shape[1] == 3 and np.allclose(outline[:, ::2].mean(axis=1), outline[:, 1]):
        outline = outline[:, ::2]  # since two loops are quicker to draw
    pieces = outline.reshape(len(outline), -1, 3)
    centred = pieces.reshape(-1, 3) - pieces.mean(axis=(0, 1))
    normal = np.linalg.eigh(centred.T @ centred)[1][:, 0]
    if np.ptp(centred @ normal) >= 0.99 * least:
        return pieces
    return np.hstack([pieces - least / 2 * normal, pieces + least / 2 * normal])
