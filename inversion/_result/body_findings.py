"""Warnings about a fitted body itself: a saturated susceptibility, or a shape that is no solid."""

import dataclasses
from collections.abc import Iterator

import numpy as np

import jaxpot as jp
from inversion._parameters.demagnetization import is_magnetized
from inversion._parameters.names import having
from inversion._result.diagnostics import Diagnostics
from jaxpot.bodies.arguments import ShapeError

_SLIGHT = 0.1  # of the moment, for twice the susceptibility


def body_findings(case: Diagnostics) -> Iterator[str]:
    yield from _saturation(case)
    for part, own in zip(case.variables.parts, case.variables.columns, strict=False):
        if not hasattr(part.template, "__check_init__"):
            continue
        try:
            _rebuilt(part.body(case.values[own], case.data.field[case.fit]))
        except ShapeError as error:
            name = f"body {part.label}" if part.label else "the body"
            yield f"The fitted shape of {name} is no solid ({error}). Fix or bound more of it."


def _rebuilt(body: jp.Body) -> jp.Body:
    held = {name: _rebuilt(part) for name, part in vars(body).items() if isinstance(part, jp.Body)}
    return dataclasses.replace(body, **held)


def _saturation(case: Diagnostics) -> Iterator[str]:
    variables, model = case.variables, case.model
    for i in (i for i, part in enumerate(variables.parts) if is_magnetized(part)):
        place = np.argmax(having(case.names, "factor") & (variables.owner == i))
        x = np.repeat(model.x, 2, axis=0)
        x[1, place] += np.log(2)
        moment, doubled = variables.features(x, np.repeat(model.fit, 2))[i]("total_moment")[:, 0]
        if case.values[place] > 1 and abs(doubled / moment - 1) < _SLIGHT:
            name, remedy = case.names[place], ""
            if place in case.free:
                remedy = (
                    " A larger, less susceptible body may fit as well. If this one is steel, "
                    f"fixed={{'{name}': 200}} (--fix {name}=200) gives its size."
                )
            yield (
                f"The {name} is saturated: twice as much would change the moment by "
                f"{abs(doubled / moment - 1):.1%}, so the data see only the shape.{remedy}"
            )
