"""All that a fit reads of a body besides its field: values, proportions, roughness and outline.

They are one vector, from one compiled program for each structure of body.
"""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

import jaxpot as jp
from inversion._arrays import length
from inversion._parameters.polar import folded, from_vector, to_plane
from inversion._parameters.transform import Context, Form, Transform, Values, smooth_ellipse
from inversion._programs import program
from jaxpot._fusion import stored
from jaxpot.bodies.arguments import SOURCES

# Twelve points round a polygon that encloses the unit circle.
_POLYGON = np.stack(to_plane(1 / np.cos(np.pi / 12), 15 + 30 * np.arange(12.0)), axis=1)
_STEADY = 1 / 3
_DIRECTIONS = 64  # the most slopes that one call takes


@jax.tree_util.register_static
@dataclass(frozen=True)
class Layout:
    """The names and lengths of the pieces of a feature vector."""

    pieces: tuple[tuple[str, int], ...]

    @cached_property
    def places(self) -> dict[str, np.ndarray]:
        ends = np.cumsum([count for _, count in self.pieces])
        return {k: np.arange(end - n, end) for (k, n), end in zip(self.pieces, ends, strict=True)}


class Features(NamedTuple):
    """Of several models, with a first axis over them."""

    layout: Layout
    vector: Any  # (models, 1 + varying, features): the values, and then any slopes
    rings: Any  # (models, rings, points, 3): the outline's loops in the world, top first

    def __call__(self, key: str) -> Any:
        return self.vector[:, 0, self.layout.places[key]]


def in_world(body: jp.Body, points: Array) -> Array:
    frame = body._frame()
    turned = [sum(row[i] * points[..., i] for i in range(3)) for row in frame.rows]
    return frame.origin + jnp.stack(turned, axis=-1)


@partial(jax.jit, static_argnums=0)
def features_of(transform: Transform, row: Array) -> Features:
    """Of one model, with no first axis and no slopes."""
    x, context = transform.split(row)
    named, body = stored(transform.decode(x, context))
    outline = body.outline(jnp.asarray(_POLYGON, row.dtype))
    rings = in_world(body, outline.reshape(-1, *outline.shape[-2:]))
    pieces = _named(transform, x, named, context) | _derived(transform, named, body)
    pieces |= _proportions(transform, named, body) | _roughness(transform, named)
    pieces |= {"section": body._section(), "heights": rings[..., 2]}
    flat = {key: jnp.ravel(jnp.asarray(value, row.dtype)) for key, value in pieces.items()}
    layout = Layout(tuple((key, len(value)) for key, value in flat.items()))
    return Features(layout, jnp.concatenate(list(flat.values())), rings)


def _named(transform: Transform, x: Values, named: Values, context: Context) -> Values:
    named, found = dict(named), {}
    if pair := transform.groups.get("tilt"):
        for name, value in zip(pair, folded(*(named[name] for name in pair)), strict=True):
            named[name] = jnp.where(context.tilt == Form.FOLDED, value, named[name])
    if (name := transform.by_role.get("magnetization", "")) and not transform.induced:
        given, form = x[name], context.magnetization
        within = jnp.stack([given[..., 0], *folded(given[..., 1], given[..., 2])], axis=-1)
        polar = jnp.where(form == Form.FOLDED, within, given)
        found["polar"] = jnp.where(form >= Form.POLAR, polar, from_vector(named[name]))
    return {"named": transform.pack(named)} | found


def _derived(transform: Transform, named: Values, body: jp.Body) -> Values:
    found, magnetization = {}, body._mean_source(True)
    if (bottom := body._bottom()) is not None:
        found["bottom"] = in_world(body, bottom)
    if "strike" in transform.by_role:
        north, east = to_plane(1, named[transform.by_role["strike"]] + 90)
        found["across"] = magnetization[0] * north + magnetization[1] * east
        found["vertical"] = magnetization[2]
    if (volume := body.volume()) is not None:
        found["volume"] = volume
    if (extent := body._extent()) is not None:
        found["total_mass"] = extent * body._mean_source(False)
        found["total_moment"] = extent * length(magnetization)
        found["moment"] = extent * magnetization
    return found


def _proportions(transform: Transform, named: Values, body: jp.Body) -> Values:
    """What weak priors hold to ordinary values."""
    found: Values = {}
    if pair := transform.groups.get("tilt"):
        found["tilt"] = jnp.stack(to_plane(90 - named[pair[0]], named[pair[1]]))
    if pair := transform.groups.get("ellipse"):
        size, *stretch = smooth_ellipse(*(named[name] for name in pair))
        found["elongation"] = 2 * jnp.stack(stretch)
        if named[pair[0]].shape[-1] == 3:
            found["slenderness"] = jnp.log(2 * named[pair[0]][..., 2]) - size
    for name, one in transform.arguments.items():
        if one.role == "size" and one.shape == (2,) and not one.layered:
            found["elongation"] = jnp.diff(jnp.log(named[name]))
    if (name := transform.by_role.get("length", "")) and (volume := body.volume()) is not None:
        found["slenderness"] = jnp.log(named[name] ** 3 * np.pi / volume) / 2
        found["bulk"] = jnp.log(volume) / 3
    for role in SOURCES:
        if role in transform.by_role:
            source = jax.tree.leaves(body)[[one.role for one in transform.leaves].index(role)]
            size = length(jnp.unstack(source, axis=-1) if role == "magnetization" else [source])
            found[f"log {role}"] = jnp.log(size + 1e-12)
    return found


def _roughness(transform: Transform, named: Values) -> Values:
    """Relative changes from layer to layer. A steady change scores the same at any layer count."""
    layered = {one.role: named[k] for k, one in transform.arguments.items() if one.layered}
    if transform.layers == 1:
        return {}
    if "semi_axes" in layered:
        size, *stretch = smooth_ellipse(layered["semi_axes"], layered["heading"])
    else:
        size, stretch = jnp.log(layered["size"]), []
    # A steady taper or twist is ordinary geology, so it counts for less than a wiggle.
    changes = jnp.diff(jnp.stack([size, *stretch]))
    steps = {"size": changes - (1 - _STEADY) * changes.mean(axis=1, keepdims=True)}
    if "offset" in layered:
        # Measured in the two layers' own radius, so that they go on overlapping.
        steps["offset"] = jnp.diff(layered["offset"].T) * jnp.exp(-(size[1:] + size[:-1]) / 2)
    steps |= {role: jnp.diff(layered[role], axis=0) for role in SOURCES if role in layered}
    return {f"rough {role}": step * (transform.layers - 1) ** 0.5 for role, step in steps.items()}


def _of_slots(transform: Transform, directions: int, rows: Array, basis: Array) -> Features:
    """With slopes along each row of `basis`, (directions, variables)."""

    def one(row: Array) -> Features:
        def vector(x: Array) -> tuple[Array, Features]:
            found = features_of(transform, jnp.concatenate([x, row[transform.size :]]))
            return found.vector, found

        if not directions:
            return (found := features_of(transform, row))._replace(vector=found.vector[None])
        along = partial(jax.jvp, vector, (row[: transform.size],), has_aux=True)
        _, slopes, found = jax.vmap(along, out_axes=(None, 0, None))((basis,))
        return found._replace(vector=jnp.vstack([found.vector, slopes]))

    return jax.vmap(one)(rows)


def features(transform: Transform, rows: np.ndarray, varying: np.ndarray | None = None) -> Features:
    """Of any number of models, on the host, with slopes for those variables that are `varying`."""
    directions = 0 if varying is None else min(transform.size, _DIRECTIONS)
    slots = int(np.clip(2**10 // transform.size // max(directions, 1), 1, 64))
    if transform.kind._prepared is not jp.Body._prepared:
        slots = 1  # since its features may take a solve each
    compiled = program(_of_slots, transform, directions, light=transform.size <= 2 * _DIRECTIONS)
    padded = rows[np.minimum(np.arange(-(-len(rows) // slots) * slots), len(rows) - 1)]
    wanted, vectors = np.zeros(0, int) if varying is None else varying, []
    for start in range(0, max(len(wanted), 1), max(directions, 1)):
        own = wanted[start : start + directions]
        basis = np.zeros((directions, transform.size))
        basis[np.arange(len(own)), own] = 1
        found = [compiled(part, basis) for part in padded.reshape(-1, slots, rows.shape[1])]
        vector, rings = (
            np.concatenate(parts, dtype=float)[: len(rows)]
            for parts in list(zip(*found, strict=True))[1:]
        )
        vectors.append(vector[:, bool(start) : 1 + len(own)])
    return Features(found[0].layout, np.hstack(vectors) if start else vectors[0], rings)
