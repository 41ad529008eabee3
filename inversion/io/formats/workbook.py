"""Tables in xlsx workbooks."""

import re
import warnings
from collections import Counter
from io import BytesIO
from itertools import compress, islice, product
from typing import Any

from inversion._messages import suggestion
from inversion.io.headings.meaning import understand, written_unit
from inversion.io.headings.units import unit
from inversion.io.table import Table, counted
from inversion.io.text.cells import is_number, is_text
from inversion.io.text.layout import HEAD_ROWS, Row, find_layout, sample_indices
from inversion.io.text.rows import TableBuilder

_Cells = dict[int, dict[int, str]]  # {row: {column: text}}, counted from 1, of those not empty

_MOST_ROWS = 1_048_576
_WIDEST_GAP = 10  # of empty columns within a table
_MERGED = re.compile(rb'mergeCell\s+ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')


def read_workbook(content: bytes, sheet: str | None, decimal: str | None) -> Table:
    """The named sheet, or the only one that holds a table of numbers."""
    sheets = _sheets(content)
    if sheet is not None:
        chosen = [name for name in sheets if name.casefold() == sheet.casefold()]
        if not chosen:
            raise ValueError(f"there is no sheet {sheet!r}. {suggestion(sheet, sheets)}")
    else:
        chosen = [name for name, cells in sheets.items() if _holds_a_table(cells)]
        if len(chosen) > 1:
            raise ValueError(
                f"several sheets hold numbers ({', '.join(chosen)}); "
                f"choose one, as in --sheet {chosen[0]!r}"
            )
    if not any(sheets.values()):
        raise ValueError("the workbook is empty")
    name = chosen[0] if chosen else max(sheets, key=lambda name: len(sheets[name]))
    rows, strays = _rows(sheets[name])
    sample = [rows[index] for index in sample_indices(len(rows))]
    layout = find_layout(rows[:HEAD_ROWS], sample, decimal=decimal)
    builder = TableBuilder(layout, "row")
    builder.add_rows(row for row in rows if row.number >= layout.start)
    table = builder.table(f"xlsx sheet {name!r}")
    if strays:
        table.notes.append(f"Left out {counted(strays, 'cell')} far to the side of the table")
    return table


def _sheets(content: bytes) -> dict[str, _Cells]:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(BytesIO(content), read_only=True, data_only=True)
            return {sheet.title: _cells(sheet) for sheet in book.worksheets}
    except Exception as error:  # openpyxl lets its XML and zip libraries' errors through
        raise ValueError(f"the workbook cannot be opened ({error}); save it again") from None


def _cells(sheet: Any) -> _Cells:
    from openpyxl.utils import range_boundaries

    sheet.reset_dimensions()  # some programs state a wrong size
    cells = {}
    for number, values in enumerate(islice(sheet.iter_rows(values_only=True), _MOST_ROWS), 1):
        filled = compress(enumerate(values, 1), (value is not None for value in values))
        if row := {column: text for column, value in filled if (text := _text(value))}:
            cells[number] = row
    # openpyxl lists merged cells only when it holds a whole sheet as objects.
    with sheet._get_source() as source:
        merged = [range_boundaries(found.decode()) for found in _MERGED.findall(source.read())]
    budget = 20 * sum(map(len, cells.values())) + 1000
    for left, top, right, bottom in sorted(merged, key=lambda edges: edges[1]):
        budget -= max(0, (right - left + 1) * (bottom - top + 1))
        if budget > 0 and left in cells.get(top, ()):
            _spread(cells, range(top, bottom + 1), range(left, right + 1))
    return cells


def _spread(cells: _Cells, rows: range, columns: range) -> None:
    """Give a merged cell's value to the cells that it covers."""
    value = cells[rows[0]][columns[0]]
    if is_text(value) and len(columns) > 1:
        below = cells.get(rows[-1] + 1, {})
        for column in columns:
            if column in below and is_text(below[column]):
                below[column] = _subheading(value, below[column])
        return
    for row, column in product(rows, columns):
        if row in cells and not (is_text(value) and _only_units(cells[row])):
            cells[row].setdefault(column, value)


def _only_units(row: dict[int, str]) -> bool:
    return all(map(unit, islice(row.values(), 50)))


def _subheading(group: str, own: str) -> str:
    """'Min' below 'Latitude' is its minutes, and 'East' below 'Position (km)' is in km."""
    if not understand(own) and understand(f"{group} {own}"):
        return f"{group} {own}"
    shared = written_unit(group)
    return f"{own} ({shared})" if shared and not written_unit(own) and not unit(own) else own


def _text(value: Any) -> str:
    # With an exponent, a stored number reads the same whatever the typed cells' decimal mark.
    return f"{value:.17e}" if isinstance(value, float) else str(value).strip()


def _rows(cells: _Cells) -> tuple[list[Row], int]:
    """The table's rows, and the count of stray cells that lie well to its side."""
    counts = Counter(column for row in cells.values() for column in row)
    groups: list[list[int]] = []
    for column in sorted(counts):
        if not groups or column - groups[-1][-1] > _WIDEST_GAP + 1:
            groups.append([])
        groups[-1].append(column)
    sizes = [sum(counts[column] for column in group) for group in groups]
    least = min(max(sizes, default=0), max(2, len(cells) / 4))
    kept = [group for group, size in zip(groups, sizes, strict=True) if size >= least]
    columns = [column for group in kept for column in range(group[0], group[-1] + 1)]
    if len(cells) * len(columns) > 20 * sum(sizes) + 1_000_000:
        raise ValueError("the sheet's cells are too scattered to be a table; copy it to a new one")
    rows = [Row(n, [row.get(column, "") for column in columns]) for n, row in cells.items()]
    return [row for row in rows if any(row.cells)], sum(size for size in sizes if size < least)


def _holds_a_table(cells: _Cells) -> bool:
    rows = islice(cells.values(), HEAD_ROWS)
    return sum(sum(map(is_number, row.values())) > 1 for row in rows) > 1
