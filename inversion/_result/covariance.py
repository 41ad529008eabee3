"""Errors of named values from the curvature of the cost, and which of them mean nothing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from inversion._components import AXES
from inversion._parameters.names import Name, azimuths, having
from jaxpot.bodies.arguments import SIZES

# Beyond these errors a value is unresolved: parts of itself, degrees, parts of the body's distance.
# A field falls as a power of size, so a size 30% in doubt may at two sigmas be without end.
_SIZE, _SOURCE, _ANGLE, _PLACE = 0.3, 0.5, 30.0, 0.5
# An azimuth means nothing unless what it is the azimuth of stands this many errors from zero.
_FROM_POLE = 3.4


class Spread(NamedTuple):
    """The covariance of the values is `root @ root.T`."""

    root: np.ndarray
    blind: np.ndarray  # the values that change along a direction which the cost does not see
    to_variables: np.ndarray  # the same root for the variables, less the blind directions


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
    return Spread(root, blind, vectors * np.where(values < least, 0, stretch) / size[:, None])


def too_uncertain(
    names: Sequence[Name], values: np.ndarray, errors: np.ndarray, distance: dict[str, float]
) -> np.ndarray:
    lengths = {n.label: v for n, v in zip(names, values, strict=True) if n.role == "length"}
    limits = []
    for name, value in zip(names, values, strict=True):
        is_component = name.role == "magnetization" and name.path[-1] in AXES
        if is_component or name.role in ("regional", "nuisance", "number"):
            limits.append(np.inf)
        elif name.unit == "deg":
            limits.append(_ANGLE)
        elif name.role in ("position", "offset"):
            limits.append(_PLACE * distance[name.label])
        elif name.role == "bottom":
            limits.append(max(_PLACE * distance[name.label], _SIZE * lengths.get(name.label, 0)))
        else:
            limits.append(abs(value) * (_SIZE if name.role in SIZES else _SOURCE))
    return errors > limits


def at_a_pole(names: Sequence[Name], values: np.ndarray, root: np.ndarray) -> np.ndarray:
    """The bearing of an upright axis, the heading of a circle, the declination of a vertical."""
    gaps = {
        azimuth: np.deg2rad([90 - abs(values[dip]), *root[dip]])
        for dip, azimuth in azimuths(names).items()
    }
    axes = {(n.label, n.layer, n.element): i for i, n in enumerate(names) if n.role == "semi_axes"}
    for i in np.flatnonzero(having(names, "heading")).tolist():
        if (a := axes.get((names[i].label, names[i].layer, (0,)))) is not None:
            ratio = np.log(values[a] / values[a + 1])
            gaps[i] = np.append(ratio, root[a] / values[a] - root[a + 1] / values[a + 1])
    flags = np.zeros(len(names), bool)
    for i, (gap, *error) in gaps.items():
        # The error of the gap at a given azimuth: then gap / error is a distance in the plane.
        size = np.linalg.norm(_apart_from(np.array(error), root[i : i + 1]))
        # Far from the pole, a large error in the gap says nothing against the azimuth.
        flags[i] = root[i].any() and abs(gap) < np.clip(_FROM_POLE * size, 1e-6, 0.4)
    return flags


def without_direction(names: Sequence[Name], values: np.ndarray, root: np.ndarray) -> np.ndarray:
    """The angles of a vector that may be zero even once the body's size is given.

    A vector that has run far along a direction that the data barely see points steadily that way,
    and its angles would otherwise seem well known.
    """
    flags = np.zeros(len(names), bool)
    for i, name in enumerate(names):
        if name.role == "intensity" and root[i].any():
            own = [n.label == name.label and n.role in SIZES for n in names]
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
