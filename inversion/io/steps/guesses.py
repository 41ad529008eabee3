"""What a column's values suggest that it is. These shape advice and warnings, never a reading."""

from collections.abc import Callable

import numpy as np

from inversion.io.table import Column, Table


def sampled(column: Column) -> np.ndarray:
    """Some hundreds of a column's values, less its gaps."""
    values = column.values[:: max(1, len(column.values) // 500)]
    return values[np.abs(values) < 1e30] if not column.fault else values[:0]


def _within(column: Column, low: float, high: float) -> bool:
    values = sampled(column)
    values = values[values != 0] if low > 0 else values
    return values.size > 0 and bool(np.mean((low <= values) & (values <= high)) > 0.9)


def like_eastings(column: Column) -> bool:
    """Whether the values lie within a UTM zone."""
    return _within(column, 160_000, 840_000)


def like_northings(column: Column) -> bool:
    """Whether the values are UTM northings, and too large for its eastings."""
    return _within(column, 1_000_000, 10_000_000)


def like_main_field(column: Column) -> bool:
    """Whether the values are the strength of the Earth's field in nT."""
    values = sampled(column)
    if not _within(column, 22_000, 67_000):
        return False
    low, high = np.quantile(values[values != 0], [0.1, 0.9])
    steps = np.diff(values)
    clock = len(values) > 2 and (steps == steps[0]).all() and not (values % 1).any()
    return bool(high - low < 0.1 * high and not clock)


def like_elevations(column: Column) -> bool:
    """Whether the values could be heights above the sea."""
    return _within(column, 1e-9, 9000)


def could_be_degrees(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether two coordinates fit on the globe, and lie apart from their origin or span it all."""
    if not (first.size and second.size):
        return False
    low, high = np.array([[first.min(), second.min()], [first.max(), second.max()]])
    reach, extent = np.maximum(-low, high), high - low
    if reach.min() > 90 or reach.max() > 360 or not extent.any():
        return False
    gap = np.maximum(np.maximum(low, -high), 0).max()
    return bool(gap > max(1, extent.max() / 4) or (extent.max() > 350 and extent.min() > 170))


def finely_written(values: np.ndarray, decimals: int = 3) -> bool:
    """Whether most values have more than so many decimals, as degrees do, but are still rounded."""
    beyond = [np.abs(values * 10**n - np.round(values * 10**n)) > 1e-3 for n in (decimals, 9)]
    return bool(np.mean(beyond[0] & ~beyond[1]) > 0.5)


def judged_roles(table: Table) -> tuple[list[list[str | None]], list[str]]:
    """A role for each column whose values leave little doubt, and the reasons in words.

    There are two lists of roles if either of two columns could be the latitude.
    """
    columns = table.columns
    roles: list[str | None] = [None] * len(columns)
    reasons, either = [], False

    def only(test: Callable[[Column], bool]) -> int | None:
        found = [i for i, c in enumerate(columns) if not roles[i] and test(c)]
        return found[0] if len(found) == 1 else None

    east, north = only(like_eastings), only(like_northings)
    if east is not None and north is not None:
        roles[east], roles[north] = "east", "north"
        reasons.append(
            f"column {east + 1} looks like UTM eastings and column {north + 1} northings"
        )
    elif (first := _degree_pair(columns)) is not None:
        wide = [np.abs(sampled(columns[i])).max() > 90 for i in (first, first + 1)]
        reasons.append(f"columns {first + 1} and {first + 2} could be degrees")
        if any(wide) or any(finely_written(sampled(c), 2) for c in columns[first : first + 2]):
            roles[first : first + 2] = ["longitude", "latitude"][:: -1 if wide[1] else 1]
            either = not any(wide)
    placed = any(roles)
    if (total := only(like_main_field)) is not None:
        reasons.append(f"column {total + 1} is at the level of the Earth's main field in nT")
        # Local coordinates can be of that size too.
        roles[total] = "tfa" if placed or len(columns) == 2 and total == 1 else None
    rest = [i for i, role in enumerate(roles) if not role]
    if placed and len(rest) == (1 if "tfa" in roles else 2) and rest[0] == 2:
        anomaly = "tfa" in roles or (sampled(columns[rest[1]]) < 0).any()
        if anomaly and like_elevations(columns[2]):
            roles[2] = "up"
            reasons.append("column 3 looks like elevations")
    other = {"longitude": "latitude", "latitude": "longitude"}
    return [roles, *[[other.get(role or "", role) for role in roles]] * either], reasons


def _degree_pair(columns: list[Column]) -> int | None:
    for index in range(min(len(columns) - 2, 4)):
        pair = [sampled(column) for column in columns[index : index + 2]]
        if could_be_degrees(*pair) and all((values % 1).any() for values in pair):
            return index
    return None
