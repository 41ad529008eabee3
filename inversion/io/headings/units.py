"""The units that a header may name, and their worth in ours."""

import math
import re
import unicodedata
from typing import NamedTuple


class Unit(NamedTuple):
    base: str  # the unit that jaxpot works in
    factor: float


_FOOT = 0.3048
_LONGEST = 60
_SPELLINGS = {
    "m": {
        "m metre metres meter meters masl mamsl mbgl mrl": 1.0,
        "km kilometre kilometres kilometer kilometers": 1e3,
        "cm": 1e-2,
        "mm": 1e-3,
        "um micron microns micrometre micrometres micrometer micrometers": 1e-6,
        "ft f feet foot internationalfoot internationalfeet": _FOOT,
        "usft ftus us-ft ussurveyfoot ussurveyfeet usfoot usfeet footus surveyfoot": 1200 / 3937,
        "inch inches": _FOOT / 12,
        "yd yard yards": 3 * _FOOT,
    },
    "degrees": {
        "° deg degree degrees dd decimaldegrees °n °e degreesnorth degreeseast degreenorth "
        "degreeeast degreesn degreese degn dege": 1.0,
        "°s °w degs degw degreessouth degreeswest": -1.0,
        "rad radian radians": 180 / math.pi,
        "gon gons": 0.9,
    },
    "nT": {
        "nT nanotesla nanoteslas gamma gammas γ": 1.0,
        "pT": 1e-3,
        "uT microtesla microteslas": 1e3,
        "mT millitesla": 1e6,
        "T tesla": 1e9,
        "mG mgauss milligauss": 1e2,
        "gauss oe oersted": 1e5,
        # H, for which B = µ0 H outside the sources.
        "A/m am-1": 400 * math.pi,
        "mA/m": 0.4 * math.pi,
    },
    "nT/m": {
        "nT/m ntm-1": 1.0,
        "pT/m nt/km": 1e-3,
        "uT/m": 1e3,
        "T/m": 1e9,
        "nT/ft": 1 / _FOOT,
    },
    "mGal": {
        "mGal mgals milligal milligals": 1.0,
        "uGal microgal microgals": 1e-3,
        "Gal": 1e3,
        "gu um/s2 ums-2 um/s/s um/sec2 micrometres/s2": 0.1,
        "nm/s2": 1e-4,
        "m/s2 ms-2": 1e5,
    },
    "E": {
        "E eo eotvos eötvös eö eu": 1.0,
        "mGal/km ugal/m": 10.0,
        "mGal/m": 1e4,
        "1/s2 s-2": 1e9,
    },
}
_UNITS = {
    spelling: Unit(base, factor)
    for base, factors in _SPELLINGS.items()
    for spellings, factor in factors.items()
    for spelling in spellings.lower().split()
}


def usual_units(base: str) -> list[str]:
    """One spelling of each unit that converts to `base`."""
    return [spellings.split()[0] for spellings in _SPELLINGS[base]]


def folded(text: str) -> str:
    """Text in one letter case and width, with both kinds of µ as u."""
    return unicodedata.normalize("NFKC", text).lower().replace("μ", "u").replace("−", "-").strip()


def unit(text: str) -> Unit | None:
    """The unit that `text` spells, with or without brackets."""
    if len(text) > _LONGEST:
        return None
    spelling = re.sub(r"[\s_]per[\s_]", "/", folded(text))
    return _UNITS.get(re.sub(r"[\s_^*.()\[\]{}]", "", spelling))
