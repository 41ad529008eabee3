"""Moving stations into a body's own frame, and tensors back out, a component at a time."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxpot._frames import rotation
from jaxpot._fusion import stored
from jaxpot.kernels.tensors import AXES, Margin, Tensor, contract, dot, indices, order_of

Vector = tuple[Array, ...]
Rows = Sequence[Sequence[Any]]

IDENTITY: Rows = ((1, 0, 0), (0, 1, 0), (0, 0, 1))


class Frame(NamedTuple):
    """A body's origin, the rotation from its own axes to the world's, and its extent along each."""

    origin: Array
    rows: Rows = IDENTITY
    extent: Sequence[Array | float] = (0.0, 0.0, 0.0)

    def direction_to_own(self, direction: Vector) -> Vector:
        return tuple(dot(column, direction) for column in zip(*self.rows, strict=True))

    def to_own(self, stations: Vector) -> Vector:
        own = self.direction_to_own(tuple(stations[i] - self.origin[i] for i in range(3)))
        return stored(own) if self.rows is not IDENTITY else own

    def to_world(self, tensor: Tensor) -> Tensor:
        @cache
        def rotated(index: str) -> Tensor:
            if not index:
                return tensor
            return contract(rotated(index[:-1]), self.rows[AXES.index(index[-1])])

        return {index: rotated(index)[""] for index in indices(order_of(tensor))}

    def margin(self) -> Margin:
        """A few ulps of the coordinates of a station on the body, seen along its own axes."""
        dtype = self.origin.dtype
        weights = jnp.abs(jnp.array(self.rows, dtype))
        reach = jnp.abs(self.origin) + (weights * jnp.array(self.extent, dtype)).sum(axis=1)
        x, y, z = lax.stop_gradient(2 * jnp.finfo(dtype).eps * (weights.T * reach).sum(axis=1))
        return Margin(jnp.maximum(x, y), z, jnp.asarray(self.rows[2][2] < 0))


def oriented(
    origin: Array,
    extent: Sequence[Array | float],
    plunge: Array,
    bearing: Array,
    heading: Array | float = 0.0,
) -> Frame:
    """The frame whose z points along (plunge, bearing)."""
    return Frame(
        origin, [jnp.unstack(row) for row in stored(rotation(plunge, bearing, heading))], extent
    )
