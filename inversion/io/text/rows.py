"""Gathering rows of cells into a table of numbers, a block at a time."""

from collections.abc import Iterable

import numpy as np

from inversion.io.table import WARNING, Column, Table, counted
from inversion.io.text.cells import numbers
from inversion.io.text.layout import Layout, Row, has_remark


class TableBuilder:
    """Collects blocks of rows, and keeps count of the rows that are not stations."""

    def __init__(self, layout: Layout, word: str) -> None:
        self._layout, self._word = layout, word
        self._blocks: list[np.ndarray] = []
        self._places: list[np.ndarray] = []
        self._empty = True
        self._faults: dict[int, str] = {}
        self._skipped: dict[str, list[int]] = {}

    def add_numbers(self, block: np.ndarray, first: int) -> None:
        """Add consecutive rows that are already numbers."""
        self._empty = False
        self._blocks.append(block)
        self._places.append(np.arange(first, first + len(block)))

    def add_rows(self, rows: Iterable[Row]) -> None:
        """Add rows of cells, any of which may be a remark or hold text."""
        stations = [row for row in rows if self._is_station(row)]
        if not stations:
            return
        places = [row.number for row in stations]
        block = np.full((len(stations), self._layout.width), np.nan)
        for index, cells in enumerate(zip(*map(self._filled_out, stations), strict=True)):
            if index not in self._faults:
                decimal = self._layout.decimals[index]
                block[:, index], fault = numbers(cells, places, self._word, decimal)
                if fault:
                    self._faults[index] = fault
        self._blocks.append(block)
        self._places.append(np.array(places))

    def _is_station(self, row: Row) -> bool:
        if not any(row.cells):
            return False
        reason = "a comment" if row.comment else self._layout.reason_to_skip(row.cells, self._empty)
        self._empty = self._empty and bool(reason)
        if reason:
            self._skipped.setdefault(reason, []).append(row.number)
        return not reason

    def _filled_out(self, row: Row) -> list[str]:
        width = self._layout.width
        if len(row.cells) == width:
            return row.cells
        remark = self._layout.spaced and has_remark(row.cells, width, self._layout.numeric)
        if any(row.cells[width:]) and not remark:
            raise ValueError(
                f"{self._word} {row.number} has {len(row.cells)} values, but the table has "
                f"{width} columns; look for a stray separator, or for decimal commas or "
                "spaces in a cell that is not in quotes"
            )
        return (row.cells + [""] * width)[:width]

    def table(self, kind: str) -> Table:
        """The finished table."""
        layout = self._layout
        if not self._blocks:
            raise ValueError("no usable rows: there are no numbers below the headings")
        values = np.concatenate(self._blocks)
        names = layout.names or [""] * layout.width
        columns = [
            Column(name, values[:, i], layout.units[i], fault=self._faults.get(i))
            for i, name in enumerate(names)
        ]
        # A separator at the end of each row makes a column that nobody counts.
        while columns and _is_void(columns[-1]):
            columns.pop()
        notes = [
            f"{WARNING if reason.startswith('fewer') else ''}Skipped "
            f"{counted(len(places), self._word)} ({reason}), from {self._word} {places[0]}"
            for reason, places in self._skipped.items()
        ]
        if layout.doubt:
            notes.append(f"{WARNING}{layout.doubt.capitalize()}")
        if "," in layout.decimals:
            kind += ", decimal commas"
        places, named = np.concatenate(self._places), layout.names is not None
        return Table(kind, columns, places, self._word, named, layout.doubt, notes=notes)


def _is_void(column: Column) -> bool:
    return not column.name and not column.fault and bool(np.isnan(column.values).all())
