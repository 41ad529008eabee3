"""Numbers as people write them: decimal commas, grouped thousands and marks for 'no value'."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

_NO_VALUE = re.compile(
    r"|\*+|[-–—]+|\?|\.|n/?a|n\.a\.?|n/?d|null|none|nil|missing|no ?data|<na>"
    r"|#(n/a|div/0!|value!|ref!|name\?|num!|null!)",
    re.IGNORECASE,
)
_PLAIN = {0x2212: "-", 0x2013: "-", **{0xFF00 + i: chr(0x20 + i) for i in range(1, 95)}}
_SPACED_THOUSANDS = re.compile(r"[+-]?\d{1,3}([ \u00a0\u202f\u2009'’]\d{3})+([.,]\d*)?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_WRITTEN_WITH = {
    ".": re.compile(r"[+-]?([1-9]\d{0,2}(,\d{3})+|\d*)(\.\d*)?([eEdD][+-]?\d+)?"),
    ",": re.compile(r"[+-]?([1-9]\d{0,2}(\.\d{3})+|\d*)(,\d*)?([eEdD][+-]?\d+)?"),
}
_LONGEST_NUMBER = 400
_ORDINARY = re.compile(r"-?[0-9]{1,30}(\.[0-9]{0,30})?([eE][+-]?[0-9]{1,3})?")
_OTHER = {".": ",", ",": "."}


class AmbiguousNumber(ValueError):
    """A cell such as 1,234, which has two values a thousand times apart."""


def number(cell: str, decimal: str | None = ".") -> float:
    """A cell's value, NaN if it is marked as missing; ValueError if it is text.

    `decimal` is used only for cells that could be read both ways.
    """
    text = cell.strip().translate(_PLAIN)
    if len(text) > _LONGEST_NUMBER and text.strip("*-"):
        raise ValueError("too long for a number")
    if _NO_VALUE.fullmatch(text):
        return math.nan
    if _SPACED_THOUSANDS.fullmatch(text):
        return float(re.sub(r"[\s'’]", "", text).replace(",", "."))
    marks = [mark for mark, form in _WRITTEN_WITH.items() if form.fullmatch(text)]
    if _EITHER_WAY.fullmatch(text):
        if decimal is None and "," in text:
            raise AmbiguousNumber(cell)
        marks = [decimal or "."]
    for mark in marks:
        return float(text.replace(_OTHER[mark], "").replace(mark, ".").lower().replace("d", "e"))
    return float(text.replace("_", " "))  # Python alone takes 1_0 for ten


def is_number(cell: str) -> bool:
    """Whether a cell holds a number, written in any accepted way."""
    try:
        return math.isfinite(float(cell) if _ORDINARY.fullmatch(cell) else number(cell))
    except ValueError:
        return False


def is_text(cell: str) -> bool:
    """Whether a cell holds something other than a number or a mark for a missing one."""
    try:
        _ORDINARY.fullmatch(cell) or number(cell)
    except ValueError:
        return True
    return False


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that most of these cells prove; None if each could have either."""
    votes = dict.fromkeys(_WRITTEN_WITH, 0)
    for cell in cells:
        if _ORDINARY.fullmatch(cell):
            votes["."] += "." in cell and not _WRITTEN_WITH[","].fullmatch(cell)
            continue
        text = re.sub(r"[\s'’]", "", cell[:_LONGEST_NUMBER].translate(_PLAIN))
        marks = [mark for mark, form in _WRITTEN_WITH.items() if form.fullmatch(text)]
        if len(marks) == 1 and is_number(cell):
            votes[marks[0]] += 1
    return None if votes["."] == votes[","] else max(votes, key=votes.__getitem__)


def numbers(
    cells: Sequence[str], places: Sequence[int], word: str, decimal: str | None
) -> tuple[np.ndarray, str | None]:
    """A column's values, and what is wrong with the first cell that has none."""
    joined = "".join(cells)
    if "_" not in joined and _OTHER[decimal or "."] not in joined:
        plain = [cell.replace(",", ".") for cell in cells] if decimal == "," else cells
        with suppress(ValueError):
            return np.array(
                [cell if cell.strip("*") else "nan" for cell in plain], np.float64
            ), None
    values = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        try:
            values[row] = number(cell, decimal)
        except AmbiguousNumber:
            return values, (
                f"{word} {places[row]} has {cell.strip()!r}, whose comma could mark decimals or "
                "thousands; say which mark is the decimal one with --decimal , or --decimal ."
            )
        except ValueError:
            return values, (
                f"{word} {places[row]} has {cell.strip()[:40]!r}, which is not a number; "
                "correct the cell or leave it empty"
            )
    return values, None
