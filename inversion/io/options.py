"""What a user can say about a file, checked before the file is opened."""

import codecs
import datetime
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from inversion._components import component
from inversion._messages import suggestion
from inversion._reading_options import ReadKeywords

WINDOW_AXES = ("north", "east", "down", "longitude", "latitude", "depth", "distance", "line")
_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " ", "bar": "|"}


@dataclass
class ReadOptions(ReadKeywords):
    """The keywords of `read_survey`, checked."""

    def __post_init__(self) -> None:
        self.field = _fixed_length(self.field, "field", "north, east, down in nT")
        self.place = _fixed_length(self.place, "place", "longitude, latitude")
        self.collar = _fixed_length(self.collar, "collar", "north, east, down")
        self.hole = _fixed_length(self.hole, "hole", "plunge, bearing")
        self.origin = _fixed_length(self.origin, "origin", "north, east")
        self.extent = _fixed_length(
            self.extent, "extent", "first east, last east, first north, last north"
        )
        self.baseline = _baseline(self.baseline)
        self.separator = _separator(self.separator)
        if self.collar is not None and self.collars is not None:
            raise ValueError("give one hole's --collar or a table of --collars, not both")
        if self.hole is not None and self.deviation is not None:
            raise ValueError("give a straight --hole or a table of its --deviation, not both")
        for name in ("azimuth", "height", "ground"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, int | float) and math.isfinite(value)):
                raise ValueError(f"{name} must be a number, not {value!r}")
        if self.decimate is not None and not (
            isinstance(self.decimate, int | np.integer) and self.decimate >= 1
        ):
            raise ValueError(f"decimate must be a whole number from 1 up, not {self.decimate!r}")
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {self.decimal!r}")
        if self.field is not None and self.igrf is not None:
            raise ValueError("give the inducing field with --field or with --igrf, not both")
        if self.place is not None and abs(self.place[1]) > 90:
            raise ValueError(f"place is longitude, latitude, and {self.place[1]:g} is no latitude")
        if isinstance(self.components, str):
            self.components = [name.strip() for name in self.components.split(",")]
        for name in self.components or ():
            component(name)
        self.igrf = _date(self.igrf)
        self.window = _window(self.window)
        _check_encoding(self.encoding)


def _fixed_length(value: Any, name: str, parts: str) -> np.ndarray | None:
    if value is None:
        return None
    count = parts.count(",") + 1
    try:
        array = np.array(value, dtype=np.float64)
        if array.shape == (count,) and np.isfinite(array).all():
            return array
    except (TypeError, ValueError):
        pass
    raise ValueError(f"{name} must be {count} numbers ({parts}), not {value!r}")


def _baseline(value: Any) -> float | np.ndarray | None:
    if value is None:
        return None
    if np.size(value) == 3:
        vector = _fixed_length(value, "baseline", "north, east, down")
        if vector is not None and vector.any():
            return vector
    with suppress(TypeError, ValueError):
        if 0 < (distance := float(np.reshape(value, ()))) < math.inf:
            return distance
    raise ValueError(
        "baseline must be the distance in metres up to the other sensor, or a (north, east, down) "
        f"vector to it, not {value!r}"
    )


def _separator(value: Any) -> str | None:
    if value is None:
        return None
    mark = _SEPARATORS.get(str(value).lower().removesuffix("s"), str(value))
    if len(mark) != 1 or mark.isalnum() or mark in '.+-"\r\n':
        raise ValueError(
            f"separator must be comma, semicolon, tab, space or one other mark, not {value!r}"
        )
    return mark


def _date(value: Any) -> datetime.date | None:
    """A date from itself, from 'YYYY-MM-DD', or from a year, which stands for its middle."""
    if value is None or isinstance(value, datetime.date):
        return value
    text = str(value).strip()
    try:
        if "-" in text:
            return datetime.date.fromisoformat(text if text.count("-") == 2 else f"{text}-15")
        year, fraction = divmod(float(text), 1)
        days = 365 * (fraction if "." in text else 0.5)
        return datetime.date(int(year), 1, 1) + datetime.timedelta(days=days)
    except (ValueError, OverflowError):
        raise ValueError(
            f"igrf must be the survey's date, as 1990-07-25 or 1990, not {value!r}"
        ) from None


def _window(window: Any) -> dict[str, tuple[float, float]]:
    if window is None:
        return {}
    if not isinstance(window, Mapping):
        raise ValueError("window must give ranges by name, as {'north': (0, 500)}")
    ranges = {}
    for axis, ends in window.items():
        if axis not in WINDOW_AXES:
            raise ValueError(f"a window cannot cut by {axis!r}. {suggestion(axis, WINDOW_AXES)}")
        try:
            low, high = ends
            low, high = -math.inf if low is None else low, math.inf if high is None else high
            ranges[axis] = (float(low), float(high))
        except (TypeError, ValueError):
            raise ValueError(f"the window's {axis} needs two ends, not {ends!r}") from None
    return ranges


def _check_encoding(encoding: str | None) -> None:
    try:
        "".encode(codecs.lookup(encoding or "utf-8").name)
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}; try utf-8, cp1252 or cp949") from None
