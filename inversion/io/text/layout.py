"""Where a table's headings, units and numbers stand among its titles and comments."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from inversion.io.headings.meaning import understand
from inversion.io.headings.units import unit
from inversion.io.text.angles import is_angle
from inversion.io.text.cells import decimal_mark, is_number, is_text

HEAD_ROWS = 500
MOST_COLUMNS = 20_000
_SAMPLE_ROWS = 200
_SUMMARY = re.compile(r"(grand |sub-?)?totals?|sum|mean|average|합계|평균", re.IGNORECASE)


class Row(NamedTuple):
    number: int  # counted from 1, as an editor shows it
    cells: list[str]
    comment: bool = False


@dataclass
class Layout:
    start: int  # the number of the first row that may hold data
    width: int
    numeric: list[int]  # the columns that mostly hold numbers
    names: list[str] | None
    units: list[str]
    decimals: list[str | None]
    spaced: bool  # split at spaces, so that an empty cell leaves no trace
    doubt: str | None = None  # about a row above the table that may belong to it

    def reason_to_skip(self, cells: list[str], first: bool) -> str | None:
        """Why a row below the headings is not a station; None if it is one."""
        whole = len(cells) == self.width
        if whole and cells[0][-1:].isdigit() and cells[-1][-1:].isdigit():
            return None
        filled = [cell for cell in cells if cell]
        if _SUMMARY.fullmatch(filled[0].rstrip(":")):
            return "a total or mean"
        found = sum(map(is_value, filled))
        if not found and any(map(is_text, filled)):
            in_every_column = whole and all(cells[i] for i in self.numeric)
            repeated = self.names is not None and filled[0] in self.names[: len(cells)]
            subheading = first and not any(map(str.isdigit, "".join(filled)))
            if repeated or subheading or not in_every_column:
                return "text without numbers"
        if self.spaced and not whole and 2 * found < min(len(filled), len(self.numeric) + 1):
            return "text among the numbers"
        if self.spaced and len(cells) < self.width:
            return f"fewer than {self.width} values, with no telling which is missing"
        return None


def is_value(cell: str) -> bool:
    """Whether a cell holds a number, or an angle such as 12°18'S."""
    return is_number(cell) or is_angle(cell)


def has_remark(cells: list[str], width: int, numeric: list[int]) -> bool:
    """Whether words follow the last column of numbers, as in a field book."""
    return len(cells) > width and width - 1 in numeric and is_text(cells[width])


def sample_indices(count: int) -> range:
    """A couple of hundred places, spread through the whole table."""
    return range(0, count, max(1, count // _SAMPLE_ROWS))


def find_layout(
    head: Sequence[Row],
    sample: Sequence[Row],
    *,
    spaced: bool = False,
    decimal: str | None = None,
    usual_decimal: str | None = None,
    respell: Callable[[Row, int], list[str]] = lambda row, width: row.cells,
) -> Layout:
    """Judge a table from its first rows and a sample of all. `respell` splits a heading row."""
    head = [row for row in head if len(row.cells) <= MOST_COLUMNS]
    width, numeric = _shape(sample)
    first = next((row for row in head if _holds_data(row, width, numeric, spaced)), None)
    start = first.number if first else max((row.number for row in head), default=0) + 1
    header = _header(head, start, width, numeric, spaced, respell)
    names, units = None, []
    if header:
        names, start = header.cells, header.number + 1
        width = width if spaced else len(names)
        numeric = [index for index in numeric if index < width]
        below = next((row for row in head if row.number >= start and _has_words(row)), None)
        if below and _holds_units(below):
            units, start = _aligned_units(below, width, spaced), below.number + 1
    body = [row.cells for row in sample if row.number >= start and not row.comment]
    decimals = [decimal or mark for mark in _decimal_marks(body, width, usual_decimal)]
    doubt = None if header else _doubt_above(head, start, width)
    return Layout(start, width, numeric, names, units + [""] * width, decimals, spaced, doubt)


def _decimal_marks(body: list[list[str]], width: int, usual: str | None) -> list[str | None]:
    """Each column's own mark, or else the rest of the table's."""
    columns: list[list[str]] = [[] for _ in range(width)]
    for cells in body:
        for column, cell in zip(columns, cells, strict=False):
            column.append(cell)
    overall = decimal_mark(cell for cells in body for cell in cells) or usual
    return [decimal_mark(column) or overall for column in columns]


def _doubt_above(head: Sequence[Row], start: int, width: int) -> str | None:
    """What may have been lost above a table that has no headings."""
    for row in reversed([row for row in head if row.number < start]):
        if not row.comment and any(map(is_number, row.cells)) and not any(map(is_text, row.cells)):
            return f"line {row.number} has too few numbers for a row, and is left out"
        if sum(understand(cell) is not None for cell in row.cells) > 1:
            return (
                f"line {row.number} looks like headings, but its {len(row.cells)} words cannot be "
                f"matched to {width} columns, so its names and units are not used"
            )
    return None


def _shape(sample: Sequence[Row]) -> tuple[int, list[int]]:
    marks = [[is_value(cell) for cell in row.cells] for row in sample if not row.comment]
    rows = [row for row in marks if sum(row) > 1] or [row for row in marks if any(row)]
    if not rows:
        raise ValueError("no usable rows: there are no numbers in it")
    # Among widths that are as common, the later rows' is the table's.
    width = Counter(map(len, reversed(rows))).most_common(1)[0][0]
    if width > MOST_COLUMNS:
        raise ValueError(f"its rows have {width:,} values; a table needs one station a line")
    rows = [row for row in rows if len(row) == width]
    return width, [i for i in range(width) if 2 * sum(row[i] for row in rows) >= len(rows)]


def _holds_data(row: Row, width: int, numeric: list[int], spaced: bool) -> bool:
    if row.comment or (
        spaced and len(row.cells) != width and not has_remark(row.cells, width, numeric)
    ):
        return False
    cells = [row.cells[i] for i in numeric[: len(row.cells)] if i < len(row.cells)]
    found = sum(map(is_value, cells))
    return 2 * found > len(numeric) or (found > 1 and not any(map(is_text, cells)))


def _header(
    head: Sequence[Row],
    start: int,
    width: int,
    numeric: list[int],
    spaced: bool,
    respell: Callable[[Row, int], list[str]],
) -> Row | None:
    """The row with the most known headings, or else the last full row of words above the data."""
    best, best_rank = None, (0, False, 0)
    for row in head:
        if not _has_words(row) or (row.comment and row.number > start):
            continue
        if _holds_data(row, width, numeric, spaced) or _holds_units(row):
            continue
        cells = respell(row, width)
        if (spaced and len(cells) != width) or not min(2, width) <= len(cells) <= MOST_COLUMNS:
            continue
        known = sum(understand(cell) is not None for cell in cells)
        words = sum(i < len(cells) and is_text(cells[i]) for i in numeric)
        full = words >= max(len(numeric) - (not cells[0]), 1) and not any(map(is_number, cells))
        if known > 1 and (full or not row.comment):
            rank = (known, not row.comment, row.number if row.number < start else -row.number)
        elif full and row.number < start and not _is_setting(cells):
            rank = (0, not row.comment, row.number)
        else:
            continue
        if rank > best_rank and (row.number < start or best_rank[0] == 0):
            best, best_rank = row._replace(cells=cells), rank
    return best


def _is_setting(cells: list[str]) -> bool:
    """Whether the words are those of a line such as 'Direction = North' or 'Hole: 3'."""
    if any(
        cell.startswith("=") or cell.endswith("=") or " = " in re.split(r"[(\[]", cell)[0]
        for cell in cells
    ):
        return True
    return any(cell.endswith(":") for cell in cells[:-1]) and not cells[-1].endswith(":")


def _has_words(row: Row) -> bool:
    return any(character.isalnum() for cell in row.cells for character in cell)


def _holds_units(row: Row) -> bool:
    filled = [cell for cell in row.cells if is_text(cell)]
    if any(map(is_number, row.cells)) or sum(understand(cell) is not None for cell in filled) > 1:
        return bool(filled) and all(map(unit, filled)) and not any(map(is_number, row.cells))
    return bool(filled) and 2 * sum(unit(cell) is not None for cell in filled) >= len(filled)


def _aligned_units(row: Row, width: int, spaced: bool) -> list[str]:
    if not spaced or len(row.cells) == width:
        return [cell.strip("()[]{}") if is_text(cell) else "" for cell in row.cells]
    if any(known.factor != 1 for known in map(unit, row.cells) if known):
        raise ValueError(
            f"line {row.number} has {len(row.cells)} units for {width} columns; "
            "write - under each column that has none"
        )
    return []
