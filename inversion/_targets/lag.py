"""Positions that were logged ahead of the sensor, which makes a zigzag of each anomaly."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.spatial import KDTree

from inversion._survey import Survey
from inversion._targets.readings import Readings
from inversion._targets.sampling import line_numbers, sampling_of


def _headings(points: np.ndarray, line: np.ndarray) -> np.ndarray:
    """The unit direction of travel in plan, from the order of the rows."""
    steps = np.diff(points, axis=0, append=points[-1:]) * [1, 1, 0]
    steps[np.append(line[1:] != line[:-1], True)] = 0
    course = np.empty_like(steps)
    for own in np.split(np.arange(len(line)), np.flatnonzero(np.diff(line)) + 1):
        course[own] = uniform_filter1d(steps[own], 9, axis=0)
    size = np.linalg.norm(course, axis=1, keepdims=True)
    return course / np.where(size > 0, size, 1)


def without_lag(survey: Survey, lag: float) -> Survey:
    """With each station moved `lag` metres back along its line."""
    sampling = sampling_of(survey)
    line = line_numbers(survey.points, sampling)
    if survey.borehole or np.mean(line[1:] == line[:-1]) < 0.7:
        raise ValueError("lag needs the rows of a map or profile in the order that they were read")
    return replace(survey, points=survey.points - lag * _headings(survey.points, line))


def estimated_lag(readings: Readings) -> float:
    """The lag at which lines walked in opposite ways agree best; 0 unless it is clearly better."""
    sampling, span = readings.sampling, readings.spans[0]
    points, line, values = (
        a[span][:40000] for a in (readings.points, readings.line, readings.values)
    )
    if sampling.borehole or np.mean(line[1:] == line[:-1]) < 0.7:
        return 0.0
    heading = _headings(points, line)
    is_out = heading @ np.linalg.eigh(heading.T @ heading)[1][:, -1] > 0
    if not 0.2 < is_out.mean() < 0.8:
        return 0.0
    width = int(np.clip(3 * sampling.finest / sampling.along, 3, 200))
    detail = uniform_filter1d(values, width) - uniform_filter1d(values, 3 * width)
    # The ends of lines are left out, and no one anomaly may decide.
    detail[uniform_filter1d(line.astype(float), 3 * width) % 1 > 1e-6] = 0
    detail = np.arcsinh(detail / (3 * np.median(abs(detail)) or 1))
    tree, step = KDTree(points[~is_out]), max(sampling.along / 4, sampling.across / 10)
    lags, own = step * np.arange(-20, 21), np.flatnonzero(is_out)[::2]
    agreement = np.array([
        detail[own] @ detail[~is_out][tree.query(points[own] - 2 * lag * heading[own])[1]]
        for lag in lags
    ]) / (detail[own] @ detail[own] or 1)  # fmt: skip
    is_clear = agreement.max() > max(0.2, agreement[20] + 0.05)
    return float(lags[agreement.argmax()]) if is_clear else 0.0
