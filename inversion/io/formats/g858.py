"""Geometrics G-858 dumps (.stn): readings by time, between position marks or GPS fixes."""

import re
from collections import Counter
from itertools import islice

import numpy as np

from inversion.io.table import WARNING, Column, Table, counted
from inversion.io.text.cells import is_number, number
from inversion.io.text.clock import seconds_of_day

_RECORD = re.compile(r"\s*(\d{1,2})\s(.{0,150}?)\s(\d\d?:\d\d:\d\d\.\d+) +\d\d/\d\d/\d\d+\b(.*)")
_READING, _MARK, _SERIAL = "0", "3", "21"
_FIX = re.compile(
    r"\$G\wGGA,[^,]*,(\d\d)(\d\d\.\d+),([NS]),(\d{3})(\d\d\.\d+),([EW]),[1-9],[^,]*,[^,]*,([^,]*)"
)
_LONGEST_FIX_GAP = 10  # seconds
_PAUSE = 25  # usual intervals between readings


def is_g858(lines: list[str]) -> bool:
    """Whether the file opens with records that have a type, values, a time and a date."""
    head = list(islice((line[:300] for line in lines if line.strip()), 30))
    records = [found[1] for found in map(_RECORD.match, head) if found]
    typed = _READING in records and set(records) <= {_READING, _MARK, _SERIAL, "6", "33"}
    opened = head[0].split()[0] == "99" or (len(set(records)) > 1 and records.count("0") > 1)
    return typed and opened and len(records) >= len(head) - 2


def read_g858(lines: list[str]) -> Table:
    """One row a reading, placed as if the walk between marks was steady."""
    matches = ((place, _RECORD.match(line[:300])) for place, line in enumerate(lines, start=1))
    records = [(place, found) for place, found in matches if found]
    kinds = np.array([found[1] for _, found in records])
    times = _walking_time(seconds_of_day(found[3] for _, found in records), kinds == _READING)
    readings = np.flatnonzero(kinds == _READING)
    known, places, names = _positions(records, kinds)
    # The records run backwards in time, so neighbours in the file are found first.
    after = np.clip(np.searchsorted(known, readings), 1, len(known) - 1)
    start, stop = times[known[after - 1]], times[known[after]]
    share = (times[readings] - start) / np.where(stop == start, np.nan, stop - start)
    first, last = places[after - 1], places[after]
    placed = first + share[:, None] * (last - first)
    if "line" in names:  # nothing joins the end of one line to the first mark of the next
        later = np.where((start > stop)[:, None], first, last)
        joined, placed[:, 2] = (first[:, 2] == last[:, 2]) | (later[:, 3] > 0), later[:, 2]
    else:
        joined = abs(stop - start) <= _LONGEST_FIX_GAP
    placed[~(joined & (share >= 0) & (share <= 1))] = np.nan
    columns = [
        Column(name, values, "m" if name in ("east", "north") else "", coordinate=True)
        for name, values in zip(names, placed.T, strict=False)
    ]
    columns += _sensors([records[index] for index in readings])
    rows = np.array([records[index][0] for index in readings])
    table = Table("G-858 dump", columns, rows, local_grid="line" in names)
    between = counted(len(known), "position mark") if table.local_grid else f"{len(known):,} fixes"
    table.notes.append(f"Placed the readings by time, between {between}")
    others = Counter(kinds[~np.isin(kinds, [_READING, _MARK, _SERIAL])])
    table.notes += [f"Skipped {counted(n, 'record')} of type {kind}" for kind, n in others.items()]
    table.skipped = sum(bool(line.strip()) and line.split()[0] != "99" for line in lines) - len(
        records
    )
    if table.skipped > 0:
        table.notes.append(
            f"{WARNING}Skipped {counted(table.skipped, 'line')} with no time and date"
        )
    return table


def _walking_time(times: np.ndarray, is_reading: np.ndarray) -> np.ndarray:
    """Seconds, less the pauses, in which the operator stands still."""
    steps, rows = np.diff(times), np.flatnonzero(is_reading)
    usual = np.median(np.abs(np.diff(times[rows]))) if len(rows) > 1 else np.inf
    paused = np.abs(steps) > _PAUSE * usual
    return np.cumsum([0, *np.where(paused, np.sign(steps) * usual, steps)])


def _positions(
    records: list[tuple[int, re.Match]], kinds: np.ndarray
) -> tuple[np.ndarray, np.ndarray, tuple[str, ...]]:
    """The records that give a position, their values, and the names of the first three."""
    fixes = {i: _FIX.search(records[i][1][0]) for i in np.flatnonzero(kinds == _SERIAL)}
    places = {index: _fix(found) for index, found in fixes.items() if found}
    names = ("longitude", "latitude", "altitude")
    if len(places) < 2:
        places = {index: _mark(*records[index]) for index in np.flatnonzero(kinds == _MARK)}
        names = ("east", "north", "line")
    if len(places) < 2:
        raise ValueError("this G-858 dump has no position marks or GPS fixes to place its readings")
    return np.array(list(places)), np.array(list(places.values())), names


def _fix(found: re.Match) -> list[float]:
    latitude, longitude = (
        (int(found[i]) + float(found[i + 1]) / 60) * (-1 if found[i + 2] in "SW" else 1)
        for i in (1, 4)
    )
    return [longitude, latitude, number(found[7]) if is_number(found[7]) else np.nan]


def _mark(place: int, record: re.Match) -> list[float]:
    """x, y, time, date, readings since the last mark, line, and its place in the line."""
    cells = [*record[2].split(), *record[4].split()[1:3]]
    if len(cells) != 4 or not all(map(is_number, cells)):
        raise ValueError(f"line {place} is a position mark without its x, y, line and number")
    return [number(cell) for cell in cells]


def _sensors(records: list[tuple[int, re.Match]]) -> list[Column]:
    values = np.full((len(records), 2), np.nan)
    for row, (place, record) in enumerate(records):
        cells = record[2].split()[:2]
        try:
            values[row, : len(cells)] = [number(cell) for cell in cells]
        except ValueError:
            raise ValueError(f"line {place} has a reading that is not a number") from None
    values[values == 0] = np.nan  # a sensor that is absent, or in its dead zone
    present = np.flatnonzero(~np.isnan(values).all(axis=0))
    roles = ("tfa_upper", "tfa_lower") if len(present) == 2 else ("tfa", "tfa")
    return [Column(f"sensor {i + 1}", values[:, i], "nT", role=roles[i]) for i in present]
