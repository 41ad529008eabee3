"""Carrying out `jaxpot pile` for one pile: read, fit, print, save."""

import dataclasses
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import inversion
from inversion._console import say, tell_notes, warn
from inversion._survey import Survey
from inversion.cli.destination import check_destination
from inversion.cli.reading_flags import ReadingFlags, read_options
from inversion.io.reading import read

if TYPE_CHECKING:
    from inversion._result.result import Result

FILES = ("result.json", "predicted.csv", "report.html")
# The reader's warnings of what does not matter to a pile.
_HARMLESS = re.compile("seems still to hold the Earth's main field|No collar was given")


class Pile(NamedTuple):
    name: str
    logs: list[Path]
    distance: list[float]
    diameter: float | None
    design_toe: float | None

    def check(self) -> None:
        if not self.distance:
            raise ValueError("give --distance, in metres from the pile's axis to the hole")
        if self.diameter is None:
            raise ValueError("give --diameter, that of the cage in metres, or 0 for a single bar")

    def fit(self, surveys: list[Survey]) -> "Result":
        assert self.diameter is not None
        return inversion.fit_pile(
            surveys, distance=self.distance, diameter=self.diameter, design_toe=self.design_toe
        )


def read_log(file: Path, settings: dict[str, Any]) -> Survey:
    survey = read(file, read_options(settings)).survey()
    return dataclasses.replace(
        survey, notes=tuple(n for n in survey.notes if not _HARMLESS.search(n))
    )


def write_pile(pile: Pile, flags: ReadingFlags, folder: Path) -> None:
    pile.check()
    check_destination(folder, FILES, pile.logs)
    surveys = []
    for file, settings in zip(pile.logs, flags.for_files(len(pile.logs)), strict=True):
        surveys.append(read_log(file, settings))
        tell_notes(surveys[-1].notes)
    result = pile.fit(surveys)
    from inversion.report.pile import facts

    say("\n" + "".join(f"{one.label}: {one.value} ({one.remark})\n" for one in facts(result)))
    for warning in result.warnings:
        warn(warning)
    result.save(folder)
    say(f"Wrote result.json, predicted.csv and report.html in {folder}")
