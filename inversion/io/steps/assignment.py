"""The `columns` option: roles in the order of the columns, or role=heading pairs."""

import re
from collections.abc import Mapping
from typing import Any

from inversion._messages import suggestion
from inversion.io.headings.meaning import understand
from inversion.io.headings.units import folded
from inversion.io.headings.vocabulary import ROLES, Meaning
from inversion.io.table import Table

_SKIP = ("-", "", "_", "skip")
_REST = "..."


def assigned_roles(table: Table, columns: Any) -> dict[int, Meaning | None]:
    """The meaning that the user gives each column, by index. None: leave that column out."""
    if columns is None:
        return {}
    if isinstance(columns, Mapping):
        return _by_name(table, [(str(key), str(value)) for key, value in columns.items()])
    if isinstance(columns, str):
        columns = re.split(r",(?![^(\[]*[)\]])", columns)
    words = ["-" if word is None else str(word).strip() for word in columns]
    pairs = [word.split("=", 1) for word in words if "=" in word]
    if not pairs:
        return _in_order(table, words)
    if len(pairs) < len(words):
        raise ValueError(
            "--columns must be all roles in order (north,east,down,-,tfa) "
            "or all pairs (north=Y,east=X), not a mixture"
        )
    return _by_name(table, [(role.strip(), heading.strip()) for role, heading in pairs])


def label(table: Table, index: int) -> str:
    """How messages refer to a column."""
    name = table.columns[index].name
    return f"column {name[:80]!r}" if name else f"column {index + 1}"


def reference(table: Table, index: int) -> str:
    """How the flag can refer to a column: by its heading if that is safe, or else its number."""
    name = table.columns[index].name
    plain = re.fullmatch(r"[^\W\d][^,=\"'`$!\\\n]{0,60}", name) and name == name.strip()
    return name if plain and _find(table, name) == [index] else str(index + 1)


def spelling(meaning: Meaning | None) -> str:
    """A role as the flag writes it."""
    if meaning is None:
        return "-"
    return f"{'-' * (meaning.sign < 0)}{meaning.role}{f'[{meaning.unit}]' * bool(meaning.unit)}"


def _role(word: str) -> Meaning | None:
    """'b_down[uT]', '-down' and 'elevation' are roles; '-' is none."""
    if word in _SKIP:
        return None
    if re.search(r"^(ROLE|READING)$|\[UNIT\]", word):
        raise ValueError(f"--columns still has {word}; put your own word for the one in capitals")
    meaning = understand(word.lstrip("+-"))
    if meaning is None:
        raise ValueError(f"--columns has the unknown role {word!r}. {suggestion(word, ROLES)}")
    if meaning.role in ("?dip", "?inclination"):
        raise ValueError(
            f"--columns has {word!r}, which trades measure differently; name it plunge (below the "
            "horizontal), -plunge (above it) or tilt (from straight down)"
        )
    if meaning.role.startswith("?"):
        raise ValueError(
            f"--columns has {word!r}, which means different axes in different trades; "
            "name the direction, as in north, east, up, b_north, g_down or tfa_gradient"
        )
    return meaning._replace(sign=-meaning.sign) if word.startswith("-") else meaning


def _is_role(word: str) -> bool:
    try:
        _role(word)
    except ValueError:
        return False
    return True


def _find(table: Table, heading: str) -> list[int]:
    """The columns with this heading: exactly, in any case, less its unit, or by number."""
    names = [column.name for column in table.columns]
    for spell in (str, folded, lambda name: re.sub(r"[(\[].*|[\s_]", "", folded(name))):
        wanted = spell(heading)
        if found := [i for i, name in enumerate(names) if name and spell(name) == wanted]:
            return found
    return [int(heading) - 1] if heading.isdecimal() and 0 < int(heading) <= len(names) else []


def _by_name(table: Table, pairs: list[tuple[str, str]]) -> dict[int, Meaning | None]:
    assigned: dict[int, Meaning | None] = {}
    for role, heading in pairs:
        # heading=role, as pandas renames columns, is as natural and is told apart here.
        if not (_is_role(role) and _find(table, heading)) and _is_role(heading):
            role, heading = (
                (heading, role) if _find(table, role) or not _is_role(role) else (role, heading)
            )
        if heading == "NAME" and not _find(table, heading):
            raise ValueError("--columns still has NAME; put the column's heading in its place")
        meaning, found = _role(role), _find(table, heading)
        if not found:
            names = [column.name[:80] or str(i + 1) for i, column in enumerate(table.columns)]
            raise ValueError(f"there is no column {heading!r}. {suggestion(heading, names)}")
        if len(found) > 1:
            raise ValueError(
                f"columns {found[0] + 1} and {found[1] + 1} are both called {heading!r}; "
                f"give the number, as in {role}={found[0] + 1}"
            )
        if assigned.get(found[0], meaning) != meaning:
            raise ValueError(f"--columns gives {label(table, found[0])} two roles")
        assigned[found[0]] = meaning
    return assigned


def _in_order(table: Table, words: list[str]) -> dict[int, Meaning | None]:
    width = len(table.columns)
    if words[-1:] == [_REST]:
        words = words[:-1] + ["-"] * (width - len(words) + 1)
    meanings = [_role(word) for word in words]
    if len(words) == width:
        return dict(enumerate(meanings))
    values = [i for i, column in enumerate(table.columns) if not column.coordinate]
    if len(words) == len(values):
        return dict(zip(values, meanings, strict=True))
    found = [_find(table, word) for word in words]
    if all(len(indices) == 1 for indices in found):
        chosen = {indices[0]: meaning for indices, meaning in zip(found, meanings, strict=True)}
        return dict.fromkeys(range(width)) | chosen
    headings = f" ({', '.join(column.name for column in table.columns)})" if table.named else ""
    remedy = f"; write - for each column to skip, or end with {_REST}" if len(words) < width else ""
    raise ValueError(
        f"--columns names {len(words)} columns, but there are {width}{headings}{remedy}"
    )
