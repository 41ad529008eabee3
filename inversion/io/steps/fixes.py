"""Positions that a logger writes only at each GPS fix, with zeros or blanks between."""

import re
from typing import NamedTuple

import numpy as np

from inversion.io.steps.roles import Roles
from inversion.io.steps.stations import Stations
from inversion.io.table import Column, counted
from inversion.io.text.clock import seconds_of_day, through_midnight

_PAIRS = (("longitude", "latitude"), ("north", "east"))
_LEVELS = ("up", "down", "clearance")
# Seconds. Across a longer gap nobody can say where the sensor went.
_LONGEST_GAP = 10.0
_LONGEST_HOLD = 1.0
_SECONDS_IN = {"us": 1e-6, "ms": 1e-3, "s": 1, "sec": 1, "seconds": 1, "min": 60, "h": 3600}


class _Clock(NamedTuple):
    times: np.ndarray
    in_seconds: bool  # or else in a unit that the file does not state


def fill_between_fixes(stations: Stations, roles: Roles, notes: list[str]) -> None:
    """Blank the zeros that stand for no fix, then interpolate short gaps by time."""
    pair = next((pair for pair in _PAIRS if set(pair) <= stations.keys()), None)
    if pair is None or roles.table.gridded:
        return
    levels = [role for role in _LEVELS if role in stations]
    _blank_zeros(stations, pair, levels, "time" in roles, notes)
    gappy = [role for role in (*pair, *levels) if np.isnan(stations[role]).any()]
    clocks = {i: _clock(roles.table.columns[i]) for i in roles.indices("time")[:5] if gappy}
    if not clocks:
        return
    index = max(clocks, key=lambda i: len(np.unique(clocks[i].times)))
    for role in gappy:
        filled = _interpolated(stations[role], clocks[index], role)
        if count := int((np.isnan(stations[role]) & ~np.isnan(filled)).sum()):
            stations[role] = filled
            roles.record(index, "time")
            rows = counted(count, "row")
            notes.append(f"Interpolated {roles.names(role)[0]!r} by time in {rows} between fixes")


def _blank_zeros(
    stations: Stations, pair: tuple[str, str], levels: list[str], timed: bool, notes: list[str]
) -> None:
    places = np.array([stations[role] for role in pair])
    origin = (places == 0).all(axis=0)
    others = places[:, ~origin & np.isfinite(places).all(axis=0)]
    far = 1 if "longitude" in pair else 10_000
    unfixed = np.zeros(stations.count, dtype=bool)
    if origin.any() and others.size:
        gap = np.hypot(*others).min()
        if gap > max(far, 3 * np.ptp(others, axis=1).max()):
            unfixed = origin
    blanks = dict.fromkeys(pair, unfixed)
    for role in levels:
        zero, values = stations[role] == 0, np.abs(stations[role])
        known = values[values > 0]
        # A level of zero is real unless the sensor would have had to jump there.
        jumps = timed and known.size > 1 and known.min() > max(5, 5 * np.abs(np.diff(known)).max())
        blanks[role] = zero & (unfixed | jumps)
    for role, blank in blanks.items():
        if blank.any():
            stations[role] = np.where(blank, np.nan, stations[role])
            notes.append(f"Took 0 for {role} as no fix in {counted(int(blank.sum()), 'row')}")


def _clock(column: Column) -> _Clock:
    if column.text is not None:
        return _Clock(seconds_of_day(column.text), True)
    values = column.values
    for word in re.findall(r"[a-z]+", f"{column.name} {column.unit}".lower()):
        if word in _SECONDS_IN:
            return _Clock(values * _SECONDS_IN[word], True)
    known = values[np.isfinite(values)]
    packed = (known < 240_000).all() and (known % 100 < 60).all() and (known % 10_000 < 6000).all()
    if packed and (np.abs(np.diff(known)) > 40).any() and _usual_step(known) < 10:  # hhmmss
        seconds = values // 10_000 * 3600 + values // 100 % 100 * 60 + values % 100
        return _Clock(through_midnight(seconds), True)
    return _Clock(values, False)


def _usual_step(times: np.ndarray) -> float:
    return float(np.quantile(np.abs(np.diff(times)), 0.5, method="lower"))


def _interpolated(values: np.ndarray, clock: _Clock, role: str) -> np.ndarray:
    times = clock.times
    fixes = np.flatnonzero(np.isfinite(values) & np.isfinite(times))
    if not fixes.size:
        return values
    rows = np.arange(len(values))
    after = np.searchsorted(fixes, rows)
    first, last = fixes[np.maximum(after - 1, 0)], fixes[np.minimum(after, len(fixes) - 1)]
    span, elapsed = times[last] - times[first], times - times[first]
    # Where the clock is coarser than the fixes, the rows are taken as evenly spaced.
    share = np.where(span == 0, (rows - first) / (last - first), elapsed / span)
    change = values[last] - values[first]
    change = (change + 180) % 360 - 180 if role == "longitude" else change
    # If most rows lack a fix, the logger's own rhythm tells a gap, in any unit of time.
    sparse = 1 < len(fixes) <= 0.6 * len(values)
    longest = max(_LONGEST_GAP * clock.in_seconds, 3 * _usual_step(times[fixes]) if sparse else 0)
    bridged = (first != last) & (np.abs(span) <= longest) & (share >= 0) & (share <= 1)
    filled = np.where(bridged, values[first] + share * change, np.nan)
    # A level changes little in the moment after the last fix.
    if role in _LEVELS and clock.in_seconds:
        filled = np.where(
            (first == last) & (np.abs(elapsed) <= _LONGEST_HOLD), values[first], filled
        )
    return np.where(np.isnan(values), filled, values)
