"""What a column's heading says: its role, sign and unit, or that it could mean several things."""

import re
from itertools import product
from typing import NamedTuple

from inversion._components import COMPONENTS
from inversion.io.headings.units import folded, unit

POSITIONS = {
    **dict.fromkeys(["north", "east", "down", "up", "depth", "distance"], "m"),
    **dict.fromkeys(["ground", "clearance"], "m"),
    **dict.fromkeys(["longitude", "latitude"], "degrees"),
}
ROLES = [*POSITIONS, "line", *COMPONENTS, "sigma"]

# Headings that different trades use for different axes. The first three are positions.
UNSETTLED = ("?x", "?y", "?z", "?reading")


class Meaning(NamedTuple):
    role: str
    sign: float = 1.0
    unit: str = ""


_NAMES = {
    "north": "north northing northings n 북 북향",
    "-north": "south southing",
    "east": "east easting eastings e 동 동향",
    "-east": "west westing",
    "down": "down downward tvd tvdss trueverticaldepth",
    "up": "up upward elevation elev elv altitude alt height rl 고도 표고 해발고도",
    "depth": "depth dept md holedepth downholedepth depthdown 심도 깊이",
    "distance": "distance dist chainage profiledistance 거리",
    "longitude": "longitude lon long lng 경도",
    "latitude": "latitude lat 위도",
    "ground": "ground groundelevation groundelev groundlevel terrain terrainelevation topography "
    "topo dem dtm srtm surfaceelevation",
    "clearance": "clearance groundclearance terrainclearance ralt radalt radaralt radaraltitude "
    "radaraltimeter agl heightagl altitudeagl altagl heightaboveground altitudeaboveground "
    "sensorheight",
    "line": "line flightline linenumber lineno 측선",
    "sigma": "sigma error err std stdev stddev sd stderr uncertainty standarderror "
    "standarddeviation 오차",
    "tfa": "tfa tmi tma tmf rmi mag magnetic magnetics total totalmagnetic totalintensity "
    "totalmagneticintensity magnetictotalmagneticintensity magtmi magtfa magtotal btotal bt "
    "deltat δt 총자력 자기이상 자력이상",
    "nss": "nss normalizedsourcestrength normalisedsourcestrength sourcestrength",
    "b_horizontal": "bhorizontal bh magnetichorizontal horizontalmagnetic",
    "g_down": "gravity grav bouguer bouguergravity completebouguer simplebouguer cba freeair "
    "freeairgravity faa gravitydisturbance gravitybouguer 중력이상 부게이상",
    "g_uv": "guv",
    "g_dd": "gzz",
    "b_dd": "bzz",
    "?x": "x",
    "?y": "y",
    "?z": "z d",
}
_AXES = {"n": ("north", 1), "e": ("east", 1), "d": ("down", 1), "u": ("down", -1)}
_SPELLED = {"n": ["north"], "e": ["east"], "d": ["down", "downward"], "u": ["up", "upward"]}
_SUBJECTS = {"b": ["b", "mag", "magnetic"], "g": ["g", "grav", "gravity"]}


def _vocabulary() -> dict[str, Meaning]:
    words = {}
    for prefix, subjects in _SUBJECTS.items():
        for letter, (axis, sign) in _AXES.items():
            for subject, spelling in product(subjects, [letter, *_SPELLED[letter]]):
                words[subject + spelling] = Meaning(f"{prefix}_{axis}", sign)
        for first, second in product(_AXES, repeat=2):
            pair = sorted(_AXES[first][0][0] + _AXES[second][0][0], key="ned".index)
            sign = _AXES[first][1] * _AXES[second][1]
            words[prefix + first + second] = Meaning(f"{prefix}_{''.join(pair)}", sign)
    for role, names in _NAMES.items():
        meaning = Meaning(role.lstrip("-"), -1 if role.startswith("-") else 1)
        words.update(dict.fromkeys(names.split(), meaning))
    return words


_VOCABULARY = _vocabulary()
_UNSETTLED_READING = re.compile(r"(b|g|h|m|t|mag|grav)[xyz]{1,2}|(b|g|mag)?vertical")
_FILLER = re.compile(
    r"utm|wgs(84)?|mga(94|2020)?|gda(94|2020)?|nad(27|83)?|gps|gnss|coord(inate)?s?|projection"
    r"|final|corrected|corr|level+ed|lev|raw|observed|obs|measured|anomaly|anom|component|field"
    r"|station|orthometric|ellipsoidal|geometric|a?msl|asl|bgl|positive|in"
)
_ASIDES = re.compile(
    r"zone[ _]?\d+[a-z]?|epsg[: _]?\d+|(wgs|nad|gda|mga)[ _-]\d+|^residual"
    r"|(above[ _])?(mean[ _])?sea[ _]level|below[ _](ground|surface|collar)"
)
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")


def base_unit(role: str) -> str | None:
    """The unit that a role is held in; None if it has none of its own."""
    name = role.removeprefix("sigma_")
    return COMPONENTS[name].unit if name in COMPONENTS else POSITIONS.get(role)


def understand(heading: str, stated_unit: str = "") -> Meaning | None:
    """A heading's meaning, or None. Its `unit` is as written, and may be an unknown one."""
    name, written, rest = _parts(heading)
    written = written or stated_unit.strip()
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
    name, written, _ = _parts(heading)
    trailing = [_trailing_unit(name[-n:]) for n in (3, 2, 1) if len(name) > n]
    # One letter after a name is more often an axis or a label than tesla, Eötvös or feet.
    return written or stated_unit or next((text for text in trailing if len(text) > 1), "")


def _parts(heading: str) -> tuple[list[str], str, list[str]]:
    """The name's words, the unit in brackets, and the other words in brackets."""
    text = _ASIDES.sub(" ", folded(heading))
    text = re.sub(r"^((?:lat|lon)\w*\s*[(\[])([nsew][)\]])", r"\1°\2", text)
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
    words = [word for word in words if not _FILLER.fullmatch(word)]
    joined = "".join(words)
    if joined in _VOCABULARY:
        return _VOCABULARY[joined]
    if _UNSETTLED_READING.fullmatch(joined):
        return Meaning("?reading")
    if len(words) < 2:
        return None
    for first, others in ((words[0], words[1:]), (words[-1], words[:-1])):
        inner = _look_up(others)
        if inner is None:
            continue
        if first in ("x", "y", "z") and inner.role in POSITIONS:
            return inner
        if _VOCABULARY.get(first) == Meaning("sigma") and inner.role in COMPONENTS:
            return Meaning(f"sigma_{inner.role}")
    return None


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
            meaning = _VOCABULARY.get(f"b{name}") if len(name) > 1 else None
    if meaning is None:
        return None
    if known and base_unit(meaning.role) not in (None, known.base):
        return None
    return meaning._replace(unit=text)
