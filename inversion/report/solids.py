"""Every kind of body as convex solids, each given by its corners in (north, east, down)."""

from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from inversion._parameters import geometry
from inversion._parameters.bodies import arguments, members
from inversion._parameters.kinds import Kind, Values, argument
from inversion.report.style import BODIES

_TURNS = np.linspace(0, 2 * np.pi, 72, endpoint=False)
_CIRCLE = np.stack([np.cos(_TURNS), np.sin(_TURNS)], axis=1)
_SQUARE = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]])
_DOWN = np.array([0.0, 0.0, 1.0])


class Solid(NamedTuple):
    """One body of a model."""

    label: str
    colour: str
    values: Values  # its arguments
    pieces: list[np.ndarray]  # (corners, 3) each, top first
    crown: np.ndarray  # the corners of its top face or edge
    axis: np.ndarray  # along which the pieces follow each other
    middle: np.ndarray

    @property
    def corners(self) -> np.ndarray:
        return np.concatenate(self.pieces)

    @property
    def is_thin(self) -> bool:
        """Whether it is a line or a lamina, which a section would barely touch."""
        return bool({"thickness", "mass_per_length"} & self.values.keys())

    @property
    def strike(self) -> float | None:
        return float(self.values["strike"]) if "strike" in self.values else None

    @property
    def magnetization(self) -> np.ndarray:
        return self.values[argument(self.values, Kind.MOMENT)].reshape(-1, 3).mean(axis=0)

    def name(self, parameter: str) -> str:
        return f"{self.label}.{parameter}" if self.label else parameter


def level(azimuth: float) -> np.ndarray:
    """The level unit vector towards an azimuth in degrees."""
    return np.array([np.cos(np.deg2rad(azimuth)), np.sin(np.deg2rad(azimuth)), 0.0])


def solids(model: Any, near: np.ndarray, reach: float, least: float) -> list[Solid]:
    """The bodies of a model.

    An endless body is cut off `reach` metres on, and along its strike it is centred on the point
    `near`. A line or a lamina is made `least` metres thick, so that it can be seen.
    """
    found = []
    for i, member in enumerate(members(model)):
        values = arguments(member.body)
        if "strike" in values:
            pieces, crown, axis = _two_dimensional(values, near, reach, least)
        elif "plunge" in values:
            pieces, crown, axis = _layered(values, least)
        else:
            radius = max(float(values.get("radius", 0)), 2 * least)
            pieces, crown, axis = _ball(values["center"], radius)
        colour, middle = BODIES[i % len(BODIES)], np.concatenate(pieces).mean(axis=0)
        found.append(Solid(member.label, colour, values, pieces, crown, axis, middle))
    return found


def _ball(centre: np.ndarray, radius: float) -> tuple:
    dips = np.linspace(-np.pi / 2, np.pi / 2, 31)[:, None, None]
    unit = np.cos(dips) * np.pad(_CIRCLE, ((0, 0), (0, 1))) + np.sin(dips) * _DOWN
    return [centre + radius * unit.reshape(-1, 3)], centre + radius * unit[15], _DOWN


def _layered(values: Values, least: float) -> tuple:
    first, second, headings = geometry.sections(values)
    count = len(first)
    plunge, bearing = float(values["plunge"]), float(values["bearing"])
    own = Rotation.from_euler("ZYZ", [bearing, 90 - plunge, -bearing], degrees=True).as_matrix().T
    length = max(float(values.get("length", 0)), least)
    start = values["top"] if "top" in values else values["center"] - own[2] * length / 2
    outline = _SQUARE if "widths" in values else _CIRCLE[:: 1 if count <= 40 else 2]
    offsets = values.get("offsets", np.zeros((1, 2)))
    step, pieces = own[2] * length / count, []
    for i in range(count):
        turn = np.stack([level(headings[i]), level(headings[i] + 90)])[:, :2]
        ring = outline * np.maximum([first[i], second[i]], least / 2) @ turn + offsets[i]
        ring = start + i * step + ring @ own[:2]
        pieces.append(np.concatenate([ring, ring + step]))
    return pieces, pieces[0][: len(outline)], own[2]


def _two_dimensional(values: Values, near: np.ndarray, reach: float, least: float) -> tuple:
    along, across = level(values["strike"]), level(values["strike"] + 90)
    origin = geometry.position(values)
    origin = origin + along * ((near - origin) @ along)
    if "radius" in values:
        section = max(float(values["radius"]), least) * _CIRCLE @ np.stack([across, _DOWN])
        crown = section[[0, len(section) // 2]]
    else:
        cos, sin, _ = level(values["dip"])
        face = (cos * across + sin * _DOWN) * max(float(values.get("length", reach)), least)
        if "thickness" in values:
            crown = np.outer([-0.5, 0.5], sin * across - cos * _DOWN) * least
        else:
            crown = np.outer([0, max(float(values.get("width", reach)), least)], across)
        section = np.concatenate([crown, crown + face])

    def swept(points: np.ndarray) -> np.ndarray:
        return origin + np.concatenate([points - reach * along, points + reach * along])

    return [swept(section)], swept(crown), _DOWN
