"""Models as JSON: a body is {"type": class name, **keywords}, in lists and dicts as they came."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import jaxpot as jp
from inversion._options import plain


def model_to_json(model: Any) -> Any:
    """A class, which has no values yet, is written as its name."""
    if model is None or isinstance(model, type):
        return model and model.__name__
    if isinstance(model, jp.Body):
        keywords = {f.name: plain(getattr(model, f.name)) for f in dataclasses.fields(model)}
        return {"type": type(model).__name__, **keywords}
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
    return _body_type(kind)(**keywords)


def _body_type(name: str) -> type:
    kind = getattr(jp, name, None)
    if not (isinstance(kind, type) and issubclass(kind, jp.Body)):
        raise ValueError(f"unknown body type {name!r}")
    return kind
