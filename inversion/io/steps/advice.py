"""Messages for a table whose columns cannot be settled.

A flag is offered only if it reads the file rightly, or with the condition on which it does.
Where the file does not tell, a word in capitals stands for what the user must fill in.
"""

import re

import numpy as np

from inversion._messages import listing
from inversion.io.headings.meaning import written_unit
from inversion.io.headings.units import unit
from inversion.io.headings.vocabulary import UNSETTLED
from inversion.io.steps import guesses
from inversion.io.steps.roles import Roles

_MAP_AXES = {"x": "east", "y": "north", "z": "up"}
_GEOPHYSICAL_AXES = {"x": "north", "y": "east", "z": "down"}
_READINGS = "READING is its component, such as tfa, b_down or g_down"
_MATRIX_WIDTH = 12


def unsettled(roles: Roles) -> ValueError:
    """Headings such as X, Y, Z and Bx are in the way."""
    names = roles.names(*UNSETTLED)
    problem = (
        f"{listing(map(repr, names), most=100)} {'is' if len(names) == 1 else 'are'} ambiguous"
    )
    if any(len(roles.indices(role)) > 1 for role in UNSETTLED[:3]):
        return ValueError(
            f"{problem}, and several could be the same axis. Say which is north, east and up, "
            "as in --columns north=NAME,east=NAME,up=NAME"
        )
    plans, finding = _horizontal_plans(roles)
    offers = {}
    for (condition, placing), axes in zip(plans, (_MAP_AXES, _GEOPHYSICAL_AXES), strict=False):
        offers[roles.remedy(*placing, *_other_pairs(roles, axes))] = condition
    for condition, placing in plans[2:]:
        offers[roles.remedy(*placing, *_other_pairs(roles, _MAP_AXES))] = condition
    if roles.table.gridded and "?x" in roles and "?y" in roles:
        return _unsettled_grid(roles)
    choices = " or ".join(f"{flag}{condition}" for flag, condition in offers.items())
    return ValueError(
        f"{problem}: on a map x is east, y north and z up, but in geomagnetism and in some "
        f"national grids x is north, y east and z down.{finding} Say which, with {choices}"
    )


def _horizontal_plans(roles: Roles) -> tuple[list[tuple[str, list[tuple[str, str]]]], str]:
    """The ways to read X and Y: as on a map, as in geomagnetism, then any other."""
    axes = [] if "north" in roles or "longitude" in roles else [a for a in "xy" if f"?{a}" in roles]
    plans = [("", [(names[a], f"?{a}") for a in axes]) for names in (_MAP_AXES, _GEOPHYSICAL_AXES)]
    if len(axes) < 2:
        return plans, ""
    x, y = (roles.table.columns[roles.index(role)] for role in ("?x", "?y"))
    for plan, (east, north) in zip(plans, [(x, y), (y, x)], strict=True):
        if guesses.like_eastings(east) and guesses.like_northings(north):
            return [
                plan,
                plan,
            ], f" {east.name!r} looks like UTM eastings, and {north.name!r} northings."
    values = guesses.sampled(x), guesses.sampled(y)
    stated = unit(roles.unit_of("?x"))
    if (stated and stated.base == "m") or not (stated or guesses.could_be_degrees(*values)):
        return plans, ""
    lengths = [(" for metres", [(f"{r}[m]", c) for r, c in pairs]) for _, pairs in plans]
    degrees = [
        (" for degrees", [("longitude", east), ("latitude", north)])
        for east, north, latitudes in (("?x", "?y", values[1]), ("?y", "?x", values[0]))
        if (np.abs(latitudes) <= 90).all()
    ]
    return degrees * 2 if stated else lengths + degrees, " The values could also be degrees."


def _other_pairs(roles: Roles, axes: dict[str, str]) -> list[tuple[str, int | str]]:
    levelled = any(role in roles for role in ("up", "down", "depth"))
    pairs: list[tuple[str, int | str]] = (
        [(axes["z"], "?z")] if "?z" in roles and not levelled else []
    )
    for index in roles.indices("?reading"):
        name = roles.table.columns[index].name
        bare = re.sub(r"[(\[].*", "", name).strip().lower()
        letters = re.findall("[xyz]", bare.replace("vertical", "z").replace("anomaly", ""))
        stated = unit(written_unit(name, roles.table.columns[index].unit))
        gravity = stated.base in ("mGal", "E") if stated else bare.startswith("g")
        ending = axes[letters[0]] if letters else "horizontal"
        ending = axes[letters[0]][0] + axes[letters[1]][0] if len(letters) == 2 else ending
        pairs.append((f"{'g' if gravity else 'b'}_{ending}", index))
    taken = [role for role, _ in pairs]
    return [pair for pair in pairs if taken.count(pair[0]) == 1] or pairs[:1]


def _unsettled_grid(roles: Roles) -> ValueError:
    x, y = roles.index("?x"), roles.index("?y")
    columns = roles.table.columns
    values = [] if roles.components() else [i for i, c in enumerate(columns) if not c.coordinate]
    reading = [("READING", index) for index in values[:1]]
    doubt = guesses.could_be_degrees(*(guesses.sampled(columns[i]) for i in (x, y)))
    stated = unit(roles.unit_of("?x"))
    offers = [f"{roles.remedy(('east', x), ('north', y), *reading)} for lengths"]
    if stated and stated.base == "degrees":
        offers = []
    if not offers or not stated and (doubt or np.ptp(columns[x].values) < 1):
        offers.append(f"{roles.remedy(('longitude', x), ('latitude', y), *reading)} for degrees")
    return ValueError(
        f"the grid does not say what {columns[x].name} and {columns[y].name} are. If they run to "
        f"the east and to the north, give {' or '.join(offers)}"
        + (f" where {_READINGS}" if reading else "")
    )


def no_readings(roles: Roles) -> ValueError:
    """No column is known to be gravity or magnetic."""
    table = roles.table
    values = [i for i, column in enumerate(table.columns) if not column.coordinate]
    if "?reading" in roles or (table.gridded and "?x" in roles):
        return unsettled(roles)
    if "?gradient" in roles:
        return unsettled_gradient(roles)
    if table.gridded and len(values) == 1:
        if guesses.like_main_field(table.columns[values[0]]):
            return ValueError("the grid seems to hold the total field in nT; give --columns tfa")
        return ValueError(
            "the grid does not say what it holds; give --columns tfa if it is a total-field "
            "anomaly, or else name its component in that way: g_down, b_down, g_dd and so on"
        )
    if not table.named:
        return _no_headings(roles, "a reading")
    things = "curves" if table.kind.startswith("LAS") else "columns"
    totals = [c.name for c in table.columns if guesses.like_main_field(c) and not c.coordinate]
    found = f" At the level of the Earth's main field: {', '.join(totals)}." if totals else ""
    if len(totals) == 2:
        found += " For a gradiometer's two sensors, the roles are tfa_upper and tfa_lower."
    also = f" {str(unsettled(roles))}." if "?x" in roles and "longitude" not in roles else ""
    return ValueError(
        f"none of its {things} is known as a magnetic or gravity reading. Its {things} are "
        f"{_headings(roles)}.{found} If one is a reading, name it, as in --columns tfa=NAME "
        f"for a total field (or b_down, g_down and so on).{also}"
    )


def unsettled_gradient(roles: Roles) -> ValueError:
    """A heading says 'gradient', but not of what."""
    total, vertical = (roles.remedy((f"{n}_gradient", "?gradient")) for n in ("tfa", "b_down"))
    return ValueError(
        f"{listing(map(repr, roles.names('?gradient')))} does not say whose gradient it is. Give "
        f"{total} for total-field sensors, or {vertical} for vertical fluxgates"
    )


def no_position(roles: Roles, lacking: str) -> ValueError:
    """The stations cannot be placed."""
    if "?x" in roles or "?y" in roles:
        return unsettled(roles)
    if not roles.table.named:
        return _no_headings(roles, lacking)
    return ValueError(
        f"no column gives {lacking}. Its columns are {_headings(roles)}. Stations need north and "
        "east, longitude and latitude, depth (a log) or distance (a profile); name them, "
        "as in --columns north=NAME,east=NAME"
    )


def _no_headings(roles: Roles, lacking: str) -> ValueError:
    table, width = roles.table, len(roles.table.columns)
    cells = [
        c.text[0][:20] if c.text is not None else f"{c.values[0]:.10g}" for c in table.columns[:12]
    ]
    opening = (
        f"no column is named as {lacking}: {table.doubt or 'there is no row of headings'}. Its "
        f"first row ({table.place(0)}) is {'  '.join(cells)}{' and so on' * (width > 12)}"
    )
    if width >= _MATRIX_WIDTH and _is_matrix(roles):
        return ValueError(
            f"{opening}. If its {len(table)} x {width} values are a map, give --columns READING "
            f"where {_READINGS}, and the first and last column's east and row's north with "
            "--extent EAST,EAST,NORTH,NORTH. If not, name its columns in order"
        )
    judged, reasons = guesses.judged_roles(table)
    flags = " or ".join(
        f"--columns {','.join(role or 'ROLE' for role in order[:40])}{',...' * (width > 40)}"
        for order in judged
    )
    legend = (
        " where each ROLE is north, east, longitude, latitude, up, down, depth, distance, "
        "a component such as tfa, b_down or g_down, or - to skip the column"
    )
    return ValueError(
        f"{opening}{'; ' * bool(reasons)}{', and '.join(reasons)}. Name its {width} columns in "
        f"order, with {flags}{legend * (None in judged[0])}"
    )


def _is_matrix(roles: Roles) -> bool:
    """Whether neighbouring columns are of one size, as those of a map are."""
    sizes = [np.abs(guesses.sampled(column)).max(initial=0) for column in roles.table.columns]
    return all(a < 30 * b and b < 30 * a for a, b in zip(sizes, sizes[1:], strict=False))


def _headings(roles: Roles) -> str:
    return ", ".join(
        f"{column.name[:80] or '(unnamed)'}{f' [{column.unit[:20]}]' if column.unit else ''}"
        for column in roles.table.columns
    )
