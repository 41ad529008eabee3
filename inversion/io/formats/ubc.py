"""UBC-GIF gravity and magnetic observation files."""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from inversion.io.directions import vector
from inversion.io.table import WARNING, Column, Table
from inversion.io.text.cells import is_number, number
from inversion.io.text.layout import Layout, Row
from inversion.io.text.rows import TableBuilder


def read_ubc(lines: list[str]) -> Table | None:
    """The observations, or None if the lines do not open as a UBC file does."""
    rows = _rows(lines)
    head = list(islice(rows, 4))
    leading = [_leading_numbers(row) for row in head]
    counts = [len(values) for values in leading]
    if counts[:1] == [1] and counts[1:2] in ([3], [4], [5]):
        header = 1
    elif counts[:3] in ([3, 3, 1], [3, 2, 1]) and len(head) == 4:
        header = 3
    else:
        return None
    stated, body = leading[header - 1][0], [*head[header:], *rows]
    if stated != int(stated) or stated < 1:
        return None
    width = max(len(row.cells) for row in body[:100])
    builder = TableBuilder(
        Layout(0, width, list(range(width)), None, [""] * width, ["."] * width, True), "line"
    )
    builder.add_rows(body)
    table = builder.table(f"UBC {'gravity' if header == 1 else 'magnetic'} observations")
    if header == 1:
        _name(table.columns, ["east", "north", "elevation", "g_down", "sigma"])
    else:
        _name_magnetic(table, *leading[:2])
    table.named = True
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


def _name_magnetic(table: Table, inducing: list[float], projection: list[float]) -> None:
    inclination, declination, intensity = inducing
    field = table.inducing_field = vector(intensity, inclination, declination)
    positions = ["east", "north", "elevation"]
    if projection[2:] != [0]:
        _name(table.columns, [*positions, _component(projection[:2], field), "sigma"])
        return
    # A flag of 0: each row gives the direction of its own reading.
    _name(table.columns, positions)
    if len(table.columns) < 6:
        return
    if fault := next((column.fault for column in table.columns[3:6] if column.fault), None):
        raise ValueError(fault)
    directions = np.column_stack([column.values for column in table.columns[3:5]])
    distinct, which = np.unique(directions, axis=0, return_inverse=True)
    names = np.array([_component(list(pair), field) for pair in distinct])[which.ravel()]
    readings = [
        Column(str(name), np.where(names == name, table.columns[5].values, np.nan))
        for name in dict.fromkeys(names)
    ]
    for column in table.columns[6:7]:
        column.name = "sigma"
    table.columns[3:6] = readings


def _component(angles: list[float], field: np.ndarray) -> str:
    """The component that is the anomaly projected on this inclination and declination."""
    axes = {
        "tfa": field,
        "b_north": np.array([1, 0, 0]),
        "b_east": np.array([0, 1, 0]),
        "b_down": np.array([0, 0, 1]),
        "b_up": np.array([0, 0, -1]),
        "b_horizontal": field * [1, 1, 0],
    }
    for name, axis in axes.items():
        if vector(1, *angles) @ axis > np.cos(np.radians(0.5)) * np.linalg.norm(axis):
            return name
    raise ValueError(
        f"its readings are projected on inclination {angles[0]:g}, declination {angles[1]:g}; "
        "jaxpot fits them along the inducing field, its horizontal part, north, east or down"
    )
