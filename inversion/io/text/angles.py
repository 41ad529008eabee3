"""Longitudes and latitudes as people write them: 12°18'03.6"S, W40 30.12, -12:18:03.6."""

import re

from inversion.io.headings.units import folded

_LONGEST = 40
_PART = r"\d{1,3}(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[nsew])? ?(?P<sign>[+-])? ?(?P<degrees>{_PART})(?: ?(?:deg|[°˚o*d:]))?"
    rf"(?:(?<!\d)(?P<minutes>{_PART})|[ -](?P<spaced_minutes>{_PART}))?(?: ?(?P<mark>min|[':m]))?"
    rf"(?:[ -]?(?<!\d)(?P<seconds>{_PART}))?(?: ?(?:sec|''|\"))? ?(?P<after>s? ?[nsew])?"
)
_QUOTES = str.maketrans("′’‘´`”“", "'''''\"\"")
_MARKED = re.compile(r"[°˚º]|^[NSEW] ?\d+[ .]\d|[ .]\d+ ?[NSEW]$")


def angle(cell: str) -> tuple[float, str]:
    """Signed degrees, and the hemisphere's letter if there is one; ValueError if it is no angle."""
    text = " ".join(folded(cell[: _LONGEST + 1].replace("´", "'").replace("˚", "°")).split())
    found = _ANGLE.fullmatch(text.translate(_QUOTES)) if len(cell) <= _LONGEST else None
    if not found:
        raise ValueError(cell)
    after = found["after"] or ""
    if found["mark"] == "m" and found["seconds"]:  # in 12d18m03s, the s is for seconds
        after = after.removeprefix("s")
    letter = (found["before"] or "") + after.strip()
    written = [found["degrees"], found["minutes"] or found["spaced_minutes"], found["seconds"]]
    parts = [float(part.replace(",", ".")) for part in written if part]
    disordered = any(part % 1 for part in parts[:-1]) or any(part > 60 for part in parts[1:])
    contradictory = len(letter) > 1 or (found["sign"] == "-" and letter in ("n", "e"))
    if disordered or contradictory or (found["seconds"] and not written[1]):
        raise ValueError(cell)
    size = sum(part / 60**place for place, part in enumerate(parts))
    return -size if found["sign"] == "-" or letter in ("s", "w") else size, letter


def is_angle(cell: str) -> bool:
    """Whether a cell is plainly an angle, and not a name or a time of day."""
    if len(cell) > _LONGEST or not _MARKED.search(cell):
        return False
    try:
        angle(cell)
    except ValueError:
        return False
    return True
