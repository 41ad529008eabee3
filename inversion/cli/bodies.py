"""Bodies as flags and job files describe them: {"type": "disk-stack", "name": ..., keywords}."""

import inspect
import re
from pathlib import Path
from typing import Any

from inversion._messages import listing, suggestion
from inversion.cli import values
from inversion.cli.settings import check_keys

BODY_TYPES = (
    "point",
    "sphere",
    "ellipsoid",
    "dipole-line",
    "disk",
    "elliptical-disk",
    "cylinder",
    "elliptical-cylinder",
    "tube",
    "disk-stack",
    "prism",
    "polygonal-prism",
    "polyhedron",
    "horizontal-cylinder",
    "thin-sheet",
    "contact",
)
_MATERIAL = ("susceptibility", "field", "remanence")  # of `jp.magnetized`
AUTO = "auto"  # for several shapes, of which the best is kept
_ANGLES = ("intensity", "inclination", "declination")
_AXES = ("north", "east", "down")


def body_type(given: Any) -> str:
    """The type's name as the command line spells it; 'DiskStack' and 'disk_stack' will do."""
    for name in (*BODY_TYPES, AUTO):
        if name.replace("-", "") == re.sub(r"[-_ ]", "", str(given).lower()):
            return name
    raise ValueError(f"unknown body {given!r}. {suggestion(given, BODY_TYPES)}")


def bodies_from_flags(flags: list[str]) -> list[dict[str, Any]]:
    """Each --body TYPE or --body NAME=TYPE."""
    parts = [word.rpartition("=") for flag in flags for word in values.words(flag)]
    return [{"type": body_type(kind)} | ({"name": name} if name else {}) for name, _, kind in parts]


def build(bodies: list[dict[str, Any]], *, whole: bool = False) -> tuple[Any, dict[str, Any]]:
    """The model, and the starting values of the bodies that are described only in part.

    Those stand in the model as their class, unless `whole` forbids them.
    """
    names = [str(body.get("name", index)) for index, body in enumerate(bodies)]
    if len(set(names)) < len(names):
        raise ValueError(f"two bodies have the same name, among {listing(names)}")
    named = any("name" in body for body in bodies)
    members = []
    start: dict[str, Any] = {}
    for name, body in zip(names, bodies, strict=True):
        member, partial = _member(body, whole)
        members.append(member)
        prefix = f"{name}." if named or len(bodies) > 1 else ""
        start |= {prefix + key: value for key, value in partial.items()}
    if named:
        return dict(zip(names, members, strict=True)), start
    return members[0] if len(members) == 1 else members, start


def _member(body: dict[str, Any], whole: bool) -> tuple[Any, dict[str, Any]]:
    import jaxpot

    if {"susceptibility", "field"} <= body.keys():
        shape = _member({k: v for k, v in body.items() if k not in _MATERIAL}, whole=True)[0]
        material = {key: _keyword(key, body[key]) for key in _MATERIAL if key in body}
        return jaxpot.magnetized(shape, **material), {}
    if body["type"] == AUTO:
        raise ValueError("auto chooses one body's shape, so it takes no name, values or other body")
    kind = getattr(jaxpot, body["type"].title().replace("-", ""))
    accepted = inspect.signature(kind).parameters
    check_keys(body, ["type", "name", *accepted], f"in the {body['type']}")
    given = {key: value for key, value in body.items() if key in accepted}
    keywords = {key: _keyword(key, value) for key, value in given.items()}
    lacking = [
        key
        for key, parameter in accepted.items()
        if keywords.get(key) is None and (key in given or parameter.default is parameter.empty)
    ]
    if not lacking:
        return kind(**keywords), {}
    if whole or "thin" in given:
        raise ValueError(f"the {body['type']} needs a whole value for {listing(lacking)}")
    return kind, values.named(values.array)(given)


def _keyword(key: str, value: Any) -> Any:
    """A constructor's argument; None for a vector that is given only in part."""
    from inversion.io.directions import vector

    try:
        if key == "thin":
            return values.switch(value)
        if not isinstance(value, dict):
            return values.array(value)
        parts = {name: values.number(item) for name, item in value.items()}
    except ValueError as error:
        raise ValueError(f"the body's {key} {error}") from None
    check_keys(parts, [*_AXES, *_ANGLES], f"in the body's {key}")
    if set(parts) == set(_ANGLES):
        return vector(*(parts[name] for name in _ANGLES))
    return [parts[name] for name in _AXES] if set(parts) == set(_AXES) else None


def shapes_for(surveys: list) -> list[type]:
    """What --body auto tries. Logs cannot show layers, and only a profile may be of a 2-D body."""
    import jaxpot as jp
    from inversion._layout import lines

    shapes: list[type] = [jp.Point, jp.DipoleLine, jp.Cylinder]
    if all(survey.borehole for survey in surveys):
        return shapes
    if len(surveys) == 1 and lines(surveys[0].points, borehole=False):
        return [*shapes, jp.HorizontalCylinder, jp.ThinSheet]
    return [*shapes, jp.EllipticalCylinder, jp.DiskStack]


def saved_result(path: Path | str) -> Any:
    """The result that `invert` or `Result.save` left in a folder."""
    import inversion

    return inversion.load(Path(path).expanduser())


def describe(model: Any) -> list[dict[str, Any]]:
    """A model as the tables that `build` makes it from."""
    import numpy as np

    if isinstance(model, dict):
        return [{"name": str(name)} | describe(body)[0] for name, body in model.items()]
    if isinstance(model, list | tuple):
        return [table for body in model for table in describe(body)]
    keywords = {key: getattr(model, key) for key in inspect.signature(type(model)).parameters}
    plain = {key: np.asarray(item).tolist() for key, item in keywords.items() if item is not None}
    if "body" in keywords:
        return [describe(model.body)[0] | {key: plain[key] for key in _MATERIAL}]
    return [{"type": body_type(type(model).__name__)} | plain]
