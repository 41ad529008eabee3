"""The flags that say how to read a file, shared by every command that reads one."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from inversion._console import tell_notes, warn
from inversion._reading_options import ReadKeywords
from inversion.cli.settings import settings_of, with_flags

if TYPE_CHECKING:
    from inversion.io.options import ReadOptions
    from inversion.io.reading import Reading

READING_SETTINGS = settings_of(ReadKeywords)


@dataclass(frozen=True)
class ReadingFlags:
    """The reading flags that were used, as they were typed."""

    typed: dict[str, Any]

    def for_files(self, count: int) -> list[dict[str, Any]]:
        """Each file's settings. A flag applies to all, unless it is given once for each."""
        files: list[dict[str, Any]] = [{} for _ in range(count)]
        for setting in READING_SETTINGS:
            given = self.typed.get(setting.key)
            each = isinstance(given, list) and len(given) == count and setting.key != "window"
            for index, settings in enumerate(files if given is not None else []):
                own = given[index] if each and given else given
                if own != "":
                    settings[setting.key] = setting.from_flag(own)
        return files

    def read(self, file: Path, *, readings: bool = True) -> "Reading":
        """Read one file, and print how it was read."""
        return read_file(file, self.for_files(1)[0], readings=readings)


def read_file(file: Path | str, settings: dict[str, Any], **keywords: Any) -> "Reading":
    """Read a file with settings from flags or a job, and print how it was read."""
    from inversion.io.reading import read

    reading = read(file, read_options(settings), **keywords)
    tell_notes(reading.notes)
    return reading


def read_options(settings: dict[str, Any]) -> "ReadOptions":
    """The settings are `read_survey`'s keywords, except that the field is given by its angles."""
    from inversion.io.directions import vector
    from inversion.io.options import ReadOptions

    field = vector(*settings["field"]) if "field" in settings else None
    return ReadOptions(**{**settings, "field": field})


def warn_if_far(first: Any, second: Any, names: str) -> None:
    """Two sets of stations that lie many times their own size apart are on different maps."""
    import numpy as np

    size = max(np.linalg.norm(np.ptp(points, axis=0)) for points in (first, second))
    gap = np.linalg.norm(first.mean(axis=0) - second.mean(axis=0))
    if gap > 20 * size:
        warn(f"{names} lie {gap:,.0f} m apart; check that they share one map (--crs, --collar)")


with_reading_flags = with_flags("reading", READING_SETTINGS, ReadingFlags)
