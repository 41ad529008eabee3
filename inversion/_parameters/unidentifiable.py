"""Parameters that a fit holds although nobody fixed them, since no data can tell them."""

from collections.abc import Sequence

import numpy as np

from inversion._data import Dataset
from inversion._layout import principal_axes
from inversion._parameters.bodies import Part
from inversion._parameters.names import POLAR, Name, having
from inversion._parameters.polar import to_plane

Bounds = tuple[np.ndarray, np.ndarray]


def unseen(parts: Sequence[Part], names: Sequence[Name], data: Dataset) -> np.ndarray:
    """Density without gravity data, magnetization without magnetic data, a circle's heading."""
    circular = {part.label for part in parts if "ellipse" not in part.transform.groups}
    is_round = np.array([name.layer is not None and name.label in circular for name in names])
    flags = having(names, "heading") & is_round
    flags |= having(names, "density") & (not data.sees(magnetic=False))
    return flags | having(names, "magnetization", *POLAR) & (not data.sees(magnetic=True))


def redundant(
    start: np.ndarray,
    allowed: np.ndarray,
    free: np.ndarray,
    names: Sequence[Name],
    data: Dataset,
    bounds: Bounds,
) -> np.ndarray:
    """Which `allowed` ones only repeat another, (fits, parameters). Gives them a start too."""
    flags = np.zeros(start.shape, bool)

    def hold(i: int, where: np.ndarray | bool, value: np.ndarray | float) -> None:
        flags[:, i] = where & allowed[i]
        value = np.clip(value, bounds[0][i], bounds[1][i])
        start[:, i] = np.where(flags[:, i] & np.isnan(start[:, i]), value, start[:, i])

    for label in {name.label for name in names}:
        own = {name.role: i for i, name in enumerate(names) if name.label == label}
        if "position" not in own:
            continue
        level = [own["position"] - 2, own["position"] - 1]
        if {"plunge", "bearing"} <= own.keys() and not free[own["plunge"]]:
            hold(own["bearing"], start[:, own["plunge"]] == 90, 0)
        for axis, place in enumerate(level):
            layers = [(n.label, n.role, n.element) == (label, "offset", (axis,)) for n in names]
            offsets = [i for i in np.flatnonzero(layers).tolist() if names[i].layer is not None]
            if offsets and free[[place, *offsets]].all():
                hold(offsets[0], True, 0)
        if "strike" in own:
            hold(own["strike"], np.isfinite(_profile_azimuths(data)), 0)
            northerly = abs(np.cos(np.deg2rad(start[:, own["strike"]]))) > 0.7
            for axis, along in enumerate([northerly, ~northerly]):
                hold(level[axis], along & free[level].all(), data.origin[:, axis])
    return flags


def start_strikes(
    start: np.ndarray,
    parts: Sequence[Part],
    names: Sequence[Name],
    data: Dataset,
    wanted: np.ndarray,
    priors: dict[int, tuple[float, float]],
    bounds: Bounds,
) -> None:
    """Start a 2-D class at its prior, or as the data suggest within its bounds."""
    places = np.flatnonzero(having(names, "strike") & wanted).tolist()
    estimate = _estimated_strikes(data) if places else np.empty(0)
    one_sided = {p.label for p in parts if "reversible" not in p.template.symmetries}
    for i in places:
        strike, low, high = estimate, bounds[0][i], bounds[1][i]
        if names[i].label in one_sided:
            strike = strike + 180 * _is_heavier_to_the_left(data, strike)
        if i in priors:
            strike = np.clip(priors[i][0], low, high)
        elif np.isfinite([low, high]).all():
            turned = low + (strike - low) % (360 if names[i].label in one_sided else 180)
            strike = np.where(turned <= high, turned, (low + high) / 2)
        start[:, i] = np.clip(strike, low, high)


def _estimated_strikes(data: Dataset) -> np.ndarray:
    """Across a profile, or along the direction in which a map changes least."""
    strikes = (_profile_azimuths(data) - 90) % 180
    for fit in np.flatnonzero(np.isnan(strikes)):
        channel = data.channels[int(data.counts[fit].argmax())]
        rows = np.flatnonzero(np.isfinite(channel.target[fit]))
        rows = np.random.default_rng(0).permutation(rows)[:2000]
        north, east, _ = data.points[channel.survey][fit, rows].T
        angles = np.deg2rad(np.arange(180))[:, None]
        order = np.argsort(east * np.cos(angles) - north * np.sin(angles), axis=1)
        strikes[fit] = abs(np.diff(channel.target[fit, rows][order])).sum(axis=1).argmin()
    return strikes


def _is_heavier_to_the_left(data: Dataset, strikes: np.ndarray) -> np.ndarray:
    """A one-sided body lies to the right of its strike, which is where its gravity is greater."""
    across, lean = np.stack(to_plane(1, strikes + 90), axis=-1)[:, None], np.zeros(len(data))
    for channel in (channel for channel in data.channels if channel.component == "g_down"):
        distance = (data.points[channel.survey][..., :2] * across).sum(axis=-1)
        distance -= distance.mean(axis=1, keepdims=True)
        lean += np.nansum(distance * abs(channel.target), axis=1)
    return lean < 0


def _profile_azimuths(data: Dataset) -> np.ndarray:
    """The azimuth of each fit's stations if they lie along one line on the map, or else NaN."""
    variances, direction = principal_axes(np.concatenate(data.points, axis=1)[..., :2])
    azimuths = np.rad2deg(np.arctan2(direction[:, 1], direction[:, 0])).round(9)
    return np.where(variances[:, 0] <= 1e-3 * variances[:, 1], azimuths, np.nan)
