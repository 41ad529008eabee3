"""A hole's measured directions, in the convention that their heading and values show."""

import re
from collections import defaultdict

import numpy as np

from inversion.io.directions import vector
from inversion.io.headings.units import folded
from inversion.io.steps.roles import Roles
from inversion.io.table import WARNING
from inversion.io.text.cells import is_number, number
from inversion.io.trajectory import Trajectory

_DIPS = ("plunge", "tilt", "?dip", "?inclination")
_CONVENTIONS = {
    "plunge": "degrees below the horizontal",
    "-plunge": "degrees above the horizontal, so that -90 is straight down",
    "tilt": "degrees from straight down",
}
# Degrees. An angle this small is a steep hole's tilt, or a flat hole's dip.
_SMALL = 20


def hole_key(name: str) -> str:
    """A hole's name, as it is matched between tables: bh-01 is BH01, and 007 is 7."""
    name = folded(name)
    return (
        f"{number(name):.15g}" if is_number(name) else re.sub(r"(?<!\d)[\s_-]|\s", "", name).upper()
    )


def hole_names(roles: Roles) -> np.ndarray | None:
    """Each row's hole. A name that is written only once holds for the rows below it."""
    if "hole" not in roles:
        return None
    index = roles.index("hole")
    roles.record(index, "hole")
    cells = roles.table.columns[index].cells()
    keys = {cell: hole_key(cell) for cell in set(cells)}
    names = np.array([keys[cell] for cell in cells], dtype=object)
    return names[np.maximum.accumulate(np.where(names != "", np.arange(len(names)), 0))]


def rows_by_hole(names: np.ndarray) -> dict[str, list[int]]:
    """The rows of each hole, in the order in which the holes appear."""
    rows = defaultdict(list)
    for row, name in enumerate(names):
        rows[name].append(row)
    return dict(rows)


def dip_role(roles: Roles) -> str | None:
    """The role of the column that says how steep the hole is."""
    present = [role for role in _DIPS if role in roles]
    magnetic = any(column.name.lower().startswith("dec") for column in roles.table.columns)
    if magnetic and present == ["?inclination"] and "bearing" not in roles:
        return None
    return next(iter([role for role in present if roles.given(role)] or present), None)


def take_directions(roles: Roles, notes: list[str]) -> np.ndarray | None:
    """The hole's unit direction in each row, NaN where it was not measured; None if never."""
    role = dip_role(roles)
    if role is None or np.isnan(angles := roles.take(role)).all():
        return None
    name, known = roles.names(role)[0], angles[~np.isnan(angles)]
    if "bearing" not in roles:
        if not np.isin(np.abs(known), (0, 90)).all():
            notes.append(
                f"{WARNING}{name!r} is not used, since no column gives the hole's azimuth; "
                "name one as bearing, or give a straight --hole PLUNGE,BEARING"
            )
        return None
    convention = role if role in _CONVENTIONS else _convention(roles, role, angles, notes)
    plunge = {"plunge": angles, "-plunge": -angles, "tilt": 90 - angles}[convention]
    if (np.abs(plunge) > 90).any():
        row = int((np.abs(plunge) > 90).argmax())
        raise ValueError(
            f"{roles.table.place(row)} has {angles[row]:g} for {name!r}, which cannot be "
            f"{_CONVENTIONS[convention]}"
        )
    written = roles.table.columns[roles.index(role)].values
    turned = convention == "plunge" and np.nansum(written * angles) < 0
    notes.append(f"{name!r} is taken as {_CONVENTIONS['-plunge' if turned else convention]}")
    bearing = roles.take("bearing")
    return vector(1, plunge, np.where(np.abs(plunge) == 90, 0, bearing))


def _convention(roles: Roles, role: str, angles: np.ndarray, notes: list[str]) -> str:
    """Miners write a hole that goes down as -60, engineers as 60, and drillers of wells as 30."""
    name, measured = roles.names(role)[0], ~np.isnan(angles)
    depths = roles.table.columns[roles.indices("depth")[0]].values if "depth" in roles else measured
    angles = angles[measured]
    first = angles[np.argsort(np.abs(depths[measured] * 1.0), kind="stable")[0]]
    if (angles <= 0).all() and np.median(angles) < -_SMALL:
        return "-plunge"
    if (angles >= 0).all() and role == "?inclination" and first <= _SMALL:
        return "tilt"
    if (angles > 45).all() and role == "?dip":
        if np.median(angles) < 90 - _SMALL:
            up, down = (roles.remedy((key, role)) for key in ("-plunge", "plunge"))
            notes.append(
                f"{WARNING}A positive {name!r} is taken to point down; if the hole runs upward, "
                f"give {up} and if not, {down}"
            )
        return "plunge"
    possible = [key for key in _CONVENTIONS if key != "tilt" or (angles >= 0).all()]
    choices = (f"{roles.remedy((key, role))} for {_CONVENTIONS[key]}" for key in possible)
    raise ValueError(
        f"{name!r} runs from {angles.min():g} to {angles.max():g}, which different trades would "
        f"read differently. Give {'; or '.join(choices)}"
    )


def trajectories(
    names: np.ndarray, depths: np.ndarray, directions: np.ndarray
) -> dict[str, Trajectory]:
    """Each hole's path, from its rows that have a direction. Repeats at one depth are averaged."""
    known = np.isfinite(depths) & np.isfinite(directions).all(axis=1)
    depths, directions, paths = depths[known], directions[known], {}
    for name, rows in rows_by_hole(names[known]).items():
        at, which = np.unique(depths[rows], return_inverse=True)
        sums = np.zeros((len(at), 3))
        np.add.at(sums, which, directions[rows])
        units = sums / np.linalg.norm(sums, axis=1, keepdims=True)
        turns = np.sum(units * np.vstack([units[:1], units[:-1]]), axis=1)
        if not (turns > -0.5).all():
            raise ValueError(
                f"the hole turns back on itself at a depth of {at[(turns > -0.5).argmin()]:g} m; "
                "check its dip and azimuth there"
            )
        paths[name] = Trajectory(at, units)
    return paths
