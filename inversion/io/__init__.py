"""Reading surveys from the files that people have."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from inversion._declared import declared, keywords_of
from inversion._survey import Survey
from inversion.io.options import ReadOptions
from inversion.io.reading import read
from inversion.io.table import WARNING

__all__ = ["read_survey"]


@keywords_of(ReadOptions)
def read_survey(
    path: Any,
    columns: str | Sequence[str | None] | Mapping[Any, Any] | None = None,
    field: ArrayLike | None = None,
    sigma: ArrayLike | Mapping[str, ArrayLike] | None = None,
    **keywords: Any,
) -> Survey:
    """Read a survey, in metres as (north, east, down), nT, nT/m, mGal and Eötvös.

    Args:
        path: A table (text, xlsx, LAS, Geosoft XYZ, ASEG-GDF2, UBC), an instrument's dump or a
            grid, compressed or not; or a DataFrame or an xarray object.
        {options}

    Returns:
        The survey. Its `notes` tell how each column was read and which rows were dropped.

    Raises:
        ValueError: If the source is ambiguous or lacks something. Where the message offers a
            --flag, use the keyword of that name.
    """
    given = keywords | {"columns": columns, "field": field, "sigma": sigma}
    options = declared(ReadOptions, given, "read_survey")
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
