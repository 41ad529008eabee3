"""The roles that a column can play, and the headings that name each."""

from itertools import product
from typing import NamedTuple

from inversion._components import COMPONENTS

POSITIONS = {
    **dict.fromkeys(["north", "east", "down", "up", "depth", "distance"], "m"),
    **dict.fromkeys(["ground", "clearance"], "m"),
    **dict.fromkeys(["longitude", "latitude"], "degrees"),
}
# A hole's direction: plunge is below the horizontal, and tilt is from straight down.
HOLE_ANGLES = ("plunge", "tilt", "bearing", "?dip", "?inclination")
SENSORS = ("tfa_upper", "tfa_lower")
SIXTIETHS = [f"{a}_{b}" for a in ("longitude", "latitude") for b in ("minutes", "seconds")]
ROLES = [
    *POSITIONS,
    *SIXTIETHS,
    *HOLE_ANGLES[:3],
    *("hole", "line", "time"),
    *COMPONENTS,
    *SENSORS,
    "sigma",
]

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
    "up": "up upward elevation elev elv altitude alt height ht hgt rl 고도 표고 해발고도",
    "depth": "depth dept md holedepth downholedepth depthdown 심도 깊이",
    "distance": "distance dist chainage profiledistance 거리",
    "longitude": "longitude lon long lng londeg longdeg lond longd 경도",
    "latitude": "latitude lat latdeg latd 위도",
    "ground": "ground groundelevation groundelev groundlevel terrain terrainelevation topography "
    "topo dem dtm srtm surfaceelevation collarelevation collarelev collarrl",
    "clearance": "clearance groundclearance terrainclearance ralt radalt radaralt radaraltitude "
    "radaraltimeter agl heightagl altitudeagl altagl heightaboveground altitudeaboveground "
    "sensorheight",
    "line": "line flightline fltline linenumber lineno 측선",
    "hole": "hole holeid holeno holename holenumber bhid dhid borehole boreholeid drillhole well "
    "wellid wellname 공번",
    "time": "time timestamp datetime utc utctime timeutc gpstime times timesec timems fiducial",
    "plunge": "plunge holeplunge",
    "-plunge": "plungeup",
    "tilt": "tilt deviation devi dev hdev holedeviation zenith zenithangle driftangle",
    "bearing": "bearing azimuth azim azi az azm hazi holeazimuth holebearing dipdirection dipdir "
    "trueazimuth azimuthtrue gridazimuth azimuthgrid 방위각",
    "?dip": "dip holedip dipangle 경사",
    "?inclination": "inclination incl inc holeinclination",
    "sigma": "sigma error err std stdev stddev sd stderr uncertainty standarderror "
    "standarddeviation 오차",
    "tfa": "tfa tmi tma tmf rmi mag magnetic magnetics total totalmagnetic totalintensity "
    "totalmagneticintensity magnetictotalmagneticintensity magtmi magtfa magtotal btotal btot bt "
    "deltat δt 총자력 자기이상 자력이상",
    "tfa_upper": "toprdg topreading upperreading topsensor uppersensor sensortop sensorupper",
    "tfa_lower": "bottomrdg bottomreading lowerreading bottomsensor lowersensor sensorbottom "
    "sensorlower",
    "tfa_gradient": "vrtgrad",
    "?gradient": "gradient verticalgradient vertgrad vgrad maggradient magneticgradient",
    "nss": "nss normalizedsourcestrength normalisedsourcestrength sourcestrength",
    "b_horizontal": "bhorizontal bh magnetichorizontal horizontalmagnetic",
    "b_axial": "axial magaxial magneticaxial axialmagnetic",
    "b_axial_gradient": "axialgradient",
    "b_transverse": "transverse magtransverse magnetictransverse transversemagnetic",
    "g_down": "gravity grav bouguer bouguergravity completebouguer simplebouguer cba freeair "
    "freeairgravity faa gravitydisturbance gravitybouguer 중력이상 부게이상",
    "g_dd": "gzz",
    "b_dd": "bzz",
    "?x": "x",
    "?y": "y",
    "?z": "z d",
}
_AXES = {"n": ("north", 1), "e": ("east", 1), "d": ("down", 1), "u": ("down", -1)}
_SPELLED = {"n": ["north"], "e": ["east"], "d": ["down", "downward"], "u": ["up", "upward"]}
_SUBJECTS = {"b": ["b", "mag", "magnetic"], "g": ["g", "grav", "gravity"]}
_OF_TOTAL_FIELD = {
    "tfa_upper": ["upper", "top"],
    "tfa_lower": ["lower", "bottom"],
    "tfa_gradient": ["gradient", "grad", "verticalgradient"],
}
_SIXTIETHS = {"minutes": ["min", "mins", "minute", "minutes"], "seconds": ["sec", "seconds"]}


def _vocabulary() -> dict[str, Meaning]:
    words = {name.replace("_", ""): Meaning(name) for name in COMPONENTS}
    for prefix, subjects in _SUBJECTS.items():
        for letter, (axis, sign) in _AXES.items():
            for subject, spelling in product(subjects, [letter, *_SPELLED[letter]]):
                words[subject + spelling] = Meaning(f"{prefix}_{axis}", sign)
        for first, second in product(_AXES, repeat=2):
            pair = sorted(_AXES[first][0][0] + _AXES[second][0][0], key="ned".index)
            sign = _AXES[first][1] * _AXES[second][1]
            words[prefix + first + second] = Meaning(f"{prefix}_{''.join(pair)}", sign)
    for role, qualifiers in _OF_TOTAL_FIELD.items():
        for total, word in product(["tfa", "tmi", "total", "mag"], qualifiers):
            words[total + word] = words[word + total] = Meaning(role)
    for angle, (part, spellings) in product(["longitude", "latitude"], _SIXTIETHS.items()):
        for name, spelling in product(_NAMES[angle].split(), spellings):
            words[name + spelling] = Meaning(f"{angle}_{part}")
    for role, names in _NAMES.items():
        meaning = Meaning(role.lstrip("-"), -1 if role.startswith("-") else 1)
        words.update(dict.fromkeys(names.split(), meaning))
    return words


VOCABULARY = _vocabulary()


def base_unit(role: str) -> str | None:
    """The unit that a role is held in; None if it has none of its own."""
    name = role.removeprefix("sigma_")
    if name in COMPONENTS:
        return COMPONENTS[name].unit
    if name in SENSORS:
        return "nT"
    return "degrees" if role in HOLE_ANGLES else POSITIONS.get(role)
