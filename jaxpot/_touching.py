"""Stations on a face or an edge that several bodies of a model share.

Alone, a body gives the limit from outside, so such a station would be outside them all. It is
moved a few rounding errors into the lower one. On an edge each body's field is infinite, but the
sum is not if the bodies leave no edge between them; then too the station is moved just clear.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxpot._branching import patched
from jaxpot._placement import Vector
from jaxpot.bodies.base import Body

# Downward directions in which to probe, and back. They are spread evenly, so that several fall on
# each side of an edge however it is turned. None lies in a level or a cardinal plane.
_AZIMUTHS = np.radians(11.25 + 112.5 * np.arange(16))
_PLUNGES = np.arcsin(np.roll(np.linspace(0.12, 0.96, 16), 6))
_PROBES = np.stack(
    [np.cos(_PLUNGES) * np.cos(_AZIMUTHS), np.cos(_PLUNGES) * np.sin(_AZIMUTHS), np.sin(_PLUNGES)]
)


class _Surface(NamedTuple):
    """Stations in a body's own frame; which are on its surface; the rounding and size there."""

    own: Vector
    touching: Array
    rounding: Array
    size: Array


class _Probed(NamedTuple):
    """Summed over the bodies that each station touches. Probes have the shape (2, 16, n)."""

    filled: Array
    sources: Array  # with a last axis of components
    edges: Array
    normal: Array
    rounding: Array
    size: Array


def _surface(body: Body, stations: Vector) -> _Surface:
    frame = body._frame()
    x, y, z = own = frame.to_own(stations)
    margin, size = frame.margin(), jnp.abs(x) + jnp.abs(y) + jnp.abs(z) + sum(frame.extent)
    rounding = margin.across + margin.along + 4 * jnp.finfo(x.dtype).eps * size
    return _Surface(own, body._touches(x, y, z, rounding), rounding, size)


def _is_flat(probes: Array, tolerance: Array | float = 0.5) -> Array:
    """Whether opposite probes always add up to the same, as they do on a plane.

    One pair may differ, because it may graze the plane.
    """
    pairs = (probes[0] + probes[1]).reshape(*probes.shape[1:3], -1)
    agreeing = (jnp.abs(pairs - pairs[:2, None]).max(axis=-1) <= tolerance).sum(axis=1)
    return agreeing.max(axis=0) >= len(pairs) - 1


def _inward(filled: Array) -> Array:
    return (jnp.asarray(_PROBES, filled.dtype)[..., None] * (filled[0] - filled[1])).sum(axis=1)


def _probed(magnetic: bool, body: Body, stations: Vector) -> _Probed:
    at, dtype = _surface(body, stations), stations[0].dtype
    both_ways = jnp.asarray(np.stack([_PROBES, -_PROBES], axis=1), dtype)[..., None]
    steps = body._frame().direction_to_own(tuple(both_ways))
    x, y, z = (own + 64 * at.rounding * step for own, step in zip(at.own, steps, strict=True))
    pieces = (body._contains(x, y, z, jnp.zeros((), dtype)) & at.touching).astype(dtype)
    source = body._source(magnetic).reshape(-1, 1, 1, 1, 3 if magnetic else 1)
    filled = pieces.sum(axis=0)
    normal = _inward(filled)
    downward = (normal * both_ways[:, 0, 0]).sum(axis=0) + 2 * normal[2] > 0
    return _Probed(
        filled,
        (pieces[..., None] * source).sum(axis=0),
        (~_is_flat(filled)).astype(dtype),
        jnp.where(downward, normal, -normal),
        *(jnp.where(at.touching, scale, 0) for scale in (at.rounding, at.size)),
    )


def _over_bodies(term: Callable[[Body, Vector], Any], solids: list, stations: Vector) -> Any:
    totals = [solid._sum_of(term, stations) for solid in solids]
    return jax.tree.map(lambda *values: sum(values[1:], values[0]), *totals)


def _shifts(order: int, magnetic: bool, solids: list, stations: Vector) -> Array:
    found = _over_bodies(partial(_probed, magnetic), solids, stations)
    occupied = (found.filled > 0).astype(found.filled.dtype)
    buried = occupied.prod(axis=0).sum(axis=0) >= _PROBES.shape[1] - 1
    scale = jnp.abs(found.sources).max(axis=(0, 1, 3))
    smooth = _is_flat(found.sources, 16 * jnp.finfo(scale.dtype).eps * scale)
    # The terms that cancel lose rounding / step^(order − 1), and the move costs step / size.
    step = found.size * (found.rounding / jnp.where(found.size > 0, found.size, 1)) ** (1 / order)
    way = jnp.where(buried, jnp.asarray(_PROBES[:, :1], step.dtype), -_inward(occupied) / 8)
    off_edge = jnp.where(smooth, step / 8 * way, 0)
    return jnp.where(found.edges > 0, off_edge, jnp.where(buried, found.rounding * found.normal, 0))


def off_shared_faces(order: int, magnetic: bool, parts: list, stations: Vector) -> Vector:
    """The stations at which to evaluate the parts of a model, as `grouped` returns them."""
    solids = [part for part in parts if part._solid_count()]
    if order < 2 or sum(part._solid_count() for part in solids) < 2:
        return stations
    solids, fixed = lax.stop_gradient((solids, stations))
    counts = _over_bodies(lambda *both: _surface(*both).touching.astype(jnp.int32), solids, fixed)
    none = jnp.zeros_like(jnp.stack(fixed))
    shifts = patched(counts > 1, partial(_shifts, order, magnetic), none, solids, fixed)
    return tuple(at + shift for at, shift in zip(stations, shifts, strict=True))
