"""The map that the stations are on: its projection, its unit and its scale."""

import numpy as np

from inversion._messages import listing
from inversion.io.geography import Projection, centre, map_unit
from inversion.io.headings.units import unit
from inversion.io.options import ReadOptions
from inversion.io.steps import guesses
from inversion.io.steps.roles import Roles
from inversion.io.steps.stations import Stations
from inversion.io.table import WARNING

_TOLERATED_SCALE_ERROR = 0.005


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
    remedy = "give a smaller --window" + ("" if crs == "local" else ", or --crs local")
    _warn_of_scale(projection, longitude, latitude, remedy, notes)
    return projection


def _warn_of_scale(
    projection: Projection,
    longitude: np.ndarray,
    latitude: np.ndarray,
    remedy: str,
    notes: list[str],
) -> None:
    if (error := projection.scale_error(longitude, latitude)) > _TOLERATED_SCALE_ERROR:
        notes.append(
            f"{WARNING}This projection changes lengths by up to {error:.1%} here; {remedy}"
        )


def stated_map(
    stations: Stations, roles: Roles, options: ReadOptions, notes: list[str]
) -> Projection | None:
    """The map that a file's own north and east are on, if anything says. Puts them in metres."""
    own = roles.table.crs if roles.table.crs and map_unit(roles.table.crs) else None
    crs = own if options.crs in (None, "local") else options.crs
    if crs is None:
        return None
    projection = Projection(crs)
    metres = map_unit(own) if own else projection.metres
    bare = [role for role in ("north", "east") if role in stations and not roles.unit_of(role)]
    if metres and metres != 1 and bare:
        if not own:
            name = (
                "usft" if abs(metres - 1200 / 3937) < 1e-9 else "ft" if metres == 0.3048 else "UNIT"
            )
            offers = (roles.remedy(*((f"{r}[{u}]", r) for r in bare)) for u in (name, "m"))
            raise ValueError(
                f"{projection} is not in metres, and the columns state no unit; give "
                "{} if they are in the map's own, or {} if they are in metres".format(*offers)
            )
        for role in bare:
            stations[role] = stations[role] * metres
        notes.append(f"North and east are in the map's own unit, of {metres:.8g} m")
    if metres != 1 and bare:
        _warn_of_bare_lengths(stations, roles, ["up"], "ft", notes)
    return projection


def warn_of_mixed_units(stations: Stations, roles: Roles, notes: list[str]) -> None:
    """A length with no unit is in metres, which is doubtful beside an east or north that is not."""
    for role in ("north", "east"):
        stated = unit(written := roles.unit_of(role))
        if stated and stated.factor != 1:
            # Elevations are in metres beside kilometres too.
            others = ["north", "east", *(["up", "down", "depth"] if stated.factor < 1 else [])]
            _warn_of_bare_lengths(stations, roles, others, written, notes)
            return


def _warn_of_bare_lengths(
    stations: Stations, roles: Roles, lengths: list[str], other: str, notes: list[str]
) -> None:
    if bare := [role for role in lengths if role in stations and not roles.unit_of(role)]:
        flag = roles.remedy(*((f"{role}[{other}]", role) for role in bare))
        notes.append(
            f"{WARNING}For want of a unit, metres are assumed for "
            f"{listing(map(repr, roles.names(*bare)))}; for {other}, as on the map, give {flag}"
        )


def check_map(
    stations: Stations, projection: Projection, own: str | None, notes: list[str]
) -> None:
    """Warn where the map is not the file's `own`, or a metre on it is not a metre on the ground."""
    step = max(1, stations.count // 200)
    degrees = np.array(projection.locate(stations["north"][::step], stations["east"][::step]))
    notes.append(f"North and east are on {projection}")
    if own and map_unit(own):
        stated = Projection(own)
        place = stated.locate(stations["north"][0], stations["east"][0])
        if not np.allclose(place, degrees[:, 0], rtol=0, atol=1e-4):
            notes.append(
                f"{WARNING}The file says that it is on {stated}, but --crs makes it {projection}; "
                "the stations are not moved"
            )
    if np.isfinite(degrees).all():
        remedy = "--crs local moves the stations to a true map" if own else "depths change as much"
        _warn_of_scale(projection, degrees[0], degrees[1], remedy, notes)


def warn_of_degrees(stations: Stations, roles: Roles, notes: list[str]) -> None:
    """Point out a north and an east that may well be a latitude and a longitude."""
    north, east, table = stations["north"], stations["east"], roles.table
    settled = roles.unit_of("north") or (table.gridded and roles.given("north"))
    if settled or table.kind.startswith("UBC") or not guesses.could_be_degrees(north, east):
        return
    extent = max(np.ptp(north), np.ptp(east))
    level = next(
        (stations[role] for role in ("up", "down", "depth") if role in stations), north * 0
    )
    if _in_holes(north, east, level):
        return
    steep = np.ptp(level) > extent or (
        "g_down" in stations and np.nanstd(stations["g_down"]) > extent / 10
    )
    vouched = table.named and not table.gridded and not roles.given("north")
    if vouched and not (steep or extent < 2 or guesses.finely_written(north)):
        return
    exchanged = np.abs(north).max() > 90
    names = ("longitude", "latitude") if exchanged else ("latitude", "longitude")
    degrees = roles.remedy((names[0], "north"), (names[1], "east"))
    metres = roles.remedy(("north[m]", "north"), ("east[m]", "east"))
    notes.append(
        f"{WARNING}North and east are read as metres, so the survey is {extent:.3g} m across, but "
        f"they could be degrees. If so, give {degrees} and if not, {metres}"
    )


def _in_holes(north: np.ndarray, east: np.ndarray, level: np.ndarray) -> bool:
    """Whether the level runs steadily along the rows, much faster than the position moves."""
    steps = np.diff(level)
    if len(steps) < 3:
        return False
    steady = np.mean(steps[1:] * steps[:-1] > 0) > 0.8
    sideways = np.hypot(np.diff(north), np.diff(east))
    upright = np.mean(sideways == 0) > 0.5
    return bool(steady and (upright or np.abs(level).min() < 0.5 * np.ptp(level)))
