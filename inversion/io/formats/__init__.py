"""Telling the formats apart by their content, since file names say little."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from inversion.io.content import decode, read_bytes
from inversion.io.formats.delimited import read_delimited
from inversion.io.formats.las import is_las, read_las
from inversion.io.formats.netcdf import read_frame, read_netcdf, read_xarray
from inversion.io.formats.surfer import read_surfer
from inversion.io.formats.ubc import read_ubc
from inversion.io.formats.workbook import read_workbook
from inversion.io.options import ReadOptions
from inversion.io.table import Table

_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old xls workbook, or one with a password; save it as xlsx or CSV",
    b"DSBB": "a binary Surfer grid; save it as a Surfer 6 text grid or as netCDF",
    b"DSRB": "a binary Surfer grid; save it as a Surfer 6 text grid or as netCDF",
    b"II*\x00": "a TIFF image; convert it to netCDF, as with gdal_translate -of netCDF",
    b"MM\x00*": "a TIFF image; convert it to netCDF, as with gdal_translate -of netCDF",
    b"%PDF": "a PDF document; export the table as text or xlsx",
    b"version https://git-lfs": "a Git LFS pointer, not the data; fetch it with git lfs pull",
}


def read_table(source: Any, options: ReadOptions) -> Table:
    """The columns of a file, DataFrame, dict of arrays, 2-D array or xarray object."""
    if isinstance(source, str | os.PathLike):
        table = _read_file(Path(source).expanduser(), options)
    elif hasattr(source, "coords"):
        table = read_xarray(source)
    elif hasattr(source, "columns") or isinstance(source, Mapping | np.ndarray):
        import pandas

        table = read_frame(pandas.DataFrame(source), options.decimal)
    else:
        raise ValueError(
            f"expected a path, a DataFrame or an xarray object, not {type(source).__name__}"
        )
    if not len(table):
        raise ValueError("no usable rows: the table is empty")
    return table


def _read_file(path: Path, options: ReadOptions) -> Table:
    content = read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        return read_workbook(content, options.sheet, options.decimal)
    if content.startswith((b"CDF\x01", b"CDF\x02", b"\x89HDF")):
        return read_netcdf(content)
    for magic, what in _NOT_READ.items():
        if content.startswith(magic):
            raise ValueError(f"it is {what}")
    lines, encoding = decode(content, options.encoding)
    del content
    if next(line for line in lines if line.strip()).split()[0].upper() == "DSAA":
        table = read_surfer(lines)
    elif is_las(lines):
        table = read_las(lines)
    else:
        table = read_ubc(lines) or read_delimited(lines, options.decimal)
    if encoding != "utf-8":
        table.kind += f", {encoding}"
    return table
