"""The located sources as a table, for the terminal, a CSV file and the report."""

import math

import numpy as np

import jaxpot as jp
from inversion._strength.result import StrengthMap

Row = dict[str, float]

# Each column's heading and format for reading. The names are the CSV file's headings.
_COLUMNS = {
    "source": ("source", "{:.0f}"),
    "north": ("north (m)", None),
    "east": ("east (m)", None),
    "down": ("down (m)", None),
    "below_map": ("below map (m)", None),
    "index": ("index", "{:.1f}"),
    "peak": ("peak (nT/m)", "{:.3g}"),
    "misfit": ("misfit", "{:.1%}"),
    "strike": ("strike", "{:.0f}°"),
    "inclination": ("inclination", "{:.0f}°"),
    "declination": ("declination", "{:.0f}°"),
    "longitude": ("longitude", "{:.6f}"),
    "latitude": ("latitude", "{:.6f}"),
}


def source_rows(strength: StrengthMap) -> list[Row]:
    """One row a source. What does not apply to it is NaN."""
    rows = []
    for number, source in enumerate(strength.sources, 1):
        north, east, down = source.position
        angles = [np.nan] * 3 if source.moment is None else jp.angles(source.moment)
        strike = np.nan if source.strike is None else source.strike
        place = north, east, down, down - strength.points.flat[2]
        values = number, *place, source.index, source.peak, source.misfit, strike, *angles[1:]
        rows.append(dict(zip(_COLUMNS, map(float, values), strict=False)))
    return rows


def sources_csv(rows: list[Row]) -> str:
    names = list(rows[0]) if rows else list(_COLUMNS)[:-2]
    cells = [["" if math.isnan(row[n]) else f"{row[n]:.10g}" for n in names] for row in rows]
    return "".join(",".join(line) + "\n" for line in (names, *cells))


def source_cells(rows: list[Row]) -> list[list[str]]:
    """The headings and then each row as text, with positions to a hundredth of the depth."""
    names = [name for name in _COLUMNS if any(math.isfinite(row.get(name, np.nan)) for row in rows)]
    lines = [[_COLUMNS[name][0] for name in names]]
    for row in rows:
        metres = f"{{:z.{max(0, 2 - math.floor(math.log10(row['below_map'])))}f}}"
        forms = {name: _COLUMNS[name][1] or metres for name in names}
        lines.append(["" if math.isnan(row[n]) else forms[n].format(row[n]) for n in names])
    return lines


def sources_text(rows: list[Row]) -> str:
    if not rows:
        return "The strength has no peak to locate."
    lines = source_cells(rows)
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.rjust, line, widths)).rstrip() for line in lines)
