"""What a column's heading says: its role, sign and unit, or that it could mean several things."""

import re
from functools import lru_cache

from inversion._components import COMPONENTS
from inversion.io.headings.units import folded, unit
from inversion.io.headings.vocabulary import POSITIONS, SIXTIETHS, VOCABULARY, Meaning, base_unit

# Anything longer is a sentence, and is not searched.
_LONGEST_HEADING = 120
_UNSETTLED_READING = re.compile(r"(b|g|h|m|t|mag|grav)[xyz]{1,2}|(b|g|mag)?vertical")
_FILLER = re.compile(
    r"utm|wgs(84)?|mga(94|2020)?|gda(94|2020)?|nad(27|83)?|gps|gnss|coord(inate)?s?|projection"
    r"|final|corrected|corr|level+ed|lev|raw|observed|obs|measured|anomaly|anom|component|field"
    r"|station|collar|ahd|navd(88)?|egm(96|2008)?|orthometric|ell|ellipsoidal|geometric|a?msl|asl|bgl|positive|in"
)
# 'Mag_corr' is a corrected reading, but 'Bouguer_corr' is a correction.
_CORRECTIONS = re.compile(r"bouguer|freeair|terrain|topo|lat|elev|height|alt")
_HORIZONTAL = ("north", "east", "longitude", "latitude", "distance")
_ASIDES = re.compile(
    r"zone[ _]?\d+[a-z]?|epsg[: _]?\d+|(wgs|nad|gda|mga)[ _-]\d+|^residual"
    r"|(above[ _])?(mean[ _])?sea[ _]level|below[ _](ground|surface|collar)"
)
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")


def understand(heading: str, stated_unit: str = "") -> Meaning | None:
    """A heading's meaning, or None. Its `unit` is as written, and may be an unknown one."""
    if len(heading) > _LONGEST_HEADING:
        return None
    return _understand(heading, stated_unit[:_LONGEST_HEADING])


@lru_cache(maxsize=4096)
def _understand(heading: str, stated_unit: str) -> Meaning | None:
    name, written, rest = _parts(heading)
    written = written or stated_unit.strip()
    part = _look_up([*name, *rest, folded(stated_unit)])
    if part and part.role in SIXTIETHS:
        return part
    candidates = [(name + rest, written)]
    if not written:
        candidates += [(name[:-n] + rest, _trailing_unit(name[-n:])) for n in (3, 2, 1)]
        candidates[1:] = [(words, text) for words, text in candidates[1:] if text]
    if rest:
        candidates.append((name, " ".join([written, *rest]).strip()))
    for words, text in candidates:
        if meaning := _with_unit(_look_up(words), words, text):
            return meaning
    return None


def written_unit(heading: str, stated_unit: str = "") -> str:
    """The known unit in any heading, for a column whose role the user has given."""
    name, written, _ = _parts(heading[-_LONGEST_HEADING:])
    trailing = [_trailing_unit(name[-n:]) for n in (3, 2, 1) if len(name) > n]
    # One letter after a name is more often an axis or a label than tesla, Eötvös or feet.
    return written or stated_unit or next((text for text in trailing if len(text) > 1), "")


def _parts(heading: str) -> tuple[list[str], str, list[str]]:
    """The name's words, the unit in brackets, and the other words in brackets."""
    text = _ASIDES.sub(" ", folded(heading))
    text = re.sub(r"^((?:lat|lon)\w*\s*[(\[])([nsew][)\]])", r"\1°\2", text)
    if text.startswith(("lat", "lon")):
        text = re.sub(r"[(\[]['′][)\]]", " min", re.sub(r"[(\[](['′]{2}|\")[)\]]", " sec", text))
    written, rest = "", []
    for aside in _BRACKETS.findall(text):
        for piece in [aside] if unit(aside) else re.split(r"[\s,;]+", aside):
            if unit(piece) and not written:
                written = piece.strip()
            elif piece and not _FILLER.fullmatch(piece):
                rest.append(piece)
    return re.findall(r"[^\W_]+|°", _BRACKETS.sub(" ", text)), written, rest


def _trailing_unit(words: list[str]) -> str:
    spellings = ("/".join(word for word in words if word != "per"), " ".join(words))
    return next((text for text in spellings if unit(text)), "")


def _look_up(words: list[str]) -> Meaning | None:
    if whole := VOCABULARY.get("".join(words)):
        return whole
    if "corr" in words and _CORRECTIONS.search("".join(words)):
        return None
    words = [word for word in words if not _FILLER.fullmatch(word)]
    if (meaning := _named(words)) or len(words) < 2:
        return meaning
    # An axis letter or a word for the error may stand before or after the name.
    for first, others in ((words[0], words[1:]), (words[-1], words[:-1])):
        inner = _named(others)
        if inner is None:
            continue
        letters = ("x", "y") if inner.role in _HORIZONTAL else ("z",)
        if first in letters and inner.role in POSITIONS:
            return inner
        if VOCABULARY.get(first) == Meaning("sigma") and inner.role in COMPONENTS:
            return Meaning(f"sigma_{inner.role}")
    return None


def _named(words: list[str]) -> Meaning | None:
    joined = "".join(words)
    if joined in VOCABULARY:
        return VOCABULARY[joined]
    return Meaning("?reading") if _UNSETTLED_READING.fullmatch(joined) else None


def _with_unit(meaning: Meaning | None, words: list[str], text: str) -> Meaning | None:
    """Let the unit have its say: 'North (nT)' is a reading, and 'Total (m)' is not."""
    known = unit(text)
    if known and known.base == "nT":
        name = "".join(word for word in words if not _FILLER.fullmatch(word))
        if name in ("x", "y", "z", "h"):
            return Meaning("?reading")
        if name in ("", "f", "t"):
            return Meaning("tfa", 1, text) if words else None
        if meaning is None or meaning.role in (*POSITIONS, "?z"):
            spellings = (f"b{name}", f"tfa{name}") if len(name) > 1 else ()
            meaning = next(filter(None, map(VOCABULARY.get, spellings)), None)
    if meaning is None:
        return None
    # A gradiometer may record the bare difference of its sensors.
    difference = known and known.base == "nT" and meaning.role.endswith("_gradient")
    if known and not difference and base_unit(meaning.role) not in (None, known.base):
        return None
    return meaning._replace(unit=text)
