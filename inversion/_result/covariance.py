"""Errors of named values from the curvature of the cost, and which of them mean nothing."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import jax
import numpy as np
from jax import Array

from inversion._misfit.form import Form
from inversion._parameters.kinds import DEGREES, KINDS, Kind
from inversion._parameters.names import Name

# Beyond these errors a value is unresolved: parts of itself, degrees, parts of the body's reach.
# A field falls as a power of size, so a size 30% in doubt may at two sigmas be without end.
_SIZE, _SOURCE, _ANGLE, _PLACE = 0.3, 0.5, 30.0, 0.5
# An azimuth means nothing unless what it is the azimuth of stands this many errors from zero.
_FROM_POLE = 3.4


class Spread(NamedTuple):
    """The covariance of the values is `root @ root.T`."""

    root: np.ndarray
    blind: np.ndarray  # the values that change along a direction which the cost does not see
    to_variables: np.ndarray  # the same root for the variables


@partial(jax.jit, static_argnames="form")
def value_slopes(x: Array, field: Array, swapped: Array, *, form: Form) -> Array:
    """The derivatives of named and derived values for the varying variables."""

    def values(varied: Array) -> Array:
        return form.values(form.overlay(x, varied), form.tail(varied), field, swapped)

    return jax.jacfwd(values)(x[form.varying])


def propagate(hessian: np.ndarray, slopes: np.ndarray, scale: np.ndarray, eps: float) -> Spread:
    """`scale` is a large step in each variable, or NaN for one that is linear."""
    size = np.sqrt(np.diagonal(hessian))
    # A column that is only rounding error must not be scaled up into a measurement.
    strongest = np.fmax.reduce(size * scale, initial=0)
    size = np.fmax(size, eps**0.4 * strongest / scale)
    size = np.where(size > 0, size, 1)
    values, vectors = np.linalg.eigh(hessian / size / size[:, None])
    least = 30 * eps * max(values.max(), 1) * np.sqrt(len(values))
    along = slopes / size @ vectors
    blind = (along[:, values < least] ** 2).sum(axis=1) > eps**0.4 * (along**2).sum(axis=1)
    stretch = np.maximum(values, least) ** -0.5
    # What rounding lends a value of a blind direction is left out of its error.
    root = np.where((values < least) & ~blind[:, None], 0, along * stretch)
    return Spread(root, blind, vectors * stretch / size[:, None])


def too_uncertain(
    names: Sequence[Name], values: np.ndarray, errors: np.ndarray, reach: dict[str, float]
) -> np.ndarray:
    lengths = {n.label: v for n, v in zip(names, values, strict=True) if n.path == ("length",)}
    limits = []
    for name, value in zip(names, values, strict=True):
        first = str(name.path[0])
        kind = KINDS.get(first)
        if first == "regional" or name.word in ("north", "east", "down") and kind is Kind.MOMENT:
            limits.append(np.inf)
        elif name.unit == DEGREES:
            limits.append(_ANGLE)
        elif kind in (Kind.POSITION, Kind.OFFSET):
            limits.append(_PLACE * reach[name.label])
        elif first == "bottom":
            limits.append(_PLACE * max(reach[name.label], lengths[name.label] * _SIZE / _PLACE))
        else:
            limits.append(abs(value) * (_SIZE if kind is Kind.SIZE else _SOURCE))
    return errors > limits


def at_a_pole(names: Sequence[Name], values: np.ndarray, root: np.ndarray) -> np.ndarray:
    """The bearing of an upright axis, the heading of a circle, the declination of a vertical."""
    places = {(name.label, name.path): i for i, name in enumerate(names)}
    flags = np.zeros(len(names), bool)
    for i, (label, path, _) in enumerate(names):
        if path[-1] in ("bearing", "declination"):
            dip = places[label, (*path[:-1], "plunge" if path[-1] == "bearing" else "inclination")]
            gap, error = np.deg2rad(90 - abs(values[dip])), np.deg2rad(root[dip])
        elif path[0] in ("heading", "headings"):
            axes = ("semi_axes",) if path[0] == "heading" else ("radii", path[1])
            if (label, (*axes, 0)) not in places:
                continue
            a, b = places[label, (*axes, 0)], places[label, (*axes, 1)]
            gap, error = np.log(values[a] / values[b]), root[a] / values[a] - root[b] / values[b]
        else:
            continue
        # The error of the gap at a given azimuth: then gap / error is a distance in the plane.
        error = np.linalg.norm(_apart_from(error, root[i : i + 1]))
        # Far from the pole, a large error in the gap says nothing against the azimuth.
        flags[i] = root[i].any() and abs(gap) < np.clip(_FROM_POLE * error, 1e-6, 0.4)
    return flags


def without_direction(names: Sequence[Name], values: np.ndarray, root: np.ndarray) -> np.ndarray:
    """The angles of a vector that may be zero even once the body's size is given.

    A vector that has run far along a direction that the data barely see points steadily that way,
    and its angles would otherwise seem well known.
    """
    flags = np.zeros(len(names), bool)
    for i, name in enumerate(names):
        if name.word == "intensity" and root[i].any():
            own = [n.label == name.label and KINDS.get(str(n.path[0])) is Kind.SIZE for n in names]
            error = np.linalg.norm(_apart_from(root[i], root[np.array(own)]))
            flags[i + 1 : i + 3] = (_FROM_POLE * error > values[i]) & root[i + 1 : i + 3].any(
                axis=1
            )
    return flags


def _apart_from(row: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The part of an error that is left when the other values are known."""
    sizes = np.linalg.norm(others, axis=1)
    others = (others[sizes > 0] / sizes[sizes > 0, None]).T
    return row - others @ np.linalg.lstsq(others, row)[0] if others.size else row
