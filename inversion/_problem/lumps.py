"""No rock is uniform. Its unevenness is taken as random lumps within the fitted body.

They are magnetized as the body is, so they can stand for a wrong shape but not for a wrong
direction. A lump is a row: its place, its moment, its mass and its radius.
"""

from functools import partial

import numpy as np

from inversion._data import Dataset, rows
from inversion._parameters.features import Features
from inversion._problem.fields import QUANTITIES
from inversion._problem.models import Models
from inversion._problem.problem import Problem
from inversion._problem.readings import predicted

_COUNT = 32  # in each body
_RADIUS = 0.2  # of the body's own


def lumps_of(problem: Problem, model: Models) -> np.ndarray:
    """(lumps, 8). The root of their summed squares is each body's own moment and mass."""
    variables, found = problem.variables, [np.zeros((0, 8))]
    each = zip(variables.parts, variables.features(model.x, model.fit), strict=True)
    for (part, features), material in zip(each, problem.materials[model.fit[0]], strict=True):
        # The size of a round body is not seen, and so says nothing of where its lumps are.
        is_solid = (
            "volume" in features.layout.places and "spherical" not in part.template.symmetries
        )
        if material == "rock" and is_solid and features.rings.shape[1] > 1:
            found.append(_within(features))
    return np.vstack([own for own in found if np.isfinite(own).all()])


def _within(features: Features) -> np.ndarray:
    rings, steps = features.rings[0], np.arange(_COUNT) + 0.5
    centres = rings.mean(axis=1)
    squares = ((rings - centres[:, None]) ** 2).sum(axis=2).mean(axis=1)
    slices = np.linalg.norm(np.diff(centres, axis=0), axis=1) * (squares[1:] + squares[:-1])
    # Evenly through the volume, by a sequence that leaves no gaps.
    down = np.interp(steps / _COUNT * slices.sum(), np.cumsum([0, *slices]), range(len(rings)))
    around, outward = (steps * 0.7548776662) % 1 * rings.shape[1], (steps * 0.5698402910) % 1
    loops = _between(rings, down)
    edges = np.array([_between(loop, at) for loop, at in zip(loops, around, strict=True)])
    middles = loops.mean(axis=1)
    source = np.append(features("moment"), features("total_mass")) / _COUNT**0.5
    row = np.append(source, _RADIUS * squares.max() ** 0.5)
    places = middles + np.sqrt(outward)[:, None] * (edges - middles)
    return np.hstack([places, np.tile(row, (_COUNT, 1))])


def _between(values: np.ndarray, at: np.ndarray) -> np.ndarray:
    """At fractional places along the first axis, which runs round."""
    low, share = (
        np.asarray(at).astype(int),
        np.reshape(at % 1, np.shape(at) + (1,) * (values.ndim - 1)),
    )
    return (1 - share) * values[low % len(values)] + share * values[(low + 1) % len(values)]


def scaled_lumps(lumps: np.ndarray, share: float) -> np.ndarray:
    return lumps * np.repeat([1, share, 1], [3, 4, 1]) if share else lumps[:0]


def lump_readings(data: Dataset, fit: int, lumps: np.ndarray) -> list[np.ndarray]:
    """By channel, (stations, lumps). An amplitude gets none, since it does not add up.

    What one lump gains, all of its body's lose, so that they leave its total as it is.
    """
    readings, no_terms = rows(data.whole, np.array([fit])), np.zeros((1, 0))
    jets = predicted(readings, (), no_terms, partial(_fields, lumps), False)
    found = []
    for jet, kind in zip(jets, data.kinds, strict=True):
        by_body = jet[len(jet) if kind.is_amplitude else 1 :].reshape(-1, _COUNT, jet.shape[2])
        found.append((by_body - by_body.mean(axis=1, keepdims=True)).reshape(-1, jet.shape[2]).T)
    return found


def _fields(lumps: np.ndarray, quantity: str, _: object, points: np.ndarray) -> tuple:
    """No field, with each lump's as a slope. Its radius softens it, as in Plummer's sphere."""
    order, magnetic, factor = QUANTITIES[quantity]
    is_tensor, (i, j) = order - magnetic == 2, np.triu_indices(3)
    jet = np.zeros((1 + len(lumps), 6 if is_tensor else 3, *points.shape[:2]))
    for field, lump in zip(jet[1:, :, 0], lumps, strict=True):
        offset, moment, mass = points[0].T - lump[:3, None], lump[3:6, None], lump[6]
        inverse = 1 / np.sqrt((offset**2).sum(axis=0) + lump[7] ** 2)
        unit, diagonal = offset * inverse, (i == j)[:, None]
        radial = (moment * unit).sum(axis=0)
        if magnetic and is_tensor:
            along = unit[i] * moment[j] + unit[j] * moment[i]
            field[:] = 3 * (along + radial * (diagonal - 5 * unit[i] * unit[j]))
        elif magnetic:
            field[:] = 3 * radial * unit - moment
        else:
            field[:] = mass * (3 * unit[i] * unit[j] - diagonal if is_tensor else -unit)
        field *= factor * inverse ** (order + 1)
    return jet, None
