"""The steps from a source to stations with readings, in order."""

import dataclasses
import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from inversion._components import COMPONENTS
from inversion._messages import listing
from inversion._survey import Survey
from inversion.io import geography
from inversion.io.content import errors_naming
from inversion.io.directions import turning
from inversion.io.formats.detection import read_table
from inversion.io.grid import Grid, fills, lattice, spread
from inversion.io.options import ReadOptions
from inversion.io.steps import main_field, measurements, sensors
from inversion.io.steps.locating import Site, locate
from inversion.io.steps.roles import Roles
from inversion.io.steps.stations import Stations
from inversion.io.table import WARNING

_EXACT = (
    "The total-field anomaly is taken as |F + B| - |F|, as a magnetometer reads it; "
    "--no-exact takes it as B along F"
)


@dataclass(frozen=True)
class Reading:
    """A source after reading. Stations with no reading are still here, as a grid's gaps."""

    name: str | None
    notes: tuple[str, ...]
    crs: str | None
    baseline: float | np.ndarray | None
    exact: bool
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
    def axis(self) -> np.ndarray | None:
        """The hole's unit direction at every station, shape (n, 3), if the source gives it."""
        return self._stations.get("axis")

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
            exact=self.exact,
            baseline=self.baseline if any(COMPONENTS[name].is_gradient for name in data) else None,
            axis=columns.get("axis"),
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
    file = Path(source) if isinstance(source, str | os.PathLike) else None
    name = options.name or (file.name if file else None)
    # A damaged file's numbers overflow, and its empty columns have no mean. Both are checked for.
    with errors_naming(source), warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return _finish(_gather(source, options, readings, shared_crs), options, name)


class _Gathered(NamedTuple):
    """Stations in their places, with the readings as the source has them."""

    roles: Roles
    stations: Stations
    components: list[str]
    site: Site
    baseline: sensors.Baseline


def _gather(source: Any, options: ReadOptions, readings: bool, shared_crs: str | None) -> _Gathered:
    table = read_table(source, options)
    notes = list(table.notes)
    roles, stations = Roles(table, options.columns, options.missing, notes), Stations(table)
    baseline = table.baseline if options.baseline is None else options.baseline
    options = dataclasses.replace(options, baseline=baseline)
    components = measurements.take_readings(stations, roles, options, notes) if readings else []
    stem = Path(source).name.split(".")[0] if isinstance(source, str | os.PathLike) else ""
    site = locate(stations, roles, options, stem, shared_crs, notes)
    if not np.isfinite([stations[axis] for axis in ("north", "east", "down")]).all():
        raise ValueError("some of its positions are not finite; check their columns and units")
    if options.decimate:
        stations.decimate(options.decimate, measurements.has_readings(stations, components))
    if site.true_north and isinstance(baseline, np.ndarray):
        baseline = turning(site.true_north) @ baseline
    return _Gathered(roles, stations, components, site, baseline)


def _finish(gathered: _Gathered, options: ReadOptions, name: str | None) -> Reading:
    roles, stations, components, site, baseline = gathered
    table, notes, in_degrees = roles.table, roles.notes, site.true_north is not None
    field = main_field.inducing_field(stations, roles, options, site.projection, in_degrees, notes)
    if options.background is not None:
        _subtract_background(gathered, options)
    present = measurements.check_readings(stations, components, notes)
    useful = measurements.has_readings(stations, components)
    stations.record(~useful, "with no reading", fault=not table.gridded)
    account = stations.account(int(useful.sum()))
    notes += sensors.baseline_note(baseline, present, options.baseline is None)
    if "tfa_upper" in present:
        present = list(dict.fromkeys("tfa" if name == "tfa_upper" else name for name in present))
        sensors.add_upper_sensor(stations, present, baseline)
    if options.subtract_field:
        main_field.subtract_main_field(stations, present, field, notes)
    main_field.warn_of_main_field(stations, present, field, table.raw_gravity, notes)
    if options.exact and {"tfa", "tfa_gradient"} & set(present):
        notes.append(_EXACT)
    if site.true_north:
        _note_turning(stations, present, site.true_north, notes)
    lines = [f"Read {name or 'the data'} as {table.kind}", *roles.account(), *account, *notes]
    return Reading(
        name,
        tuple(sorted(dict.fromkeys(lines), key=lambda note: note.startswith(WARNING))),
        site.projection.crs if site.projection else None,
        baseline,
        options.exact,
        stations,
        present,
        field,
        site.true_north,
        site.underground if options.borehole is None else options.borehole,
    )


def _subtract_background(gathered: _Gathered, options: ReadOptions) -> None:
    if options.subtract_field:
        raise ValueError("a background holds the main field too, so leave out --subtract-field")
    source, stations, projection = options.background, gathered.stations, gathered.site.projection
    plain = dataclasses.replace(
        options, background=None, sigma=None, window=None, decimate=None, baseline=gathered.baseline
    )
    with errors_naming(source):
        background = _gather(source, plain, True, projection.crs if projection else None)
    measured = [name for name in gathered.components if not np.isnan(stations[name]).all()]
    how = measurements.subtract_background(stations, measured, background.stations)
    name = Path(source).name if isinstance(source, str | os.PathLike) else "table"
    gathered.roles.notes.append(f"Subtracted the background {name}, {how}")


def _note_turning(
    stations: Stations, components: list[str], true_north: float, notes: list[str]
) -> None:
    notes.append(main_field.grid_north_note(true_north))
    alone = geography.turned({name: stations[name][:1] for name in components}, true_north)[1]
    if alone:
        notes.append(
            f"{WARNING}{listing(alone)} cannot be turned from true to grid north without the "
            "other horizontal components; --crs local needs no turning"
        )
