"""ASEG-GDF2: rows of fixed width, and a .dfn file that names their fields."""

import re
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from inversion.io.table import Table
from inversion.io.text.cells import is_number, is_text, number
from inversion.io.text.layout import MOST_COLUMNS, Row, sample_indices
from inversion.io.text.rows import spaced_table

_FIELD = re.compile(
    r"([^:]{1,80}):\s?(\d{0,5})([AIFEDGL])(\d{1,3})(?:\.\d{1,2})?(.*)", re.IGNORECASE
)
_ATTRIBUTE = re.compile(r"\b(UNITS?|NULL|NAME) ?= ?([^,:]*)", re.IGNORECASE)


class _Field(NamedTuple):
    name: str
    width: int
    numeric: bool
    said: dict[str, str]  # UNIT, NULL and NAME


def is_definition(lines: list[str]) -> bool:
    """Whether these are the lines of a .dfn file."""
    return any(line.lstrip().startswith("DEFN") and "RT" in line for line in lines[:5])


def read_gdf2(definition: list[str], lines: list[str], name: str) -> Table:
    """The data records, under the names, units and null values of the definition."""
    kind, others, fields = _definition(definition, name)
    numbered = [
        (index + 1, line)
        for index, line in enumerate(lines)
        if line.strip() and not line.startswith(others)
    ]
    sample = [numbered[index][1] for index in sample_indices(len(numbered))]
    # The record's type is often defined as a field, and then left out of the rows.
    typed = bool(kind) and any(line.lstrip().startswith(kind) for line in sample)
    fields = [field for field in fields if typed or field.name.upper() != "RT"]
    ends = list(accumulate((field.width for field in fields), initial=0))
    if _has_fixed_width(sample, fields, ends):
        rows = (Row(place, _cut(line, ends)) for place, line in numbered)
    else:
        rows = (Row(place, _split(line, len(fields))) for place, line in numbered)
        if sample and not any(len(_split(line, len(fields))) == len(fields) for line in sample):
            raise ValueError(
                f"{name} defines {len(fields)} fields in {ends[-1]} characters, but line "
                f"{numbered[0][0]} has {len(sample[0].split())} in {len(sample[0])}; "
                "check that the two files belong together"
            )
    table = spaced_table(f"ASEG-GDF2, as {name} defines it", rows, len(fields))
    for column, field in zip(table.columns, fields, strict=True):
        column.name, column.unit = field.name, field.said.get("UNIT", "")
        column.descriptions = (field.said.get("NAME", ""),)
        if is_number(null := field.said.get("NULL", "")):
            column.values = np.where(column.values == number(null), np.nan, column.values)
    return table


def _definition(lines: list[str], name: str) -> tuple[str, tuple[str, ...], list[_Field]]:
    """The data's type of record, the other types, and the data's fields."""
    records: dict[str, list[_Field]] = {}
    count = 0
    for place, line in enumerate(lines, start=1):
        head, *entries = (part.strip() for part in line.split(";"))
        kind = re.search(r"\bRT ?= ?(\w*)", head, re.IGNORECASE)
        if not head.upper().startswith("DEFN") or not kind:
            continue
        fields = records.setdefault("" if kind[1] == "DATA" else kind[1], [])
        for entry in entries:
            if found := _FIELD.fullmatch(" ".join(entry.split()).replace(" :", ":")):
                count += int(found[2] or 1)
                if count > MOST_COLUMNS:
                    raise ValueError(f"{name} defines more than {MOST_COLUMNS:,} columns")
                fields += _fields(found)
            elif entry and not entry.upper().startswith("END") and kind[1] in ("", "DATA"):
                raise ValueError(f"line {place} of {name} has {entry[:40]!r}, not NAME:FORMAT")
    data = "" if records.get("") else max(records, key=lambda k: len(records[k]), default="")
    if len(records.get(data, [])) < 2:
        raise ValueError(f"{name} defines no fields of data")
    return (
        data or "DATA",
        ("COMM", *(kind for kind in records if kind and kind != data)),
        records[data],
    )


def _fields(entry: re.Match) -> list[_Field]:
    """An entry such as EM:30F10.2 stands for thirty fields."""
    name, count, letter, width, rest = entry.groups()
    said = {key.upper()[:4]: value.strip() for key, value in _ATTRIBUTE.findall(rest)}
    names = [f"{name}_{i + 1}" for i in range(int(count))] if int(count or 1) > 1 else [name]
    return [_Field(name, int(width), letter.upper() not in "AL", said) for name in names]


def _has_fixed_width(sample: list[str], fields: list[_Field], ends: list[int]) -> bool:
    """Many files only separate their fields, whatever widths they define."""

    def fits(line: str) -> bool:
        if "\t" in line or len(line.rstrip()) > ends[-1]:
            return False
        if len(line.rstrip()) < ends[-1] and len(_split(line, len(fields))) == len(fields):
            return False
        cells = zip(_cut(line, ends), fields, strict=False)
        return not any(field.numeric and is_text(cell) for cell, field in cells)

    return 2 * sum(map(fits, sample)) > len(sample)


def _cut(line: str, ends: list[int]) -> list[str]:
    """A row that is cut short keeps too few cells, so that half a number is never read."""
    if 2 * len(line) < ends[-1]:
        return [line.strip()]
    cells = [line[start:end].strip() for start, end in zip(ends, ends[1:], strict=False)]
    broken = len(line) not in ends and len(line) < ends[-1] and line[-1:].isdigit()
    return cells[:-1] if broken else cells


def _split(line: str, count: int) -> list[str]:
    for mark in "\t,":
        if line.count(mark) == count - 1:
            return [cell.strip() for cell in line.split(mark)]
    return line.split()
