"""Well logs in the LAS format."""

import logging
import re
from collections.abc import Iterator
from io import StringIO
from typing import Any

import numpy as np

from inversion.io.table import Table
from inversion.io.text.layout import Row
from inversion.io.text.rows import spaced_table

_MOST_CURVES = 1000
_LONGEST_ENTRY = 200
_NEEDED = re.compile(r"\s*(VERS|WRAP|STRT|NULL)\b", re.IGNORECASE)


def is_las(lines: list[str]) -> bool:
    """Whether the first line that is not a comment opens a version or well section."""
    text = (line.strip() for line in lines[:200])
    first = next((line for line in text if line and not line.startswith("#")), "")
    return first[:2].upper() in ("~V", "~W")


def read_las(lines: list[str]) -> Table:
    """Each curve as a column, with its unit and description.

    lasio reads the header. It would pour the values into the curves regardless of their lines, so
    that one missing value shifts all the rest; the rows are therefore read here.
    """
    sections = _sections(lines)
    if not sections.get("C") or not sections.get("A"):
        raise ValueError("a LAS log needs its curves under ~C, and their values under ~A")
    log = _header(sections)
    rows: Iterator[Row] = (
        Row(place, _cells(line, len(log.curves))) for place, line in sections["A"]
    )
    if "WRAP" in log.version and str(log.version["WRAP"].value).upper().startswith("Y"):
        rows = _unwrapped(rows, len(log.curves))
    table = spaced_table("LAS log", rows, max(len(log.curves), 1))
    null = log.well["NULL"].value if "NULL" in log.well else None
    for index, (column, curve) in enumerate(zip(table.columns, log.curves, strict=False)):
        column.name, column.unit = curve.original_mnemonic, curve.unit
        column.descriptions = (re.sub(r"^\d+\s+", "", curve.descr.strip()),)
        steps = np.diff(column.values)
        # A depth that keeps its place in the sequence is a depth, even if it equals NULL.
        in_order = index == 0 and ((steps > 0).all() or (steps < 0).all())
        if not (in_order and np.abs(steps).max(initial=0) <= 10 * np.median(np.abs([*steps, 0]))):
            column.values = np.where(column.values == null, np.nan, column.values)
    if not table.columns[0].unit and "STRT" in log.well:
        table.columns[0].unit = log.well["STRT"].unit
    return table


def _sections(lines: list[str]) -> dict[str, list[tuple[int, str]]]:
    """The numbered lines of the first section that has each letter."""
    sections: dict[str, list[tuple[int, str]]] = {}
    current: list[tuple[int, str]] = []
    for place, line in enumerate(map(str.strip, lines), start=1):
        if line.startswith("~"):
            title = line[:40].upper().replace("LOG_DEFINITION", "C").replace("LOG_DATA", "A")
            current = []
            sections.setdefault(title[1:2], current)
        elif line and not line.startswith("#"):
            current.append((place, line))
    return sections


def _header(sections: dict[str, list[tuple[int, str]]]) -> Any:
    import lasio

    if len(sections["C"]) > _MOST_CURVES:
        raise ValueError(f"it has more than {_MOST_CURVES:,} curves; export those that you need")
    text = []
    for letter in "VWC":
        entries = [" ".join(line.split())[:_LONGEST_ENTRY] for _, line in sections.get(letter, [])]
        text += [
            f"~{letter}",
            *(entries if letter == "C" else [*filter(_NEEDED.match, entries)][:9]),
        ]
    logger = logging.getLogger("lasio")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        return lasio.read(StringIO("\n".join(text)), ignore_data=True, ignore_header_errors=True)
    except Exception as error:  # lasio raises bare Exception subclasses
        reason = str(error).strip().splitlines()[-1:] or [type(error).__name__]
        raise ValueError(f"it is not a readable LAS log ({reason[0]})") from None
    finally:
        logger.setLevel(level)


def _cells(line: str, count: int) -> list[str]:
    cells = line.replace(", ", " ").split()
    if len(cells) < count and line.count(",") == count - 1:
        return [cell.strip() for cell in line.split(",")]
    if len(cells) < count:  # a wide negative number runs into the one before it
        cells = re.sub(r"(?<=\d)-(?=\d{0,20}\.)", " -", " ".join(cells)).split()
    return [cell.replace(",", ".") for cell in cells] if "," in line else cells


def _unwrapped(rows: Iterator[Row], count: int) -> Iterator[Row]:
    """Each depth step begins on a line of its own, in most files with the depth alone."""
    step, alone = Row(0, []), None
    for row in rows:
        if not step.cells:
            alone = len(row.cells) == 1 if alone is None else alone
            if alone and len(row.cells) != 1:
                raise _ragged(step, count)
            step = Row(row.number, [])
        step.cells.extend(row.cells)
        if len(step.cells) > count:
            raise _ragged(step, count)
        if len(step.cells) == count:
            yield step
            step = Row(step.number, [])
    yield step


def _ragged(step: Row, count: int) -> ValueError:
    return ValueError(
        f"the depth step from line {step.number} does not have one value for each of the {count} "
        "curves; write the NULL value for any that is missing"
    )
