"""From the columns that a file has to each station's north, east and down."""

from typing import NamedTuple

import numpy as np

from inversion._messages import listing
from inversion.io.directions import turning, vector
from inversion.io.options import ReadOptions
from inversion.io.steps import advice
from inversion.io.steps.roles import Roles
from inversion.io.steps.stations import Stations
from inversion.io.table import WARNING

_LAYOUTS = {
    "map": ("north", "east"),
    "geographic": ("longitude", "latitude"),
    "profile": ("distance",),
    "log": ("depth",),
}
_OPTIONS_OF = {
    "log": ("collar", "collars", "hole", "deviation"),
    "profile": ("azimuth", "origin"),
}


class Placing(NamedTuple):
    layout: str
    roles: tuple[str, ...]  # the columns that a station cannot do without


def choose_placing(roles: Roles, options: ReadOptions) -> Placing:
    """Which columns place the stations. Those that the user has named come first."""
    if options.collars is not None and "depth" in roles:
        return Placing("log", ("depth",))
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


def place_stations(
    stations: Stations, placing: Placing, roles: Roles, options: ReadOptions, notes: list[str]
) -> None:
    """Fill in north, east, down and any ground. Stations in a hole are left at its collar."""
    if options.ground is not None:
        stations["ground"] = np.full(stations.count, float(options.ground))
    if placing.layout == "profile":
        _along_profile(stations, options, notes)
    if roles.table.local_grid:
        _turn_local_grid(stations, options, notes)
    if placing.layout == "log":
        _at_collar(stations, options, notes)
    else:
        _set_down(stations, placing, roles, options, notes)
    if "depth" in placing.roles and stations["depth"].max() <= 0 > stations["depth"].min():
        notes.append(
            f"{WARNING}No depth is positive, which puts the stations above the collar; if depths "
            f"are written as negative, give {roles.remedy(('-depth', 'depth'))}"
        )
    used = set(_OPTIONS_OF.get("profile" if roles.table.local_grid else placing.layout, ()))
    used |= {"hole", "deviation"} if "depth" in placing.roles else set()
    given = [n for names in _OPTIONS_OF.values() for n in names if getattr(options, n) is not None]
    if idle := [f"--{name}" for name in given if name not in used]:
        notes.append(f"{WARNING}The columns place these stations, so {listing(idle)} did nothing")


def _at_collar(stations: Stations, options: ReadOptions, notes: list[str]) -> None:
    if "collar_down" in stations:
        stations["down"] = stations.pop("collar_down")
        return
    collar = np.zeros(3) if options.collar is None else options.collar
    for role, value in zip(("north", "east", "down"), collar, strict=True):
        stations[role] = np.full(stations.count, value)
    notes.append(f"Collar: north {collar[0]:.10g}, east {collar[1]:.10g}, down {collar[2]:.10g}")
    if options.collar is None:
        notes.append(
            f"{WARNING}No collar was given, so positions are measured from the top of the hole; "
            "place it with --collar NORTH,EAST,DOWN"
        )


def _turn_local_grid(stations: Stations, options: ReadOptions, notes: list[str]) -> None:
    places = np.array([stations["north"], stations["east"]])
    origin = np.zeros(2) if options.origin is None else options.origin
    turned = turning(options.azimuth or 0)[:2, :2] @ places + origin[:, None]
    stations["north"], stations["east"] = turned
    if options.azimuth is None:
        notes.append(f"{WARNING}The grid's y axis is taken as north; give its --azimuth from north")
    else:
        notes.append(f"The grid's y axis has the azimuth {options.azimuth:g}")


def _along_profile(stations: Stations, options: ReadOptions, notes: list[str]) -> None:
    if options.azimuth is None:
        raise ValueError(
            "its stations have only a distance; give the profile's direction in degrees from "
            "north with --azimuth DEGREES, and the sensor's --height"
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
        elif (
            "clearance" in roles
            and "ground" not in stations
            and "up" in placing.roles
            and not roles.given("up")
        ):
            name = roles.names("up")[0]
            notes.append(
                f"{WARNING}{name!r} is taken as the sensor's own level; if it is the ground's, "
                f"give {roles.remedy(('ground', 'up'))} to add {roles.names('clearance')[0]!r}"
            )
    elif "depth" in placing.roles:
        up = ground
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
    moves = np.hypot(np.diff(stations["north"]), np.diff(stations["east"])) > 0
    # Each hole's rows would repeat its collar.
    repeated = not np.diff(up)[~moves].any() and 2 * moves.sum() < stations.count
    if "depth" in roles and (np.ptp(up) == 0 or repeated) and stations.count > 1:
        raise ValueError(
            f"{name!r} is the same all down the hole, beside a depth. If it is the collar's, give "
            f"{roles.remedy(('ground', 'up'))} and if the sensor's, {roles.remedy(('up', 'up'))}"
        )
    buried = "ground" in stations and np.mean(up < stations["ground"] - 2) > 0.9
    if buried and "depth" not in roles and not options.borehole:
        raise ValueError(
            f"{name!r} puts the stations below the ground. If it is measured from the ground, "
            f"give {roles.remedy(('clearance', 'up'))} and if they are underground, --borehole"
        )
