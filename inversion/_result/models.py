"""Models as JSON: a body is {"type": class name, **keywords}, in lists and dicts as they came."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import jaxpot as jp
from inversion._options import plain
from jaxpot.bodies.arguments import ShapeError
from jaxpot.bodies.base import CLASSES


class UnknownBody(ValueError):
    pass


def model_to_json(model: Any) -> Any:
    """A class, which has no values yet, is written as its name."""
    if model is None or isinstance(model, type):
        return model and _class_name(model)
    if isinstance(model, jp.Body):
        keywords = {f.name: getattr(model, f.name) for f in dataclasses.fields(model)}
        return {"type": _class_name(type(model))} | {
            name: model_to_json(value) if isinstance(value, jp.Body) else plain(value)
            for name, value in keywords.items()
        }
    if isinstance(model, Mapping):
        found = {"type": "dict", "bodies": {str(k): model_to_json(v) for k, v in model.items()}}
        numbered = [str(key) for key in model if isinstance(key, int)]
        return found | ({"integer_keys": numbered} if numbered else {})
    bodies = [model_to_json(part) for part in model]
    return {"type": "tuple", "bodies": bodies} if isinstance(model, tuple) else bodies


def model_from_json(entry: Any) -> Any:
    if entry is None:
        return None
    if isinstance(entry, str):
        return _body_type(entry)
    if isinstance(entry, list):
        return [model_from_json(part) for part in entry]
    keywords = dict(entry)
    kind = keywords.pop("type")
    if kind == "tuple":
        return tuple(model_from_json(entry["bodies"]))
    if kind == "dict":
        numbered, bodies = entry.get("integer_keys", ()), entry["bodies"].items()
        return {int(key) if key in numbered else key: model_from_json(v) for key, v in bodies}
    held = {
        k: model_from_json(v) for k, v in keywords.items() if isinstance(v, dict) and "type" in v
    }
    try:
        return _body_type(kind)(**keywords | held)
    except ShapeError as error:  # which the fit has warned of
        return error.body


def _class_name(kind: type) -> str:
    """Ours by its name alone, and a user's with its module."""
    is_ours = getattr(jp, kind.__name__, None) is kind or kind.__module__.startswith("jaxpot.")
    return kind.__name__ if is_ours else f"{kind.__module__}.{kind.__name__}"


def _body_type(text: str) -> type:
    """Among the classes that are already defined: the one meant, or the latest of its name."""
    known = {_class_name(kind): kind for kind in CLASSES.values()}
    name = text.rpartition(".")[2]
    alike = [kind for key, kind in known.items() if "." in text and key.endswith(f".{name}")]
    if not (kind := known.get(text) or next(reversed(alike), None)):
        raise UnknownBody(
            f"holds a body of the class {text!r:.80}, which is not defined here. Define or import "
            "that class first; if it is one of jaxpot's, upgrade jaxpot"
        )
    return kind
