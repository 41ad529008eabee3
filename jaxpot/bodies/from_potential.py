"""What follows from V = ∫ dv / r alone: its derivatives, what is inside, and the volume."""

import math
from collections.abc import Callable
from functools import cache, partial
from itertools import product

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxpot.kernels.tensors import AXES, Tensor, indices

Potential = Callable[[Array, Array, Array], Array]

_GOLDEN = (1 + 5**0.5) / 2
# The corners of an icosahedron, over which harmonics of degrees 1 to 5 average to zero.
_DIRECTIONS = np.array(
    [np.roll([0, a, b * _GOLDEN], k) for a, b, k in product((1, -1), (1, -1), range(3))]
) / math.hypot(1, _GOLDEN)


def derivatives(potential: Potential, order: int, x: Array, y: Array, z: Array) -> Tensor:
    """By forward mode. At order 2, Poisson's equation says which stations are inside."""

    def along(function: Potential, axis: str, *station: Array) -> Array:
        step = tuple(jnp.full_like(x, name == axis) for name in AXES)
        return jax.jvp(function, station, step)[1]

    @cache
    def derivative(index: str) -> Potential:
        return partial(along, derivative(index[:-1]), index[-1]) if index else potential

    tensor = {index: derivative(index)(x, y, z).astype(x.dtype) for index in indices(order)}
    if order == 2:
        tensor["inside"] = -(tensor["xx"] + tensor["yy"] + tensor["zz"]) / (4 * math.pi)
    return tensor


def volume(potential: Potential, radius: Array) -> Array:
    """The mean of r V over a sphere well outside a body that lies within `radius`."""
    distance = 30 * jax.lax.stop_gradient(radius)
    return distance * potential(*(distance * _DIRECTIONS.T.astype(radius.dtype))).mean()
