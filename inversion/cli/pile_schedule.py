"""The piles of a site: the logs in its folder, and a table of what differs between them."""

import csv
import math
import re
from collections import Counter
from collections.abc import Collection
from pathlib import Path

from inversion._messages import suggestion
from inversion.cli.pile_run import Pile

_COLUMNS = ("log", "pile", "distance", "diameter", "design_toe")


def distances(text: str, where: str) -> list[float]:
    return [_number(part, where) for part in re.split(r"[,\s]+", text) if part]


def _number(text: str, where: str) -> float:
    try:
        if math.isfinite(value := float(text.replace(",", "."))):
            return value
    except ValueError:
        pass
    raise ValueError(f"{where} must be a number of metres, not {text!r:.40}")


def piles_of(site: Pile, table: Path | None, others: Collection[Path]) -> list[Pile]:
    """`site` has the folder and the flags' values. `others` are files in it that are no logs."""
    folder, skipped = site.logs[0], {path.resolve() for path in others}
    files = [
        path
        for path in sorted(folder.iterdir(), key=_natural)
        if path.is_file()
        and not path.name.startswith((".", "~$"))
        and path.resolve() not in skipped
    ]
    stems = Counter(path.stem.casefold() for path in files)
    rows = _rows(table, files, folder) if table else {}
    piles: dict[str, Pile] = {}
    for path in dict.fromkeys([*files, *rows]):
        where, row = rows.get(path, ("", {}))
        name = row.get("pile") or (path.name if stems[path.stem.casefold()] > 1 else path.stem)
        own = {key: _number(row[key], f"{where}: {key}") for key in _COLUMNS[3:] if row.get(key)}
        taped = [_number(part, f"{where}: distance") for part in row.get("distance", "").split()]
        pile = piles.get(name, site._replace(name=name, logs=[], distance=[]))
        piles[name] = pile._replace(
            logs=[*pile.logs, path],
            distance=pile.distance + (taped or site.distance),
            diameter=own.get("diameter", pile.diameter),
            design_toe=own.get("design_toe", pile.design_toe),
        )
    if not piles:
        raise ValueError(f"{folder} holds no logs")
    return list(piles.values())


def _natural(path: Path) -> list:
    """P2 comes before P10."""
    parts = re.split(r"([0-9]+)", path.name.casefold())
    return [int(part) if i % 2 else part for i, part in enumerate(parts)]


def _rows(table: Path, files: list[Path], folder: Path) -> dict[Path, tuple[str, dict[str, str]]]:
    """By log, where its row is and the cells. A log may be named without its ending."""
    content = table.read_bytes()
    try:
        lines = content.decode("utf-16" if b"\0" in content else "utf-8-sig").splitlines()
    except UnicodeDecodeError:
        lines = content.decode("cp1252", "replace").splitlines()
    reader = csv.reader(lines, delimiter=max(",;\t", key="".join(lines[:1]).count))
    header = [
        re.sub(r"[ -]", "_", re.sub(r"\s*[(\[]m[)\]]$", "", cell.strip().lower()))
        for cell in next(reader, [])
    ]
    for heading in filter(None, header):
        if heading not in _COLUMNS:
            raise ValueError(
                f"{table}: unknown column {heading!r}. {suggestion(heading, _COLUMNS)}"
            )
    if "log" not in header:
        raise ValueError(f"{table} needs a column headed log, with each log's file name")
    known, rows = {path.stem: path for path in files} | {path.name: path for path in files}, {}
    for cells in (cells for cells in reader if "".join(cells).strip()):
        row = dict(zip(header, map(str.strip, cells), strict=False))
        where = f"{table}, line {reader.line_num}"
        if not row.get("log") or "".join(cells[len(header) :]).strip():
            raise ValueError(
                f"{where}: a row needs a log, and no more cells than there are headings"
            )
        if (path := known.get(row["log"], folder / row["log"])) in rows:
            raise ValueError(f"{where}: {row['log']} is listed twice; keep one row")
        rows[path] = where, row
    return rows
