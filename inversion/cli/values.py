"""Settings' values. Each function takes a flag's text or a job file's value, and gives the latter.

They raise ValueError with the end of a sentence that begins with the setting's name.
"""

import datetime
import math
import re
from collections.abc import Callable
from typing import Any

Converter = Callable[[Any], Any]


def text(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError(f"must be text in quotes, not {value!r}")
    return value.strip()


def word(value: Any) -> str:
    return text(value).lower()


def switch(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"must be true or false, not {value!r}")
    return value


def _real(value: Any) -> float:
    try:
        result = float(value.replace("−", "-") if isinstance(value, str) else value)
    except (TypeError, ValueError):
        result = math.nan
    if math.isnan(result) or isinstance(value, bool):
        raise ValueError(f"must be a number, not {value!r}")
    return result


def number(value: Any) -> float:
    if math.isinf(result := _real(value)):
        raise ValueError(f"must be a finite number, not {value!r}")
    return result


def whole(value: Any) -> int:
    if not (result := number(value)).is_integer():
        raise ValueError(f"must be a whole number, not {value!r}")
    return int(result)


def date(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, datetime.date | int | float | str):
        raise ValueError(f"must be a date or a year, not {value!r}")
    return value


def _items(value: Any, separators: str = ",") -> list:
    if isinstance(value, str):
        return [item.strip() for item in re.split(f"[{separators}]", value)]
    return value if isinstance(value, list) else [value]


def words(value: Any) -> list[str]:
    return [text(item) for item in _items(value)]


def switch_or_names(value: Any) -> bool | list[str]:
    return words(value) if isinstance(value, list) else switch(value)


def numbers(parts: str = "") -> Converter:
    """A list of numbers: one for each of the comma-separated `parts`, if they are named."""

    def convert(value: Any) -> list[float]:
        items = _items(value)
        if parts and len(items) != parts.count(",") + 1:
            raise ValueError(f"must be {parts}, not {value!r}")
        return [number(item) for item in items]

    return convert


def array(value: Any) -> Any:
    """A number, a list of them, or a list of lists."""
    if isinstance(value, list):
        return [array(item) for item in value]
    items = [number(item) for item in _items(value)]
    return items[0] if len(items) == 1 else items


def span(value: Any) -> list[float]:
    """LOW:HIGH, where an end that is left out is open."""
    ends = _items(value, ":,")
    if len(ends) != 2:
        raise ValueError(f"must be a range, LOW:HIGH, not {value!r}")
    low, high = ends
    return [-math.inf if low == "" else _real(low), math.inf if high == "" else _real(high)]


def inducing_field(value: Any) -> list[float]:
    intensity, inclination, declination = numbers("INTENSITY,INCLINATION,DECLINATION")(value)
    if intensity <= 0 or abs(inclination) > 90 or abs(declination) > 360:
        raise ValueError(
            "must be a positive intensity in nT, an inclination within 90 degrees and a "
            f"declination, in that order, not {value!r}"
        )
    return [intensity, inclination, declination]


def named(convert: Converter, *, bare: bool = False) -> Converter:
    """NAME=VALUE pairs. With `bare`, a name may stand alone, and gets the value True."""

    def convert_pairs(value: Any) -> dict[str, Any]:
        result = {}
        for name, item in _pairs(value):
            if item is True and not bare:
                raise ValueError(f"needs a value for {name}, as in {name}=...")
            if name in result:
                raise ValueError(f"has {name} twice")
            try:
                result[name] = True if item is True else convert(item)
            except ValueError as error:
                raise ValueError(f"{name} {error}") from None
        return result

    return convert_pairs


def _pairs(value: Any, prefix: str = "") -> list[tuple[str, Any]]:
    if isinstance(value, list):
        return [pair for item in value for pair in _pairs(text(item))]
    if isinstance(value, dict):
        # TOML reads top.north = 0 as a table within a table.
        return [
            pair
            for name, item in value.items()
            for pair in (
                _pairs(item, f"{prefix}{name}.")
                if isinstance(item, dict)
                else [(prefix + name, item)]
            )
        ]
    if not isinstance(value, str):
        raise ValueError(f"must give its values by name, not {value!r}")
    # A comma starts a new pair only before a name, so that top=0,0,5 stays whole.
    pieces = re.split(
        r",\s*(?=(?!inf\b)(?:\d+\.)?[^\W\d][^,]*(?:=|,|$))(?!\d+\.[eE][+-]?\d)", value
    )
    parts = [piece.partition("=") for piece in pieces]
    return [(name.strip(), item.strip() if sign else True) for name, sign, item in parts]


def one_or_named(convert: Converter) -> Converter:
    """One value for every component, or COMPONENT=VALUE pairs."""

    def convert_either(value: Any) -> Any:
        by_name = isinstance(value, dict) or (isinstance(value, str) and "=" in value)
        return named(convert)(value) if by_name else convert(value)

    return convert_either


def columns(value: Any) -> Any:
    if not isinstance(value, str | list | dict):
        raise ValueError(f"must be text, a list or a table of roles, not {value!r}")
    return value


def anything(value: Any) -> Any:
    """A keyword of another library: a number or a switch where it reads as one."""
    if not isinstance(value, str):
        return value
    for convert in (int, float):
        try:
            return convert(value)
        except ValueError:
            continue
    return {"true": True, "false": False}.get(value.lower(), value)
