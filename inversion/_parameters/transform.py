"""The transform between one body and the variables that a solver steps in.

Sizes are logarithms. Where a whole group is free and unbounded it is replaced by smooth variables,
which take the group's own slots:

    tilt      (plunge, bearing) -> (90 - plunge) (cos, sin) bearing
    ellipse   (a, b, heading)   -> log sqrt(ab), and log sqrt(a/b) (cos, sin) 2 heading
    a source  its components, times the cross-section, which is what the data see

Which groups are smooth is data to the compiled programs, so no choice of it compiles anything.
"""

import math
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property, partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

import jaxpot as jp
from inversion._arrays import namespace
from inversion._parameters.polar import from_plane, to_plane, to_vector, turned
from jaxpot.bodies.arguments import SIZES, Argument

AMPERES_PER_NANOTESLA = 1e-9 / (4e-7 * np.pi)
POSITIVE = (*SIZES, "factor")

# Arrays by argument: NumPy ones with any leading axes, or one model's JAX ones.
Values = dict[str, Any]


class Form(IntEnum):
    """What the variables of a group are."""

    NAMED = 0
    SMOOTH = 1
    POLAR = 2  # a magnetization's intensity, inclination and declination
    FOLDED = 3  # angles too, whose dip may pass the vertical since the azimuth is free


class Context(NamedTuple):
    """What a body follows from, besides its variables."""

    tilt: Any
    ellipse: Any
    density: Any
    magnetization: Any
    field: Any  # the inducing one
    constants: Any  # the arguments that are never fitted, flat


@dataclass(frozen=True)
class Transform:
    """All that a compiled program knows of a body."""

    structure: Any  # the body's pytree definition
    leaves: tuple[Argument, ...]
    induced: bool = False  # then a susceptibility stands for the magnetization
    inducing: str = ""  # a constant argument that takes the survey's field

    @classmethod
    def of(cls, body: jp.Body, induced: bool = False) -> "Transform":
        return cls(jax.tree.structure(body), body._arguments(), induced)

    @cached_property
    def kind(self) -> type[jp.Body]:
        return self.structure.node_data()[0]

    @cached_property
    def arguments(self) -> dict[str, Argument]:
        """Those that can be fitted, with the shapes of their variables."""
        return {
            one.name: one._replace(shape=one.shape[:-1])
            if self.induced and one.role == "magnetization"
            else one
            for one in self.leaves
            if one.role != "constant"
        }

    @cached_property
    def by_role(self) -> dict[str, str]:
        """The first argument of each role."""
        return {one.role: name for name, one in reversed(self.arguments.items())}

    @cached_property
    def groups(self) -> dict[str, list[str]]:
        """The arguments of each group that it has and that could be smooth."""
        roles = {"tilt": ("plunge", "bearing"), "ellipse": ("semi_axes", "heading")}
        roles |= {source: (source,) for source in ("density", "magnetization")}  # type: ignore[misc]
        return {
            group: [self.by_role[role] for role in members]
            for group, members in roles.items()
            if set(members) <= self.by_role.keys()
        }

    @cached_property
    def size(self) -> int:
        return sum(math.prod(one.shape) for one in self.arguments.values())

    @cached_property
    def layers(self) -> int:
        return next((one.shape[0] for one in self.leaves if one.layered), 1)

    def unpack(self, flat: Any) -> Values:
        """NumPy arrays come back as views, which can be written through."""
        return _unpacked(flat, self.arguments.values())

    def pack(self, values: Values, lead: tuple[int, ...] = ()) -> Any:
        flat = [values[k].reshape(*lead, math.prod(one.shape)) for k, one in self.arguments.items()]
        return namespace(*flat).concatenate(flat, axis=-1)

    def split(self, row: Any) -> tuple[Values, Context]:
        """A program's input is one row for each model: its variables and then its context."""
        rest = row[self.size :]
        return self.unpack(row), Context._make([*rest[:4], rest[4:7], rest[7:]])

    def build(self, arguments: Values, constants: Any) -> jp.Body:
        fixed = [one for one in self.leaves if one.role == "constant"]
        values = _unpacked(constants, fixed) | arguments
        return jax.tree.unflatten(self.structure, [values[one.name] for one in self.leaves])

    @partial(jax.jit, static_argnums=0)  # so that it is traced once for all the programs
    def decode(self, x: Values, context: Context) -> tuple[Values, jp.Body]:
        """One model's named values, with no magnetization in polar form, and its body."""
        named = {k: jnp.exp(v) if self.arguments[k].role in POSITIVE else v for k, v in x.items()}

        def where_smooth(group: str, *values: Any) -> None:
            for name, value in zip(self.groups[group], values, strict=True):
                named[name] = jnp.where(getattr(context, group) == Form.SMOOTH, value, named[name])

        if "tilt" in self.groups:
            north, east = (x[name] for name in self.groups["tilt"])
            tilt, bearing = from_plane(north, east, 10)
            where_smooth("tilt", 90 - tilt, bearing)
        if "ellipse" in self.groups:
            axes, heading = (x[name] for name in self.groups["ellipse"])
            stretch, twice = from_plane(axes[..., 1], heading, 1)
            logs = jnp.stack([axes[..., 0] + stretch, axes[..., 0] - stretch], axis=-1)
            where_smooth("ellipse", jnp.exp(jnp.append(logs, axes[..., 2:], axis=-1)), twice / 2)
        section = self.build(self.vectors(named, context.field), context.constants)._section()
        if name := self.by_role.get("density"):
            where_smooth("density", x[name] / section)
        if name := self.by_role.get("magnetization"):
            vector = x[name]
            if not self.induced:
                is_polar = context.magnetization >= Form.POLAR
                named[name] = jnp.where(is_polar, to_vector(vector), vector)
                if "strike" in self.by_role:  # so that what has no field is one held variable
                    vector = turned(vector, named[self.by_role["strike"]])
            where_smooth("magnetization", vector / section)
        return named, self.build(self.vectors(named, context.field), context.constants)

    def vectors(self, named: Values, field: Any) -> Values:
        """With a susceptibility turned into the magnetization that `field` induces."""
        if not self.induced:
            return named | ({self.inducing: field} if self.inducing else {})
        name = self.by_role["magnetization"]
        return named | {name: named[name][..., None] * field * AMPERES_PER_NANOTESLA}

    def encode_shape(self, named: Values, smooth: set[str]) -> Values:
        """The inverse of `decode`, for all but the sources."""
        xp = namespace(*named.values())
        x = {k: xp.log(v) if self.arguments[k].role in POSITIVE else v for k, v in named.items()}
        if "tilt" in smooth:
            plunge, bearing = self.groups["tilt"]
            x[plunge], x[bearing] = to_plane(90 - named[plunge], named[bearing])
        if "ellipse" in smooth:
            axes, heading = self.groups["ellipse"]
            size, along, x[heading] = smooth_ellipse(named[axes], named[heading])
            x[axes] = xp.concatenate([xp.stack([size, along], -1), x[axes][..., 2:]], axis=-1)
        return x


def smooth_ellipse(axes: Any, heading: Any) -> tuple[Any, Any, Any]:
    first, second = (namespace(axes).log(axes[..., i]) for i in range(2))
    return (first + second) / 2, *to_plane((first - second) / 2, 2 * heading)


def _unpacked(flat: Any, arguments: Any) -> Values:
    values, start = {}, 0
    for one in arguments:
        end = start + math.prod(one.shape)
        values[one.name], start = flat[..., start:end].reshape(flat.shape[:-1] + one.shape), end
    return values
