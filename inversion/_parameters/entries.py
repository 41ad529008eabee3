"""Reading the names and numbers in free, fixed, start, bounds and priors."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from inversion._parameters.names import POLAR, Name, matches, parse, select, within
from inversion._parameters.polar import from_vector


def chosen(texts: Iterable[str], names: Sequence[Name], keyword: str) -> np.ndarray:
    mask = np.zeros(len(names), bool)
    for text in texts:
        mask[select(text, names, keyword)] = True
    return mask


def spelled_out(texts: Iterable[str], names: Sequence[Name]) -> np.ndarray:
    """The names that are given in full, not by a prefix."""
    paths = {label: {within(t, label) for t in texts} for label in {name.label for name in names}}
    return np.array([name.path in paths[name.label] for name in names])


def assign(
    values: np.ndarray, given: Mapping[str, Any], names: Sequence[Name], keyword: str
) -> np.ndarray:
    """Write `given` into the last axis of `values`, and return which places were written."""
    mask = np.zeros(len(names), bool)
    for text, places, value in _broad_first(given, names, keyword):
        numbers = _numbers(value, f"{keyword}[{text!r}]")
        if not np.isfinite(numbers).all():
            raise ValueError(f"{keyword}[{text!r}] must be finite, but is {value}")
        if _is_whole_vector(places, names):
            if numbers.shape[-1:] != (3,) and numbers.any():
                raise ValueError(
                    f"{keyword}[{text!r}] takes a (north, east, down) vector; "
                    f"for its size alone name '{text}.intensity'"
                )
            numbers = from_vector(numbers) if numbers.any() else numbers
        values[..., places] = _spread(numbers, [names[i] for i in places], f"{keyword}[{text!r}]")
        mask[places] = True
    return mask


def bounds(given: Mapping[str, Any], names: Sequence[Name]) -> tuple[np.ndarray, np.ndarray]:
    low, high = np.full(len(names), -np.inf), np.full(len(names), np.inf)
    for text, places, (least, most) in _pairs(given, names, "bounds", "(low, high)"):
        if not (least <= most).all():
            raise ValueError(f"bounds[{text!r}] must be (low, high) with low no more than high")
        low[places], high[places] = least, most
    return low, high


def priors(
    given: Mapping[str, Any], names: Sequence[Name], derived_too: bool = False
) -> dict[int, tuple[float, float]]:
    """{place: (mean, standard deviation)}. If `derived_too`, those of other names are left out."""
    if derived_too:
        given = {text: pair for text, pair in given.items() if matches(str(text), names)}
    found: dict[int, tuple[float, float]] = {}
    for text, places, (mean, sd) in _pairs(given, names, "priors", "(mean, sd)"):
        if not (np.isfinite(mean) & np.isfinite(sd) & (sd > 0)).all():
            raise ValueError(f"priors[{text!r}] must be (mean, sd), finite and with sd above zero")
        found |= dict(zip(places, zip(mean, sd, strict=True), strict=True))
    return found


def _pairs(given: Mapping[str, Any], names: Sequence[Name], keyword: str, form: str) -> Iterable:
    for text, places, value in _broad_first(given, names, keyword):
        what = f"{keyword}[{text!r}]"
        if isinstance(value, str) or not hasattr(value, "__len__") or len(value) != 2:
            raise ValueError(f"{what} must be a pair {form}, not {value!r}")
        if _is_whole_vector(places, names):
            raise ValueError(
                f"{what} is ambiguous: name '{text}.intensity', '.inclination' or '.declination', "
                "or a component such as '.down'"
            )
        ends = [end if v is None else v for v, end in zip(value, (-np.inf, np.inf), strict=True)]
        own = [names[i] for i in places]
        yield text, places, [_spread(_numbers(end, what), own, what) for end in ends]


def _broad_first(given: Mapping[str, Any], names: Sequence[Name], keyword: str) -> list[tuple]:
    """So that an entry for one parameter overrides an entry for its prefix."""
    found = [(text, select(text, names, keyword), value) for text, value in given.items()]
    return sorted(found, key=lambda entry: (-len(entry[1]), len(parse(entry[0]))))


def _is_whole_vector(places: list[int], names: Sequence[Name]) -> bool:
    return {names[i].role for i in places} == set(POLAR)


def _numbers(value: Any, what: str) -> np.ndarray:
    try:
        return np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"{what} must be a number or an array of them, not {value!r}") from None


def _spread(numbers: np.ndarray, names: Sequence[Name], what: str) -> np.ndarray:
    """One number serves all; so do the values of one body, or one layer's pair or vector."""
    bodies, layers = Counter(n.label for n in names), Counter((n.label, n.layer) for n in names)
    fits = [{1}, {len(names)}, set(bodies.values()), set(layers.values())]
    # A table's rows are layers, bodies or points; any other would be dealt out across them.
    row_lengths = {*layers.values(), *bodies.values(), *[3] * (names[0].role == "position")}
    if {numbers.size} not in fits or (numbers.ndim > 1 and numbers.shape[-1] not in row_lengths):
        raise ValueError(
            f"{what} names {len(names)} parameters but gives {numbers.size} values, of shape "
            f"{numbers.shape}: give one value, those of one layer or body, or a row for each"
        )
    return np.resize(numbers, len(names))
