"""From a table's columns to stations with north, east and down, within the window."""

import re
from typing import Any, NamedTuple

import numpy as np

from inversion.io.directions import turning
from inversion.io.geography import Projection, centre
from inversion.io.options import ReadOptions
from inversion.io.steps import holes, maps, positions
from inversion.io.steps.degrees import check_degrees, take_degrees
from inversion.io.steps.fixes import fill_between_fixes
from inversion.io.steps.roles import Roles
from inversion.io.steps.stations import Stations

_DEGREES = ("longitude", "latitude")


class Site(NamedTuple):
    projection: Projection | None
    true_north: float | None  # its azimuth on the map, if the stations were projected to it
    underground: bool | None


def locate(
    stations: Stations,
    roles: Roles,
    options: ReadOptions,
    file_stem: str,
    shared_crs: str | None,
    notes: list[str],
) -> Site:
    """`shared_crs` is the map for degrees, if the options name none."""
    placing = positions.choose_placing(roles, options)
    window: dict[str, Any] = dict(options.window or {})
    _take(stations, roles, placing.roles, notes)
    fill_between_fixes(stations, roles, notes)
    drilled = None
    if "depth" in placing.roles:
        drilled = holes.find_holes(stations, roles, options, file_stem, notes)
    if not (drilled and drilled.paths) and "axis" not in stations and _needs_axis(stations):
        holes.take_axis(stations, roles, notes)
    in_degrees = "longitude" in stations
    _take(stations, roles, _extras(roles, options, stations), notes)
    projection = None if in_degrees else maps.stated_map(stations, roles, options, notes)
    for role in placing.roles:
        if role in ("up", "down", "clearance") and np.isnan(stations[role]).all():
            raise ValueError(
                f"{roles.names(role)[0]!r} has no values; leave it out with "
                f"{roles.remedy(('-', role))} and give the sensor's --height"
            )
        stations.drop(np.isnan(stations[role]), f"with no {role}", fault=True)
    if placing.layout == "map":
        maps.warn_of_mixed_units(stations, roles, notes)
    if placing.layout == "map" and projection is None:
        maps.warn_of_degrees(stations, roles, notes)
    if projection and options.crs == "local" and placing.layout == "map":
        located = projection.locate(stations.pop("north"), stations.pop("east"))
        stations["longitude"], stations["latitude"], in_degrees = *located, True
    # Degrees are cut first, so that the map is chosen for the window.
    later = ("north", "east", "down") if drilled or roles.table.local_grid else ("down",)
    for axis in [axis for axis in window if axis in stations and axis not in later]:
        stations.cut(axis, window.pop(axis))
    true_north = None
    if in_degrees:
        check_degrees(stations)
        projection = maps.project(stations, options.crs or shared_crs, notes)
        middle = centre(stations["longitude"], stations["latitude"])
        true_north = round(projection.true_north(*middle), 5)
    elif projection and placing.layout == "map":
        maps.check_map(stations, projection, roles.table.crs, notes)
    positions.place_stations(stations, placing, roles, options, notes)
    if drilled:
        holes.follow_holes(stations, drilled, options.baseline, true_north or 0.0, notes)
    if "axis" in stations and true_north:
        stations["axis"] = stations["axis"] @ turning(true_north).T
    _cut(stations, window, projection)
    if "ground" in stations and np.isnan(stations["ground"]).any():
        _fill_ground(stations, notes)
    return Site(projection, true_north, positions.underground(stations, placing, roles))


def _needs_axis(stations: Stations) -> bool:
    return any(name.startswith(("b_axial", "b_transverse")) for name in stations)


def _extras(roles: Roles, options: ReadOptions, stations: Stations) -> list[str]:
    """Roles that are of use if they are there."""
    extras = [
        "ground",
        *(role for role in options.window or () if role not in ("north", "east", "down")),
    ]
    if options.igrf and options.place is None and all(role in roles for role in _DEGREES):
        extras += _DEGREES
    return [role for role in dict.fromkeys(extras) if role in roles and role not in stations]


def _take(stations: Stations, roles: Roles, wanted: Any, notes: list[str]) -> None:
    for role in wanted:
        if role in _DEGREES:
            stations[role] = take_degrees(roles, role, notes)
        elif role == "line" and (column := roles.table.columns[roles.index(role)]).fault:
            found = (re.search(r"\d{1,15}(\.\d+)?", cell) for cell in column.cells())
            stations[role] = np.array([float(number[0]) if number else np.nan for number in found])
            roles.record(roles.index(role), "line, by the number in its name")
        else:
            stations[role] = roles.take(role)
    for role, values in (("line", roles.table.flight_lines), ("axis", roles.table.axis)):
        if values is not None:
            stations[role] = values


def _cut(stations: Stations, window: dict[str, Any], projection: Projection | None) -> None:
    if projection and "longitude" not in stations and set(window) & set(_DEGREES):
        located = projection.locate(stations["north"], stations["east"])
        stations["longitude"], stations["latitude"] = located
    for axis, ends in window.items():
        if axis not in stations:
            raise ValueError(f"the window cuts by {axis}, which these stations do not have")
        stations.cut(axis, ends)


def _fill_ground(stations: Stations, notes: list[str]) -> None:
    """A gap in the terrain should not cost a reading."""
    ground = stations.pop("ground")
    if not np.isnan(ground).all():
        clearance = np.nanmedian(-stations["down"] - ground)
        stations["ground"] = np.where(np.isnan(ground), -stations["down"] - clearance, ground)
        notes.append(f"Where the ground is missing, it is put {clearance:.4g} m below the sensor")
