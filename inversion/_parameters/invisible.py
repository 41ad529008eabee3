"""Parameters that a fit holds although nobody fixed them, since no data can tell them."""

from collections.abc import Sequence

import numpy as np

from inversion._misfit.dataset import Dataset
from inversion._parameters.chart import Chart
from inversion._parameters.kinds import KINDS, Kind
from inversion._parameters.names import Name
from inversion._parameters.polar import to_plane


def invisible(charts: Sequence[Chart], names: Sequence[Name], data: Dataset) -> np.ndarray:
    """Density without gravity data, magnetization without magnetic data, a circle's heading."""
    round_body = np.repeat([c.ellipse is None for c in charts], [c.size for c in charts])
    flags = np.zeros(len(names), bool)
    for i, is_round in enumerate(round_body):
        first = str(names[i].path[0])
        kind = KINDS.get(first, Kind.MOMENT)
        seen = {Kind.MASS: data.gravity, Kind.MOMENT: data.magnetic}.get(kind, True)
        flags[i] = not seen or (first == "headings" and is_round)
    return flags


def redundant(
    start: np.ndarray,
    free: np.ndarray,
    names: Sequence[Name],
    data: Dataset,
    low: np.ndarray,
    high: np.ndarray,
) -> np.ndarray:
    """What only repeats another parameter, (fits, parameters). Gives those a start if need be."""
    flags = np.zeros(start.shape, bool)
    for label in {name.label for name in names}:
        own = {name.path: i for i, name in enumerate(names) if name.label == label}

        def hold(i: int, where: np.ndarray | bool, value: np.ndarray | float) -> None:
            flags[:, i] = where & free[i]
            value = np.clip(value, low[i], high[i])
            start[:, i] = np.where(flags[:, i] & np.isnan(start[:, i]), value, start[:, i])

        anchor = "top" if ("top", "north") in own else "center"
        level = [own[anchor, axis] for axis in ("north", "east") if (anchor, axis) in own]
        if ("plunge",) in own and not free[own["plunge",]]:
            hold(own["bearing",], start[:, own["plunge",]] == 90, 0)
        for axis, place in enumerate(level):
            offsets = [i for path, i in own.items() if path[0] == "offsets" and path[2] == axis]
            if offsets and free[[place, *offsets]].all():
                hold(offsets[0], True, 0)
        if ("strike",) in own:
            strike = own["strike",]
            hold(strike, np.isfinite(_profile_azimuths(data)), 0)
            northerly = abs(np.cos(np.deg2rad(start[:, strike]))) > 0.7
            for axis, along in enumerate([northerly, ~northerly]):
                hold(level[axis], along & free[level].all(), data.origin[:, axis])
    return flags


def estimate_strikes(
    start: np.ndarray, names: Sequence[Name], data: Dataset, wanted: np.ndarray
) -> None:
    """Start a 2-D class across a profile, or along the direction in which a map changes least."""
    places = [i for i, name in enumerate(names) if name.path == ("strike",) and wanted[i]]
    if not places:
        return
    strikes = (_profile_azimuths(data) - 90) % 180
    for fit in np.flatnonzero(np.isnan(strikes)):
        channel = data.channels[int(data.counts[fit].argmax())]
        rows = np.flatnonzero(np.isfinite(channel.target[fit]))
        rows = np.random.default_rng(0).permutation(rows)[:2000]
        north, east, _ = data.points[channel.survey][fit, rows].T
        angles = np.deg2rad(np.arange(180))[:, None]
        order = np.argsort(east * np.cos(angles) - north * np.sin(angles), axis=1)
        strikes[fit] = abs(np.diff(channel.target[fit, rows][order])).sum(axis=1).argmin()
    for channel in [channel for channel in data.channels if channel.component == "g_down"][:1]:
        # A contact lies to the right of its strike, on the side where its gravity is greater.
        across = np.stack(to_plane(1, strikes + 90), axis=-1)[:, None]
        distance = (data.points[channel.survey][..., :2] * across).sum(axis=-1)
        distance -= distance.mean(axis=1, keepdims=True)
        contacts = {name.label for name in names if name.path == ("width",)}
        turn = 180 * (np.nansum(distance * abs(channel.target), axis=1) < 0)
        strikes = strikes + turn * bool(contacts)
    start[:, places] = strikes[:, None]


def _profile_azimuths(data: Dataset) -> np.ndarray:
    """The azimuth of each fit's stations if they lie along one line on the map, or else NaN."""
    level = np.concatenate(data.points, axis=1)[..., :2]
    level = level - level.mean(axis=1, keepdims=True)
    sizes, axes = np.linalg.eigh(level.swapaxes(1, 2) @ level)
    azimuths = np.rad2deg(np.arctan2(axes[:, 1, 1], axes[:, 0, 1])).round(9)
    return np.where(sizes[:, 0] <= 1e-3 * sizes[:, 1], azimuths, np.nan)
