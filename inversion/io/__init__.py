"""Reading surveys from the files that people have."""

import datetime
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from inversion._survey import Survey
from inversion.io.options import ReadOptions
from inversion.io.reading import read
from inversion.io.table import WARNING

__all__ = ["read_survey"]


def read_survey(
    path: Any,
    columns: str | Sequence[str | None] | Mapping[Any, Any] | None = None,
    field: ArrayLike | None = None,
    sigma: ArrayLike | Mapping[str, ArrayLike] | None = None,
    *,
    components: str | Sequence[str] | None = None,
    igrf: datetime.date | str | float | None = None,
    place: ArrayLike | None = None,
    crs: str | None = None,
    collar: ArrayLike | None = None,
    hole: ArrayLike | None = None,
    azimuth: float | None = None,
    origin: ArrayLike | None = None,
    height: float | None = None,
    ground: float | None = None,
    borehole: bool | None = None,
    background: Any = None,
    subtract_field: bool = False,
    window: Mapping[str, Sequence[float | None]] | None = None,
    decimate: int | None = None,
    missing: ArrayLike | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    name: str | None = None,
    separator: str | None = None,
    extent: ArrayLike | None = None,
    deviation: Any = None,
    collars: Any = None,
    baseline: ArrayLike | None = None,
    exact: bool = True,
) -> Survey:
    """Read a survey, in metres as (north, east, down), nT, nT/m, mGal and Eötvös.

    Args:
        path: A table (text, xlsx, LAS, Geosoft XYZ, ASEG-GDF2, UBC), an instrument's dump or a
            grid, compressed or not; or a DataFrame or an xarray object.
        columns: Roles for columns that their headings do not settle. Either one for each column
            in order, "north,east,down,-,tfa", or by heading, {"north": "Y", "b_down[uT]": "Bz"}.
        field: The inducing field, a vector in nT, such as `jp.vector(50000, 52, -8)`. It is
            against the file's own north: true north if the file is in degrees.
        sigma: The readings' standard error in our units, or {component: error}. It replaces
            the file's.
        components: Read only these components.
        igrf: The survey's date or year, to take the inducing field from the IGRF.
        place: (longitude, latitude) for the IGRF, where the file does not tell.
        crs: The map that north and east are on, or that degrees are projected to. By default
            that is their UTM zone; "local" is a map centred on the survey.
        collar: (north, east, down) of the top of the hole, for a log with only depth.
        hole: (plunge, bearing) of a straight hole in degrees. By default the hole follows the
            log's own dip and azimuth, or is vertical.
        azimuth: Degrees from north of a profile with only distance, or of a G-858 grid's y axis.
        origin: (north, east) at which that distance is zero, or of that grid's origin.
        height: The sensor's height in metres above the ground, or above the file's elevations.
        ground: The ground's elevation in metres, if it is level.
        borehole: Whether the stations are underground. By default their layout decides.
        background: A second source, laid out like the first, whose readings are subtracted.
        subtract_field: Subtract the inducing field from readings that still hold it.
        window: {axis: (low, high)} to keep, by north, east, down, longitude, latitude, depth,
            distance or line. None leaves an end open.
        decimate: Keep one row in this many; of a grid, one row and one column.
        missing: A number, or several, that marks a missing value.
        sheet: The sheet of a workbook.
        decimal: "." or ",", where cells such as 1,234 leave it in doubt.
        encoding: The text's encoding, if it is not UTF-8, UTF-16, Windows-1252 or cp949.
        name: A label for reports. By default it is the file's name.
        separator: The mark between cells, or "tab" or "space", if it is not found rightly.
        extent: For a bare matrix of readings, the east of its first and last column and the
            north of its first and last row, in metres.
        deviation: A second source, with the depth, dip and azimuth of the log's holes.
        collars: A second source, with the name, north, east and elevation of the log's holes.
        baseline: Metres from a gradiometer's lower sensor up to the other, or a (north, east,
            down) vector to it. With it, two total fields in a row are both read.
        exact: Whether a total-field anomaly is |F + B| - |F|, as a magnetometer reads it, and not
            the anomaly's projection on the inducing field.

    Returns:
        The survey. Its `notes` tell how each column was read and which rows were dropped.

    Raises:
        ValueError: If the source is ambiguous or lacks something. Where the message offers a
            --flag, use the keyword of that name.
    """
    keywords = dict(locals())
    del keywords["path"]
    options = ReadOptions(**keywords)
    reading = read(path, options)
    # Survey checks its field too, but cannot know one that has been turned to grid north.
    if reading.in_degrees and field is not None and _looks_like_angles(*options.field):
        warnings.warn(
            f"field={field} is taken as (north, east, down) in nT; for an intensity, "
            f"inclination and declination, pass jp.vector{tuple(options.field.tolist())}",
            stacklevel=2,
        )
    for note in reading.notes:
        if note.startswith(WARNING):
            warnings.warn(f"{reading.name or 'survey'}: {note.removeprefix(WARNING)}", stacklevel=2)
    return reading.survey()


def _looks_like_angles(first: float, second: float, third: float) -> bool:
    return first > 15_000 and 0 < abs(second) <= 90 and abs(third) <= 360
