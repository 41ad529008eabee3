"""The flags that say how to read a file, shared by every command that reads one."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from inversion._console import tell_notes, warn
from inversion.cli import values
from inversion.cli.settings import Setting, with_flags

if TYPE_CHECKING:
    from inversion.io.options import ReadOptions
    from inversion.io.reading import Reading

_content = partial(Setting, panel="What the file holds")
_field = partial(Setting, panel="The inducing field")
_place = partial(Setting, panel="Where the stations are")

READING_SETTINGS = (
    _content(
        "columns",
        values.columns,
        "ROLES",
        "What the columns are, where their headings do not tell. In order, with - to skip: "
        "north,east,down,-,tfa. Or by heading: east=X,north=Y,b_down[uT]=Bz.",
        adds_up=True,
    ),
    _content(
        "components",
        values.words,
        "NAMES",
        "Use only these components, such as tfa or b_horizontal,b_down.",
        adds_up=True,
    ),
    _content(
        "sigma",
        values.one_or_named(values.number),
        "ERROR",
        "The readings' standard error: 5, or tfa=5,g_down=0.05.",
        adds_up=True,
    ),
    _content(
        "window",
        values.named(values.span),
        "AXIS=LOW:HIGH",
        "Keep part of the survey: north=0:500,east=200:900. Also by down, longitude, "
        "latitude, depth, distance or line.",
        adds_up=True,
    ),
    _content("decimate", values.whole, "N", "Keep one row in N; of a grid, one row and column."),
    _content("background", values.text, "FILE", "A log, profile or survey to subtract."),
    _content("missing", values.numbers(), "VALUE", "A number that marks a gap.", adds_up=True),
    _content("sheet", values.text, "NAME", "The sheet of a workbook."),
    _content(
        "decimal", values.text, "MARK", "The decimal mark, if cells such as 1,234 leave a doubt."
    ),
    _content("separator", values.text, "MARK", "Between cells: comma, semicolon, tab, space, ..."),
    _content("encoding", values.text, "NAME", "If not UTF-8, UTF-16, Windows-1252 or cp949."),
    _content("name", values.text, "TEXT", "What the report calls the survey."),
    _content(
        "baseline",
        values.array,
        "METRES",
        "From a gradiometer's lower sensor up to the other, or a vector N,E,D to it. Two total "
        "fields are then both read; --components tfa_gradient takes their difference.",
    ),
    _content(
        "exact",
        values.switch,
        "",
        "Whether a total field is |F + B| - |F|, as a magnetometer reads it, and not the anomaly "
        "along F. Default: it is.",
        spelling="--exact/--no-exact",
    ),
    _field(
        "field",
        values.inducing_field,
        "F,I,D",
        "Intensity in nT, inclination and declination: 23500,-19.5,-18.5.",
    ),
    _field("igrf", values.date, "DATE", "Take it from the IGRF: 1990-07-25, or 1990."),
    _field(
        "place",
        values.numbers("LONGITUDE,LATITUDE"),
        "LON,LAT",
        "Where the survey is, for the IGRF, if the file does not tell.",
    ),
    _field("subtract_field", values.switch, "", "The readings still hold it: take it away."),
    _place(
        "crs",
        values.text,
        "CODE",
        "The map that north and east are on, or that degrees are projected to: EPSG:32754, "
        "or local. Default: the UTM zone.",
    ),
    _place("collar", values.numbers("NORTH,EAST,DOWN"), "N,E,D", "The top of a logged hole."),
    _place(
        "hole",
        values.numbers("PLUNGE,BEARING"),
        "PLUNGE,BEARING",
        "A straight hole's direction. Default: the log's dip and azimuth, or straight down.",
    ),
    _place("deviation", values.text, "FILE", "A table of the holes' depth, dip and azimuth."),
    _place("collars", values.text, "FILE", "A table of the holes' names and positions."),
    _place(
        "azimuth",
        values.number,
        "DEGREES",
        "The direction of a profile, or of a G-858 grid's y axis.",
    ),
    _place("origin", values.numbers("NORTH,EAST"), "N,E", "Where that profile or grid begins."),
    _place(
        "extent",
        values.numbers("EAST,EAST,NORTH,NORTH"),
        "E,E,N,N",
        "For a bare matrix of readings: where its first and last column, and row, lie.",
    ),
    _place(
        "height",
        values.number,
        "METRES",
        "The sensor's height above the ground, or above the file's elevations.",
    ),
    _place("ground", values.number, "METRES", "The ground's elevation. Bodies stay below it."),
    _place(
        "borehole",
        values.switch,
        "",
        "Whether the stations are underground. Default: judged from their layout.",
        spelling="--borehole/--no-borehole",
    ),
)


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
