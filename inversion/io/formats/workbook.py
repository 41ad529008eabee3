"""Tables in xlsx workbooks."""

import warnings
from io import BytesIO
from typing import Any

from inversion._messages import suggestion
from inversion.io.table import Table
from inversion.io.text.cells import is_number
from inversion.io.text.layout import HEAD_ROWS, Row, find_layout, sample_indices
from inversion.io.text.rows import TableBuilder


def read_workbook(content: bytes, sheet: str | None, decimal: str | None) -> Table:
    """The named sheet, or the only one that holds a table of numbers."""
    sheets = _sheets(content)
    if sheet is not None:
        chosen = [name for name in sheets if name.casefold() == sheet.casefold()]
        if not chosen:
            raise ValueError(f"there is no sheet {sheet!r}. {suggestion(sheet, sheets)}")
    else:
        chosen = [name for name, rows in sheets.items() if _holds_a_table(rows)]
        if len(chosen) > 1:
            raise ValueError(
                f"several sheets hold numbers ({', '.join(chosen)}); "
                f"choose one, as in --sheet {chosen[0]!r}"
            )
    name = chosen[0] if chosen else max(sheets, key=lambda name: len(sheets[name]))
    rows = sheets[name]
    sample = [rows[index] for index in sample_indices(len(rows))]
    layout = find_layout(rows[:HEAD_ROWS], sample, decimal=decimal)
    builder = TableBuilder(layout, "row")
    builder.add_rows(row for row in rows if row.number >= layout.start)
    return builder.table(f"xlsx sheet {name!r}")


def _sheets(content: bytes) -> dict[str, list[Row]]:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(BytesIO(content), read_only=True, data_only=True)
            return {sheet.title: _rows(sheet) for sheet in book.worksheets}
    except Exception as error:  # openpyxl lets its XML and zip libraries' errors through
        raise ValueError(f"the workbook cannot be opened ({error}); save it again") from None


def _rows(sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # some programs state a wrong size
    rows = [
        Row(number, [_text(value) for value in values])
        for number, values in enumerate(sheet.iter_rows(values_only=True), start=1)
    ]
    rows = [row for row in rows if any(row.cells)]
    used = [index for row in rows for index, cell in enumerate(row.cells) if cell]
    first, last = min(used, default=0), max(used, default=0)
    return [row._replace(cells=(row.cells + [""] * last)[first : last + 1]) for row in rows]


def _text(value: Any) -> str:
    # With an exponent, a stored number reads the same whatever the typed cells' decimal mark.
    if isinstance(value, float):
        return f"{value:.17e}"
    return "" if value is None else str(value).strip()


def _holds_a_table(rows: list[Row]) -> bool:
    return sum(sum(map(is_number, row.cells)) > 1 for row in rows[:HEAD_ROWS]) > 1
