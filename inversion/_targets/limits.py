"""What could have been missed."""

import numpy as np
import xarray as xr

from inversion._targets.noise import Noise
from inversion._targets.scan import Matcher, information

_NODES = 6400


def detection_limit(noise: Noise, depth: float, threshold: float) -> xr.DataArray:
    """The least moment, in its least favourable direction, that reaches the threshold."""
    readings, sampling = noise.readings, noise.readings.sampling
    low, high = readings.points[:, :2].min(axis=0), readings.points[:, :2].max(axis=0)
    if sampling.borehole or sampling.is_profile:
        margin = max(sampling.across / 2, sampling.extent / 10)
        low, high = low - margin, high + margin
    step = max(np.sqrt(np.prod(high - low) / _NODES), (high - low).max() / 400)
    north, east = (np.arange(a + step / 2, b, step) for a, b in zip(low, high, strict=True))
    nodes = np.stack(np.broadcast_arrays(north[:, None], east, 0.0), axis=-1).reshape(-1, 3)
    nodes[:, 2] = np.median(readings.points[:, 2])
    nearest = readings.nearest(nodes)
    level = readings.points[:, 2].min() if sampling.borehole else readings.points[nearest, 2]
    nodes[:, 2] = (
        np.where(np.isnan(readings.ground[nearest]), level, readings.ground[nearest]) + depth
    )
    distance, least = readings.distance(nodes), np.full(len(nodes), np.nan)
    gap = np.linalg.norm(nodes[:, :2] - readings.points[nearest, :2], axis=1)
    covered = sampling.borehole | sampling.is_profile | (gap < max(sampling.across, step))
    octave = np.rint(np.log2(distance / np.median(distance[covered])))
    sets = [np.flatnonzero(covered & (octave == k)) for k in np.unique(octave[covered])]
    matchers = [Matcher(readings, nodes[own], np.median(distance[own]), 3) for own in sets]
    for own, matrices in zip(sets, information(matchers, noise, 96), strict=True):
        needed = threshold * readings.handicap(nodes[own])
        weakest = np.linalg.eigvalsh(matrices)[:, 0]
        least[own] = np.sqrt(needed / np.where(weakest > 0, weakest, np.nan))
    return xr.DataArray(
        least.reshape(len(north), len(east)),
        {"north": north, "east": east},
        name="moment",
        attrs={"units": "A m2", "depth": depth},
    )
