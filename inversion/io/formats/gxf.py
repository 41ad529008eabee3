"""Grid Exchange Format. GDAL reads only some of its eight orders of storage."""

import re

import numpy as np

from inversion.io.content import check_nodes
from inversion.io.formats.nodes import grid_table, turned_nodes
from inversion.io.table import Column, Table
from inversion.io.text.cells import is_number, number, numbers

# By #SENSE: whether the stored rows run north-south, the first point is on the right, or on top.
_SENSES = {
    1: (False, False, False),
    -1: (True, False, False),
    2: (True, False, True),
    -2: (False, False, True),
    3: (False, True, True),
    -3: (True, True, True),
    4: (True, True, False),
    -4: (False, True, False),
}


def is_gxf(lines: list[str]) -> bool:
    """Whether the three labels that a grid must have are there."""
    return {"#POIN", "#ROWS", "#GRID"} <= {line[:5].upper() for line in lines[:500]}


def read_gxf(lines: list[str]) -> Table:
    """One row a node. The origin is the bottom left node, whatever the order of storage."""
    start = next(i for i, line in enumerate(lines) if line[:5].upper() == "#GRID")
    filled = [line for line in lines[:start] if line.strip()]
    labels = {
        label[1:5].upper().strip(): re.findall(r'"[^"]*"|[^\s,]+', value[:200])
        for label, value in zip(filled, filled[1:], strict=False)
        if label.startswith("#") and not value.startswith("#")
    }

    def setting(label: str, default: float, place: int = 0) -> float:
        words = labels.get(label[:4], [])[place : place + 1]
        if words and not is_number(words[0]):
            raise ValueError(f"#{label} is {words[0]!r}, which is not a number")
        return number(words[0]) if words else default

    points, rows, sense = int(setting("POINTS", 0)), int(setting("ROWS", 0)), setting("SENSE", 1)
    check_nodes(points * rows)
    if min(points, rows) < 1 or sense not in _SENSES:
        raise ValueError("a GXF grid needs its #POINTS, its #ROWS and a #SENSE from -4 to 4")
    if width := int(setting("GTYPE", 0)):
        values = _from_base_90(lines[start + 1 :], width, points * rows)
    else:
        values = _plain(lines[start + 1 :], labels.get("DUMM", [""])[:1])
    if len(values) != points * rows:
        raise ValueError(
            f"the header promises {points} x {rows} values, but {len(values):,} follow; "
            "export the grid again"
        )
    values = values.reshape(rows, points) * setting("TRANSFORM", 1) + setting("TRANSFORM", 0, 1)
    spacing = setting("PTSEPARATION", 1), setting("RWSEPARATION", 1)
    upright, from_right, from_top = _SENSES[int(sense)]
    if upright:
        values, spacing = values.T, (spacing[1], spacing[0])
    values = values[:: -1 if from_top else 1, :: -1 if from_right else 1]
    origin = setting("XORIGIN", 0), setting("YORIGIN", 0)
    x, y = turned_nodes(origin, spacing, values.shape, setting("ROTATION", 0))
    length, reading = (
        "".join(labels.get(label, [])[place : place + 1]).strip('"')
        for label, place in (("UNIT", 0), ("TRAN", 2))
    )
    crs = "EPSG:4326" if length.lower().startswith("deg") else None
    return grid_table("GXF grid", x, y, [Column("values", values.ravel(), reading)], crs, length)


def _plain(lines: list[str], dummy: list[str]) -> np.ndarray:
    cells = " ".join(lines).replace(",", " ").split()
    values, fault = numbers(cells, range(1, len(cells) + 1), "node", ".")
    if fault:
        raise ValueError(fault)
    return np.where(np.isin(values, [number(d) for d in dummy if is_number(d)]), np.nan, values)


def _from_base_90(lines: list[str], width: int, most: int) -> np.ndarray:
    """Words of `width` digits from % to ~. One of ! is a gap, and one of " starts a repeat."""
    text = "".join(line.strip() for line in lines if not line.startswith("$"))
    if not 0 < width <= 10 or len(text) % width or not text.isascii():
        raise ValueError("its compressed values are damaged; export the grid again")
    digits = np.frombuffer(text.encode(), np.uint8).reshape(-1, width)
    values = (digits - 37.0) @ 90.0 ** np.arange(width)[::-1]
    values[digits[:, 0] == ord("!")] = np.nan
    counts = np.ones(len(values))
    repeats = np.flatnonzero(digits[:-2, 0] == ord('"'))
    counts[repeats + 2] = values[repeats + 1]
    counts[repeats] = counts[repeats + 1] = 0
    if not ((counts >= 0).all() and counts.sum() <= most):
        raise ValueError("it holds more values than its header promises; export the grid again")
    return np.repeat(values, counts.astype(int))
