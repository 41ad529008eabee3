"""The keywords of a fit, checked."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any

from inversion._declared import Flag, keywords_of, option
from inversion._messages import suggestion

NOISES = ("auto", "independent", "correlated")
MATERIALS = ("auto", "rock", "steel", "any")
METHODS = ("marquardt", "adam", "lbfgs")
# Thresholds in sigmas, at which each loss is 95% as efficient as least squares on normal noise.
LOSSES = {"squared": math.inf, "huber": 1.345, "cauchy": 2.385}
_MODEL, _PARAMETERS, _FIT = "The model", "Parameters (repeat a flag for more)", "The fit"


@dataclass
class Options:
    """Each is a keyword of `fit`, a flag of `jaxpot invert` and a key of a job's [fit]."""

    free: Any = option(
        None,
        _PARAMETERS,
        "The names to fit. By default, all that these data can depend on.",
        Flag("NAMES", "Fit only these: radii,top.down."),
    )
    fixed: Any = option(
        None,
        _PARAMETERS,
        "{name: value}, or names to hold at their starting values.",
        Flag(
            "NAME[=VALUE]",
            "Hold a parameter: top.north=0. A name alone is held at its starting value.",
            "--fix",
        ),
    )
    start: Any = option(
        None,
        _PARAMETERS,
        "{name: value} to start from, over a body's own or for a class.",
        Flag(
            "NAME=VALUE",
            "A starting value: radius=300, top=0,0,50. The rest are found from the data.",
        ),
    )
    bounds: Any = option(
        None,
        _PARAMETERS,
        "{name: (low, high)}. None leaves an end open.",
        Flag("NAME=LOW:HIGH", "radius=10:900, length=:50."),
    )
    priors: Any = option(
        None,
        _PARAMETERS,
        "{name: (mean, standard deviation)}, also for derived values such as `bottom.down`.",
        Flag("NAME=MEAN,SD", "What is known beforehand: plunge=90,5.", "--prior"),
    )
    layers: int | None = option(
        None, _MODEL, "How many layers a stack gets; 6 by default.", Flag("N")
    )
    elliptical: bool = option(
        False, _MODEL, "Give those layers two semi-axes and a heading.", Flag("")
    )
    induced: Any = option(
        False,
        _MODEL,
        "Fit a `susceptibility` in place of a magnetization: True, or the bodies' labels.",
        Flag("[LABELS]", "Fit a susceptibility, with no remanence."),
    )
    demagnetization: bool = option(
        False,
        _MODEL,
        "Fit a `susceptibility` with self-demagnetization, as steel needs. A `remanence` is fitted "
        "too if it is named in `free`, `start`, `bounds` or `priors`.",
        Flag("", "Fit a susceptibility with self-demagnetization, as steel needs."),
    )
    regional: Any = option(
        None,
        _MODEL,
        '"constant" or "planar", for every component or as {component: kind}.',
        Flag("KIND", "none (the default), constant or planar; or by component, g_down=planar."),
    )
    material: str = option(
        "auto",
        _MODEL,
        "What the body is made of, which sets weak priors: auto (the default), rock, steel, or any "
        "for none.",
        Flag("NAME"),
    )
    noise: str = option(
        "auto",
        _FIT,
        "independent; correlated, which models the other geology; or auto (the default), which "
        "does so when the residuals call for it.",
        Flag("NAME"),
    )
    loss: str = option(
        "squared",
        _FIT,
        "squared (the default); or huber or cauchy, for data with outliers.",
        Flag("NAME"),
    )
    smoothness: float | None = option(
        None,
        _FIT,
        "The weight on a stack's roughness, beside chi-squared. By default it is chosen from the "
        "data; 0 turns it off.",
        Flag("WEIGHT"),
    )
    smooth: float | None = option(
        None,
        _FIT,
        "Smooth a log or a profile over this many samples before fitting it.",
        Flag("PTS"),
    )
    method: Any = option(
        "marquardt",
        _FIT,
        '"marquardt", "adam", "lbfgs" or an optax optimizer.',
        Flag("NAME", "marquardt (the default), adam, lbfgs, or another of optax's optimizers."),
    )
    max_steps: int | None = option(
        None, _FIT, "The most steps to take once a start is found.", Flag("N")
    )
    starts: int | None = option(
        None,
        _FIT,
        "How many starts to race: 24 for a class, and for a body only its own.",
        Flag("N"),
    )
    seed: int = option(
        0, _FIT, "Of the random starts. The same seed gives the same result.", Flag("N")
    )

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
        for keyword, known in (("loss", LOSSES), ("noise", NOISES), ("material", MATERIALS)):
            if not isinstance(word := getattr(self, keyword), str) or word not in known:
                raise ValueError(f"unknown {keyword} {word!r}. {suggestion(word, known)}")
        is_optimizer = hasattr(self.method, "init") and hasattr(self.method, "update")
        if not is_optimizer and self.method not in METHODS:
            raise ValueError(
                f"unknown method {self.method!r}. {suggestion(self.method, METHODS)} "
                "Or pass an optax optimizer, such as optax.adam(0.05)."
            )
        for keyword in ("layers", "max_steps", "starts"):
            require(keyword, getattr(self, keyword), Integral, 1)
        require("seed", self.seed, Integral, 0)
        require("smoothness", self.smoothness, Real, 0)
        require("smooth", self.smooth, Real, 0)

    def as_json(self) -> dict[str, Any]:
        settings = {field.name: plain(getattr(self, field.name)) for field in fields(self)}
        for name, pair in settings["bounds"].items():
            settings["bounds"][name] = [_open_ended(end) for end in pair]
        return settings | {"method": self.method if self.method in METHODS else "optax"}


takes_options = keywords_of(Options)


def plain(value: Any) -> Any:
    """Arrays and tuples as the lists and numbers of JSON."""
    if isinstance(value, Mapping):
        return {str(key): plain(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [plain(part) for part in value]
    return value.tolist() if hasattr(value, "tolist") else value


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


def require(keyword: str, value: Any, kind: Any, least: int) -> None:
    if value is None:
        return
    number = plain(value)
    if isinstance(number, bool) or not isinstance(number, kind) or not least <= number < math.inf:
        what = "a whole number" if kind is Integral else "a number"
        raise ValueError(f"{keyword} must be {what}, {least} or more; got {value!r}")
