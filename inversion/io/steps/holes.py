"""Stations that are given by their depth along one hole or several."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from inversion._messages import listing
from inversion.io.directions import turning, vector
from inversion.io.options import ReadOptions
from inversion.io.steps import deviation, hole_tables
from inversion.io.steps.roles import Roles
from inversion.io.steps.stations import Stations
from inversion.io.table import WARNING, counted
from inversion.io.trajectory import Trajectory

_DOWN = np.array([0.0, 0.0, 1.0])
_NEARLY_VERTICAL = np.cos(np.radians(5))


@dataclass
class Holes:
    """The holes of a table. A name that begins with ? was made up, for want of a column."""

    names: list[str]
    paths: dict[str, Trajectory]


def find_holes(
    stations: Stations, roles: Roles, options: ReadOptions, file_stem: str, notes: list[str]
) -> Holes:
    """Give each row its hole and any collar from a table. No row may have been dropped yet."""
    placed = [stations[r] for r in ("north", "east", "longitude", "latitude") if r in stations]
    names = deviation.hole_names(roles)
    slanted = options.deviation is not None or options.hole is not None or deviation.dip_role(roles)
    if names is None and placed and slanted:
        names = np.array([f"?{a:.10g},{b:.10g}" for a, b in zip(*placed[:2], strict=True)], object)
    elif names is None:
        names = np.full(stations.count, f"?{deviation.hole_key(file_stem)}", dtype=object)
    rows = deviation.rows_by_hole(names)
    holes = Holes(list(rows), {})
    stations["hole"] = np.zeros(stations.count, dtype=int)
    for number, own in enumerate(rows.values()):
        stations["hole"][own] = number
    if placed and slanted and not _are_collars(placed, rows):
        notes.append(
            f"{WARNING}The position changes from row to row, so the hole's dip and azimuth are not "
            "used, and depth is taken as vertical"
        )
        return holes
    if options.collars is not None:
        places, holes.paths = hole_tables.read_collars(options, holes.names, notes)
        stations.update({role: values[stations["hole"]] for role, values in places.items()})
    elif len(rows) > 1 and not placed and "distance" not in stations:
        raise ValueError(
            f"it holds {len(rows)} holes ({listing(rows)}); give the table of their positions "
            "with --collars FILE"
        )
    holes.paths |= _measured_paths(stations, roles, options, names, holes, notes)
    return holes


def _are_collars(placed: list[np.ndarray], rows: dict[str, list[int]]) -> bool:
    fixed = all(np.ptp(values[own]) == 0 for values in placed for own in rows.values())
    return fixed and 2 * len(rows) <= len(placed[0])


def _measured_paths(
    stations: Stations,
    roles: Roles,
    options: ReadOptions,
    names: np.ndarray,
    holes: Holes,
    notes: list[str],
) -> dict[str, Trajectory]:
    role = deviation.dip_role(roles)
    flag = "--hole" if options.hole is not None else "--deviation"
    if role and "bearing" in roles and (options.hole is not None or options.deviation is not None):
        notes.append(f"{WARNING}{flag} is used in place of {listing(roles.names(role, 'bearing'))}")
    if options.hole is not None:
        if options.hole[0] < 0:
            notes.append(f"{WARNING}Plunge is positive down, so this hole runs upward")
        return dict.fromkeys(holes.names, Trajectory.straight(vector(1, *options.hole)))
    if options.deviation is not None:
        paths = hole_tables.read_deviation(options, holes.names, notes)
    elif (directions := deviation.take_directions(roles, notes)) is not None:
        paths = deviation.trajectories(names, stations["depth"], directions)
    else:
        return {}
    if unknown := [name for name in holes.names if name not in paths | holes.paths]:
        notes.append(f"{WARNING}Taken as vertical, for want of a direction: {listing(unknown)}")
    return {
        name: _from_collar(paths[name], holes.paths.get(name), notes)
        for name in holes.names
        if name in paths
    }


def _from_collar(path: Trajectory, start: Trajectory | None, notes: list[str]) -> Trajectory:
    """Join a path to the collar, above its first measurement."""
    top, first = path.at[0], path.directions[0]
    if top <= 0:
        return path
    if start is not None and start.directions[0] @ first > 0:
        return Trajectory(np.append(0, path.at), np.vstack([start.directions, path.directions]))
    # The wander of a short stretch of a vertical hole says nothing of the long one above it.
    if len(path.at) > 1 and top > 2 * np.ptp(path.at) and 1 > first[2] > _NEARLY_VERTICAL:
        notes.append(
            f"{WARNING}The hole's direction is known only below {top:g} m, so it is taken as "
            "vertical down to there; at its first tilt it would be "
            f"{top * np.hypot(*first[:2]):.2g} m to the side. Give the whole hole's --deviation"
        )
        above = np.nextafter(top, 0)
        return Trajectory(np.append(above, path.at), np.vstack([_DOWN, path.directions]))
    return path


def _along(depths: np.ndarray, numbers: np.ndarray, holes: Holes) -> tuple[np.ndarray, np.ndarray]:
    offsets, axis = depths[:, None] * _DOWN, np.tile(_DOWN, (len(depths), 1))
    for number, rows in deviation.rows_by_hole(numbers).items() if holes.paths else ():
        if path := holes.paths.get(holes.names[int(number)]):
            offsets[rows], axis[rows] = path.follow(depths[rows])
    return offsets, axis


def take_axis(stations: Stations, roles: Roles, notes: list[str]) -> None:
    """The hole's direction at stations whose positions the file gives, if it has it for all."""
    directions = deviation.take_directions(roles, notes) if "bearing" in roles else None
    if directions is not None and np.isfinite(directions).all():
        stations["axis"] = directions


def follow_holes(
    stations: Stations, holes: Holes, baseline: Any, true_north: float, notes: list[str]
) -> None:
    """Move the stations from their collars down their holes, and give them the hole's axis."""
    offsets, axis = _along(stations["depth"], stations["hole"], holes)
    turn = turning(true_north).T
    for role, offset in zip(("north", "east", "down"), (offsets @ turn).T, strict=True):
        stations[role] = stations[role] + offset
    if holes.paths:
        stations["axis"] = axis
    if "tfa_upper" in stations and np.ndim(baseline) == 0:
        above = _along(stations["depth"] - baseline, stations["hole"], holes)[0]
        stations["to_upper"] = (above - offsets) @ turn
    curved = any(np.ptp(path.directions, axis=0).any() for path in holes.paths.values())
    if len(holes.names) == 1 and not curved:
        plunge, bearing = np.degrees([np.arcsin(axis[0, 2]), np.arctan2(axis[0, 1], axis[0, 0])])
        direction = "vertical" if plunge == 90 else f"plunge {plunge:g}, bearing {bearing % 360:g}"
        notes.append(f"Hole: {direction}")
    if len(holes.names) > 1 and (holes.paths or not holes.names[0].startswith("?")):
        notes.append(f"The stations are in {counted(len(np.unique(stations['hole'])), 'hole')}")
    if curved:
        notes.append(
            "Followed the measured directions by minimum curvature, up to "
            f"{np.hypot(*offsets.T[:2]).max():.3g} m to the side of the collar; azimuths are "
            f"taken as from {'true' if true_north else 'the same'} north"
            + " as the positions"
            * (not true_north)
        )
