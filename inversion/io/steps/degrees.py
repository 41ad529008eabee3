"""Longitude and latitude, from all the columns that they are spread over."""

import re

import numpy as np

from inversion.io.steps.assignment import label
from inversion.io.steps.roles import Roles
from inversion.io.steps.sexagesimal import could_be, hemisphere_signs, holds_sixtieths
from inversion.io.steps.stations import Stations
from inversion.io.table import WARNING

_OF_TRAVEL = re.compile("head|line|var|walk|course", re.IGNORECASE)
_LIMITS = {"latitude": 90, "longitude": 360}


def take_degrees(roles: Roles, role: str, notes: list[str]) -> np.ndarray:
    """Signed decimal degrees of "longitude" or "latitude"."""
    degrees, index = roles.take(role), roles.index(role)
    size, negative = np.abs(degrees), np.signbit(degrees)
    for part, share in (("minutes", 60), ("seconds", 3600)):
        whole = not (np.round(size * share / 60, 6) % 1 > 0).any()
        found = _part(roles, role, part, index + 1, whole, notes)
        if found is None:
            break
        index, values = found
        size, negative = size + np.abs(values) / share, negative | (values < 0)
    signs = _hemispheres(roles, role)
    if signs is None:
        return np.where(negative, -size, size)
    return _from_nmea(roles, role, size, notes) * np.where(negative, -1, signs)


def _part(
    roles: Roles, role: str, part: str, following: int, whole: bool, notes: list[str]
) -> tuple[int, np.ndarray] | None:
    """The column of minutes or seconds: by its own role, or by its place after whole degrees."""
    table, own = roles.table, f"{role}_{part}"
    if own in roles and (whole or roles.given(own)):
        index, values = roles.index(own), roles.take(own)
        if (np.abs(values) > 60).any():
            raise ValueError(f"{label(table, index)} goes beyond 60, so it does not hold {part}")
        return index, values
    if not whole or following >= len(table.columns) or roles.assigned.get(following):
        return None
    column = table.columns[following]
    if following not in roles.assigned and could_be(part, column):
        roles.record(following, f"{part} of {role}")
        return following, column.values
    if holds_sixtieths(column) and not roles.is_claimed(following):
        notes.append(
            f"{WARNING}The {role} has no {part}; if {label(table, following)} holds them, "
            f"give {roles.remedy((own, following))}"
        )
    return None


def _hemispheres(roles: Roles, role: str) -> np.ndarray | None:
    """From a column of N and S, or E and W, within three columns of the degrees."""
    index, columns = roles.index(role), roles.table.columns
    for near in (index + 1, index - 1, index + 2, index + 3):
        # A column of the directions in which lines were walked has the same letters.
        if near not in range(len(columns)) or _OF_TRAVEL.match(columns[near].name):
            continue
        if (signs := hemisphere_signs(columns[near], role)) is not None:
            roles.record(near, f"hemisphere of {role}")
            return signs
    return None


def _from_nmea(roles: Roles, role: str, size: np.ndarray, notes: list[str]) -> np.ndarray:
    """Beside a hemisphere's letter, a receiver writes 56°51.737' as 5651.737."""
    both = [roles.table.columns[roles.index(name)].values for name in _LIMITS if name in roles]
    beyond = any((values > 360).any() for values in both)
    if not beyond or any((values % 100 >= 60).any() or (values > 18_000).any() for values in both):
        return size
    notes.append(f"The {role} is written as degrees and minutes run together, as in NMEA")
    return size // 100 + size % 100 / 60


def check_degrees(stations: Stations) -> None:
    """Catch exchanged columns, and metres under the heading of degrees."""
    for role, limit in _LIMITS.items():
        beyond = np.abs(stations[role]) > limit
        if beyond.any():
            first = int(beyond.argmax())
            raise ValueError(
                f"{stations.place(first)} has a {role} of {stations[role][first]:.10g}; "
                "check that longitude and latitude are not exchanged, and are in degrees"
            )
