"""The keywords of a fit, checked."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any

import numpy as np

from inversion._messages import suggestion

METHODS = ("marquardt", "adam", "lbfgs")
# Thresholds in sigmas, at which each loss is 95% as efficient as least squares on normal noise.
LOSSES = {"squared": math.inf, "huber": 1.345, "cauchy": 2.385}


@dataclass
class Options:
    """See `inversion.fit`."""

    free: Any = None
    fixed: Any = None
    start: Any = None
    bounds: Any = None
    priors: Any = None
    layers: int | None = None
    elliptical: bool = False
    induced: Any = False
    regional: Any = None
    loss: str = "squared"
    smoothness: float | None = None
    smooth: float | None = None
    method: Any = "marquardt"
    max_steps: int | None = None
    starts: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        self.free = None if self.free is None else _names(self.free, "free")
        if not isinstance(self.fixed, Mapping):
            self.fixed = {} if self.fixed is None else _names(self.fixed, "fixed")
        for keyword in ("start", "bounds", "priors"):
            value = getattr(self, keyword)
            if value is not None and not isinstance(value, Mapping):
                raise ValueError(f"{keyword} must be a dict by parameter name, not {value!r:.60}")
            setattr(self, keyword, dict(value or {}))
        if not isinstance(self.induced, bool):
            self.induced = [str(label) for label in _names(self.induced or (), "induced")]
        if not isinstance(self.loss, str) or self.loss not in LOSSES:
            raise ValueError(f"unknown loss {self.loss!r}. {suggestion(self.loss, LOSSES)}")
        is_optimizer = hasattr(self.method, "init") and hasattr(self.method, "update")
        if not is_optimizer and self.method not in METHODS:
            raise ValueError(
                f"unknown method {self.method!r}. {suggestion(self.method, METHODS)} "
                "Or pass an optax optimizer, such as optax.adam(0.05)."
            )
        for keyword in ("layers", "max_steps", "starts"):
            _require(keyword, getattr(self, keyword), Integral, 1)
        _require("seed", self.seed, Integral, 0)
        _require("smoothness", self.smoothness, Real, 0)
        _require("smooth", self.smooth, Real, 0)

    def as_json(self) -> dict[str, Any]:
        settings = {field.name: plain(getattr(self, field.name)) for field in fields(self)}
        for name, pair in settings["bounds"].items():
            settings["bounds"][name] = [_open_ended(end) for end in pair]
        return settings | {"method": self.method if self.method in METHODS else "optax"}


def plain(value: Any) -> Any:
    """Arrays and tuples as the lists and numbers of JSON."""
    if isinstance(value, Mapping):
        return {str(key): plain(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [plain(part) for part in value]
    return np.asarray(value).tolist() if hasattr(value, "dtype") else value


def _open_ended(end: Any) -> Any:
    if isinstance(end, list):
        return [_open_ended(part) for part in end]
    return None if end is None or math.isinf(end) else end


def _names(value: Any, keyword: str) -> list:
    if isinstance(value, str):
        return [value]
    if not hasattr(value, "__iter__"):
        raise ValueError(f"{keyword} must be a list of names, not {value!r:.60}")
    return list(value)


def _require(keyword: str, value: Any, kind: Any, least: int) -> None:
    if value is None:
        return
    number = plain(value)
    if isinstance(number, bool) or not isinstance(number, kind) or not least <= number < math.inf:
        what = "a whole number" if kind is Integral else "a number"
        raise ValueError(f"{keyword} must be {what}, {least} or more; got {value!r}")
