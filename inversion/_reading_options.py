"""What a user can say about a file. Importable without NumPy, for the command's help."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from inversion._declared import Flag, option

_CONTENT, _FIELD, _PLACE = "What the file holds", "The inducing field", "Where the stations are"


@dataclass
class ReadKeywords:
    """Each is a keyword of `read_survey`, a flag, and a key of a job's [[survey]]."""

    columns: str | Sequence[str | None] | Mapping[Any, Any] | None = option(
        None,
        _CONTENT,
        "Roles for columns that their headings do not settle. Either one for each column in "
        'order, "north,east,down,-,tfa", or by heading, {"north": "Y", "b_down[uT]": "Bz"}.',
        Flag(
            "ROLES",
            "What the columns are, where their headings do not tell. In order, with - to skip: "
            "north,east,down,-,tfa. Or by heading: east=X,north=Y,b_down[uT]=Bz.",
        ),
    )
    field: Any = option(
        None,
        _FIELD,
        "The inducing field, a vector in nT, such as `jp.vector(50000, 52, -8)`. It is "
        "against the file's own north: true north if the file is in degrees.",
        Flag("F,I,D", "Intensity in nT, inclination and declination: 23500,-19.5,-18.5."),
    )
    sigma: Any = option(
        None,
        _CONTENT,
        "The readings' standard error in our units, or {component: error}. It replaces the file's.",
        Flag("ERROR", "The readings' standard error: 5, or tfa=5,g_down=0.05."),
    )
    components: Any = option(
        None,
        _CONTENT,
        "Read only these components.",
        Flag("NAMES", "Use only these components, such as tfa or b_horizontal,b_down."),
    )
    igrf: Any = option(
        None,
        _FIELD,
        "The survey's date or year, to take the inducing field from the IGRF.",
        Flag("DATE", "Take it from the IGRF: 1990-07-25, or 1990."),
    )
    place: Any = option(
        None,
        _FIELD,
        "(longitude, latitude) for the IGRF, where the file does not tell.",
        Flag("LON,LAT"),
    )
    crs: str | None = option(
        None,
        _PLACE,
        "The map that north and east are on, or that degrees are projected to. By default "
        'that is their UTM zone; "local" is a map centred on the survey.',
        Flag(
            "CODE",
            "The map that north and east are on, or that degrees are projected to: EPSG:32754, or "
            "local. Default: the UTM zone.",
        ),
    )
    collar: Any = option(
        None,
        _PLACE,
        "(north, east, down) of the top of the hole, for a log with only depth.",
        Flag("N,E,D", "The top of a logged hole."),
    )
    hole: Any = option(
        None,
        _PLACE,
        "(plunge, bearing) of a straight hole in degrees. By default the hole follows the "
        "log's own dip and azimuth, or is vertical.",
        Flag(
            "PLUNGE,BEARING",
            "A straight hole's direction. Default: the log's dip and azimuth, or straight down.",
        ),
    )
    azimuth: float | None = option(
        None,
        _PLACE,
        "Degrees from north of a profile with only distance, or of a G-858 grid's y axis.",
        Flag("DEGREES"),
    )
    origin: Any = option(
        None,
        _PLACE,
        "(north, east) at which that distance is zero, or of that grid's origin.",
        Flag("N,E", "Where that profile or grid begins."),
    )
    height: float | None = option(
        None,
        _PLACE,
        "The sensor's height in metres above the ground, or above the file's elevations.",
        Flag("METRES"),
    )
    ground: float | None = option(
        None, _PLACE, "The ground's elevation in metres, if it is level.", Flag("METRES")
    )
    borehole: bool | None = option(
        None,
        _PLACE,
        "Whether the stations are underground. By default their layout decides.",
        Flag(
            "",
            "Whether the stations are underground. Default: judged from their layout.",
            "--borehole/--no-borehole",
        ),
    )
    background: Any = option(
        None,
        _CONTENT,
        "A second source, laid out like the first, whose readings are subtracted.",
        Flag("FILE", "A log, profile or survey to subtract."),
    )
    subtract_field: bool = option(
        False, _FIELD, "Subtract the inducing field from readings that still hold it.", Flag("")
    )
    window: Mapping[str, Sequence[float | None]] | None = option(
        None,
        _CONTENT,
        "{axis: (low, high)} to keep, by north, east, down, longitude, latitude, depth, "
        "distance or line. None leaves an end open.",
        Flag(
            "AXIS=LOW:HIGH",
            "Keep part of the survey: north=0:500,east=200:900. Also by down, longitude, "
            "latitude, depth, distance or line.",
        ),
    )
    decimate: int | None = option(
        None, _CONTENT, "Keep one row in this many; of a grid, one row and one column.", Flag("N")
    )
    missing: Any = option(
        None, _CONTENT, "A number, or several, that marks a missing value.", Flag("VALUE")
    )
    sheet: str | None = option(None, _CONTENT, "The sheet of a workbook.", Flag("TEXT"))
    decimal: str | None = option(
        None, _CONTENT, '"." or ",", where cells such as 1,234 leave it in doubt.', Flag("MARK")
    )
    encoding: str | None = option(
        None,
        _CONTENT,
        "The text's encoding, if it is not UTF-8, UTF-16, Windows-1252 or cp949.",
        Flag("TEXT"),
    )
    name: str | None = option(
        None, _CONTENT, "A label for reports. By default it is the file's name.", Flag("TEXT")
    )
    separator: str | None = option(
        None,
        _CONTENT,
        'The mark between cells, or "tab" or "space", if it is not found rightly.',
        Flag("MARK"),
    )
    extent: Any = option(
        None,
        _PLACE,
        "For a bare matrix of readings, the east of its first and last column and the north "
        "of its first and last row, in metres.",
        Flag("E,E,N,N"),
    )
    deviation: Any = option(
        None,
        _PLACE,
        "A second source, with the depth, dip and azimuth of the log's holes.",
        Flag("FILE"),
    )
    collars: Any = option(
        None,
        _PLACE,
        "A second source, with the name, north, east and elevation of the log's holes.",
        Flag("FILE"),
    )
    baseline: Any = option(
        None,
        _CONTENT,
        "Metres from a gradiometer's lower sensor up to the other, or a (north, east, down) "
        "vector to it. With it, two total fields in a row are both read.",
        Flag(
            "METRES|N,E,D",
            "From a gradiometer's lower sensor up to the other, or a vector N,E,D to it. Two "
            "total fields are then both read; --components tfa_gradient takes their difference.",
        ),
    )
    exact: bool = option(
        True,
        _CONTENT,
        "Whether a total-field anomaly is |F + B| - |F|, as a magnetometer reads it, and not "
        "the anomaly's projection on the inducing field.",
        Flag(
            "",
            "Whether a total field is |F + B| - |F|, as a magnetometer reads it, and not the "
            "anomaly along F. Default: it is.",
            "--exact/--no-exact",
        ),
    )
