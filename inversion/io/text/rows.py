"""Gathering rows of cells into a table of numbers, a block at a time."""

from collections.abc import Iterable
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from inversion.io.table import WARNING, Column, Table, counted, spelled
from inversion.io.text.cells import numbers
from inversion.io.text.layout import Layout, Row, has_remark


class _Block(NamedTuple):
    places: np.ndarray
    values: np.ndarray  # (rows, columns), less any columns at the end that no row reaches
    text: dict[int, tuple[str, ...]]  # the columns that are not all numbers


class TableBuilder:
    """Collects blocks of rows, and keeps count of the rows that are not stations."""

    def __init__(self, layout: Layout, word: str) -> None:
        self._layout, self._word = layout, word
        self._blocks: list[_Block] = []
        self._empty = True
        self._faults: dict[int, str] = {}
        self._skipped: dict[str, list[int]] = {}
        self._rows = self._cells = self._reach = 0

    def add_numbers(self, block: np.ndarray, first: int) -> None:
        """Add consecutive rows that are already numbers."""
        self._empty = False
        self._count(len(block), block.size, block.shape[1])
        self._blocks.append(_Block(np.arange(first, first + len(block)), block, {}))

    def add_rows(self, rows: Iterable[Row]) -> None:
        """Add rows of cells, any of which may be a remark or hold text."""
        stations = [row for row in rows if self._is_station(row)]
        if not stations:
            return
        places, cells = [row.number for row in stations], list(map(self._within_width, stations))
        reach = max(map(len, cells))
        self._count(len(cells), sum(map(len, cells)), reach)
        values, text = np.full((len(stations), reach), np.nan), {}
        for index, column in enumerate(zip_longest(*cells, fillvalue="")):
            if index not in self._faults:
                decimal = self._layout.decimals[index]
                values[:, index], fault = numbers(column, places, self._word, decimal)
                if fault:
                    self._faults[index] = fault
            if index in self._faults:
                text[index] = column
        self._blocks.append(_Block(np.array(places), values, text))

    def _count(self, rows: int, cells: int, reach: int) -> None:
        """One very long row among many short ones must not cost their product."""
        self._rows, self._cells = self._rows + rows, self._cells + cells
        self._reach = max(self._reach, reach)
        if self._rows * self._reach > 20 * self._cells + 1_000_000:
            raise ValueError(
                f"a few {self._word}s have up to {self._reach:,} cells, and most have far fewer; "
                "remove the stray cells"
            )

    def _is_station(self, row: Row) -> bool:
        if not any(row.cells):
            return False
        reason = "a comment" if row.comment else self._layout.reason_to_skip(row.cells, self._empty)
        self._empty = self._empty and bool(reason)
        if reason:
            self._skipped.setdefault(reason, []).append(row.number)
        return not reason

    def _within_width(self, row: Row) -> list[str]:
        width = self._layout.width
        if len(row.cells) <= width:
            return row.cells
        remark = self._layout.spaced and has_remark(row.cells, width, self._layout.numeric)
        if any(row.cells[width:]) and not remark:
            raise ValueError(
                f"{self._word} {row.number} has {len(row.cells)} values, but the table has "
                f"{width} columns; look for a stray separator, or for decimal commas or "
                "spaces in a cell that is not in quotes"
            )
        return row.cells[:width]

    def table(self, kind: str) -> Table:
        """The finished table."""
        layout = self._layout
        if not self._blocks:
            raise ValueError("no usable rows: there are no numbers below the headings")
        values, start = np.full((self._rows, self._reach), np.nan, order="F"), 0
        for block in self._blocks:
            values[start : start + len(block.places), : block.values.shape[1]] = block.values
            start += len(block.places)
        blank = np.full(self._rows, np.nan)
        columns = [
            Column(name, values[:, i] if i < self._reach else blank, layout.units[i])
            for i, name in enumerate(layout.names or [""] * layout.width)
        ]
        for index, fault in self._faults.items():
            columns[index].fault, columns[index].text = fault, self._text(index)
        # A separator at the end of each row makes a column that nobody counts.
        while columns and not columns[-1].name and _is_void(columns[-1], blank):
            columns.pop()
        if "," in layout.decimals:
            kind += ", decimal commas"
        places = np.concatenate([block.places for block in self._blocks])
        table = Table(kind, columns, places, self._word, layout.names is not None, layout.doubt)
        self._account(table)
        return table

    def _text(self, index: int) -> np.ndarray:
        cells: list[str] = []
        for block in self._blocks:
            if index < block.values.shape[1]:
                cells += block.text.get(index) or spelled(block.values[:, index])
            else:
                cells += [""] * len(block.places)
        return np.array(cells, dtype=object)

    def _account(self, table: Table) -> None:
        for reason, places in self._skipped.items():
            ragged = reason.startswith("fewer")
            table.skipped += len(places) if ragged or reason == "text among the numbers" else 0
            table.notes.append(
                f"{WARNING if ragged else ''}Skipped {counted(len(places), self._word)} "
                f"({reason}), from {self._word} {places[0]}"
            )
        if table.doubt:
            table.notes.append(f"{WARNING}{table.doubt.capitalize()}")


def _is_void(column: Column, blank: np.ndarray) -> bool:
    return column.values is blank or (not column.fault and bool(np.isnan(column.values).all()))


def spaced_table(kind: str, rows: Iterable[Row], width: int) -> Table:
    """Rows from a format that states its own number of columns. A short row is skipped."""
    layout = Layout(0, width, list(range(width)), None, [""] * width, ["."] * width, True)
    builder = TableBuilder(layout, "line")
    builder.add_rows(rows)
    table = builder.table(kind)
    table.columns += [
        Column("", np.full(len(table), np.nan)) for _ in range(width - len(table.columns))
    ]
    table.named = True
    return table
