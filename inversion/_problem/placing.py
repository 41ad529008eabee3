"""Where models are: under the ground, at some distance from the stations, and apart or alike."""

from dataclasses import replace

import numpy as np

from inversion._data import Dataset
from inversion._problem.models import FIRST_DAMPING, Models
from inversion._problem.problem import Problem
from inversion._solvers.status import Status

# Models are distinct when their outlines differ by this part of their distance from the stations.
_APART = 0.15


def begin(problem: Problem, x: np.ndarray, fits: np.ndarray) -> Models:
    ones, nothing = np.ones(len(fits), int), np.empty((len(fits), 0))
    state = (np.inf * ones, FIRST_DAMPING * ones, Status.RUNNING * ones, 0 * ones, nothing)
    return place(problem, Models(fits, x, nothing, nothing, nothing, *state))


def place(problem: Problem, models: Models, no_higher: bool = False) -> Models:
    """Look up the ground over the bodies where they now are, and sink any that stand out."""
    variables, fits = problem.variables, models.fit
    found = variables.features(models.x, fits)
    x, ceiling = problem.ground.sunk(models, found, no_higher)
    if (x != models.x).any():
        found = variables.features(x, fits)
    distances, shapes = [], []
    for part, own, features in zip(variables.parts, variables.columns, found, strict=False):
        transform, rings = part.transform, features.rings
        places = transform.unpack(x[:, own])[transform.by_role["position"]].reshape(len(x), -1, 3)
        widest = np.linalg.norm(rings - rings.mean(axis=2, keepdims=True), axis=-1).min(axis=2)
        is_round = "spherical" in part.template.symmetries
        radius = widest.max(axis=1) if is_round else widest[:, 0]
        distances.append(np.hypot(_distance(problem.data, places.mean(axis=1), fits), radius / 2))
        # Neither the radius of a round body nor the place along a strike is seen from outside.
        some = rings[:, np.unique(np.linspace(0, rings.shape[1] - 1, 3).astype(int))]
        is_point = is_round or "strike" in transform.by_role
        shapes.append(places if is_point else some.reshape(len(x), -1, 3))
    distance = np.fmax(np.stack(distances, axis=1), 1e-3 * problem.data.extent[fits, None])
    return replace(models, x=x, ceiling=ceiling, distance=distance, outline=np.hstack(shapes))


def _distance(data: Dataset, points: np.ndarray, fits: np.ndarray) -> np.ndarray:
    """From each of `points` (models, 3) to the nearest sampled station of its fit."""
    stations = np.hstack([own.points[:, :, 0] for own in data.sample.stations])
    squares = []
    for own in np.array_split(np.arange(len(fits)), 1 + len(fits) * stations.shape[1] // 2**18):
        offsets = stations[fits[own]] - points[own, None]
        squares.append(np.einsum("msi,msi->ms", offsets, offsets).min(axis=1))
    return np.sqrt(np.concatenate(squares))


def are_apart(first: Models, second: Models) -> np.ndarray:
    """By the Hausdorff distance between their outlines, however the bodies are labelled."""
    squares = ((first.outline[:, :, None] - second.outline[:, None]) ** 2).sum(axis=-1)
    gap = np.maximum(squares.min(axis=1).max(axis=1), squares.min(axis=2).max(axis=1))
    return gap > (_APART * second.distance.min(axis=1)) ** 2


def distinct_first(models: Models) -> Models:
    """Placed models, with the cost of each that repeats a better one made infinite."""
    models = models.best(len(models))
    each, cost = len(models) // len(np.unique(models.fit)), models.cost.copy()
    for back in range(1, each):
        later = np.flatnonzero(np.arange(len(models)) % each >= back)
        cost[later[~are_apart(models[later], models[later - back])]] = np.inf
    return replace(models, cost=cost)
