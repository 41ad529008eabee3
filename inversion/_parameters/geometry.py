"""The extent of a body, from its arguments."""

from typing import Any

import numpy as np

from inversion._parameters.kinds import Kind, Values, argument, namespace
from inversion._parameters.polar import to_plane

# Twelve points round a polygon that encloses the unit circle, and round a square.
_TURNS = np.deg2rad(15 + 30 * np.arange(12))
_POLYGON = np.stack([np.cos(_TURNS), np.sin(_TURNS)]) / np.cos(np.pi / 12)
_SQUARE = _POLYGON / abs(_POLYGON).max(axis=0)


def position(body: Values) -> Any:
    return body[argument(body, Kind.POSITION)]


def frame(body: Values) -> Any:
    """The body's own x, y and z at heading 0, as the rows of (..., 3, 3)."""
    place = position(body)
    xp = namespace(place)
    if "plunge" not in body:
        return xp.broadcast_to(xp.eye(3, dtype=place.dtype), (*place.shape, 3))
    (level, down), (c, s) = to_plane(1, body["plunge"]), to_plane(1, body["bearing"])
    rows = [
        [down * c * c + s * s, (down - 1) * c * s, -level * c],
        [(down - 1) * c * s, down * s * s + c * c, -level * s],
        [level * c, level * s, down],
    ]
    return xp.stack([xp.stack(row, axis=-1) for row in rows], axis=-2)


def sections(body: Values) -> tuple[Any, Any, Any]:
    """Both half-widths and the heading of each layer, (..., layers) each."""
    zero = position(body)[..., :1] * 0
    if "radii" in body:
        radii, headings = body["radii"], body["headings"]
        if radii.ndim == headings.ndim:
            return radii, radii, 0 * radii
        return radii[..., 0], radii[..., 1], headings
    if "heading" in body:
        pair = body["semi_axes"] if "semi_axes" in body else body["widths"] / 2
        return pair[..., :1], pair[..., 1:], body["heading"][..., None]
    radius = body["radius"][..., None] if "radius" in body else zero
    return radius, radius, zero


def cross_section(body: Values) -> Any:
    """What a source is multiplied by to give the source per unit length, or in all if the
    body has no length."""
    xp = namespace(position(body))
    first, second, _ = sections(body)
    measure = (first * second).mean(axis=-1) * (4 if "widths" in body else np.pi)
    if not {"radius", "radii", "semi_axes", "widths"} & body.keys():
        measure = xp.ones_like(measure)
    if "radius" in body and not {"plunge", "strike"} & body.keys():
        measure = measure * body["radius"] * 4 / 3
    return measure * body.get("thickness", 1)


def rings(body: Values) -> Any:
    """Loops of points that enclose the body, top first, (..., rings, 12, 3).

    A round body has one loop, level with its crest.
    """
    place = position(body)
    xp = namespace(place)
    first, second, heading = (part[..., None] for part in sections(body))
    u, v = xp.asarray(_SQUARE if "widths" in body else _POLYGON, dtype=place.dtype)
    c, s = to_plane(1, heading)
    if "widths" not in body:
        # Turned back first, so that the points do not spin with the heading of a near circle.
        u, v = c * u + s * v, c * v - s * u
    x, y = c * first * u - s * second * v, s * first * u + c * second * v
    if "offsets" in body:
        x, y = x + body["offsets"][..., :1], y + body["offsets"][..., 1:]
    if "plunge" in body and "length" in body:
        layers = x.shape[-2]
        steps = np.array([0, 0.5, 1] if layers == 1 else [0, 1])
        fractions = (np.arange(layers)[:, None] + steps).reshape(-1, 1) / layers
        x, y = (xp.repeat(part, len(steps), axis=-2) for part in (x, y))
        z = body["length"][..., None, None] * xp.asarray(fractions, dtype=place.dtype)
    else:
        z = 0 * first if "plunge" in body else -first
    axes = frame(body)[..., None, None, :, :]
    along = sum(own[..., None] * axes[..., i, :] for i, own in enumerate((x, y, z)))
    return place[..., None, None, :] + along


def bottom(body: Values) -> Any:
    """The centre of the lower end of a body with a length, (..., 3)."""
    if "dip" in body:
        level, down = to_plane(body["length"], body["dip"])
        across = to_plane(level, body["strike"] + 90)
        return body["top"] + namespace(down).stack([*across, down], axis=-1)
    axes = frame(body)
    end = body["top"] + body["length"][..., None] * axes[..., 2, :]
    if "offsets" in body:
        end = end + (body["offsets"][..., -1, :, None] * axes[..., :2, :]).sum(axis=-2)
    return end
