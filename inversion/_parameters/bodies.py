"""What was passed as a model, as a list of bodies to fit."""

import dataclasses
from collections.abc import Mapping
from typing import Any, NamedTuple

import jax
import numpy as np

import jaxpot as jp
from inversion._parameters.chart import AMPERES_PER_NANOTESLA, Chart
from inversion._parameters.kinds import KINDS, SOURCES, Kind, Values
from inversion._parameters.polar import from_vector

DEFAULT_LAYERS = 6


class Member(NamedTuple):
    label: str
    body: Any  # an instance, or for a class a stand-in of the right shape
    is_class: bool


def members(model: Any, label: str = "") -> list[Member]:
    """The bodies and classes in a model, each labelled by its keys and indices."""
    if isinstance(model, jp.Body):
        model._check_shapes()
        return [Member(label, model, False)]
    if isinstance(model, type) and issubclass(model, jp.Body) and model is not jp.Body:
        return [Member(label, model, True)]
    if not isinstance(model, Mapping | list | tuple) or not model:
        raise ValueError(
            "model must be a body, a body class such as jp.Cylinder, or a list or dict of those; "
            f"got {model!r:.60}"
        )
    items = model.items() if isinstance(model, Mapping) else enumerate(model)
    return [
        m for key, part in items for m in members(part, f"{label}.{key}" if label else f"{key}")
    ]


def assemble(model: Any, bodies: list) -> Any:
    """`bodies`, in the lists and dicts of `model`."""
    remaining = iter(bodies)

    def fill(part: Any) -> Any:
        if isinstance(part, Mapping):
            return {key: fill(value) for key, value in part.items()}
        if isinstance(part, list | tuple):
            filled = [fill(value) for value in part]
            return filled if isinstance(part, list) else tuple(filled)
        return next(remaining)

    return fill(model)


def stand_in(kind: type, layers: int = 1, elliptical: bool = False, ends: Any = ()) -> Any:
    """A body of this class with its default arguments, and ones for the others.

    A 2-D body is endless in each way that `ends` does not name.
    """
    fields = {field.name for field in dataclasses.fields(kind)}
    shapes = {
        **dict.fromkeys(["center", "top"], (3,)),
        **dict.fromkeys(["semi_axes", "widths"], (2,)),
        **dict.fromkeys(["radius", *(ends if "strike" in fields else ["length"])], ()),
        "radii": (layers, 2) if elliptical else (layers,),
    }
    return kind(**{name: np.ones(shape) for name, shape in shapes.items() if name in fields})


def arguments(body: Any) -> Values:
    leaves = jax.tree_util.tree_leaves_with_path(body)
    return {path[0].name: np.array(leaf, dtype=float) for path, leaf in leaves}


def chart_of(body: Any, vector: str) -> Chart:
    shapes = {name: value.shape for name, value in arguments(body).items()}
    if unknown := shapes.keys() - KINDS.keys():
        raise ValueError(f"fit does not know the argument {min(unknown)} of {type(body).__name__}")
    for name, shape in shapes.items():
        if KINDS[name] is Kind.MOMENT and vector == "induced":
            shapes[name] = shape[:-1]
    return Chart(type(body), jax.tree.structure(body), tuple(shapes.items()), vector)


def named_values(chart: Chart, body: Any, fields: np.ndarray) -> np.ndarray:
    """A body's flat named values, for each of the inducing `fields`: (fits, size)."""
    values = {k: np.broadcast_to(v, (len(fields), *v.shape)) for k, v in arguments(body).items()}
    moment = values[chart.moment]
    if chart.vector == "polar":
        values[chart.moment] = from_vector(moment) * moment.any(axis=-1, keepdims=True)
    elif chart.vector == "induced":
        inverse = fields / (fields**2).sum(axis=-1, keepdims=True) / AMPERES_PER_NANOTESLA
        values[chart.moment] = np.einsum("f...i,fi->f...", moment, inverse)
    return chart.pack(values)


def lacks_start(chart: Chart, member: Member) -> np.ndarray:
    """Which flat values a start is to be found for: a class's, and a source that is zero."""
    flags = {
        name: np.full(
            chart.shape[name], member.is_class or (KINDS[name] in SOURCES and not v.any())
        )
        for name, v in arguments(member.body).items()
    }
    return chart.pack(flags)
