"""The figure and the page of a list of targets."""

import math
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from inversion._components import COMPONENTS
from inversion._targets.flags import FLAGS
from inversion._targets.result import Targets
from inversion.io.table import WARNING
from inversion.report.page import Fact, Fold, Lines, Picture, Section, Table, page
from inversion.report.target_gallery import gallery
from inversion.report.target_maps import MOST_NUMBERS, Raster, is_map, limit_map, maps

_PAGE = 60  # targets to a table or a sheet of pictures; all but the first are folded away
_COLUMNS = (
    "± is one standard error. Angle is that of the moment from the inducing field: a large one "
    "is a sign of remanence. Sphere is the diameter of a steel ball with this induced moment. Fit "
    "is the share of the anomaly that the dipole explains. targets.csv has every column."
)


def plot(targets: Targets) -> Figure:
    return maps(targets, ("anomaly", "residual"))


def html(targets: Targets, limit: xr.DataArray) -> str:
    table, readings, depth = targets.table, targets._readings, limit.attrs["depth"]
    unflagged = int((table["flags"] == "").sum())
    facts = [
        Fact("Targets", f"{len(table):,}", f"{unflagged:,} with no flag"),
        Fact("Readings", f"{len(readings):,}", ", ".join(readings.components)),
        Fact(
            "Detection limit",
            f"{np.nanmedian(limit):.2g} A·m²",
            f"median, at a depth of {depth:g} m",
        ),
    ]
    marks = "Circles are targets, and triangles those with a flag."
    marks += f" The first {MOST_NUMBERS} are numbered." * (len(table) > MOST_NUMBERS)
    left = "What the dipoles, the background and the spikes leave, in the same colours."
    missed = f"The least moment that would be found {depth:g} m down, whatever its direction."
    pictures = (
        "For each target, the readings less all else (left) and its dipole (right), with north up."
        if is_map(readings)
        else "The readings less all else (grey) and the dipole (red), on the nearest line or hole."
    )
    raster, starts = Raster(readings), range(0, len(table), _PAGE)
    used = {flag for flags in table["flags"] for flag in flags.split()}
    legend = Lines([f"{name}: {meaning}" for name, meaning in FLAGS.items() if name in used])
    tables = _paged(targets, [_table(targets, start) for start in starts])
    sheets = [Picture(gallery(targets, raster, start, start + _PAGE), pictures) for start in starts]
    notes = targets.survey.notes
    sections = [
        Section("Map", [Picture(maps(targets, ["anomaly"]), marks)]),
        Section("Targets", [_COLUMNS, legend, *tables] if tables else ["None was found."]),
        Section("Fits", _paged(targets, sheets)),
        Section("Residual", [Picture(maps(targets, ["residual"]), left)]),
        Section("What could have been missed", [Picture(limit_map(targets, limit), missed)]),
        Section(
            "Method",
            [Lines(targets.notes), *[Fold("How the file was read", [Lines(notes)])] * bool(notes)],
        ),
    ]
    warnings = [*(n.removeprefix(WARNING) for n in notes if is_pertinent(n)), *targets.warnings]
    return page("Targets", targets.survey.name or "", sections, facts=facts, warnings=warnings)


def is_pertinent(note: str) -> bool:
    """Whether it is a warning that bears on the targets. A main field joins the background."""
    return note.startswith(WARNING) and "main field" not in note


def _paged(targets: Targets, blocks: list) -> list:
    numbers = [targets.table.index[k * _PAGE : (k + 1) * _PAGE] for k in range(len(blocks))]
    pairs = list(zip(numbers, blocks, strict=True))[1:]
    return blocks[:1] + [Fold(f"Targets {own[0]} to {own[-1]}", [block]) for own, block in pairs]


def _table(targets: Targets, start: int) -> Table:
    rows, readings = targets.table.iloc[start : start + _PAGE], targets._readings
    factor, unit = (1e6, "µm") if readings.sampling.finest < 1e-3 else (1, "m")
    digits = max(0, 2 - round(math.log10(factor * readings.sampling.finest)))
    peak = f"Peak ({COMPONENTS[readings.components[0]].unit})"
    level = "depth" if targets.table["depth"].notna().any() else "down"

    def length(value: float) -> str:
        return f"{factor * value:z.{digits}f}"

    def cells(row: Any) -> dict[str, str]:
        return {
            "No.": str(row.name),
            f"North ({unit})": length(row["north"]),
            f"East ({unit})": length(row["east"]),
            f"{level.capitalize()} ({unit})": f"{length(row[level])} ± {length(row['down_error'])}",
            "Moment (A·m²)": f"{row['moment']:.3g} ± {row['moment_error'] / row['moment']:.0%}",
            "Inc., dec.": f"{row['inclination']:z.0f}°, {row['declination']:z.0f}°",
            "Angle": f"{row['angle']:.0f}°",
            f"Sphere ({unit})": f"{factor * row['diameter']:.2g}",
            peak: f"{float(f'{row.amplitude:.3g}'):g}",
            "Fit": f"{row['explained']:.0%}",
            "Flags": row["flags"].replace(" ", ", "),
        }

    found = [cells(row) for _, row in rows.iterrows()]
    header = [name for name in found[0] if not all("nan" in row[name] for row in found)]
    body = [[row[name] for name in header] for row in found]
    marks = ["doubtful" if flags else "" for flags in rows["flags"]]
    return Table(header, body, "n" * (len(header) - 1) + "t", marks)
