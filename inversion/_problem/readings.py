"""From fields at the sensors to readings. Arrays hold a value, and then any slopes, on axis 0."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from inversion._arrays import length, namespace
from inversion._components import COMPONENTS, Sensor, component
from inversion._data import Readings, Stations, sensors_of
from inversion._parameters.survey_terms import Term, displacement, regional_shape
from inversion._problem.fields import plain_field
from inversion._survey import Survey

# (quantity, the survey whose field induces, points (models, stations, 3)) → the model's field as
# (1 + slopes, components, models, stations), and its derivative for the points if that is needed.
FieldAt = Callable[[str, int | None, Any], tuple[Any, Any]]


def predicted(
    readings: Readings, terms: Sequence[Term], amounts: Any, field_at: FieldAt, by_survey: bool
) -> Iterator[Any]:
    """Each channel's readings, (1 + slopes, models, stations). The slopes end with the terms'.

    `amounts` of the terms are (models, terms). If `by_survey`, each survey induces its own model.
    """
    stations = [_moved(one, i, terms, amounts) for i, one in enumerate(readings.stations)]
    kinds = [COMPONENTS[channel.component] for channel in readings.channels]
    needs = [
        [
            (quantity, channel.survey, s)
            for quantity, s in kind.needs(stations[channel.survey].points.shape[2] > 1)
        ]
        for kind, channel in zip(kinds, readings.channels, strict=True)
    ]
    fields = _fields(dict.fromkeys(sum(needs, [])), stations, field_at, by_survey)
    for i, (kind, channel) in enumerate(zip(kinds, readings.channels, strict=True)):
        still = readings.stations[channel.survey]
        nuisances = {k: t for k, t in enumerate(terms) if t[:2] == (channel.survey, None)}
        jets = [
            _with_nuisances(fields[key], still, key[2], nuisances, amounts, kind.turns_with_probe)
            for key in needs[i]
        ]
        value, weights = kind.read([jet[0] for jet in jets], *_sensors(still, kind.is_gradient))
        shapes = {k: regional_shape(t, still) for k, t in enumerate(terms) if t.channel == i}
        value = value + sum(amounts[:, k, None] * shape for k, shape in shapes.items())
        if not isinstance(value, np.ndarray):
            yield value[None]
            continue
        bodies = len(jets[0]) - len(nuisances)
        found = np.empty((bodies + len(terms), *value.shape))
        (first, weight), *others = (
            (jet[:, k], weight)
            for jet, by_component in zip(jets, weights, strict=True)
            for k, weight in by_component.items()
        )
        summed = np.multiply(first, weight, out=found[: len(first)])
        for other, weight in others:
            summed += other * weight
        by_nuisance = summed[bodies:].copy()
        found[0], found[bodies:] = value, 0
        found[[bodies + k for k in nuisances]] = by_nuisance
        for k, shape in shapes.items():
            found[bodies + k] = shape
        yield found


def _moved(stations: Stations, survey: int, terms: Sequence[Term], amounts: Any) -> Stations:
    shifts = [
        amounts[:, k, None, None, None] * displacement(term, stations)
        for k, term in enumerate(terms)
        if term[:2] == (survey, None) and term.kind != ("rotation",)
    ]
    return stations._replace(points=sum(shifts, stations.points))


def _fields(needs: Iterable[tuple], stations: list, field_at: FieldAt, by_survey: bool) -> dict:
    """All the sensors of a quantity go in one call, so that ten holes cost no more than one."""
    groups: dict[tuple, list[tuple]] = {}
    for need in needs:
        groups.setdefault((need[0], need[1] if by_survey else None), []).append(need)
    found = {}
    for key, members in groups.items():
        points = [stations[survey].points[:, :, sensor] for _, survey, sensor in members]
        jet, by_place = field_at(key[0], key[1], namespace(*points).concatenate(points, axis=1))
        ends = np.cumsum([0, *(own.shape[1] for own in points)]).tolist()
        for need, own in zip(members, map(slice, ends, ends[1:]), strict=False):
            found[need] = (jet[..., own], None if by_place is None else by_place[..., own])
    return found


def _with_nuisances(
    field: tuple, stations: Stations, sensor: int, terms: dict, amounts: Any, turns: bool
) -> Any:
    """The field as a turned probe sees it, with a slope for each of the terms."""
    (jet, by_place), xp = field, namespace(field[0])
    axis = xp.moveaxis(stations.axes[:, :, sensor], -1, 0)[None]
    for term in terms.values() if by_place is not None else ():
        if term.kind == ("rotation",):
            slope = np.deg2rad(np.cross(jet[:1], axis, axis=1)) if turns else 0 * jet[:1]
        else:
            slope = np.einsum("acms,msa->cms", by_place, displacement(term, stations)[:, :, sensor])
        jet = np.concatenate([jet, slope.reshape(jet[:1].shape)])
    for k in (k for k, term in terms.items() if turns and term.kind == ("rotation",)):
        angle, along = (
            xp.deg2rad(amounts[:, k, None]),
            axis * (axis * jet).sum(axis=1, keepdims=True),
        )
        jet = along + (jet - along) * xp.cos(angle) + xp.cross(jet, axis, axis=1) * xp.sin(angle)
    return jet


def _sensors(stations: Stations, is_gradient: bool) -> tuple[list[Sensor], Any]:
    """Those that a reading takes, and the distance between them."""
    xp, field = namespace(stations.points), stations.field.T[..., None]
    axes = xp.moveaxis(stations.axes, (2, 3), (0, 1))[: 1 + is_gradient]
    sensors = [Sensor(field, axis, stations.exact) for axis in axes]
    if len(sensors) == 1:
        return sensors, None
    return sensors, length(xp.moveaxis(stations.points[:, :, 1] - stations.points[:, :, 0], -1, 0))


def predict(
    model: Any, points: Any, components: Iterable[str], field: Any = None, **keywords: Any
) -> dict[str, np.ndarray]:
    """{component: readings} of a model at `points` (..., 3). The `keywords` are `Survey`'s."""
    shape, names = np.shape(points)[:-1], list(components)
    for name in names:
        if component(name).needs_field and field is None:
            raise ValueError(f"{name} needs the inducing field")
    survey = Survey(points, dict.fromkeys(names, np.zeros(shape)), field=field, **keywords)
    places, axes = (array[None] for array in sensors_of(survey))
    inducing = np.ones((1, 3)) if survey.field is None else survey.field[None]
    stations, found = Stations(places, axes, inducing, None, None, survey.exact), {}
    needs = {name: COMPONENTS[name].needs(places.shape[2] > 1) for name in names}
    fields = {
        (quantity, sensor): np.asarray(plain_field(model, quantity, places[0, :, sensor]))[:, None]
        for quantity, sensor in set(sum(needs.values(), ()))
    }
    for name, own in needs.items():
        sensors = _sensors(stations, COMPONENTS[name].is_gradient)
        found[name] = (
            COMPONENTS[name].read([fields[key] for key in own], *sensors)[0].reshape(shape)
        )
    return found
