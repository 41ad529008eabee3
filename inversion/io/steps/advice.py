"""Messages for a table whose columns cannot be settled, each with the flag that would do it."""

import re

from inversion._messages import listing
from inversion.io.headings.meaning import UNSETTLED
from inversion.io.steps.roles import Roles, quoted

_MAP_AXES = {"x": "east", "y": "north", "z": "up"}
_GEOPHYSICAL_AXES = {"x": "north", "y": "east", "z": "down"}


def unsettled(roles: Roles) -> ValueError:
    """Headings such as X, Y, Z and Bx are in the way."""
    names = roles.names(*UNSETTLED)
    if roles.table.gridded and "?x" in roles:
        x, y = roles.names("?x")[0], roles.names("?y")[0] if "?y" in roles else "y"
        values = [column.name for column in roles.table.columns if not column.coordinate]
        reading = "" if roles.components() or not values else f",tfa={values[0]}"
        return ValueError(
            f"the grid does not say what {x} and {y} are. Give "
            f"--columns {quoted(f'east={x},north={y}{reading}')} for metres, or "
            f"--columns {quoted(f'longitude={x},latitude={y}{reading}')} for degrees"
        )
    first, second = (_pairs(roles, axes) for axes in (_MAP_AXES, _GEOPHYSICAL_AXES))
    return ValueError(
        f"{listing(map(repr, names), most=12)} {'is' if len(names) == 1 else 'are'} ambiguous: "
        "on a map x is east, y north and z up, but in geomagnetism and in some national grids "
        f"x is north, y east and z down. Say which, with --columns {first} or --columns {second}"
    )


def _pairs(roles: Roles, axes: dict[str, str]) -> str:
    placed = any(role in roles for role in ("north", "longitude"))
    levelled = any(role in roles for role in ("up", "down", "depth"))
    wanted = ("" if placed else "xy") + ("" if levelled else "z")
    pairs = [f"{axes[axis]}={name}" for axis in wanted for name in roles.names(f"?{axis}")[:1]]
    for name in roles.names("?reading"):
        bare = re.sub(r"[(\[].*", "", name).strip()
        letters = re.findall("[xyz]", bare.lower().replace("vertical", "z"))
        prefix = "g" if bare.lower().startswith("g") else "b"
        if len(letters) == 2:
            pairs.append(f"{prefix}_{axes[letters[0]][0]}{axes[letters[1]][0]}={bare}")
        else:
            pairs.append(f"{prefix}_{axes[letters[0]] if letters else 'horizontal'}={bare}")
    return quoted(",".join(pairs))


def no_readings(roles: Roles) -> ValueError:
    """No column is known to be gravity or magnetic."""
    table = roles.table
    values = [column.name for column in table.columns if not column.coordinate]
    if "?reading" in roles or (table.gridded and "?x" in roles):
        return unsettled(roles)
    if table.gridded and len(values) == 1:
        return ValueError(
            "the grid does not say what it holds; name the component, "
            "as in --columns tfa or --columns g_down"
        )
    if not table.named:
        return _no_headings(roles, "a reading")
    things = "curves" if table.kind.startswith("LAS") else "columns"
    also = f" {str(unsettled(roles))}." if "?x" in roles and "longitude" not in roles else ""
    return ValueError(
        f"none of its {things} is known as a magnetic or gravity reading. Its {things} are "
        f"{_headings(roles)}. If one is a reading, name it, as in --columns tfa=NAME "
        f"(or b_down, g_down and so on).{also}"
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
    width = len(roles.table.columns)
    example = {2: "depth,b_down", 3: "north,east,tfa"}.get(
        width, ",".join(["north,east,down", *"-" * (width - 4), "tfa"])
    )
    return ValueError(
        f"no column is named as {lacking}: {roles.table.doubt or 'there is no row of headings'}; "
        f"name its {width} columns in order, as in --columns {example}"
    )


def _headings(roles: Roles) -> str:
    return ", ".join(
        f"{column.name or '(unnamed)'}{f' [{column.unit}]' if column.unit else ''}"
        for column in roles.table.columns
    )
