"""The role that a column claims by its own heading, and how far a user's role may differ."""

import re

import numpy as np

from inversion.io.headings.meaning import understand, written_unit
from inversion.io.headings.units import unit
from inversion.io.headings.vocabulary import HOLE_ANGLES, SENSORS, UNSETTLED, Meaning
from inversion.io.table import Column

# Which way each role counts.
_SENSES = {
    **dict.fromkeys(["up", "ground", "clearance"], "up"),
    **dict.fromkeys(["down", "depth", "g_down", "b_down"], "down"),
}
_KINDRED = [{"tfa", *SENSORS}, {"plunge", "tilt"}]
_OPTIONAL = ("sigma", "ground", "clearance", "line")


def claim(column: Column) -> Meaning | None:
    """What the format, the heading or else a description says that a column is."""
    if column.role:
        return None if column.role == "-" else Meaning(column.role, 1, _format_unit(column))
    meanings = [understand(name, column.unit) for name in (column.name, *column.descriptions)]
    known = [meaning for meaning in meanings if meaning]
    meaning = next((m for m in known if m.role not in UNSETTLED), known[0] if known else None)
    if meaning is None or column.positive is None:
        return meaning
    if meaning.role == "?z":
        meaning = meaning._replace(role=column.positive)
    elif meaning.role == "?reading" and re.fullmatch(r"[bg]_?z", column.name.lower()):
        meaning = meaning._replace(role=f"{column.name[0].lower()}_down")
    return facing(meaning, column.positive)


def _format_unit(column: Column) -> str:
    written = written_unit(column.name, column.unit)
    return written if unit(written) else ""


def facing(meaning: Meaning, positive: str) -> Meaning:
    """With the sign that it needs if its values are positive "up" or "down"."""
    if meaning.role not in _SENSES:
        return meaning
    return meaning._replace(sign=1 if _SENSES[meaning.role] == positive else -1)


def is_namesake(column: Column, meaning: Meaning) -> bool:
    """A column that a survey can do without and is plainly something else, as 'Ground: clay'."""
    if meaning.role == "hole":
        return bool(meaning.unit)
    if meaning.role in ("north", "east"):  # N or E above a hemisphere's letters
        return column.text is not None and set(column.text[:50]) <= {*"NSEWnsew", ""}
    if meaning.role in HOLE_ANGLES:
        return column.text is not None and not re.search(r"\d", "".join(column.text[:50]))
    if not meaning.role.startswith(_OPTIONAL):
        return False
    all_text = bool(column.fault) and bool(np.isnan(column.values).all())
    return (all_text and meaning.role != "line") or bool(meaning.unit and not unit(meaning.unit))


def contradicts(heading: str, given: str) -> bool:
    """Whether a heading that claims one role speaks against the user's giving it another."""
    vague = heading.startswith("?") or heading in ("depth", "sigma", "time", "hole")
    raised = heading == "up" and given in ("ground", "clearance")
    kindred = any({heading, given} <= kin for kin in _KINDRED)
    return not (vague or raised or kindred or heading == given)
