"""From the columns that a file has to each station's north, east and down."""

from typing import NamedTuple

import numpy as np

from inversion._messages import listing
from inversion.io.directions import vector
from inversion.io.geography import Projection, centre
from inversion.io.options import ReadOptions
from inversion.io.steps import advice
from inversion.io.steps.roles import Roles, quoted
from inversion.io.steps.stations import Stations
from inversion.io.table import WARNING

_LAYOUTS = {
    "map": ("north", "east"),
    "geographic": ("longitude", "latitude"),
    "profile": ("distance",),
    "log": ("depth",),
}
_OPTIONS_OF = {"log": ("collar", "hole"), "profile": ("azimuth", "origin")}


class Placing(NamedTuple):
    layout: str
    roles: tuple[str, ...]  # the columns that a station cannot do without


def choose_placing(roles: Roles, options: ReadOptions) -> Placing:
    """Which columns place the stations. Those that the user has named come first."""
    present = [name for name, needs in _LAYOUTS.items() if all(role in roles for role in needs)]
    named = [name for name in present if name != "log" and roles.given(*_LAYOUTS[name])]
    layout = next(iter(named or present), None)
    if layout not in ("map", "geographic") and not named and options.collar is None:
        for needs in (_LAYOUTS["map"], _LAYOUTS["geographic"]):
            if any(role in roles for role in needs):
                raise advice.no_position(roles, next(role for role in needs if role not in roles))
        if "?x" in roles or "?y" in roles:
            raise advice.unsettled(roles)
    if layout is None:
        raise advice.no_position(roles, "the stations' position")
    return Placing(layout, _LAYOUTS[layout] + (() if layout == "log" else _vertical(roles)))


def _vertical(roles: Roles) -> tuple[str, ...]:
    present = [role for role in ("down", "up", "depth", "clearance") if role in roles]
    named = [role for role in present if roles.given(role)]
    chosen = next(iter(named or present), None)
    if chosen in (None, "clearance") and "?z" in roles and not named and "ground" not in roles:
        raise advice.unsettled(roles)
    if chosen is None and "?z" in roles:
        raise advice.unsettled(roles)
    if chosen in ("up", "down") or "ground" not in roles:
        return (chosen,) if chosen else ()
    return (chosen, "ground") if chosen else ("ground",)


def underground(stations: Stations, placing: Placing, roles: Roles) -> bool | None:
    """Whether the stations are in boreholes, where the file leaves no doubt."""
    if placing.layout == "log":
        return True
    if "depth" in placing.roles:
        return None
    above = "ground" in stations and bool((-stations["down"] >= stations["ground"]).all())
    return False if above or roles.table.gridded or placing.layout == "profile" else None


def check_degrees(stations: Stations) -> None:
    """Catch exchanged columns, and metres under the heading of degrees."""
    for role, limit in (("latitude", 90), ("longitude", 360)):
        beyond = np.abs(stations[role]) > limit
        if beyond.any():
            first = int(beyond.argmax())
            raise ValueError(
                f"{stations.place(first)} has a {role} of {stations[role][first]:.10g}; "
                "longitude and latitude must be decimal degrees, each in its own column"
            )


def project(stations: Stations, crs: str | None, notes: list[str]) -> Projection:
    """Give stations that are in degrees their north and east."""
    longitude, latitude = stations["longitude"], stations["latitude"]
    if crs in (None, "local"):
        projection = Projection.around(*centre(longitude, latitude), local=crs == "local")
    else:
        projection = Projection(crs)
    stations["north"], stations["east"] = projection.project(longitude, latitude)
    if not np.isfinite([stations["north"], stations["east"]]).all():
        raise ValueError(f"some stations lie outside {projection}; give a --window or a --crs")
    notes.append(f"Projected to {projection}")
    error = projection.scale_error(longitude, latitude)
    if error > 0.005:
        notes.append(
            f"{WARNING}This projection changes lengths by up to {error:.1%} here; "
            "give a smaller --window, or --crs local"
        )
    return projection


def place_stations(
    stations: Stations, placing: Placing, roles: Roles, options: ReadOptions, notes: list[str]
) -> None:
    """Fill in north, east, down and, where it is known, ground."""
    if options.ground is not None:
        stations["ground"] = np.full(stations.count, float(options.ground))
    if placing.layout == "profile":
        _along_profile(stations, options, notes)
    if placing.layout == "log":
        _along_hole(stations, options, notes)
    else:
        _set_down(stations, placing, roles, options, notes)
    if "depth" in placing.roles and stations["depth"].max() <= 0 > stations["depth"].min():
        notes.append(
            f"{WARNING}No depth is positive, which puts the stations above the collar; if depths "
            f"are written as negative, give --columns {quoted('-depth=' + roles.names('depth')[0])}"
        )
    idle = [
        f"--{name}"
        for layout, names in _OPTIONS_OF.items()
        for name in names
        if layout != placing.layout and getattr(options, name) is not None
    ]
    if idle:
        notes.append(f"{WARNING}The columns place these stations, so {listing(idle)} did nothing")


def _along_hole(stations: Stations, options: ReadOptions, notes: list[str]) -> None:
    collar = np.zeros(3) if options.collar is None else options.collar
    plunge, bearing = (90, 0) if options.hole is None else options.hole
    points = collar + stations["depth"][:, None] * vector(1, plunge, bearing)
    stations["north"], stations["east"], stations["down"] = points.T
    direction = "vertical" if plunge == 90 else f"plunge {plunge:g}, bearing {bearing:g}"
    notes.append(
        f"Hole: {direction}, from north {collar[0]:.10g}, east {collar[1]:.10g}, "
        f"down {collar[2]:.10g}"
    )
    if options.collar is None:
        notes.append(
            f"{WARNING}No collar was given, so positions are measured from the top of the hole; "
            "place it with --collar NORTH,EAST,DOWN and, if it slants, --hole PLUNGE,BEARING"
        )
    if plunge < 0:
        notes.append(f"{WARNING}Plunge is positive down, so this hole runs upward")


def _along_profile(stations: Stations, options: ReadOptions, notes: list[str]) -> None:
    if options.azimuth is None:
        raise ValueError(
            "its stations have only a distance; give the profile's direction in degrees from "
            "north, as in --azimuth 90, and the sensor's --height"
        )
    north, east = (0, 0) if options.origin is None else options.origin
    step = vector(1, 0, options.azimuth)
    stations["north"] = north + step[0] * stations["distance"]
    stations["east"] = east + step[1] * stations["distance"]
    notes.append(f"Profile: azimuth {options.azimuth:g}, from north {north:.10g}, east {east:.10g}")


def _set_down(
    stations: Stations, placing: Placing, roles: Roles, options: ReadOptions, notes: list[str]
) -> None:
    zero = np.zeros(stations.count)
    ground, height = stations.get("ground", zero), options.height
    if "up" in placing.roles or "down" in placing.roles:
        up = stations["up"] if "up" in placing.roles else -stations["down"]
        _check_level(stations, up, roles, options)
        if height is not None:
            stations.setdefault("ground", up)
            up = up + height
            notes.append(f"Sensor: {height:g} m above the file's elevations")
        elif "clearance" in roles and "ground" not in stations and not roles.given("up", "down"):
            name = roles.names("up", "down")[0]
            notes.append(
                f"{WARNING}{name!r} is taken as the sensor's own level; if it is the ground's, "
                f"give --columns {quoted(f'ground={name}')} to add {roles.names('clearance')[0]!r}"
            )
    elif "depth" in placing.roles:
        up = ground - stations["depth"]
    elif "clearance" in placing.roles:
        up = stations.setdefault("ground", zero) + stations["clearance"]
    elif height is not None or "ground" in stations:
        up = stations.setdefault("ground", zero) + (height or 0)
        notes.append(f"Sensor: {height or 0:g} m above the ground")
    else:
        up = zero
        notes.append(
            f"{WARNING}No column gives an elevation, so the stations are level and depths are "
            "measured from the sensor; give its --height above the ground, or name the column"
        )
    stations["down"] = 0.0 - up


def _check_level(stations: Stations, up: np.ndarray, roles: Roles, options: ReadOptions) -> None:
    """Refuse two headings whose usual reading would put the stations in the wrong place."""
    if roles.given("up", "down") or "up" not in stations:
        return
    name = roles.names("up")[0]
    if "depth" in roles and np.ptp(up) == 0 and stations.count > 1:
        raise ValueError(
            f"{name!r} is the same in every row, beside a depth. If it is the collar's, give "
            f"--columns {quoted(f'ground={name}')}; "
            f"if the sensor's, --columns {quoted(f'up={name}')}"
        )
    buried = "ground" in stations and np.mean(up < stations["ground"] - 2) > 0.9
    if buried and "depth" not in roles and not options.borehole:
        raise ValueError(
            f"{name!r} puts the stations below the ground. If it is measured from the ground, "
            f"give --columns {quoted(f'clearance={name}')}; if they are underground, --borehole"
        )
