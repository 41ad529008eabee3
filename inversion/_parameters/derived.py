"""Quantities that follow from a body's parameters and get errors of their own."""

from typing import Any

from inversion._parameters import geometry
from inversion._parameters.chart import Chart
from inversion._parameters.kinds import (
    AXES,
    DEGREES,
    POLAR,
    SOURCE_UNITS,
    Kind,
    Values,
    argument,
    namespace,
)
from inversion._parameters.polar import from_vector, to_plane


def derived(
    chart: Chart, body: Values, gravity: bool, magnetic: bool
) -> dict[str, tuple[Any, str]]:
    """{name: (value, unit)} for a body's arguments, and for the kinds of data in the fit."""
    found: dict[str, tuple[Any, str]] = {}
    if "length" in body:
        end = geometry.bottom(body)
        found |= {f"bottom.{axis}": (end[..., i], "m") for i, axis in enumerate(AXES)}
    moment, unit = body[chart.moment], SOURCE_UNITS[chart.moment]
    if magnetic and chart.vector == "cartesian" and len(chart.shape[chart.moment]) == 1:
        polar = from_vector(moment)
        for i, part in enumerate(POLAR):
            found[f"{chart.moment}.{part}"] = (polar[..., i], DEGREES if i else unit)
    if "strike" in body:
        if magnetic and chart.vector == "polar":
            north, east = to_plane(1, body["strike"] + 90)
            found["magnetization.across"] = (moment[..., 0] * north + moment[..., 1] * east, unit)
            found["magnetization.vertical"] = (moment[..., 2], unit)
        return found
    if "mass" in body:
        return found
    volume = geometry.cross_section(body) * body.get("length", 1)
    if "density" in body:
        found["volume"] = (volume, "m³")
    first, second, _ = geometry.sections(body)
    if gravity:
        mass = body[argument(body, Kind.MASS)]
        if mass.ndim > volume.ndim:
            mass = (mass * first * second).sum(axis=-1) / (first * second).sum(axis=-1)
        found["total_mass"] = (mass * volume, "kg")
    if magnetic:
        if moment.ndim > volume.ndim + 1:
            area = (first * second)[..., None]
            moment = (moment * area).sum(axis=-2) / area.sum(axis=-2)
        size = namespace(moment).sqrt((moment * moment).sum(axis=-1))
        found["total_moment"] = (size * volume, "A·m²")
    return found
