"""Dumps of the Scintrex CG-5 and CG-6 gravimeters."""

import re

import numpy as np

from inversion.io.formats.delimited import read_delimited
from inversion.io.table import Column, Table

_HEADINGS = re.compile(r"/?(-+[A-Z]+-.{0,100}-GRAV\.-|Station\W.{0,100}CorrGrav)")
_ROLES = {
    **{"LAT": "latitude", "LONG": "longitude", "ALT.": "up", "GRAV.": "g_down", "SD.": "sigma"},
    **{"NORTHING": "north", "EASTING": "east", "LINE": "line"},
    **{"CorrGrav": "g_down", "StdErr": "sigma", "Line": "line"},
}


def is_scintrex(lines: list[str]) -> bool:
    """Whether one of the first lines is either meter's row of headings."""
    return any(_HEADINGS.match(line[:300]) for line in lines[:100])


def read_scintrex(lines: list[str]) -> Table:
    """Every reading, as the meter corrected it for tilt, temperature and tide."""
    found = [index for index, line in enumerate(lines) if _HEADINGS.match(line[:300])]
    headings = lines[found[0]].lstrip("/")
    is_cg5 = headings.startswith("-")
    # Each day's survey repeats the settings and the headings.
    lines = ["" if line.startswith("/") else line for line in lines]
    lines[found[0]] = re.sub("-+", " ", headings) if is_cg5 else headings
    table = read_delimited(lines)
    table.kind, table.raw_gravity = f"Scintrex {'CG-5' if is_cg5 else 'CG-6'} dump", True
    if not table.named:
        raise ValueError(f"its rows do not match the headings in line {found[0] + 1}")
    columns = {column.name: column for column in table.columns}
    roles = _ROLES | ({} if is_cg5 else _cg6_positions(columns))
    for column in table.columns:
        column.role = roles.get(column.name, "-")
    return table


def _cg6_positions(columns: dict[str, Column]) -> dict[str, str]:
    """Surveyed positions if they were typed in, or else those of the meter's own receiver."""

    def varies(*names: str) -> bool:
        values = [columns[name].values for name in names if name in columns]
        return any(len(np.unique(v[np.isfinite(v)])) > 1 for v in values)

    source = "GPS" if varies("LatGPS", "LonGPS") and not varies("LatUser", "LonUser") else "User"
    roles = {f"Lat{source}": "latitude", f"Lon{source}": "longitude", f"Elev{source}": "up"}
    if source == "User" and "InstrHeight" in columns and (columns["InstrHeight"].values > 0).any():
        roles |= {"ElevUser": "ground", "InstrHeight": "clearance"}
    return roles
