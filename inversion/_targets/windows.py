"""Fitting a few sources to the readings round them, for many such windows at once."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from inversion._solvers.batched import Limits, Minimum, minimize
from inversion._solvers.normal import Normal
from inversion._targets.noise import Noise
from inversion._targets.readings import Readings
from inversion._targets.sources import (
    BLOCK,
    BLOCKS,
    Kernel,
    dipole,
    in_calls,
    pipe,
    values_and_slopes,
)

REACH = 2.5  # a window's radius, in distances from the source to the sensors
_ROWS = 200  # for each source; a window that holds more is thinned away from its middle
_STEPS, _TOLERANCE = 25, 2e-4
_CLEARLY = 4.0  # in chi-squared: what another side of a hole must gain


class Window(NamedTuple):
    rows: np.ndarray  # the readings whose whitened residuals are fitted
    columns: np.ndarray  # those that the whitening takes, filled out to whole blocks
    filter: csr_array  # (rows, columns)
    sensors: np.ndarray  # of the columns, (blocks, 1 or 2, 8, BLOCK)
    lower: np.ndarray  # the bounds of the places, (sources, 3)
    upper: np.ndarray
    distance: np.ndarray  # (sources,)


def windows_round(noise: Noise, groups: Sequence[np.ndarray]) -> list[Window]:
    """One for each group of places, (sources, 3 or more)."""
    readings, places = noise.readings, np.concatenate(groups)[:, :3]
    distance, ceiling = readings.distance(places), readings.ceiling(places)
    lower, upper = places - 1.2 * distance[:, None], places + 1.2 * distance[:, None]
    lower[:, 2] = np.maximum(lower[:, 2], ceiling)
    upper[:, 2] = np.maximum(upper[:, 2], ceiling + distance)
    slot, found, start = np.empty(len(readings), np.int32), [], 0
    for group in groups:
        own = slice(start, start := start + len(group))
        each = [_rows(noise, *pair) for pair in zip(places[own], distance[own], strict=True)]
        rows = each[0] if len(each) == 1 else np.unique(np.concatenate(each))
        taken = noise.sets[rows].ravel()
        slot[taken] = order = np.arange(len(taken), dtype=np.int32)
        columns = taken[slot[taken] == order]
        slot[columns] = order[: len(columns)]
        columns = np.append(columns, columns[:1].repeat(-len(columns) % BLOCK))
        starts = np.arange(0, len(taken) + 1, noise.sets.shape[1], dtype=np.int32)
        entries = (noise.weights[rows].ravel(), slot[taken], starts)
        whiten = csr_array(entries, shape=(len(rows), len(columns)))
        sensors = readings.sensors[columns].reshape(-1, BLOCK, *readings.sensors.shape[1:])
        sensors = np.ascontiguousarray(sensors.transpose(0, 2, 3, 1))
        found.append(Window(rows, columns, whiten, sensors, lower[own], upper[own], distance[own]))
    return found


def _rows(noise: Noise, place: np.ndarray, distance: float) -> np.ndarray:
    readings = noise.readings
    rows = readings.round(place, distance, REACH)
    if len(rows) <= _ROWS:
        return rows
    squared = ((readings.points[rows] - place) ** 2).sum(axis=1)
    return rows[np.argpartition(noise.rank[rows] * squared**1.5, _ROWS)[:_ROWS]]


class _Run:
    """Windows that are evaluated together, with a copy of each for each of its sources."""

    def __init__(self, windows: Sequence[Window], counts: Sequence[int]) -> None:
        copies = [w for w, count in zip(windows, counts, strict=True) for _ in range(count)]
        self._blocks = [len(w.sensors) for w in copies]
        self._sensors = in_calls([w.sensors for w in copies])
        self.rows = max(len(w.rows) for w in windows)
        # One filter with theirs along its diagonal, and empty rows to make them equally long.
        firsts = (BLOCK * np.cumsum([0, *self._blocks])).tolist()
        columns = [w.filter.indices + first for w, first in zip(copies, firsts, strict=False)]
        is_row = np.arange(self.rows) < np.array([[len(w.rows)] for w in copies])
        starts = np.append(0, is_row.cumsum() * copies[0].filter.indptr[1]).astype(np.int32)
        entries = np.concatenate([w.filter.data for w in copies]), np.concatenate(columns), starts
        self._filter = csr_array(entries, shape=(is_row.size, firsts[-1]))

    def started(self, sources: np.ndarray, kernel: Kernel) -> list:
        """From the sources of each window in turn. JAX computes it in the background."""
        return values_and_slopes(kernel, sources.repeat(self._blocks, axis=0), self._sensors)

    def whitened(self, started: list) -> np.ndarray:
        """(sources, rows, 1 + variables)"""
        found = np.asarray(started[0]) if len(started) == 1 else np.concatenate(started)
        found = found.reshape(-1, found.shape[2])[: self._filter.shape[1]]
        return (self._filter @ found).reshape(len(self._blocks), self.rows, -1)


def whitened(
    windows: Sequence[Window], sources: Sequence[np.ndarray], kernel: Kernel = dipole
) -> Iterator[np.ndarray]:
    """For each window its sources' anomalies and their slopes, (rows, sources, 1 + variables)."""
    counts = [len(own) for own in sources]
    for part in _calls([len(w.sensors) * count for w, count in zip(windows, counts, strict=True)]):
        run = _Run(windows[part], counts[part])
        found = run.whitened(run.started(np.concatenate(sources[part]), kernel))
        for window, own in zip(
            windows[part], np.split(found, np.cumsum(counts[part])), strict=False
        ):
            yield own[:, : len(window.rows)].swapaxes(0, 1)


def _calls(sizes: list[int]) -> Iterator[slice]:
    """Runs of windows that fill one compiled call, and so stay in the processor's cache."""
    first, total = 0, 0
    for i, size in enumerate(sizes):
        if total and -(-(total + size) // BLOCKS) > -(-total // BLOCKS):
            yield slice(first, i)
            first, total = i, 0
        total += size
    if sizes:
        yield slice(first, len(sizes))


def fit(
    windows: Sequence[Window],
    data: Sequence[np.ndarray],
    start: np.ndarray,
    kernel: Kernel = dipole,
) -> tuple[np.ndarray, np.ndarray]:
    """The best sources for the whitened `data` of each window, and the chi-squared that is left.

    `start` is (windows, sources, variables).
    """
    count, sources, size = start.shape

    @lru_cache(maxsize=1)
    def runs_of(active: tuple[int, ...]) -> list[tuple[slice, _Run, np.ndarray]]:
        found = []
        for part in _calls([len(windows[i].sensors) * sources for i in active]):
            run = _Run([windows[i] for i in active[part]], [sources] * len(active[part]))
            targets = np.zeros((len(active[part]), run.rows))
            for row, i in zip(targets, active[part], strict=True):
                row[: len(data[i])] = data[i]
            found.append((part, run, targets))
        return found

    def linearize(active: np.ndarray, x: np.ndarray) -> Normal:
        products = np.empty((len(active), 1 + sources * size, 1 + sources * size))
        runs = runs_of(tuple(active.tolist()))
        started = [run.started(x[part].reshape(-1, size), kernel) for part, run, _ in runs]
        for (part, run, targets), fields in zip(runs, started, strict=True):
            rows = run.whitened(fields)
            if sources > 1:
                jets = rows.reshape(len(targets), sources, run.rows, -1).swapaxes(1, 2)
                slopes = jets[..., 1:].reshape(*targets.shape, -1)
                rows = np.dstack([jets[..., 0].sum(axis=2), slopes])
            rows[..., 0] -= targets
            products[part] = rows.swapaxes(1, 2) @ rows
        return Normal(products[:, 0, 0] / 2, products[:, 0, 1:], products[:, 1:, 1:])

    lower, upper = np.full(start.shape, -np.inf), np.full(start.shape, np.inf)
    lower[..., :3], upper[..., :3] = [w.lower for w in windows], [w.upper for w in windows]
    scale = np.array([w.distance for w in windows]).repeat(size, axis=1)
    if kernel is pipe:
        scale[:, 3] = 1  # radian
    is_linear = np.tile(np.arange(size) >= 3 + (kernel is pipe), sources)
    limits = Limits(lower.reshape(count, -1), upper.reshape(count, -1), scale, is_linear)
    x = np.clip(start, lower, upper).reshape(count, -1)
    first = Minimum(x, np.zeros(count), np.full(count, 1e-2), np.zeros(count, int), None)
    budget = np.full(count, _STEPS)
    with np.errstate(all="ignore"):  # a trial step may land on a sensor; its cost then says so
        found = minimize(linearize, first, limits, budget, _TOLERANCE, 2e-16, lambda _: True)
    return found.x.reshape(start.shape), 2 * found.cost


def fit_round_holes(
    readings: Readings, windows: Sequence[Window], data: Sequence[np.ndarray], start: np.ndarray
) -> np.ndarray:
    """The best lone sources, from starts on four sides of the nearest hole.

    One hole cannot tell which side a source is on, and two cannot tell it from its mirror image.
    """
    best, least = fit(windows, data, start)
    holes = readings.points[readings.nearest(best[:, 0]), :2]
    offsets, starts = best[:, 0, :2] - holes, best * (np.arange(6) < 3)
    margins = (np.array([1, 1, 0]) * w.distance[:, None] for w in windows)
    wide = [
        w._replace(lower=w.lower - margin, upper=w.upper + margin)
        for w, margin in zip(windows, margins, strict=True)
    ]
    for _ in range(3):
        offsets = offsets[:, ::-1] * [-1, 1]
        starts[:, 0, :2] = holes + offsets
        other, left = fit(wide, data, starts)
        is_better = left < least - _CLEARLY
        best[is_better], least[is_better] = other[is_better], left[is_better]
    return best
