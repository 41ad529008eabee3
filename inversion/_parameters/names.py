"""The names of parameters, and which of them a user's name or prefix means."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from inversion._messages import suggestion
from inversion._parameters.chart import Chart
from inversion._parameters.kinds import (
    AXES,
    DEGREES,
    KINDS,
    PERIODS,
    POLAR,
    SOURCE_UNITS,
    SUSCEPTIBILITY_UNITS,
    Kind,
)

Path = tuple[str | int, ...]


class Name(NamedTuple):
    """One number of a model."""

    label: str  # of its body, where there are several
    path: Path  # such as ("magnetization", 2, "inclination")
    unit: str

    def __str__(self) -> str:
        steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in self.path)
        return (self.label + "".join(steps)).removeprefix("" if self.label else ".")

    @property
    def word(self) -> str:
        """The last word of the path."""
        return next(step for step in reversed(self.path) if isinstance(step, str))

    @property
    def period(self) -> int:
        return PERIODS.get(self.word, 0)

    @property
    def axis(self) -> int | None:
        """Which coordinate it is, if it moves with the origin."""
        return AXES.index(self.word) if self.path[0] in ("center", "top", "bottom") else None


def body_names(chart: Chart, label: str) -> list[Name]:
    """In the order of `chart.pack`."""
    names = []
    for name, shape in chart.shapes:
        kind = KINDS[name]
        unit = SOURCE_UNITS.get(name, DEGREES if kind is Kind.ANGLE else "m")
        for index in np.ndindex(shape):
            if kind is Kind.MOMENT and chart.vector == "induced":
                names.append(Name(label, ("susceptibility", *index), SUSCEPTIBILITY_UNITS[name]))
            elif kind is Kind.MOMENT and chart.vector == "polar":
                path = (name, *index[:-1], POLAR[index[-1]])
                names.append(Name(label, path, DEGREES if index[-1] else unit))
            elif kind in (Kind.POSITION, Kind.MOMENT):
                names.append(Name(label, (name, *index[:-1], AXES[index[-1]]), unit))
            else:
                names.append(Name(label, (name, *index), unit))
    return names


def parse(text: str) -> Path:
    steps = re.findall(r"[^\s.,\[\]]+", text)
    return tuple(int(step) if step.isdecimal() else step for step in steps)


def within(text: str, label: str) -> Path:
    """The path that `text` gives inside the body with this label."""
    path, own = parse(text), parse(label)
    return path[len(own) :] if path[: len(own)] == own else path


def select(text: object, names: Sequence[Name], keyword: str) -> list[int]:
    """The places of all the names under `text`. Labels and layer indices may be left out."""
    if not isinstance(text, str) or not parse(text):
        raise ValueError(f"{keyword} takes parameter names such as 'top.down', not {text!r}")
    paths = {label: within(text, label) for label in {name.label for name in names}}
    found: list[int] = []
    exact: list[int] = []
    for i, name in enumerate(names):
        wanted = paths[name.label]
        for path in (name.path, tuple(step for step in name.path if isinstance(step, str))):
            if path[: len(wanted)] == wanted:
                (exact if len(path) == len(wanted) else found).append(i)
                break
    if not (exact or found):
        known = dict.fromkeys(re.sub(r"\[\d+\]", "", str(name)) for name in names)
        raise ValueError(f"unknown parameter {text!r} in {keyword}. {suggestion(text, known)}")
    return exact or found
