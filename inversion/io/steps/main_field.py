"""The Earth's main field: where it comes from, and whether the readings still hold it."""

import numpy as np

from inversion.io.directions import described, turning
from inversion.io.geography import Projection, centre, igrf, true_north_of
from inversion.io.options import ReadOptions
from inversion.io.steps.roles import Roles
from inversion.io.steps.stations import Stations
from inversion.io.table import WARNING

_WEAKEST_MAIN_FIELD = 15_000  # nT; the real minimum is about 22,000, and components are less
_GRAVITY_AT_SEA_LEVEL = 980_000  # mGal
_LARGEST_GRAVITY_ANOMALY = 1000  # mGal


def inducing_field(
    stations: Stations,
    roles: Roles,
    options: ReadOptions,
    projection: Projection | None,
    in_degrees: bool,
    notes: list[str],
) -> np.ndarray | None:
    """The field against the file's own north: true north for degrees, else the map's."""
    if options.igrf is None:
        field = roles.table.inducing_field if options.field is None else options.field
        if field is not None:
            origin = " (from the file)" if options.field is None else ""
            notes.append(f"Inducing field{origin}: {described(field)}")
        return field
    longitude, latitude, true_north = _site(stations, options, projection)
    field = igrf(longitude, latitude, -float(stations["down"].mean()), options.igrf)
    notes.append(
        f"Inducing field (IGRF, {options.igrf:%Y-%m-%d}, longitude {longitude:.4f}, "
        f"latitude {latitude:.4f}): {described(field)}"
    )
    if in_degrees:
        return field
    if true_north is None:
        notes.append("The file's north is taken as true north; if it is a map's, give its --crs")
        return field
    notes.append(grid_north_note(true_north))
    return turning(true_north) @ field


def grid_north_note(true_north: float) -> str:
    """Say which north the results use."""
    return (
        f"Directions are from grid north; true north is at {true_north:+.2f} degrees, "
        "which is added to the field's declination"
    )


def _site(
    stations: Stations, options: ReadOptions, projection: Projection | None
) -> tuple[float, float, float | None]:
    """The survey's longitude and latitude, and the azimuth of true north if it can be known."""
    true_north = None
    if options.place is not None:
        longitude, latitude = options.place
    elif (
        "longitude" in stations
        and (known := np.isfinite(stations["longitude"] + stations["latitude"])).any()
    ):
        both = [stations[role][known] for role in ("north", "east", "longitude", "latitude")]
        longitude, latitude = centre(*both[2:])
        true_north = true_north_of(*both)
    elif projection:
        longitude, latitude = projection.locate(stations["north"].mean(), stations["east"].mean())
    else:
        raise ValueError(
            "--igrf needs to know where the survey is; give --place LONGITUDE,LATITUDE, "
            "or the --crs of its north and east"
        )
    if not np.isfinite([longitude, latitude]).all():
        raise ValueError(f"the stations lie outside {projection}; check --crs and the columns")
    if projection:
        true_north = projection.true_north(longitude, latitude)
    return longitude, latitude, true_north


def _share(name: str, field: np.ndarray, stations: Stations) -> float | np.ndarray | None:
    """How much of the main field a component would record, at each station if that differs."""
    if name in ("b_axial", "b_transverse"):
        axis = stations.get("axis", np.array([0.0, 0, 1]))
        return axis @ field if name == "b_axial" else np.linalg.norm(np.cross(axis, field), axis=-1)
    shares = {
        "tfa": np.linalg.norm(field),
        "b_horizontal": np.hypot(*field[:2]),
        **dict(zip(("b_north", "b_east", "b_down"), field, strict=True)),
    }
    return shares.get(name)


def _slants(stations: Stations) -> bool:
    north, east, down = (np.diff(stations[axis]) for axis in ("north", "east", "down"))
    sideways = np.hypot(north, east)
    return bool(np.sum((sideways > 0) & (np.abs(down) > sideways / 2)) > len(down) / 2)


def subtract_main_field(
    stations: Stations, components: list[str], field: np.ndarray | None, notes: list[str]
) -> None:
    """Turn readings of the whole field into anomalies."""
    if field is None:
        raise ValueError("--subtract-field needs the main field; give --field or --igrf")
    for name in components:
        if name == "b_amplitude":
            raise ValueError(
                "b_amplitude is the size of the anomaly itself, so the main field cannot be taken "
                "from it; the size of the whole field is tfa"
            )
        if name in ("b_axial", "b_transverse") and "axis" not in stations and _slants(stations):
            raise ValueError(
                f"the main field's share of {name} depends on the hole's direction; "
                "add columns headed Plunge and Azimuth"
            )
        if (share := _share(name, field, stations)) is not None:
            stations[name] = stations[name] - share
            notes.append(f"Subtracted the main field, {np.mean(share):,.1f} nT, from {name}")


def warn_of_main_field(
    stations: Stations, components: list[str], field: np.ndarray | None, raw: bool, notes: list[str]
) -> None:
    """Point out readings whose level is that of the whole Earth. `raw`: from a gravimeter."""
    for name in components:
        level = float(np.nanmedian(stations[name]))
        if name == "g_down" and (raw or abs(level) > _LARGEST_GRAVITY_ANOMALY):
            absolute = abs(abs(level) / _GRAVITY_AT_SEA_LEVEL - 1) < 0.01
            what = "still holds the Earth's own gravity" if absolute else "seems to be raw readings"
            notes.append(
                f"{WARNING}g_down, at about {level:,.0f} mGal, {what} and is not yet an anomaly; "
                "reduce it to a free-air or Bouguer anomaly first"
            )
        share = _share(name, np.zeros(3) if field is None else field, stations)
        if share is None:
            continue
        share = float(np.mean(share))
        matches = abs(share) > 2000 and abs(level - share) < 0.2 * abs(share)
        # A small sample, read from close by, is as strong but nothing like as even.
        even = np.ptp(np.nanquantile(stations[name], [0.25, 0.75])) < abs(level) / 2
        if even and (matches or abs(level) > _WEAKEST_MAIN_FIELD):
            notes.append(
                f"{WARNING}{name} is about {level:,.0f} nT, so it seems still to hold the Earth's "
                "main field; remove that with --subtract-field or --background, "
                "and fit what is left of it with --regional constant"
            )
