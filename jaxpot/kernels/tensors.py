"""Symmetric tensors held as one array a component, which is what XLA fuses best.

A kernel returns the derivatives of V of one order, with respect to the station, under sorted
keys: "" for V itself, then "x", "xy", "xzz" and so on. At order 2 a solid body adds the key
"inside", which is 1 at stations inside it and 0 elsewhere.
"""

from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxpot._fusion import stored

Tensor = dict[str, Array]

AXES = "xyz"


class Margin(NamedTuple):
    """How far rounding may move a station that stands on a face, across and along own z.

    `inverted` says that own z points upwards, so that a lamina's upper side is z > 0.
    """

    across: Array
    along: Array
    inverted: Array


class Slopes(NamedTuple):
    """A tensor, the next order (its derivative for position) and its derivative for each size."""

    tensor: Tensor
    following: Tensor
    by_size: tuple[Tensor, ...]


def indices(order: int) -> list[str]:
    """The keys of the distinct components of one order."""
    return ["".join(index) for index in combinations_with_replacement(AXES, order)]


def independent_indices(order: int) -> list[str]:
    """The components of a harmonic function from which Laplace's equation gives the rest."""
    return [index for index in indices(order) if index.count("z") < 2]


def key(index: str) -> str:
    return "".join(sorted(index))


def dot(weights: Sequence[Any], values: Sequence[Array]) -> Array:
    """Σ weight × value. A weight that is the integer 0 or 1 costs no arithmetic."""
    terms = [
        value if isinstance(weight, int) else weight * value
        for weight, value in zip(weights, values, strict=True)
        if not isinstance(weight, int) or weight
    ]
    return sum(terms[1:], terms[0])


def order_of(tensor: Tensor) -> int:
    return len(next(iter(tensor)))


def contract(tensor: Tensor, direction: Sequence[Any]) -> Tensor:
    """The tensor dotted with a vector, which is one order lower."""
    return {
        index: dot(direction, [tensor[key(index + axis)] for axis in AXES])
        for index in indices(order_of(tensor) - 1)
    }


def scaled(tensor: Tensor, factor: Any) -> Tensor:
    return {index: value * factor for index, value in tensor.items()}


def choose(condition: Array, where_true: Tensor, otherwise: Tensor) -> Tensor:
    return {i: jnp.where(condition, where_true[i], otherwise[i]) for i in otherwise}


def nan_where(singular: Array, tensor: Tensor) -> Tensor:
    """A product, not a selection, so that the derivatives there are NaN too."""
    dtype = next(iter(tensor.values())).dtype
    return scaled(tensor, stored(jnp.where(singular, jnp.asarray(jnp.nan, dtype), 1)))


def complete_by_laplace(order: int, tensor: Tensor) -> Tensor:
    """Fill in the components with two or more z of a harmonic function."""
    full = dict(tensor)
    for index in sorted(indices(order), key=lambda index: index.count("z")):
        if index not in full:
            rest = index[:-2]
            full[index] = -(full[key(rest + "xx")] + full[key(rest + "yy")])
    return full


def sign_where(positive: Array, dtype: Any) -> Array:
    return jnp.where(positive, jnp.asarray(1, dtype), -1)


def distance_on_side(offset: Array, side: Array) -> Array:
    """|offset|, with the derivative that it has on the given side (±1) of zero."""
    frozen = lax.stop_gradient(offset)
    return jnp.abs(frozen) + side * (offset - frozen)


def mirrored(tensor: Tensor, side: Array) -> Tensor:
    """Turn derivatives with respect to the distance from a plane into ones with respect to z."""
    return {i: value * side if i.count("z") % 2 else value for i, value in tensor.items()}


def round_second(u: Array, v: Array, even: Array, radial: Array, mixed: Array, zz: Array) -> Tensor:
    """Order 2 of an axisymmetric V, from (u, v) ∝ (x, y), with no division by the radius."""
    return {
        "xx": even + u * u * radial,
        "xy": u * v * radial,
        "yy": even + v * v * radial,
        "xz": u * mixed,
        "yz": v * mixed,
        "zz": zz,
    }


def round_third(u: Array, v: Array, linear: Array, cubic: Array, along_z: Tensor) -> Tensor:
    """Order 3 of an axisymmetric V, given the z derivative of its order 2."""
    return {
        "xxx": u * (3 * linear + u * u * cubic),
        "xxy": v * (linear + u * u * cubic),
        "xyy": u * (linear + v * v * cubic),
        "yyy": v * (3 * linear + v * v * cubic),
        **{index + "z": value for index, value in along_z.items()},
    }
