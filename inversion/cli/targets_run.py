"""Carrying out `jaxpot targets`: read, search, print, save."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import typer

from inversion._console import say, warn
from inversion._messages import listing
from inversion._output import write_files
from inversion.cli.destination import check_destination
from inversion.cli.reading_flags import ReadingFlags
from inversion.cli.runtime import start_jax
from inversion.io.geography import Projection

_FILES = ("targets.csv", "targets.geojson", "detection-limit.csv", "targets.json", "report.html")


def write_targets(
    file: Path,
    flags: ReadingFlags,
    options: dict[str, Any],
    places: Path | None,
    depth: float | None,
    folder: Path,
) -> None:
    """`options` are keywords of `find_targets`, and `depth` is that of the detection limit."""
    if depth is not None and not 0 <= depth < math.inf:
        raise ValueError(f"--limit-depth must be 0 or more, not {depth:g}")
    check_destination(folder, _FILES, filter(None, [file, places]))
    reading = flags.read(file)
    listed = None if places is None else _read_places(places, reading.crs)
    start_jax()
    from inversion._targets.find import find_targets

    found = find_targets(reading.survey(), places=listed, crs=reading.crs, **options)
    say("\n" + "\n".join(found.notes) + f"\n\n{found}\n")
    for warning in found.warnings:
        warn(warning)
    files = found._files(depth)
    write_files(folder, files)
    say(f"Wrote {listing(list(files))} in {folder}")
    if found.status == "interrupted":
        raise typer.Exit(130)


def _read_places(path: Path, crs: str | None) -> np.ndarray:
    try:
        table = pd.read_csv(path, sep="[,;\t]", engine="python", comment="#", encoding="utf-8-sig")
    except (pd.errors.ParserError, pd.errors.EmptyDataError, UnicodeError) as error:
        raise ValueError(f"--places {path} is not a CSV file in UTF-8: {error}") from None
    table = table.rename(columns=lambda name: name.strip(' "').lower().removesuffix("ing"))
    in_metres = {"north", "east"} <= {*table}
    names = ["north", "east"] if in_metres else ["longitude", "latitude"]
    if not {*names} <= {*table} or table.empty:
        raise ValueError(
            f"--places {path} needs rows headed north and east, or longitude and latitude"
        )
    columns = table[names + ["down"] * ("down" in table)]
    places = columns.apply(pd.to_numeric, errors="coerce").to_numpy(float, copy=True)
    for row in np.flatnonzero(~np.isfinite(places).all(axis=1)):
        raise ValueError(f"--places {path}: row {row + 1} lacks a number for {listing(columns)}")
    if not in_metres:
        if crs is None:
            raise ValueError(f"--places {path} is in degrees: name the survey's map with --crs")
        places[:, :2] = np.column_stack(Projection(crs).project(*places[:, :2].T))
    return places
