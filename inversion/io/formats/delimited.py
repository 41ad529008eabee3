"""Text tables: comma, semicolon, tab or spaces, and Geosoft XYZ with its line markers."""

import re
import warnings
from collections.abc import Iterator
from itertools import islice

import numpy as np

from inversion.io.table import Table, counted
from inversion.io.text.cells import is_number
from inversion.io.text.layout import HEAD_ROWS, Layout, find_layout, sample_indices
from inversion.io.text.rows import TableBuilder
from inversion.io.text.splitting import (
    COMMENT,
    SEPARATORS,
    find_separator,
    join_quoted_breaks,
    row_at,
    split_headings,
)

_BLOCK_LINES = 10_000
_MARKER = re.compile(
    r"\s*(?:line|tie|trend|test|base|random|special)[ \t]*(?:[a-z_]{1,12}-?)?(-?\d+(?:\.\d+)?)"
    r"(?:[a-z_.:/-][\w.:/-]*)?[\s,;]*",
    re.IGNORECASE,
)


def read_delimited(
    lines: list[str], decimal: str | None = None, separator: str | None = None
) -> Table:
    """The table in these lines of text."""
    markers = _lift_line_markers(lines)
    join_quoted_breaks(lines)
    counted_header = _lift_counted_header(lines)
    filled = (index for index, line in enumerate(lines) if line.strip())
    head = _head(lines, filled)
    spread = [index for index in sample_indices(len(lines)) if lines[index].strip()]
    sample = sorted({*head[:50], *head[-50:], *spread})
    mark = separator or find_separator([lines[i] for i in sample if not COMMENT.match(lines[i])])
    layout = find_layout(
        [row_at(lines, index, mark) for index in head],
        [row_at(lines, index, mark) for index in sample],
        spaced=mark == " ",
        decimal=decimal,
        usual_decimal="." if mark == "," else None,
        respell=lambda row, width: split_headings(lines[row.number - 1], mark, width),
    )
    if mark == ";" and any("," in lines[i] for i in sample if i + 1 >= layout.start):
        # Semicolons separate the cells where the comma is taken for decimals.
        layout.decimals = [own or "," for own in layout.decimals]
    builder = TableBuilder(layout, "line")
    for block in _blocks(layout.start - 1, len(lines), list(markers)):
        plain = _plain_numbers(lines[block.start : block.stop], mark, layout)
        if plain is not None:
            builder.add_numbers(plain, block.start + 1)
        else:
            builder.add_rows(row_at(lines, index, mark) for index in block)
    kind = f"text separated by {SEPARATORS.get(mark, repr(mark))}"
    table = builder.table(
        f"Geosoft XYZ with {counted(len(markers), 'survey line')}" if markers else kind
    )
    if markers:
        labels = np.array([np.nan, *markers.values()])
        table.flight_lines = labels[np.searchsorted(list(markers), np.asarray(table.lines) - 1)]
    if counted_header:
        table.notes.append(f"Took the numbers down to line {counted_header} as a header")
    return table


def _head(lines: list[str], filled: Iterator[int]) -> list[int]:
    """The first lines, and after a long preamble of comments also its end and what follows."""
    head = list(islice(filled, HEAD_ROWS))
    if all(COMMENT.match(lines[index]) for index in head[-HEAD_ROWS // 2 :]):
        for index in filled:
            head.append(index)
            if not COMMENT.match(lines[index]):
                break
        head[HEAD_ROWS:-50] = []
        head += islice(filled, 100)
    return head


def _lift_line_markers(lines: list[str]) -> dict[int, float]:
    """Blank out each 'Line 1010' and 'Tie AB20:1', and return their numbers by position."""
    markers = {}
    for index, line in enumerate(lines):
        if not line[:1].isdigit() and (found := _MARKER.fullmatch(line[:200].rstrip(" ,;\t"))):
            markers[index] = float(found[1])
            lines[index] = ""
    return markers


def _lift_counted_header(lines: list[str]) -> int | None:
    """Blank out a header of bare numbers that gives the count of rows, and return its last line."""
    filled = (index for index, line in enumerate(lines) if line.strip())
    head = list(islice(filled, 8))
    for place, index in enumerate(head[:5]):
        words = lines[index].split()
        if not all(map(is_number, words[:20])):
            break
        if len(words) == 1 and words[0].isdecimal() and len(words[0]) < 10:
            length = len(head) + sum(1 for _ in filled) - int(words[0])
            header = head[: max(length, 0)]
            numeric = all(is_number(word) for i in header for word in lines[i].split()[:20])
            if not (place < length <= place + 4 and length < len(head) and numeric):
                break
            for line in header:
                lines[line] = ""
            return header[-1] + 1
    return None


def _blocks(start: int, stop: int, gaps: list[int]) -> Iterator[range]:
    for end in [*(gap for gap in gaps if gap >= start), stop]:
        for first in range(start, end, _BLOCK_LINES):
            yield range(first, min(first + _BLOCK_LINES, end))
        start = end + 1


def _plain_numbers(lines: list[str], separator: str, layout: Layout) -> np.ndarray | None:
    """A block in which every cell is an ordinary number, read at C speed; otherwise None."""
    while lines and not lines[-1].strip():
        lines.pop()
    if "," in layout.decimals:
        if separator == "," or set(layout.decimals) != {","} or any("." in line for line in lines):
            return None
        lines = [line.replace(",", ".") for line in lines]
    try:
        with warnings.catch_warnings(action="ignore"):
            delimiter = None if separator == " " else separator
            block = np.loadtxt(lines, delimiter=delimiter, comments=None, ndmin=2)
    except ValueError:
        return None
    return block if block.shape == (len(lines), layout.width) else None
