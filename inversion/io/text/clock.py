"""Times of day, for placing readings between position fixes."""

import re
from collections.abc import Iterable

import numpy as np

_DAY = 86_400
_TIME = re.compile(r"(?<![\d:])(\d{1,2}):(\d\d):(\d\d(?:[.,]\d{1,9})?)")


def seconds_of_day(cells: Iterable[str]) -> np.ndarray:
    """The hh:mm:ss in each cell, NaN where there is none, counting on through midnight."""
    found = (_TIME.search(cell[:60]) for cell in cells)
    seconds = np.array(
        [
            3600 * int(time[1]) + 60 * int(time[2]) + float(time[3].replace(",", "."))
            if time
            else np.nan
            for time in found
        ]
    )
    return through_midnight(seconds)


def through_midnight(seconds: np.ndarray) -> np.ndarray:
    """Seconds of the day, without their jump at its end."""
    known = np.isfinite(seconds)
    seconds = seconds.copy()
    seconds[known] = np.unwrap(seconds[known], period=_DAY)
    return seconds
