"""The tables that lie beside a log: its holes' collars, and their deviation."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from inversion._messages import listing
from inversion.io.content import errors_naming
from inversion.io.formats.detection import read_table
from inversion.io.options import ReadOptions
from inversion.io.steps import deviation, guesses
from inversion.io.steps.degrees import take_degrees
from inversion.io.steps.roles import Roles
from inversion.io.table import WARNING
from inversion.io.trajectory import Trajectory


@contextmanager
def _opened(source: Any, what: str, options: ReadOptions, notes: list[str]) -> Iterator[Roles]:
    with errors_naming(source, f"the table of {what}"):
        table = read_table(source, ReadOptions(decimal=options.decimal, encoding=options.encoding))
        named = {column.name.lower(): column for column in table.columns}
        if what == "deviation" and "at" in named and "depth" not in named:
            named["at"].role = "depth"
        own: list[str] = list(table.notes)
        roles = Roles(table, None, options.missing, own, beside=True)
        yield roles
    uses = "; ".join(line.removeprefix("Column ") for line in roles.account())
    notes += [f"Read the {what} as {table.kind}: {uses}"]
    notes += [
        f"{WARNING * note.startswith(WARNING)}In the {what}: {note.removeprefix(WARNING)}"
        for note in own
    ]


def _names(roles: Roles, wanted: list[str]) -> np.ndarray:
    """The table's holes. A table of one hole serves a log of one, whatever they call it."""
    names = deviation.hole_names(roles)
    if names is None and len(wanted) > 1:
        raise ValueError(f"the log has {len(wanted)} holes, so this needs a column headed Hole")
    if names is None or (len(set(names)) == 1 and wanted[0].startswith("?")):
        return np.full(len(roles.table), wanted[0], dtype=object)
    # A log with no column of holes goes by its file's name.
    return np.where(names == wanted[0].removeprefix("?"), wanted[0], names)


def _require(names: np.ndarray, wanted: list[str]) -> None:
    present = dict.fromkeys(names)
    if absent := [name.removeprefix("?") for name in wanted if name not in present]:
        hint = "; name the log's file after its hole, or give it a column headed Hole"
        raise ValueError(
            f"it has no row for the hole {listing(absent)}, only for {listing(present)}"
            + hint * wanted[0].startswith("?")
        )


def read_deviation(
    options: ReadOptions, wanted: list[str], notes: list[str]
) -> dict[str, Trajectory]:
    """The paths of those wanted holes that the table has."""
    with _opened(options.deviation, "deviation", options, notes) as roles:
        if "depth" not in roles or "bearing" not in roles or not deviation.dip_role(roles):
            headings = ", ".join(column.name[:40] or "(unnamed)" for column in roles.table.columns)
            raise ValueError(
                f"it needs columns headed Depth, Azimuth, and Dip, Plunge or Tilt, not {headings}"
            )
        names, depths = _names(roles, wanted), roles.take("depth")
        if not set(wanted) & set(names):
            _require(names, wanted)
        directions = deviation.take_directions(roles, roles.notes)
        if directions is None:
            raise ValueError("it gives no dip")
        return deviation.trajectories(names, depths, directions)


def read_collars(
    options: ReadOptions, wanted: list[str], notes: list[str]
) -> tuple[dict[str, np.ndarray], dict[str, Trajectory]]:
    """{role: one value a wanted hole} of their tops, and the directions in which they start."""
    with _opened(options.collars, "collars", options, notes) as roles:
        names = _names(roles, wanted)
        _require(names, wanted)
        rows = deviation.rows_by_hole(names)
        if twice := [name for name in wanted if len(rows[name]) > 1]:
            raise ValueError(
                f"it has {len(rows[twice[0]])} rows for the hole {twice[0].lstrip('?')}"
            )
        chosen = [rows[name][0] for name in wanted]
        places = {role: values[chosen] for role, values in _places(roles).items()}
        for role, values in places.items():
            if np.isnan(values).any():
                row = chosen[int(np.isnan(values).argmax())]
                raise ValueError(f"{roles.table.place(row)} has no {role.removeprefix('collar_')}")
        directions = deviation.take_directions(roles, roles.notes)
        if directions is None:
            return places, {}
        return places, deviation.trajectories(names, np.zeros(len(names)), directions)


def _places(roles: Roles) -> dict[str, np.ndarray]:
    if "north" in roles and "east" in roles:
        places = {role: roles.take(role) for role in ("north", "east")}
    elif "longitude" in roles and "latitude" in roles:
        places = {
            role: take_degrees(roles, role, roles.notes) for role in ("longitude", "latitude")
        }
    else:
        places = _from_x_and_y(roles)
    level = next((role for role in ("down", "up", "ground", "?z") if role in roles), None)
    if level is None:
        roles.notes.append(f"{WARNING}No column gives an elevation, so they are all put at 0")
        return places | {"collar_down": np.zeros(len(roles.table))}
    if level == "?z":
        roles.notes.append(f"{roles.names(level)[0]!r} is taken as elevation")
    return places | {"collar_down": roles.take(level) * (1 if level == "down" else -1)}


def _from_x_and_y(roles: Roles) -> dict[str, np.ndarray]:
    for east, north in (("?x", "?y"), ("?y", "?x")) if "?x" in roles and "?y" in roles else ():
        columns = [roles.table.columns[roles.index(role)] for role in (east, north)]
        if guesses.like_eastings(columns[0]) and guesses.like_northings(columns[1]):
            roles.notes.append(f"{columns[0].name!r} is taken as east, since it holds UTM eastings")
            return {"north": roles.take(north), "east": roles.take(east)}
    raise ValueError(
        "it needs columns headed North and East, or Longitude and Latitude; "
        "X and Y mean different axes in different trades"
    )
