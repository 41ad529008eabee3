"""Degrees whose minutes, seconds or hemisphere stand in the same cell or in the next columns."""

import re

import numpy as np

from inversion.io.headings.vocabulary import Meaning
from inversion.io.steps.assignment import label
from inversion.io.table import Column, Table
from inversion.io.text.angles import angle
from inversion.io.text.cells import is_text, number

_HEMISPHERES = {"latitude": "ns", "longitude": "ew"}
_PARTS = {
    "minutes": re.compile(r"((lat|lon)[a-z]*)?[\W_]*(m|mm|mins?|minutes?|['′])[\W\d_]*"),
    "seconds": re.compile(r"((lat|lon)[a-z]*)?[\W_]*(s|ss|secs?|seconds?|''|[\"″])[\W\d_]*"),
}


def from_text(table: Table, index: int, meaning: Meaning) -> tuple[np.ndarray, Meaning]:
    """A column of cells such as 12°18'03.6"S, in degrees. Their letters outrank the heading's."""
    column, letters = table.columns[index], set()
    values, allowed = np.full(len(table), np.nan), _HEMISPHERES.get(meaning.role, "")
    for row, cell in enumerate(column.cells()):
        try:
            values[row], letter = angle(cell) if is_text(cell) else (number(cell, None), "")
            if letter not in allowed:
                raise ValueError(cell)
        except ValueError:
            raise ValueError(
                f"{label(table, index)}: {table.place(row)} has {cell[:40]!r}, which is not a "
                f"{meaning.role.lstrip('?')}; "
                f"write it as -12.301 or 12°18'03.6\"{allowed[1:].upper()}"
            ) from None
        letters.add(letter)
    return values, Meaning(meaning.role) if letters - {""} else meaning


def could_be(part: str, column: Column) -> bool:
    """Whether a column's name, or its lack of one, and its values allow minutes or seconds."""
    named = _PARTS[part].fullmatch(column.name.lower()[:30]) or not column.name
    return bool(named) and holds_sixtieths(column)


def holds_sixtieths(column: Column) -> bool:
    """Whether every value is from 0 to 60."""
    values = column.values[np.isfinite(column.values)]
    return not column.fault and values.size > 0 and bool((np.abs(values) <= 60).all())


def hemisphere_signs(column: Column, role: str) -> np.ndarray | None:
    """1 for north or east and -1 for south or west; None if the column holds anything else."""
    if column.text is None:
        return None
    first, second = {"latitude": ("north", "south"), "longitude": ("east", "west")}[role]
    signs = {first: 1.0, first[0]: 1.0, second: -1.0, second[0]: -1.0, "": np.nan}
    if not {cell.lower() for cell in column.text[:20]} <= signs.keys():
        return None
    found = [signs.get(cell.lower()) for cell in column.text]
    return None if None in found else np.array(found)
