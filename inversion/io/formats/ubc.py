"""UBC-GIF observation files: gravity, gravity gradiometry and magnetics."""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from inversion.io.directions import vector
from inversion.io.table import WARNING, Column, Table
from inversion.io.text.cells import is_number, number
from inversion.io.text.layout import Row
from inversion.io.text.rows import spaced_table

_POSITIONS = ["east", "north", "elevation"]
# In GG3D's components x is north, y east and z down, although its stations give east first.
_GRADIENTS = {
    **{"xx": "g_nn", "xy": "g_ne", "xz": "g_nd", "yy": "g_ee", "yz": "g_ed", "zz": "g_dd"},
    **{"ne": "g_ne", "uv": "g_uv"},
}
_TOLERANCE = np.cos(np.radians(0.5))  # headers round their angles


def read_ubc(lines: list[str]) -> Table | None:
    """The observations, or None if the lines do not open as a UBC file does."""
    rows = _rows(lines)
    head = list(islice(rows, 4))
    leading = [_leading_numbers(row) for row in head]
    counts = [len(values) for values in leading]
    opening = " ".join(head[0].cells).lower() if head else ""
    if opening.startswith("datacomp") and counts[1:2] == [1] and len(head) > 2:
        header, kind = 2, "gravity gradiometry"
    elif counts[:1] == [1] and counts[1:2] in ([3], [4], [5]):
        header, kind = 1, "gravity"
    elif counts[:3] in ([3, 3, 1], [3, 2, 1]) and len(head) == 4:
        header, kind = 3, "magnetic"
    else:
        return None
    stated, body = leading[header - 1][0], [*head[header:], *rows]
    if stated != int(stated) or stated < 1:
        return None
    width = max(len(row.cells) for row in body[:100])
    table = spaced_table(f"UBC {kind} observations", body, width)
    if header == 1:
        _name(table.columns, [*_POSITIONS, "g_down", "sigma"])
    elif header == 2:
        _name_gradients(table, re.findall("[a-z]+", opening)[1:])
    else:
        _name_magnetic(table, *leading[:2])
    if len(body) != stated:
        table.notes.append(
            f"{WARNING}Line {head[header - 1].number} promises {stated:.0f} stations, "
            f"but {len(body)} follow"
        )
    return table


def _rows(lines: list[str]) -> Iterator[Row]:
    for index, line in enumerate(lines):
        if cells := re.split(r"[!#]", line)[0].replace(", ", " ").split():
            yield Row(index + 1, cells)


def _leading_numbers(row: Row) -> list[float]:
    """The header's numbers are sometimes followed by words with no comment mark."""
    count = next((i for i, cell in enumerate(row.cells) if not is_number(cell)), len(row.cells))
    return [number(cell) for cell in row.cells[:count]]


def _name(columns: list[Column], names: list[str]) -> None:
    for index, (column, name) in enumerate(zip(columns, names, strict=False)):
        column.name, column.coordinate = name, index < 3


def _name_gradients(table: Table, flags: list[str]) -> None:
    if unknown := [flag for flag in flags if flag not in _GRADIENTS]:
        raise ValueError(
            f"datacomp has {unknown[0]!r}, but jaxpot fits only {', '.join(_GRADIENTS)}"
        )
    if len(table.columns) - 3 not in (0, len(flags), 2 * len(flags)):
        raise ValueError(
            f"datacomp names {len(flags)} components, but the rows have {len(table.columns)} "
            "values; they need a position, each component and then each error"
        )
    names = [_GRADIENTS[flag] for flag in flags]
    _name(table.columns, [*_POSITIONS, *names, *(f"sigma_{name}" for name in names)])
    table.notes.append("In UBC's components x is north, y east and z down")


def _name_magnetic(table: Table, inducing: list[float], projection: list[float]) -> None:
    inclination, declination, intensity = inducing
    if intensity <= 0 or abs(inclination) > 90:
        raise ValueError("its first line must be the field's inclination, declination and strength")
    field = table.inducing_field = vector(intensity, inclination, declination)
    _name(table.columns, _POSITIONS)
    each_row = projection[2:] == [0]  # then every reading is preceded by its own direction
    place = 5 if each_row else 3
    if len(table.columns) <= place:
        return
    if fault := next(
        (column.fault for column in table.columns[3 : place + 1] if column.fault), None
    ):
        raise ValueError(fault)
    angles = [column.values for column in table.columns[3:5]] if each_row else projection[:2]
    directions = np.broadcast_to(vector(1, *angles), (len(table), 3))
    for column in table.columns[place + 1 : place + 2]:
        column.name = "sigma"
    table.columns[3 : place + 1] = _components(
        table, table.columns[place].values, directions, field
    )


def _components(
    table: Table, values: np.ndarray, directions: np.ndarray, field: np.ndarray
) -> list[Column]:
    """The readings by the axis that each is projected on. Any other direction makes b_axial."""
    axes = {
        "tfa": field,
        **dict(zip(("b_north", "b_east", "b_down"), np.eye(3), strict=True)),
        "b_horizontal": field * [1, 1, 0],
    }
    columns, left = [], np.isfinite(directions).all(axis=1)
    for name, axis in axes.items():
        cosine = directions @ axis / (np.linalg.norm(axis) or 1)
        if (along := left & (np.abs(cosine) > _TOLERANCE)).any():
            columns.append(Column(name, np.where(along, np.sign(cosine) * values, np.nan)))
            left &= ~along
    if left.any():
        columns.append(Column("b_axial", np.where(left, values, np.nan)))
        table.axis = np.where(left[:, None], directions, [0.0, 0, 1])
        table.notes.append("b_axial is the anomaly along the direction that the file gives")
    return columns
