"""The names of parameters, and which of them a user's name or prefix means."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from inversion._components import AXES
from inversion._messages import suggestion
from inversion._parameters.bodies import Part

POLAR = ("intensity", "inclination", "declination")
_SUSCEPTIBILITY_UNITS = {"A/m": "SI", "A·m²": "SI·m³", "A·m": "SI·m²"}

Path = tuple[str | int, ...]


class UnknownParameter(ValueError):
    text: str
    keyword: str


class Name(NamedTuple):
    """One number of a model."""

    label: str  # of its body, where there are several
    path: Path  # such as ("magnetization", 2, "inclination")
    unit: str
    role: str  # its argument's; or one of POLAR, or the kind of a derived value or survey term
    period: int = 0
    layer: int | None = None

    def __str__(self) -> str:
        steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in self.path)
        return (self.label + "".join(steps)).removeprefix("" if self.label else ".")

    @property
    def element(self) -> Path:
        """Which number of its argument it is, within a layer."""
        return self.path[1 + (self.layer is not None) :]

    @property
    def axis(self) -> int | None:
        """Which coordinate it is, if it moves with the origin."""
        return AXES.index(self.path[-1]) if self.role in ("position", "bottom") else None


def body_names(part: Part) -> list[Name]:
    """In the order of the body's variables."""
    names, moment = [], part.transform.by_role.get("magnetization")
    for one in part.transform.arguments.values():
        for index in np.ndindex(one.shape):
            layer = index[0] if one.layered else None
            name = Name(part.label, (one.name, *index), one.unit, one.role, one.period, layer)
            if one.name == moment and part.transform.induced:
                unit = _SUSCEPTIBILITY_UNITS.get(one.unit, "SI")
                name = name._replace(path=("susceptibility", *index), unit=unit)
            elif one.name == moment and part.is_polar:
                name = polar_name(name._replace(path=name.path[:-1]), index[-1])
            elif one.role in ("position", "magnetization"):
                name = name._replace(path=(*name.path[:-1], AXES[index[-1]]))
            names.append(name)
    return names


def polar_name(vector: Name, i: int) -> Name:
    path, unit = (*vector.path, POLAR[i]), "deg" if i else vector.unit
    return vector._replace(path=path, unit=unit, role=POLAR[i], period=360 * (i == 2))


def derived_names(part: Part, places: dict[str, np.ndarray], sees: Any) -> dict[Name, int]:
    """Each with its place among the body's features. `sees(magnetic)` tells of the data."""
    found = {}
    for axis, place in zip(AXES, places.get("bottom", ()), strict=False):
        found[Name(part.label, ("bottom", axis), "m", "bottom")] = place
    moment = part.transform.arguments.get(part.transform.by_role.get("magnetization", ""))
    if moment and sees(True) and not (moment.layered or part.transform.induced):
        vector = Name(part.label, (moment.name,), moment.unit, "magnetization")
        if not part.is_polar:
            found |= {polar_name(vector, i): place for i, place in enumerate(places["polar"])}
        for word in ("across", "vertical") if part.is_polar and "across" in places else ():
            found[vector._replace(path=(moment.name, word), role=word)] = places[word][0]
    totals = {"volume": ("m³", True), "total_mass": ("kg", sees(False))}
    for key, (unit, is_seen) in (totals | {"total_moment": ("A·m²", sees(True))}).items():
        if is_seen and key in places and key not in part.transform.arguments:
            found[Name(part.label, (key,), unit, key)] = places[key][0]
    return found


def having(names: Sequence[Name], *roles: str) -> np.ndarray:
    return np.array([name.role in roles for name in names], bool)


def azimuths(names: Sequence[Name]) -> dict[int, int]:
    """{the place of a plunge or inclination: that of its bearing or declination}"""
    partners = {"plunge": "bearing", "inclination": "declination"}
    places = {(name.label, name.role, name.layer): i for i, name in enumerate(names)}
    pairs = ((i, (n.label, partners.get(n.role), n.layer)) for i, n in enumerate(names))
    return {i: places[key] for i, key in pairs if key in places}


def parse(text: str) -> Path:
    steps = re.findall(r"[^\s.,\[\]]+", text)
    return tuple(int(step) if step.isdecimal() else step for step in steps)


def within(text: str, label: str) -> Path:
    """The path that `text` gives inside the body with this label."""
    path, own = parse(text), parse(label)
    return path[len(own) :] if path[: len(own)] == own else path


def matches(text: str, names: Sequence[Name]) -> list[int]:
    """The places of all the names under `text`. Labels and layer indices may be left out."""
    paths = {label: within(text, label) for label in {name.label for name in names}}
    found: list[int] = []
    exact: list[int] = []
    for i, name in enumerate(names):
        wanted = paths[name.label]
        for path in (name.path, tuple(step for step in name.path if isinstance(step, str))):
            if path[: len(wanted)] == wanted:
                (exact if len(path) == len(wanted) else found).append(i)
                break
    return exact or found


def select(text: object, names: Sequence[Name], keyword: str) -> list[int]:
    """As `matches`, but there must be one."""
    if not isinstance(text, str) or not parse(text):
        raise ValueError(f"{keyword} takes parameter names such as 'top.down', not {text!r}")
    if not (places := matches(text, names)):
        known = dict.fromkeys(re.sub(r"\[\d+\]", "", str(name)) for name in names)
        error = UnknownParameter(
            f"unknown parameter {text!r} in {keyword}. {suggestion(text, known)}"
        )
        error.text, error.keyword = text, keyword
        raise error
    return places
