"""What every body shares: checked arguments, placement and Poisson's relation."""

import dataclasses
import math
from functools import partial
from typing import TYPE_CHECKING, Any

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from jaxpot._checks import ArrayLike, Shape, describe_shapes, has_shape, parameter
from jaxpot._placement import Frame, Vector
from jaxpot.kernels.tensors import AXES, Margin, Tensor, contract

if TYPE_CHECKING:

    class Parameter:
        """Tells type checkers that a keyword takes any numbers and reads back as an array."""

        def __get__(self, body: Any, owner: Any) -> Array: ...
        def __set__(self, body: Any, value: ArrayLike) -> None: ...

else:
    Parameter = Array


def argument(name: str, *shapes: Shape, size: bool = False, **options: Any) -> Any:
    """A keyword of a body: one number unless `shapes` are given. A `size` is not negative."""
    shapes = shapes or ((),)
    converter = partial(parameter, name=name, shapes=shapes, size=size)
    return eqx.field(converter=converter, kw_only=True, metadata={"shapes": shapes}, **options)


class Body(eqx.Module):
    """The base class of all bodies, for `isinstance` checks and annotations.

    A body is an immutable pytree of float arrays, one for each of its keywords.
    """

    def _frame(self) -> Frame:
        """Where the body's own axes lie in the world."""
        raise NotImplementedError

    def _derivatives(self, order: int, x: Array, y: Array, z: Array, margin: Margin) -> Tensor:
        """The derivatives of V = ∫ dv / r at stations, of shape (n,), in the body's own frame."""
        raise NotImplementedError

    def _source(self, magnetic: bool) -> Array:
        """What multiplies V: the magnetization in the world frame, or the density."""
        return getattr(self, "magnetization" if magnetic else "density")

    def _source_count(self) -> int:
        """How many kernels one station costs."""
        return 1

    def _field(self, order: int, magnetic: bool, stations: Vector) -> Tensor:
        """The world-frame derivatives of V of this order, times the density or dotted with M."""
        frame = self._frame()
        x, y, z = frame.to_own(stations)
        own = self._derivatives(order, x, y, z, frame.margin())
        return frame.to_world(with_source(own, self._source(magnetic), frame))

    def _check_shapes(self) -> None:
        for field in dataclasses.fields(self):
            shapes, value = field.metadata.get("shapes"), getattr(self, field.name)
            if shapes and not has_shape(value, shapes):
                raise ValueError(
                    f"{type(self).__name__}.{field.name} must be {describe_shapes(shapes)}, but "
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
