"""Telling models apart, so that a search keeps different ones and reports those that tie."""

from dataclasses import replace

import numpy as np

from inversion._fitting.runs import Runs
from inversion._fitting.task import Task
from inversion._parameters import geometry

# Models are distinct when their outlines differ by this part of their distance from the stations.
_APART = 0.15


def outlines(task: Task, runs: Runs) -> np.ndarray:
    """Points that describe each job's bodies however they are labelled, (jobs, points, 3)."""
    points = []
    for body in task.space.bodies(runs.x, runs.fit):
        rings = geometry.rings(body)
        rings = rings[:, np.unique(np.linspace(0, rings.shape[1] - 1, 3).astype(int))]
        # The radius of a round body is not seen from outside it.
        has_outline = "plunge" in body and "density" in body
        own = rings.reshape(len(runs), -1, 3) if has_outline else rings.mean(axis=2)
        points.append(own if "plunge" in body else geometry.position(body)[:, None])
    return np.hstack(points)


def are_apart(first: np.ndarray, second: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """By the Hausdorff distance between outlines, (jobs, points, 3) each."""
    squares = ((first[:, :, None] - second[:, None]) ** 2).sum(axis=-1)
    gap = np.maximum(squares.min(axis=1).max(axis=1), squares.min(axis=2).max(axis=1))
    return gap > (_APART * reach.min(axis=1)) ** 2


def distinct_first(task: Task, runs: Runs) -> Runs:
    """The runs with the cost of each that repeats a better one made infinite."""
    runs = runs.best(len(runs))
    each = len(runs) // len(np.unique(runs.fit))
    shapes, cost = outlines(task, runs), runs.cost.copy()
    for later in range(1, each):
        rows = np.arange(later, len(runs), each)
        mine, earlier = np.repeat(rows, later), (rows[:, None] - np.arange(1, later + 1)).ravel()
        apart = are_apart(shapes[mine], shapes[earlier], runs.reach[earlier])
        cost[rows[~apart.reshape(-1, later).all(axis=1)]] = np.inf
    return replace(runs, cost=cost)
