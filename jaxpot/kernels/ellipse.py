"""An elliptical lamina, and the half-infinite cylinder that begins at it, as rim integrals.

The arguments and keys are as for the circle. Each is the integral over the ellipse of an element:
a point, or a half-infinite line. Moving the station or stretching the ellipse changes that integral
only at the rim, so every derivative is a moment of the element there, singular on the rim alone.
"""

from functools import partial

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxpot._branching import patched
from jaxpot._elementary import size_unit
from jaxpot._fusion import stored
from jaxpot.kernels.elements import Elements
from jaxpot.kernels.rim import COS, SIN, Powers, moments
from jaxpot.kernels.rim_nodes import Stations, beyond_box
from jaxpot.kernels.tensors import (
    Slopes,
    Tensor,
    complete_by_laplace,
    independent_indices,
    order_of,
    scaled,
)

_COS2, _SIN2 = (2, 0), (0, 2)
# By the bits of a float: the factor that cancellation may cost, and from how many minor semi-axes
# away eight nodes across the ellipse will do.
_SLENDER = {64: (3e3, 4.5), 32: (100.0, 1.5)}


def _terms(order: int) -> list[tuple[int, str]]:
    """The (order, index) of each element value whose cos and sin moments make up this order.

    "x·" and "y·" stand for the components of a radial field whose divergence is the element.
    """
    radial = [(order, "x·"), (order, "y·")] if order < 2 else []
    lower = independent_indices(order - 1) if order else []
    return radial + [(order - 1, index) for index in lower]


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
    sums = moments(Elements(solid, tuple(wanted)), tuple(wanted.values()), stations)
    return dict(zip(wanted, sums, strict=True))


def _in_own_units(lamina: Array | None, *lengths: Array) -> tuple[Stations, Array, Array]:
    """The stations, what their lengths were multiplied by, and the unit of an order-0 value."""
    x, y, h, a, b = lengths
    flags = jnp.ones_like(x, bool) if lamina is None else lamina
    # A far station's own distance keeps its powers within float32's range.
    distance = jnp.where(flags, jnp.abs(x) + jnp.abs(y) + h, 0)
    unit = stored(size_unit(jnp.maximum(jnp.maximum(a, b), distance)))
    stations = Stations._make(
        [*stored([length * unit for length in lengths]), flags.astype(x.dtype)]
    )
    return stations, unit, jnp.where(flags, 1, 1 / unit) / unit


def face(order: int, lamina: Array | None, *lengths: Array) -> Tensor:
    """At (x, y, h, a, b): the lamina or, where flags are given and false, the half-cylinder.

    The cylinder's V diverges, and is measured from that at a distance near the larger semi-axis.
    """
    stations, unit, scale = _in_own_units(lamina, *lengths)
    sums = _integrate(lamina is not None, dict.fromkeys(_terms(order), (COS, SIN)), stations)
    tensor = _assemble(order, sums, stations.a, stations.b)
    return scaled(tensor, stored(scale * lax.integer_pow(unit, order)))


def face_with_slopes(order: int, lamina: Array | None, *lengths: Array) -> Slopes:
    stations, unit, scale = _in_own_units(lamina, *lengths)
    own = independent_indices(order)
    wanted: dict = dict.fromkeys(_terms(order) + _terms(order + 1), (COS, SIN))
    wanted |= {(order, index): (COS, SIN, _COS2, _SIN2) for index in own}
    sums = _integrate(lamina is not None, wanted, stations)
    tensor, following = (_assemble(n, sums, stations.a, stations.b) for n in (order, order + 1))
    factor = stored(scale * lax.integer_pow(unit, order))
    by_size = tuple(
        {index: factor * unit * other * sums[order, index][weight] for index in own}
        for other, weight in ((stations.b, _COS2), (stations.a, _SIN2))
    )
    return Slopes(scaled(tensor, factor), scaled(following, factor * unit), by_size)


def _across_minor_axis(order: int, lamina: Array | None, needed: Array, *lengths: Array) -> Tensor:
    """Gauss's rule across the ellipse. Each pair of its nodes traces a narrower ellipse."""
    stations, unit, scale = _in_own_units(lamina, *lengths)
    a, b = stations.a, stations.b
    rule = np.polynomial.legendre.leggauss(8)
    places, weights = (jnp.asarray(half[4:], a.dtype).reshape(4, *[1] * a.ndim) for half in rule)
    narrower = stations._replace(
        h=jnp.where(needed, stations.h, 64),  # The others are sent where they cost least.
        a=jnp.where(a < b, places * a, a),
        b=jnp.where(a < b, b, places * b),
    )
    own = independent_indices(order)
    sums = _integrate(lamina is not None, {(order, i): (_COS2, _SIN2) for i in own}, narrower)
    pairs = {
        i: weights * jnp.where(a < b, sums[order, i][_COS2], sums[order, i][_SIN2]) for i in own
    }
    tensor = {index: a * b * sum(jnp.unstack(terms)) for index, terms in pairs.items()}
    return complete_by_laplace(order, scaled(tensor, stored(scale * lax.integer_pow(unit, order))))


def mended_where_slender(
    tensor: Tensor, lamina: Array | None, length: Array | None, *lengths: Array
) -> Tensor:
    """The two long sides of a slender rim cancel, and a cylinder's two ends cancel again."""
    x, y, h, a, b = lengths
    most_loss, reach = _SLENDER[jnp.finfo(x.dtype).bits]
    distance, minor = jnp.sqrt(beyond_box(x, y, a, b) + h * h), jnp.minimum(a, b)
    loss = jnp.maximum(a, b)
    if lamina is not None and length is not None:
        loss *= jnp.where(lamina, 1, jnp.maximum(distance / length, 1))
    needed = (loss > most_loss * minor) & (distance > reach * minor)
    across = partial(_across_minor_axis, order_of(tensor))
    return patched(needed, across, tensor, lamina, needed, *lengths)
