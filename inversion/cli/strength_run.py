"""Carrying out `jaxpot nss`: read, map, print, save."""

import dataclasses
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from inversion._console import say, warn
from inversion._messages import listing
from inversion._output import write_files
from inversion._survey import Survey
from inversion.cli.destination import check_destination
from inversion.cli.reading_flags import ReadingFlags
from inversion.cli.runtime import start_jax
from inversion.io.geography import Projection
from inversion.io.grid import Grid
from inversion.io.reading import Reading
from inversion.io.writing import GRID_SUFFIXES, grid_files, table_csv

if TYPE_CHECKING:
    from inversion._strength import StrengthMap


def write_strength(
    file: Path, flags: ReadingFlags, options: dict[str, Any], folder: Path, kind: str | None
) -> None:
    """`options` are the keywords of `source_strength`, and `kind` is the grid file's ending."""
    suffix = kind and "." + kind.lower().lstrip(".")
    if suffix and suffix not in GRID_SUFFIXES:
        raise ValueError(f"--format must be nc, grd or csv, not {kind}")
    check_destination(folder, (), ())
    reading = flags.read(file)
    # A lattice in degrees is no lattice on a map projection, so it keeps its own axes.
    lattice = reading.grid() if reading.in_degrees else None
    survey = reading.survey() if lattice is None else _as_survey(lattice, reading)
    start_jax()
    from inversion._strength import source_strength
    from inversion._strength.table import source_rows, sources_csv, sources_text
    from inversion.report.strength import html

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "At low inclination")
        strength = source_strength(survey, **options)
    rows = source_rows(strength)
    for row in rows if reading.in_degrees else ():
        row["longitude"], row["latitude"] = _degrees(row["north"], row["east"], reading, lattice)
    files = _map_files(strength, reading, lattice, suffix) | {
        "sources.csv": sources_csv(rows),
        "report.html": html(strength, rows, reading.notes),
    }
    check_destination(folder, files, [file])
    say("\n" + "\n".join(strength.notes) + f"\n\n{sources_text(rows)}\n")
    for warning in strength.warnings:
        warn(warning)
    write_files(folder, files)
    say(f"Wrote {listing(list(files))} in {folder}")


def _as_survey(grid: Grid, reading: Reading) -> Survey:
    return Survey(grid.points, grid.data, field=grid.field, borehole=False, name=reading.name)


def _degrees(north: Any, east: Any, reading: Reading, lattice: Grid | None) -> tuple[Any, Any]:
    """The longitude and latitude of positions on the map that the strength was computed on."""
    if lattice is None:
        return Projection(str(reading.crs)).locate(north, east)
    pairs = (east, lattice.east, lattice.longitude), (north, lattice.north, lattice.latitude)
    longitude, latitude = (
        np.polyval(np.polyfit(axis, np.asarray(degrees), 1), at) for at, axis, degrees in pairs
    )
    return longitude, latitude


def _map_files(
    strength: "StrengthMap", reading: Reading, lattice: Grid | None, suffix: str | None
) -> dict[str, Any]:
    points, maps = strength.points, strength._maps()
    if points.ndim == 2:
        if suffix not in (None, ".csv"):
            raise ValueError("the stations form one profile, not a grid; use --format csv")
        return {"nss.csv": table_csv(points, maps)}
    north, east = points[:, 0, 0], points[0, :, 1]
    grid = Grid(north, east, maps, float(points[0, 0, 2]), strength.field, reading.crs)
    if lattice is not None:
        longitude, latitude = _degrees(north, east, reading, lattice)
        grid = dataclasses.replace(grid, crs=None, longitude=longitude, latitude=latitude)
    if suffix != ".grd":
        return grid_files(grid, f"nss{suffix or '.nc'}")
    files: dict[str, bytes] = {}
    for name in (name for name in ("nss", "analytic_signal", "tfa") if name in maps):
        files |= grid_files(dataclasses.replace(grid, data={name: maps[name]}), f"{name}.grd")
    return files
