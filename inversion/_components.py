"""The kinds of reading that a survey can hold. Importable without JAX.

A field has its components on the first axis: north, east and down, or a tensor's six distinct
entries. Reading it gives a value, and {component: the value's derivative for it}.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from inversion._arrays import length, namespace
from inversion._messages import suggestion

AXES = ("north", "east", "down")
_ENTRY = np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])  # of a tensor, among its six

Read = tuple[Any, dict[int, Any]]


class Sensor(NamedTuple):
    """Its vectors have (north, east, down) on the first axis, and broadcast over stations."""

    field: Any  # the inducing one
    axis: Any  # down the hole, or straight down
    exact: bool


def _weighted(weights: dict[int, Any], values: Any, _: Sensor | None = None) -> Read:
    return sum(weight * values[i] for i, weight in weights.items()), weights


def _along(direction: Any, b: Any) -> Read:
    return _weighted(dict(enumerate(direction)), b)


def _change_in_size(main: Any, b: Any) -> Read:
    """|main + b| − |main|, as a quotient that does not cancel."""
    size, gain = length(main + b), sum(b * (2 * main + b))
    size = size + (size == 0)
    return gain / (size + length(main)), dict(enumerate((main + b) / size))


def _total_field(b: Any, sensor: Sensor) -> Read:
    if sensor.exact:
        return _change_in_size(sensor.field, b)
    return _along(sensor.field / length(sensor.field), b)


def _horizontal(b: Any, sensor: Sensor) -> Read:
    xp = namespace(sensor.field)
    declination = xp.arctan2(sensor.field[1], sensor.field[0] + 0.0)
    return _along([xp.cos(declination), xp.sin(declination)], b)


def _axial(b: Any, sensor: Sensor) -> Read:
    return _along(sensor.axis, b)


def _transverse(b: Any, sensor: Sensor) -> Read:
    return _change_in_size(*(v - sensor.axis * sum(sensor.axis * v) for v in (sensor.field, b)))


def _amplitude(b: Any, _: Sensor) -> Read:
    size = length(b)
    return size, dict(enumerate(b / (size + (size == 0))))


def _source_strength(entries: Any, _: Sensor) -> Read:
    tensor = namespace(entries).moveaxis(entries[_ENTRY], (0, 1), (-2, -1))
    if not isinstance(tensor, np.ndarray):  # whose eigenvectors have no derivative on an axis
        from jaxpot import normalized_source_strength

        return normalized_source_strength(tensor), {}
    values, vectors = np.linalg.eigh(np.where(np.isfinite(tensor), tensor, 0))
    low, middle, high = np.moveaxis(values + 0 * entries.sum(axis=0)[..., None], -1, 0)
    strength = np.sqrt(np.maximum(-middle * middle - low * high, 0))
    by_value = -np.stack([high, 2 * middle, low], axis=-1) / 2
    by_value /= (strength + (strength == 0))[..., None]
    slopes = (vectors * by_value[..., None, :]) @ vectors.swapaxes(-1, -2)
    return strength, {k: slopes[..., k == _ENTRY].sum(axis=-1) for k in range(6)}


class Component(NamedTuple):
    """How one measured quantity follows from a model."""

    quantity: str  # the jaxpot field that a sensor is in
    unit: str
    label: str
    sense: Callable[[Any, Sensor], Read]  # what one sensor reads of that field
    needs_field: bool = False
    is_gradient: bool = False  # the difference of two sensors, or failing that a derivative
    is_amplitude: bool = False  # never negative, and linear in a source's intensity alone

    @property
    def magnetic(self) -> bool:
        return self.quantity.startswith("magnetic")

    @property
    def uses_axis(self) -> bool:
        return self.is_gradient or self.sense in (_axial, _transverse)

    @property
    def turns_with_probe(self) -> bool:
        return self.sense not in (_total_field, _transverse, _amplitude)

    def needs(self, paired: bool) -> tuple[tuple[str, int], ...]:
        """The fields that `read` takes: each a quantity, and sensor 0 or the other of a pair."""
        second = (self.quantity, 1) if paired else (f"{self.quantity}_tensor", 0)
        return ((self.quantity, 0), *[second] * self.is_gradient)

    def read(self, fields: list, sensors: list[Sensor], baseline: Any) -> tuple[Any, list[dict]]:
        """The reading, and its derivatives for each field. `baseline` leads to the other sensor."""
        value, weights = self.sense(fields[0], sensors[0])
        if not self.is_gradient:
            return value, [weights]
        if len(sensors) == 1:
            return self._derivative(fields[0], fields[1], sensors[0], weights)
        other, other_weights = self.sense(fields[1], sensors[1])
        scaled = ((weights, 1 / baseline), (other_weights, -1 / baseline))
        return (value - other) / baseline, [{i: w * s for i, w in ws.items()} for ws, s in scaled]

    def _derivative(self, b: Any, tensor: Any, sensor: Sensor, weights: dict) -> tuple[Any, list]:
        change = [sum(sensor.axis[j] * tensor[k] for j, k in enumerate(row)) for row in _ENTRY]
        value, by_tensor, by_field = _weighted(weights, change)[0], dict.fromkeys(range(6), 0), {}
        for i, weight in weights.items():
            for j, k in enumerate(_ENTRY[i].tolist()):
                by_tensor[k] = by_tensor[k] + weight * sensor.axis[j]
            if self.needs_field and sensor.exact:  # the whole field turns as the anomaly grows
                by_field[i] = (change[i] - weight * value) / length(sensor.field + b)
        return value, [by_field, by_tensor]


def _entries(prefix: str, quantity: str, unit: str, tensor_unit: str) -> dict[str, Component]:
    entries = {
        f"{prefix}_{axis}": Component(
            quantity, unit, f"{quantity} field, {axis}", partial(_weighted, {i: 1})
        )
        for i, axis in enumerate(AXES)
    }
    for i, first in enumerate(AXES):
        for j, second in list(enumerate(AXES))[i:]:
            label, sense = f"{quantity} gradient, {first}-{second}", {int(_ENTRY[i, j]): 1}
            entries[f"{prefix}_{first[0]}{second[0]}"] = Component(
                f"{quantity}_tensor", tensor_unit, label, partial(_weighted, sense)
            )
    return entries


_magnetic = partial(Component, "magnetic", "nT")
COMPONENTS: dict[str, Component] = {
    "tfa": _magnetic("total-field anomaly", _total_field, needs_field=True),
    "nss": Component(
        "magnetic_tensor", "nT/m", "normalized source strength", _source_strength, is_amplitude=True
    ),
    "b_horizontal": _magnetic("magnetic field, horizontal", _horizontal, needs_field=True),
    **_entries("b", "magnetic", "nT", "nT/m"),
    **_entries("g", "gravity", "mGal", "E"),
    "g_uv": Component(
        "gravity_tensor",
        "E",
        "gravity curvature, (nn - ee) / 2",
        partial(_weighted, {0: 0.5, 3: -0.5}),
    ),
    "b_axial": _magnetic("magnetic field along the hole", _axial),
    "b_transverse": _magnetic("magnetic field across the hole", _transverse, needs_field=True),
    "b_amplitude": _magnetic("amplitude of the magnetic anomaly", _amplitude, is_amplitude=True),
}
COMPONENTS |= {
    f"{name}_gradient": COMPONENTS[name]._replace(unit="nT/m", label=label, is_gradient=True)
    for name, label in [
        ("tfa", "total-field gradient"),
        ("b_down", "gradient of the vertical field"),
        ("b_axial", "gradient of the field along the hole"),
    ]
}


def component(name: str) -> Component:
    """Look a component up, with a helpful error for an unknown name."""
    if name not in COMPONENTS:
        raise ValueError(f"unknown component {name!r}. {suggestion(name, COMPONENTS)}")
    return COMPONENTS[name]
