"""The steps from a source to stations with readings, in order."""

import dataclasses
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from inversion._messages import listing
from inversion._survey import Survey
from inversion.io import geography
from inversion.io.directions import turning
from inversion.io.formats import read_table
from inversion.io.grid import Grid, fills, lattice, spread
from inversion.io.options import ReadOptions
from inversion.io.steps import main_field, measurements, positions
from inversion.io.steps.roles import Roles
from inversion.io.steps.stations import Stations
from inversion.io.table import WARNING


@dataclass(frozen=True)
class Reading:
    """A source after reading. Stations with no reading are still here, as a grid's gaps."""

    name: str | None
    notes: tuple[str, ...]
    crs: str | None
    _stations: Stations
    _components: list[str]
    _field: np.ndarray | None
    _true_north: float | None  # its azimuth on the map that degrees were projected to
    _borehole: bool | None

    @property
    def points(self) -> np.ndarray:
        """Every station as (north, east, down) in metres, shape (n, 3)."""
        return np.column_stack([self._stations[axis] for axis in ("north", "east", "down")])

    @property
    def field(self) -> np.ndarray | None:
        """The inducing field in nT, in the frame of `points`."""
        if self._field is None or not self._true_north:
            return self._field
        return turning(self._true_north) @ self._field

    @property
    def in_degrees(self) -> bool:
        """Whether the stations were projected from longitude and latitude."""
        return self._true_north is not None

    def survey(self) -> Survey:
        """The stations that have readings."""
        useful = measurements.has_readings(self._stations, self._components)
        columns = {role: values[useful] for role, values in self._stations.items()}
        data = {name: columns[name] for name in self._components}
        if self._true_north:
            data = geography.turned(data, self._true_north)[0]
        sigma = {name: columns[f"sigma_{name}"] for name in data if f"sigma_{name}" in columns}
        return Survey(
            self.points[useful],
            data,
            sigma or None,
            self.field,
            ground=columns.get("ground"),
            borehole=self._borehole,
            name=self.name,
            notes=self.notes,
        )

    def grid(self, values: dict[str, np.ndarray] | None = None) -> Grid | None:
        """The readings, or other values at `points`, as maps; None unless they form a lattice."""
        stations = self._stations
        axes = ("latitude", "longitude") if self.in_degrees else ("north", "east")
        rows, columns = (lattice(stations[axis]) for axis in axes)
        if rows is None or columns is None or not fills(rows, columns):
            return None
        values = values or {name: stations[name] for name in self._components}
        data = {name: spread(rows, columns, column) for name, column in values.items()}
        down = spread(rows, columns, stations["down"])
        down[np.isnan(down)] = np.median(stations["down"])
        if not self.in_degrees:
            return Grid(rows.axis, columns.axis, data, down, self._field, self.crs)
        north, east = geography.local_axes(columns.axis, rows.axis)
        return Grid(north, east, data, down, self._field, None, columns.axis, rows.axis)


def read(
    source: Any, options: ReadOptions, *, readings: bool = True, shared_crs: str | None = None
) -> Reading:
    """Read a source. Errors name the file.

    With `readings=False` only the stations are wanted. `shared_crs` is the map to project
    degrees to when the options name none, so that several files end up on one.
    """
    is_file = isinstance(source, str | os.PathLike)
    if is_file and not Path(source).expanduser().exists():
        raise FileNotFoundError(f"{source}: there is no such file")
    try:
        name = options.name or (Path(source).name if is_file else None)
        return _read(source, options, name, readings, shared_crs)
    except ValueError as error:
        raise ValueError(f"{source}: {error}" if is_file else str(error)) from None


def _read(
    source: Any, options: ReadOptions, name: str | None, readings: bool, shared_crs: str | None
) -> Reading:
    table = read_table(source, options)
    notes = list(table.notes)
    roles, stations = Roles(table, options.columns, options.missing, notes), Stations(table)
    components = measurements.take_readings(stations, roles, options, notes) if readings else []
    placing = positions.choose_placing(roles, options)
    in_degrees = placing.layout == "geographic"
    projection = _locate(stations, placing, roles, options, shared_crs, notes)
    if options.decimate:
        stations.decimate(options.decimate, measurements.has_readings(stations, components))
    field = main_field.inducing_field(stations, roles, options, projection, in_degrees, notes)
    _correct(stations, components, field, options, projection, notes)
    present = measurements.check_readings(stations, components, notes)
    useful = measurements.has_readings(stations, components)
    stations.record(~useful, "with no reading", locate=not table.gridded)
    main_field.warn_of_main_field(stations, present, field, notes)
    true_north = _true_north(stations, present, projection, notes) if in_degrees else None
    notes = [
        f"Read {name or 'the data'} as {table.kind}",
        *roles.account(),
        *stations.account(int(useful.sum())),
        *sorted(dict.fromkeys(notes), key=lambda note: note.startswith(WARNING)),
    ]
    borehole = options.borehole
    if borehole is None:
        borehole = positions.underground(stations, placing, roles)
    crs = projection.crs if projection else None
    return Reading(name, tuple(notes), crs, stations, present, field, true_north, borehole)


def _locate(
    stations: Stations,
    placing: positions.Placing,
    roles: Roles,
    options: ReadOptions,
    shared_crs: str | None,
    notes: list[str],
) -> geography.Projection | None:
    """Give the stations north, east and down, and apply the window."""
    window: dict[str, Any] = dict(options.window or {})
    degrees = ("longitude", "latitude")
    extras = ["ground", *(role for role in window if role not in ("north", "east", "down"))]
    if options.igrf and options.place is None and all(role in roles for role in degrees):
        extras += degrees
    for role in dict.fromkeys([*placing.roles, *(role for role in extras if role in roles)]):
        stations[role] = roles.take(role)
    if roles.table.flight_lines is not None:
        stations["line"] = roles.table.flight_lines
    for role in placing.roles:
        stations.drop(np.isnan(stations[role]), f"with no {role}", locate=True)
    # Degrees are cut first, so that the map is chosen for the window.
    for axis in [axis for axis in window if axis in stations and axis != "down"]:
        stations.cut(axis, window.pop(axis))
    projection = None
    if placing.layout == "geographic":
        positions.check_degrees(stations)
        projection = positions.project(stations, options.crs or shared_crs, notes)
    else:
        projection = _stated_map(stations, roles, options)
    positions.place_stations(stations, placing, roles, options, notes)
    if projection and "longitude" not in stations and set(window) & set(degrees):
        located = projection.locate(stations["north"], stations["east"])
        stations["longitude"], stations["latitude"] = located
    for axis, ends in window.items():
        if axis not in stations:
            raise ValueError(f"the window cuts by {axis}, which these stations do not have")
        stations.cut(axis, ends)
    if "ground" in stations and np.isnan(stations["ground"]).any():
        _fill_ground(stations, notes)
    return projection


def _stated_map(
    stations: Stations, roles: Roles, options: ReadOptions
) -> geography.Projection | None:
    """The map that a file's own north and east are on, if anything says."""
    if options.crs not in (None, "local"):
        projection = geography.Projection(options.crs)
    elif roles.table.crs and "PROJ" in roles.table.crs:
        projection = geography.Projection(roles.table.crs)
    else:
        return None
    if projection.metres != 1 and "north" in stations and not roles.unit_of("north"):
        raise ValueError(
            f"{projection} is not in metres, and the columns state no unit; "
            "give it, as in --columns north[ft]=NAME,east[ft]=NAME"
        )
    return projection


def _fill_ground(stations: Stations, notes: list[str]) -> None:
    """A gap in the terrain should not cost a reading."""
    ground = stations.pop("ground")
    if not np.isnan(ground).all():
        clearance = np.nanmedian(-stations["down"] - ground)
        stations["ground"] = np.where(np.isnan(ground), -stations["down"] - clearance, ground)
        notes.append(f"Where the ground is missing, it is put {clearance:.4g} m below the sensor")


def _correct(
    stations: Stations,
    components: list[str],
    field: np.ndarray | None,
    options: ReadOptions,
    projection: geography.Projection | None,
    notes: list[str],
) -> None:
    if options.background is None:
        if options.subtract_field:
            main_field.subtract_main_field(stations, components, field, notes)
        return
    if options.subtract_field:
        raise ValueError("a background holds the main field too, so leave out --subtract-field")
    plain = dataclasses.replace(
        options, background=None, sigma=None, window=None, decimate=None, igrf=None, name=None
    )
    background = read(options.background, plain, shared_crs=projection.crs if projection else None)
    measured = [name for name in components if not np.isnan(stations[name]).all()]
    how = measurements.subtract_background(stations, measured, background._stations)
    notes.append(f"Subtracted the background {background.name or 'table'}, {how}")


def _true_north(
    stations: Stations, components: list[str], projection: Any, notes: list[str]
) -> float:
    middle = geography.centre(stations["longitude"], stations["latitude"])
    azimuth = round(projection.true_north(*middle), 5)
    if not azimuth:
        return 0.0
    notes.append(main_field.grid_north_note(azimuth))
    alone = geography.turned({name: stations[name][:1] for name in components}, azimuth)[1]
    if alone:
        notes.append(
            f"{WARNING}{listing(alone)} cannot be turned from true to grid north without the "
            "other horizontal components; --crs local needs no turning"
        )
    return azimuth
