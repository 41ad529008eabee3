"""Carrying out `jaxpot pile` for a folder: each pile's files, and one table for the site."""

import csv
import math
import re
from io import StringIO
from pathlib import Path
from typing import Any

from inversion._console import say, warn
from inversion._output import write_files
from inversion.cli.destination import check_destination
from inversion.cli.pile_run import FILES, Pile, read_log
from inversion.cli.pile_schedule import piles_of
from inversion.cli.reading_flags import ReadingFlags
from inversion.io.table import WARNING

_SITE_FILES = ("site.csv", "site.html")
_DEPTHS = ("toe", "toe_low", "toe_high", "head", "head_low", "head_high", "log_end", "design_toe")


def write_site(site: Pile, table: Path | None, flags: ReadingFlags, folder: Path) -> None:
    """`site` has the folder of logs, and the values that the flags give every pile."""
    if table is None and (usual := site.logs[0] / "piles.csv").is_file():
        table = usual
    if table is None:
        site.check()
    settings = flags.for_files(1)[0]
    others = [
        Path(settings[key]) for key in ("background", "deviation", "collars") if key in settings
    ]
    others += [table] if table else []
    check_destination(folder, _SITE_FILES, others)
    piles = piles_of(site, table, [*others, *(folder / name for name in _SITE_FILES)])
    rows, taken = [], set(_SITE_FILES)
    for pile in piles:
        rows.append(row := _row(pile, settings, folder, _folder_name(pile.name, taken)))
        say(f"{pile.name}: {row['line']}")
    from inversion.report.pile import site_html

    write_files(folder, {"site.csv": _csv(rows), "site.html": site_html(site.name, rows)})
    say(f"\nWrote site.csv, site.html and a folder for each pile in {folder}")
    if failures := sum(row["outcome"] == "failed" for row in rows):
        if failures == len(rows):
            raise ValueError(f"none of the logs in {site.logs[0]} could be fitted")
        warn(f"{failures} of {len(rows)} piles could not be fitted; the table says why")


def _folder_name(name: str, taken: set[str]) -> str:
    name = re.sub(r"[^\w. -]", "_", name)[:80].strip(". ") or "pile"
    while name.casefold() in taken:
        name += "_"
    taken.add(name.casefold())
    return name


def _row(pile: Pile, settings: dict[str, Any], site: Path, name: str) -> dict[str, Any]:
    from inversion.report.pile import facts

    row = {"pile": pile.name, "design_toe": pile.design_toe}
    try:
        pile.check()
        check_destination(site / name, FILES, pile.logs)
        surveys = [read_log(file, settings) for file in pile.logs]
        result = pile.fit(surveys)
        result.save(site / name)
    except Exception as error:  # whatever is wrong with one log must spoil no other
        failed = {"outcome": "failed", "remarks": str(error), "line": f"failed: {error}"}
        return row | failed | {"report": None, "facts": [None] * 3}
    toe, *design, head, _ = facts(result)
    details, notes = result._details, [note for survey in surveys for note in survey.notes]
    doubts = [f"{note.removeprefix(WARNING)}." for note in notes if note.startswith(WARNING)]
    for end, (low, high) in details["intervals"].items():
        row |= {end: result.parameters[end], f"{end}_low": low, f"{end}_high": high}
    line = [
        f"toe {toe.value.lower()} ({toe.remark})",
        *(f"{f.label}: {f.value}".lower() for f in design),
    ]
    return row | {
        "outcome": details["pile"]["outcome"],
        "log_end": details["pile"]["log"][1],
        "against_design": design[0].value if design else "",
        "remarks": " ".join([*result.warnings, *doubts]),
        "line": "; ".join(line + ["see its warnings"] * bool(result.warnings or doubts)),
        "report": f"{name}/report.html",
        "facts": [toe, design[0] if design else None, head],
    }


def _csv(rows: list[dict[str, Any]]) -> str:
    from inversion._result.files import inert

    text, words = StringIO(), ("against_design", "remarks", "report")
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["pile", "outcome", *_DEPTHS, *words])
    for row in rows:
        depths = ["" if v is None or math.isnan(v) else f"{v:.2f}" for v in map(row.get, _DEPTHS)]
        remarks = [inert(row.get(key) or "") for key in words]
        writer.writerow([inert(row["pile"]), row["outcome"], *depths, *remarks])
    return text.getvalue().encode("utf-8", "replace").decode()
