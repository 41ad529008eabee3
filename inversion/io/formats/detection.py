"""Telling the formats apart by their content, since file names say little."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from inversion.io.content import companion, decode, read_bytes
from inversion.io.formats.delimited import read_delimited
from inversion.io.formats.frame import read_frame
from inversion.io.formats.g858 import is_g858, read_g858
from inversion.io.formats.gdf2 import is_definition, read_gdf2
from inversion.io.formats.geosoft_grid import is_geosoft_grid, read_geosoft_grid
from inversion.io.formats.gxf import is_gxf, read_gxf
from inversion.io.formats.las import is_las, read_las
from inversion.io.formats.loggers import name_logger_columns
from inversion.io.formats.matrix import as_map
from inversion.io.formats.netcdf import read_netcdf, read_xarray
from inversion.io.formats.raster import raster_driver, read_raster
from inversion.io.formats.scintrex import is_scintrex, read_scintrex
from inversion.io.formats.surfer import is_surfer, read_surfer
from inversion.io.formats.ubc import read_ubc
from inversion.io.formats.workbook import read_workbook
from inversion.io.headings.units import unit
from inversion.io.options import ReadOptions
from inversion.io.table import Table

_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old xls workbook, or one with a password; save it as xlsx or CSV",
    b"%PDF": "a PDF document; export the table as text or xlsx",
    b"!CBD": "a Geosoft database; export it as Geosoft XYZ or ASEG-GDF2",
    b"CDF\x05": "a netCDF 5 file; convert it, as with nccopy -k nc4",
    b"version https://git-lfs": "a Git LFS pointer, not the data; fetch it with git lfs pull",
}
_BASELINE = re.compile(
    r"(?:base ?line|(?:sensor|gradiometer)[ _](?:spacing|separation|distance))\W{0,6}?"
    r"(?:[(\[](?P<before>\w{1,6})[)\]]\W{0,6}?|\.(?P<las>[a-z]{1,4}) {1,40})?"
    r"(?P<number>\d{1,4}(?:[.,]\d{1,6})?) ?(?P<after>[a-z]{1,6}\b(?!/))?",
    re.IGNORECASE,
)


def read_table(source: Any, options: ReadOptions) -> Table:
    """The columns of a file, DataFrame, dict of arrays, 2-D array or xarray object."""
    if isinstance(source, str | os.PathLike):
        table = _read_file(Path(source).expanduser(), options)
    elif hasattr(source, "coords"):
        table = read_xarray(source)
    elif hasattr(source, "columns") or isinstance(source, Mapping | np.ndarray):
        table = read_frame(source, options.decimal)
    else:
        raise ValueError(
            f"expected a path, a DataFrame or an xarray object, not {type(source).__name__}"
        )
    if not len(table):
        raise ValueError("no usable rows: the table is empty")
    name_logger_columns(table)
    return table if options.extent is None else as_map(table, options.extent)


def _read_file(path: Path, options: ReadOptions) -> Table:
    content = read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        return read_workbook(content, options.sheet, options.decimal)
    if content.startswith((b"CDF\x01", b"CDF\x02", b"\x89HDF")):
        return read_netcdf(content)
    if is_geosoft_grid(content):
        return read_geosoft_grid(content, path)
    if driver := raster_driver(content, path):
        return read_raster(content, path, driver)
    for magic, what in _NOT_READ.items():
        if content.startswith(magic):
            raise ValueError(f"it is {what}")
    lines, encoding = decode(content, options.encoding)
    del content
    baseline = _stated_baseline(lines)
    table = _read_text(lines, path, options)
    table.baseline = baseline
    if encoding != "utf-8":
        table.kind += f", {encoding}"
    return table


def _read_text(lines: list[str], path: Path, options: ReadOptions) -> Table:
    if is_definition(lines):
        data = companion(path, ".dat", ".txt", ".asc")
        if data is None:
            raise ValueError("it defines ASEG-GDF2 columns, but no .dat file lies beside it")
        return read_gdf2(lines, decode(read_bytes(data), options.encoding)[0], path.name)
    if is_surfer(lines):
        return read_surfer(lines)
    if is_gxf(lines):
        return read_gxf(lines)
    if is_las(lines):
        return read_las(lines)
    if is_g858(lines):
        return read_g858(lines)
    if is_scintrex(lines):
        return read_scintrex(lines)
    # A table that was exported beside the pair has the same name, but its own headings.
    exported = {".csv", ".xyz", ".tsv"} & {suffix.lower() for suffix in path.suffixes}
    if not exported and (definition := companion(path, ".dfn")):
        return read_gdf2(decode(read_bytes(definition))[0], lines, definition.name)
    table = None if options.separator or options.extent is not None else read_ubc(lines)
    return table or read_delimited(lines, options.decimal, options.separator)


def _stated_baseline(lines: list[str]) -> float | None:
    """From a line such as 'Sensor spacing = 1.0 m'. It must have a unit of length."""
    for line in lines[:100]:
        if found := _BASELINE.search(line[:200]):
            stated = unit(found["before"] or found["las"] or found["after"] or "")
            if stated and stated.base == "m":
                metres = float(found["number"].replace(",", ".")) * stated.factor
                # A survey grid's base line is far longer than any gradiometer.
                if 0 < metres <= 5:
                    return metres
    return None
