"""What was passed as a model, as a list of bodies to fit."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import jax
import numpy as np

import jaxpot as jp
from inversion._parameters.polar import from_vector, to_vector
from inversion._parameters.transform import AMPERES_PER_NANOTESLA, Transform, Values


class Member(NamedTuple):
    label: str
    body: Any  # an instance or a class


class Part(NamedTuple):
    """One body of a model."""

    label: str
    template: jp.Body  # the start, or for a class a body of the right shapes
    is_class: bool
    transform: Transform
    is_polar: bool  # whether its magnetization is named by intensity and direction

    @property
    def leaves(self) -> Values:
        pairs = zip(self.transform.leaves, jax.tree.leaves(self.template), strict=True)
        return {one.name: np.array(leaf, dtype=float) for one, leaf in pairs}

    @property
    def constants(self) -> np.ndarray:
        fixed = [v.ravel() for k, v in self.leaves.items() if k not in self.transform.arguments]
        return np.concatenate([np.empty(0), *fixed])

    def named(self, fields: np.ndarray) -> np.ndarray:
        """The template's flat named values, for each of the inducing `fields`: (fits, size)."""
        values = {k: np.broadcast_to(v, (len(fields), *v.shape)) for k, v in self.leaves.items()}
        name = self.transform.by_role.get("magnetization", "")
        if self.is_polar:
            values[name] = from_vector(values[name]) * values[name].any(axis=-1, keepdims=True)
        elif self.transform.induced:
            inverse = fields / (fields**2).sum(axis=-1, keepdims=True) / AMPERES_PER_NANOTESLA
            values[name] = np.einsum("f...i,fi->f...", values[name], inverse)
        return self.transform.pack(values, (len(fields),))

    def body(self, named: np.ndarray, field: np.ndarray) -> jp.Body:
        """The body that has these flat named values."""
        values = self.transform.vectors(self.transform.unpack(named), field)
        if name := self.transform.by_role.get("magnetization"):
            vector, given = (
                to_vector(values[name]) if self.is_polar else values[name],
                self.leaves[name],
            )
            # A vector that was left alone comes back without the rounding of its polar form.
            is_kept = np.allclose(vector, given, rtol=0, atol=1e-11 * abs(given).max())
            values[name] = given if is_kept else vector
        built = self.transform.build(
            {k: np.asarray(v + 0.0) for k, v in values.items()}, self.constants
        )
        return jax.device_put(built)


def part_of(label: str, template: jp.Body, is_class: bool, naming: str = "polar") -> Part:
    """`naming` is that of the magnetization: "polar", "cartesian" or "induced"."""
    roles = {one.role for one in template._arguments()}
    if "position" not in roles:
        raise ValueError(f"{type(template).__name__} needs a keyword with the role 'position'")
    naming = naming if "magnetization" in roles else ""
    transform = Transform.of(template, naming == "induced")
    return Part(label, template, is_class, transform, naming == "polar")


def members(model: Any, label: str = "") -> list[Member]:
    """The bodies and classes in a model, each labelled by its keys and indices."""
    if isinstance(model, jp.Body):
        model._check_shapes()
        return [Member(label, model)]
    if isinstance(model, type) and issubclass(model, jp.Body) and model is not jp.Body:
        return [Member(label, model)]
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
