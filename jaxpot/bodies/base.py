"""What every body shares: its description, its placement and Poisson's relation."""

import dataclasses
import math
from collections.abc import Callable, Collection
from typing import Any, ClassVar, NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxpot._checks import describe_shapes, has_shape
from jaxpot._fusion import stored
from jaxpot._placement import Frame, Vector, oriented
from jaxpot.bodies import from_potential, outlines
from jaxpot.bodies.arguments import SIZES, Argument, Declaration
from jaxpot.kernels.tensors import AXES, Margin, Tensor, contract

# Every subclass by its module and name, the latest last. Saved results look their classes up here.
CLASSES: dict[tuple[str, str], type["Body"]] = {}


class Seed(NamedTuple):
    """Elliptical cylinders to guess a body from: NumPy arrays with a first axis over the draws."""

    center: Any
    top: Any
    radius: Any  # the geometric mean of the semi-axes
    semi_axes: Any
    length: Any
    plunge: Any
    bearing: Any
    heading: Any


class Request(NamedTuple):
    """What a fit asks of a class that can take several shapes."""

    layers: int | None = None
    elliptical: bool = False
    named: Collection[str] = ()  # the arguments that the user mentioned
    order: int = 3  # the lowest derivative of V that is measured


class Distant(NamedTuple):
    """A cheaper `body` with the same fields outside a sphere in the world."""

    body: "Body"
    center: Vector
    radius: Array


class Body(eqx.Module):
    """The base class of all bodies: an immutable pytree of float arrays, one for each keyword.

    A subclass declares its keywords with `jp.argument` and defines `potential`. The other methods
    have defaults. All work in the body's own frame, which has its origin at the "position", z along
    ("plunge", "bearing") and x towards the "heading"; without those it is north, east, down.

    Attributes:
        symmetries: Any of "spherical", and "reversible" for a body that is the same end for end.
    """

    symmetries: ClassVar[tuple[str, ...]] = ()
    # Whether the fields are a few lines of arithmetic with no branches, which suit `vmap`.
    _elementary: ClassVar[bool] = False
    # Whether it is a line or a lamina.
    _thin: ClassVar[bool] = False

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        for name, value in vars(cls).items():
            if isinstance(value, dataclasses.Field) and "declaration" in value.metadata:
                value.metadata["declaration"].name = name
        CLASSES.pop((cls.__module__, cls.__name__), None)
        CLASSES[cls.__module__, cls.__name__] = cls

    def potential(self, x: Array, y: Array, z: Array) -> Array:
        """V = ∫ dv / r over the body in m², at stations in its own frame (m), of shape `(n,)`."""
        if type(self)._derivatives is Body._derivatives:
            raise NotImplementedError(f"{type(self).__name__} must define potential(x, y, z)")
        return self._derivatives(0, x, y, z, self._frame().margin())[""]

    def volume(self) -> Array | None:
        """In m³; None if it has none. By default it is measured from the distant potential."""
        corners = self.outline(jnp.array([[1.0, 1.0], [-1, 1], [-1, -1], [1, -1]]))
        return from_potential.volume(self.potential, jnp.linalg.norm(corners, axis=-1).max())

    def outline(self, circle: Array) -> Array:
        """Loops round the body in its own frame, top first: `(pieces, loops, points, 3)` in m.

        Each piece is drawn as the convex hull of its loops, and a fit keeps them underground.
        `circle` holds points round the unit circle, `(n, 2)`, as finely as the caller needs. The
        default is a ball of the largest size, or a cylinder if the body has a "length".
        """
        sizes = [value.max() for value in self._values("size", "semi_axes")]
        radius = jnp.stack(sizes).max() if sizes else 0.0
        for length in self._values("length"):
            return outlines.column(radius * circle, length)
        return radius * outlines.ball(circle)

    @classmethod
    def guess(cls, seed: Any) -> dict[str, Any]:
        """{keyword: values} of bodies like the seeds, for a fit to start from.

        `seed` holds elliptical cylinders, as NumPy arrays with a first axis over n draws: `center`,
        `top` (n, 3); `semi_axes` (n, 2); `radius`, `length`, `plunge`, `bearing`, `heading` (n,).
        By default each keyword takes what matches its role, and every "size" the radius.
        """
        roles = {name: declared.role for name, declared in cls._declarations().items()}
        has_top = {"length", "plunge"} <= set(roles.values())
        by_role = seed._asdict() | {
            "position": seed.top if has_top else seed.center,
            "size": seed.radius,
            "strike": seed.heading,
            "dip": np.degrees(np.arccos(np.cos(np.radians([seed.plunge, seed.bearing])).prod(0))),
        }
        return {name: by_role[role] for name, role in roles.items() if role in by_role}

    @classmethod
    def _declarations(cls) -> dict[str, Declaration]:
        fields = [field for field in dataclasses.fields(cls) if "declaration" in field.metadata]
        return {field.name: field.metadata["declaration"] for field in fields}

    @classmethod
    def _template(cls, request: Request) -> "Body":
        """A body with the shapes that a fit of the class has, and its default values."""
        one, zero = np.ones(1), np.zeros((1, 3))
        guessed = cls.guess(Seed(zero, zero, one, np.ones((1, 2)), one, 90 * one, 0 * one, 0 * one))
        keywords = {}
        for field in dataclasses.fields(cls):
            if field.default is dataclasses.MISSING:
                shape = getattr(field.metadata.get("declaration"), "shapes", [(None,)])[0]
                if None in shape:
                    raise ValueError(
                        f"no start can be found for the class {cls.__name__}, which needs its "
                        f"{field.name}: give a body to start from"
                    )
                keywords[field.name] = np.broadcast_to(guessed.get(field.name, one)[0], shape)
        return cls(**keywords)

    def _simpler(self) -> "Body | None":
        """A cheaper body whose best fits this one is grown from, role for role."""
        return None

    def _arguments(self) -> tuple[Argument, ...]:
        """One for each leaf of the pytree, in order. A body held in a field adds its own."""
        found: list[Argument] = []
        for field in dataclasses.fields(self):
            value, declared = getattr(self, field.name), field.metadata.get("declaration")
            if isinstance(value, Body):
                found += value._arguments()
            elif value is not None and not field.metadata.get("static"):
                if declared is None:
                    raise ValueError(
                        f"{type(self).__name__}.{field.name} does not say what it means: declare "
                        "it with jp.argument(role), or with equinox.field(static=True)"
                    )
                details = (declared.unit, declared.period, declared.optional)
                found.append(Argument(field.name, declared.role, np.shape(value), *details))
        return tuple(found)

    def _values(self, *roles: str) -> list[Array]:
        names = [name for name, declared in self._declarations().items() if declared.role in roles]
        return [getattr(self, name) for name in names if getattr(self, name) is not None]

    def _name(self) -> str:
        """What a summary calls it."""
        return type(self).__name__

    def _title(self) -> str:
        """What a report calls it."""
        name = type(self).__name__
        return "".join(f" {c.lower()}" if c.isupper() else c for c in name).strip()

    def _extent(self) -> Array | None:
        """What turns a source into the body's total mass or moment; None if it has no total."""
        return self.volume()

    def _section(self) -> Array | float:
        """What turns a source into that which the data see: the total, per length if it has one."""
        extent = self._extent()
        return 1.0 if extent is None else extent / math.prod(self._values("length"))

    def _mean_source(self, magnetic: bool) -> Array:
        """The density or the world-frame magnetization, averaged over the body."""
        return Body._source(self, magnetic)

    def _bottom(self) -> Array | None:
        """The centre of the lower end, in the body's own frame."""
        for length in self._values("length"):
            return length * jnp.array([0, 0, 1], length.dtype)
        return None

    def _drawn(self, circle: Array, reach: Array) -> Array:
        """The outline for a picture, in which what has no end is cut off `reach` metres on."""
        return self.outline(circle)

    def _triangles(self, circle: np.ndarray) -> np.ndarray | None:
        """For a picture of a body that is not made of convex pieces: its surface, (n, 3, 3)."""
        return None

    def _frame(self) -> Frame:
        """Where the body's own axes lie in the world."""
        if not self._values("position"):
            raise ValueError(f"{type(self).__name__} needs a keyword with the role 'position'")
        origin, size = self._values("position")[0], sum(v.max() for v in self._values(*SIZES))
        if not self._values("plunge", "bearing", "heading"):
            return Frame(origin, extent=(size,) * 3)
        upright = {"plunge": 90.0, "bearing": 0.0, "heading": 0.0}
        angles = [(*self._values(r), jnp.asarray(v, origin.dtype))[0] for r, v in upright.items()]
        return oriented(origin, (size,) * 3, *angles)

    def _prepared(self) -> "Body":
        """The body to evaluate, once any work that all the stations share is done."""
        return self

    def _distant(self) -> Distant | None:
        return None

    def _derivatives(self, order: int, x: Array, y: Array, z: Array, margin: Margin) -> Tensor:
        """The derivatives of V = ∫ dv / r at stations, of shape (n,), in the body's own frame."""
        return from_potential.derivatives(self.potential, order, x, y, z)

    def _source(self, magnetic: bool) -> Array:
        """What multiplies V: the magnetization in the world frame, or the density."""
        given = self._values("magnetization" if magnetic else "density")
        return given[0] if given else jnp.zeros_like(self._frame().origin, shape=(3,) * magnetic)

    def _source_count(self) -> int:
        """How many kernels one station costs."""
        return 1

    def _field(self, order: int, magnetic: bool, stations: Vector) -> Tensor:
        """The world-frame derivatives of V of this order, times the density or dotted with M."""
        frame = self._frame()
        x, y, z = frame.to_own(stations)
        own = self._derivatives(order, x, y, z, frame.margin())
        return frame.to_world(stored(with_source(own, self._source(magnetic), frame)))

    def _contains(self, x: Array, y: Array, z: Array, slack: Array) -> Array:
        """Which own-frame stations are inside by more than `slack`, which may be negative.

        It has a first axis over the pieces that have a source each. Only a body that can share a
        face with another needs it.
        """
        raise NotImplementedError

    def _touches(self, x: Array, y: Array, z: Array, rounding: Array) -> Array:
        """Which own-frame stations are within `rounding` of the surface of any piece."""
        grown, shrunk = (self._contains(x, y, z, slack) for slack in (-rounding, rounding))
        return (grown & ~shrunk).any(axis=0)

    def _solid_count(self) -> int:
        return int(type(self)._contains is not Body._contains)

    def _sum_of(self, term: Callable[["Body", Vector], Any], stations: Vector) -> Any:
        """The term of this body. A group of bodies sums theirs."""
        return term(self, stations)

    def _check_shapes(self) -> None:
        for name, declared in type(self)._declarations().items():
            value, shapes = getattr(self, name), declared.shapes
            if value is not None and not has_shape(value, shapes):
                raise ValueError(
                    f"{type(self).__name__}.{name} must be {describe_shapes(shapes)}, but "
                    f"has shape {jnp.shape(value)}. For a batch use jax.vmap or jp.map_models"
                )


def with_source(derivatives: Tensor, source: Array, frame: Frame) -> Tensor:
    """Multiply by a density, or contract with a world-frame magnetization and add μ0 M inside."""
    tensor = {index: value for index, value in derivatives.items() if index != "inside"}
    if source.ndim == 0:
        return {index: value * source for index, value in tensor.items()}
    if "inside" in derivatives:
        for axis in AXES:
            tensor[2 * axis] = tensor[2 * axis] + 4 * math.pi * derivatives["inside"]
    return contract(tensor, frame.direction_to_own(tuple(jnp.unstack(source))))
