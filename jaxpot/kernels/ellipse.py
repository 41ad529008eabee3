"""An elliptical lamina, and the half-infinite cylinder that begins at it, as rim integrals.

The arguments and keys are as for the circle. Each is the integral over the ellipse of an element:
a point, or a half-infinite line. Moving the station or stretching the ellipse changes that integral
only at the rim, so every derivative is a moment of the element there, singular on the rim alone.
"""

from functools import partial

import jax.numpy as jnp
from jax import Array, lax

from jaxpot._elementary import inverse_root, log, reciprocal, size_unit
from jaxpot.kernels.rim import COS, SIN, Powers, moments
from jaxpot.kernels.rim_nodes import Stations
from jaxpot.kernels.tensors import (
    Slopes,
    Tensor,
    complete_by_laplace,
    independent_indices,
    round_second,
    round_third,
    scaled,
)

_COS2, _SIN2 = (2, 0), (0, 2)


def _point(order: int, x: Array, y: Array, h: Array, inverse: Array) -> Tensor:
    """Derivatives of 1/r, where (x, y, h) is the unit vector and `inverse` is 1/r."""
    one = jnp.ones_like(inverse)
    if order == 3:
        along_z = round_second(x, y, 3 * h, -15 * h, 3 - 15 * h * h, h * (9 - 15 * h * h))
        tensor = round_third(x, y, 3 * one, -15 * one, along_z)
    elif order == 2:
        tensor = round_second(x, y, -one, 3 * one, 3 * h, 3 * h * h - 1)
    else:
        tensor = {"x": -x, "y": -y, "z": -h} if order else {"": one}
    return scaled(tensor, lax.integer_pow(inverse, order + 1))


def _half_line(order: int, x: Array, y: Array, h: Array, inverse: Array, k: Array) -> Tensor:
    """Derivatives of −log(r + h), with arguments as `_point` and k = r / (r + h)."""
    if order == 0:
        return {"": log(k * inverse)}
    if order == 1:
        level = {"x": -x * k, "y": -y * k}
    elif order == 2:
        level = round_second(x, y, -k, k * (1 + k), k, k)
    else:
        level = round_third(x, y, k * (1 + k), -k * (3 + k * (3 + 2 * k)), {})
    along_z = {index + "z": -value for index, value in _point(order - 1, x, y, h, inverse).items()}
    return scaled(level, lax.integer_pow(inverse, order)) | along_z


def _terms(order: int) -> list[tuple[int, str]]:
    """The (order, index) of each element value whose cos and sin moments make up this order.

    "x·" and "y·" stand for the components of a radial field whose divergence is the element.
    """
    radial = [(order, "x·"), (order, "y·")] if order < 2 else []
    lower = independent_indices(order - 1) if order else []
    return radial + [(order - 1, index) for index in lower]


def _integrand(
    solid: bool, terms: tuple[tuple[int, str], ...], u: Array, v: Array, h: Array
) -> list[Array]:
    inverse = inverse_root(u * u + v * v + h * h + float(jnp.finfo(u.dtype).eps) ** 2 / 1e12)
    direction = (-u * inverse, -v * inverse, h * inverse, inverse)
    k = reciprocal(1 + h * inverse)

    def element(order: int, index: str) -> Array:
        if "·" not in index:
            return (_half_line(order, *direction, k) if solid else _point(order, *direction))[index]
        if order == 0:
            spread = (k - 0.5 + log(k * inverse)) / 2 if solid else k * inverse
        else:
            spread = -k * inverse * (1 if solid else inverse)
        return (u if index == "x·" else v) * spread

    return [element(*term) for term in terms]


def _assemble(order: int, sums: dict, a: Array, b: Array) -> Tensor:
    tensor = {}
    for index in independent_indices(order):
        if index in ("", "z"):
            tensor[index] = b * sums[order, "x·"][COS] + a * sums[order, "y·"][SIN]
        elif index[0] == "x":
            tensor[index] = -b * sums[order - 1, index[1:]][COS]
        else:
            tensor[index] = -a * sums[order - 1, index[1:]][SIN]
    return complete_by_laplace(order, tensor)


def _integrate(solid: bool, wanted: dict[tuple[int, str], Powers], stations: Stations) -> dict:
    sums = moments(partial(_integrand, solid, tuple(wanted)), tuple(wanted.values()), stations)
    return dict(zip(wanted, sums, strict=True))


def _in_own_units(x: Array, y: Array, h: Array, a: Array, b: Array) -> tuple[Stations, Array]:
    unit = size_unit(jnp.maximum(a, b))
    return Stations(*(length * unit for length in (x, y, h, a, b))), unit


def face(solid: bool, order: int, *lengths: Array) -> Tensor:
    """The lamina or, if `solid`, the half-infinite cylinder, at (x, y, h, a, b).

    The cylinder's V diverges, and is measured from that at a distance near the larger semi-axis.
    """
    stations, unit = _in_own_units(*lengths)
    sums = _integrate(solid, dict.fromkeys(_terms(order), (COS, SIN)), stations)
    tensor = _assemble(order, sums, stations.a, stations.b)
    return scaled(tensor, lax.integer_pow(unit, order - 1 - solid))


def face_with_slopes(solid: bool, order: int, *lengths: Array) -> Slopes:
    stations, unit = _in_own_units(*lengths)
    own = independent_indices(order)
    wanted: dict = dict.fromkeys(_terms(order) + _terms(order + 1), (COS, SIN))
    wanted |= {(order, index): (COS, SIN, _COS2, _SIN2) for index in own}
    sums = _integrate(solid, wanted, stations)
    tensor, following = (_assemble(n, sums, stations.a, stations.b) for n in (order, order + 1))
    factor = lax.integer_pow(unit, order - solid)
    by_size = tuple(
        complete_by_laplace(order, {i: factor * other * sums[order, i][weight] for i in own})
        for other, weight in ((stations.b, _COS2), (stations.a, _SIN2))
    )
    return Slopes(scaled(tensor, factor / unit), scaled(following, factor), by_size)
