"""Text tables: comma, semicolon, tab or spaces, and Geosoft XYZ with its line markers."""

import csv
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np

from inversion.io.headings.meaning import understand
from inversion.io.table import Table, counted
from inversion.io.text.cells import is_number, number
from inversion.io.text.layout import HEAD_ROWS, Layout, Row, find_layout, sample_indices
from inversion.io.text.rows import TableBuilder

_BLOCK_LINES = 10_000
_LONGEST_LINE = 100_000
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_COMMENT = re.compile(r"\s*(#(?!(N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!))|[!/%]|```)[#!/%]*")
_MARKER = re.compile(
    r"\s*(?:line|tie|trend|test|base|random|special)[ \t]*[a-z]?(\d[\w.:-]*)[\s,;]*", re.IGNORECASE
)


def read_delimited(lines: list[str], decimal: str | None = None) -> Table:
    """The table in these lines of text."""
    markers = _lift_line_markers(lines)
    _join_quoted_breaks(lines)
    if len(longest := max(lines, key=len)) > _LONGEST_LINE:
        raise ValueError(
            f"line {lines.index(longest) + 1} has {len(longest):,} characters; "
            "a table needs one station a line"
        )
    filled = (index for index, line in enumerate(lines) if line.strip())
    head = list(islice(filled, HEAD_ROWS))
    spread = [index for index in sample_indices(len(lines)) if lines[index].strip()]
    sample = sorted({*head[:50], *spread})
    separator = _separator([lines[i] for i in sample if not _COMMENT.match(lines[i])])
    layout = find_layout(
        [_row(lines, index, separator) for index in head],
        [_row(lines, index, separator) for index in sample],
        spaced=separator == " ",
        decimal=decimal,
        usual_decimal="." if separator == "," else None,
        respell=lambda row, width: _headings(lines[row.number - 1], separator, width),
    )
    if separator == ";" and any("," in lines[i] for i in sample if i + 1 >= layout.start):
        # Semicolons separate the cells where the comma is taken for decimals.
        layout.decimals = [mark or "," for mark in layout.decimals]
    builder = TableBuilder(layout, "line")
    for block in _blocks(layout.start - 1, len(lines), list(markers)):
        plain = _plain_numbers(lines[block.start : block.stop], separator, layout)
        if plain is not None:
            builder.add_numbers(plain, block.start + 1)
        else:
            builder.add_rows(_row(lines, index, separator) for index in block)
    if not markers:
        return builder.table(f"text separated by {_SEPARATORS[separator]}")
    table = builder.table(f"Geosoft XYZ with {counted(len(markers), 'survey line')}")
    labels = np.array([np.nan, *markers.values()])
    table.flight_lines = labels[np.searchsorted(list(markers), np.asarray(table.lines) - 1)]
    return table


def _lift_line_markers(lines: list[str]) -> dict[int, float]:
    """Blank out each 'Line 1010' and 'Tie 20', and return their numbers by position."""
    markers = {}
    for index, line in enumerate(lines):
        if not line[:1].isdigit() and (found := _MARKER.fullmatch(line)):
            markers[index] = number(found[1]) if is_number(found[1]) else np.nan
            lines[index] = ""
    return markers


def _join_quoted_breaks(lines: list[str]) -> None:
    """Mend cells that hold a line break, keeping every other line in its place."""
    for index in [index for index, line in enumerate(lines) if line.count('"') % 2]:
        if lines[index].count('"') % 2 and re.search(r'(^|[,;\t])"([^"]|"")*$', lines[index]):
            later = range(index + 1, min(index + 20, len(lines)))
            end = next((i for i in later if lines[i].count('"') % 2), index)
            lines[index : end + 1] = [" ".join(lines[index : end + 1])] + [""] * (end - index)


def _blocks(start: int, stop: int, gaps: list[int]) -> Iterator[range]:
    for end in [*(gap for gap in gaps if gap >= start), stop]:
        for first in range(start, end, _BLOCK_LINES):
            yield range(first, min(first + _BLOCK_LINES, end))
        start = end + 1


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        if '"' in line:
            return [cell.strip('"') for cell in re.findall(r'"[^"]*"|[^ \t]+', line)]
        return line.split() if line.isascii() else re.findall(r"[^ \t\u3000]+", line)
    if '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        return [cell.strip() for cell in cells]
    return list(map(str.strip, line.split(separator)))


def _row(lines: list[str], index: int, separator: str) -> Row:
    line = lines[index]
    if comment := _COMMENT.match(line):
        return Row(index + 1, _split(line[comment.end() :], separator), comment=True)
    if separator == " " and ("#" in line or "!" in line):
        line = re.sub(r"\s(!|#(?![A-Z/0]+[!?]|N/A)).*", "", line)
    return Row(index + 1, _split(line, separator))


def _separator(lines: list[str]) -> str:
    """The first separator that cuts most rows into numbers, as cleanly as spaces would."""

    def score(separator: str) -> tuple[int, int]:
        rows = [_split(line, separator) for line in lines]
        shapes = [(len(cells), sum(map(is_number, cells))) for cells in rows]
        widths = Counter(width for width, found in shapes if found > 1)
        return max(widths.values(), default=0), sum(found for _, found in shapes if found > 1)

    spaced = score(" ")
    for separator in "\t;|":
        rows, found = score(separator)
        aligned = separator == "\t" and (spaced[0] > rows or _tabs_mix_with_spaces(lines))
        if rows and 2 * found >= spaced[1] and not aligned:
            return separator
    rows, found = score(",")
    commas_at_spaces = 2 * sum(bool(re.search(r",\s|\s,", line)) for line in lines) > len(lines)
    if rows and (commas_at_spaces or 2 * spaced[0] <= rows):
        return ","
    if spaced[0]:
        return " "
    return max(_SEPARATORS, key=lambda mark: sum(mark in line for line in lines))


def _tabs_mix_with_spaces(lines: list[str]) -> bool:
    def several_numbers(cell: str) -> bool:
        return " " in cell and not is_number(cell) and all(map(is_number, cell.split()))

    return 2 * sum(any(map(several_numbers, _split(line, "\t"))) for line in lines) > len(lines)


def _headings(line: str, separator: str, width: int) -> list[str]:
    """Split a row of headings, which may have spaces in them or a separator of their own."""
    comment = _COMMENT.match(line)
    line = line[comment.end() :] if comment else line
    line = re.sub(r"^\s*(columns|fields)\s*[:=]", "", line, flags=re.IGNORECASE)
    cells = _split(line, separator)
    if separator != " " and len(cells) > 1:
        return cells
    words = re.findall(r'"[^"]*"|[^\s(\[（]+(?:\s*[(\[（][^)\]）]*[)\]）])*', line)
    words = [word.strip('"') for word in words]
    choices = [_split(line, mark) for mark in "\t;,"]
    choices += [words, re.split(r"\s{2,}|\t", line.strip()), _known_phrases(words)]
    if words and re.fullmatch(r"(note|remark|comment)s?", words[-1], flags=re.IGNORECASE):
        choices.append(words[:-1])
    return next((choice for choice in choices if len(choice) == width), cells)


def _known_phrases(words: list[str]) -> list[str]:
    phrases = []
    while words:
        count = next((n for n in (4, 3, 2) if understand(" ".join(words[:n]))), 1)
        phrases.append(" ".join(words[:count]))
        words = words[count:]
    return phrases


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
