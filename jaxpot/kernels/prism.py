"""A rectangular prism, centred on the z axis, from z = 0 to z = length.

Its closed form loses eps × distance² / (the smallest face's area). Before that matters, Gauss's
rule takes over: lines along the longest side, or sheets across the shortest.
"""

import math
from functools import cache, partial
from itertools import permutations

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxpot._branching import largest, patched
from jaxpot._fusion import stored
from jaxpot.kernels import thin
from jaxpot.kernels.box import box, rectangle
from jaxpot.kernels.line import line
from jaxpot.kernels.tensors import AXES, Margin, Tensor, choose, indices, key

Triple = tuple[Array, ...]

# By the bits of a float: the distance² / area at which lines take over, and their tolerance.
_LIMITS = {64: (2500.0, 3e-12), 32: (40.0, 1e-5)}
_MOST_NODES, _MOST_LINES = 12, 24
_PERMUTATIONS = tuple(permutations(range(3)))


@cache
def _gauss_table() -> np.ndarray:
    """[count − 1, node] → its place on (0, 1) and its weight."""
    table = np.zeros((_MOST_NODES, _MOST_NODES, 2))
    for count in range(1, _MOST_NODES + 1):
        places, weights = np.polynomial.legendre.leggauss(count)
        table[count - 1, :count] = np.c_[places + 1, weights] / 2
    return table


def _node_count(width: Array, squared_distances: Array) -> Array:
    """How many nodes the nearest station needs, from Gauss's remainder for 1/r⁴."""
    tolerance, factorial = _LIMITS[jnp.finfo(width.dtype).bits][1], math.factorial
    remainders = {
        n: factorial(2 * n + 3) * factorial(n) ** 4 / (6 * (2 * n + 1) * factorial(2 * n) ** 3)
        for n in range(1, _MOST_NODES)
    }
    reaches = np.array([(c / tolerance) ** (1 / n) for n, c in remainders.items()], width.dtype)
    return largest(1 + jnp.sum(squared_distances.min() < reaches * width**2, dtype=jnp.int32))


def _lines(order: int, offsets: Triple, sizes: Triple, squared_distances: Array) -> Tensor:
    (x, y, z), (thickness, breadth, length) = offsets, sizes
    across, along = (_node_count(size, squared_distances) for size in (thickness, breadth))
    table = jnp.asarray(_gauss_table(), x.dtype)

    def add(step: Array, total: Tensor) -> Tensor:
        (s, s_weight), (t, t_weight) = stored(
            (table[across - 1, step % across], table[along - 1, step // across])
        )
        tensor = line(order, x - s * thickness, y - t * breadth, z, length)
        area = s_weight * t_weight * thickness * breadth
        return {index: total[index] + area * tensor[index] for index in total}

    def add_if_needed(step: Array, total: Tensor) -> Tensor:
        return lax.cond(step < across * along, add, lambda _, total: total, step, total)

    # Reverse mode needs a loop of fixed length.
    zeros = {index: jnp.zeros_like(x) for index in indices(order)}
    return lax.fori_loop(0, _MOST_LINES, add_if_needed, zeros)


def _sheets(order: int, offsets: Triple, sizes: Triple) -> Tensor:
    (x, y, z), (thickness, *sides) = offsets, sizes
    heights = x - jnp.asarray(thin.NODES, x.dtype)[:, None] * thickness
    tensor = rectangle(order, *jnp.broadcast_arrays(heights, y, z), *sides)
    return {index: thickness / 2 * (pair[0] + pair[1]) for index, pair in tensor.items()}


def _sorting(sizes: Triple) -> Array:
    """Which permutation puts the sizes in rising order."""
    rising = [(sizes[i] <= sizes[j]) & (sizes[j] <= sizes[k]) for i, j, k in _PERMUTATIONS]
    return jnp.argmax(jnp.stack(rising)).astype(jnp.int32)


def _sorted(sorting: Array, values: Triple) -> Triple:
    return tuple(lax.select_n(sorting, *(values[p[i]] for p in _PERMUTATIONS)) for i in range(3))


def _unsorted(sorting: Array, tensor: Tensor) -> Tensor:
    def renamed(index: str, permutation: tuple[int, ...]) -> Array:
        return tensor[key("".join(AXES[permutation.index(AXES.index(axis))] for axis in index))]

    return {i: lax.select_n(sorting, *(renamed(i, p) for p in _PERMUTATIONS)) for i in tensor}


def _by_quadrature(
    order: int, offsets: Triple, sizes: Triple, squared_distances: Array, sheets: Array | None
) -> Tensor:
    """Lines where the distance is finite, and `sheets` where those are wanted."""
    sorting = _sorting(sizes)
    sizes, offsets = _sorted(sorting, sizes), _sorted(sorting, offsets)
    # Stations that a form does not serve are moved out of its way, to keep NaN out of gradients.
    spare = -1 - lax.stop_gradient(sizes[2])

    def only(served: Array) -> Triple:
        return stored(tuple(jnp.where(served, offset, spare) for offset in offsets))

    tensor = _lines(order, only(squared_distances < jnp.inf), sizes, squared_distances)
    if sheets is not None:
        tensor = choose(sheets, _sheets(order, only(sheets), sizes), tensor)
    return _unsorted(sorting, tensor)


def _regions(
    order: int, offsets: Triple, sizes: Triple, margin: Margin
) -> tuple[Array, Array | None]:
    """Each station's squared distance if it takes lines, or infinity; and which take sheets."""
    offsets, sizes = lax.stop_gradient((offsets, sizes))
    bits = jnp.finfo(offsets[0].dtype).bits
    sorting = _sorting(sizes)
    thickness, breadth, _ = stored(_sorted(sorting, sizes))
    gaps = tuple(jnp.maximum(-at, at - size) for at, size in zip(offsets, sizes, strict=True))
    squared = sum(jnp.maximum(gap, 0) ** 2 for gap in gaps)
    lines = squared > breadth * jnp.maximum(_LIMITS[bits][0] * thickness, breadth)
    if bits == 64:  # Nearer than that, a wafer loses only eps × breadth / thickness.
        return jnp.where(lines, squared, jnp.inf), None
    through, *level = _sorted(sorting, gaps)
    to_edge = squared + jnp.minimum(jnp.maximum(*level), 0) ** 2
    outside = jnp.maximum(through, jnp.maximum(*level)) >= -jnp.minimum(margin.across, margin.along)
    sheets = outside & ~lines & (breadth > 24 * thickness)
    return jnp.where(lines, squared, jnp.inf), sheets & thin.is_thin(
        order, to_edge, thickness, breadth
    )


@partial(jax.jit, static_argnums=0)
def prism(
    order: int, x: Array, y: Array, z: Array, widths: Triple, length: Array, margin: Margin
) -> Tensor:
    sizes = (*widths, length)
    offsets = (x + widths[0] / 2, y + widths[1] / 2, z)
    squared_distances, sheets = _regions(order, offsets, sizes, margin)
    squared_distances = stored(squared_distances)
    far = squared_distances < jnp.inf
    spare = lax.stop_gradient(-1 - length)
    x, y, z = stored([jnp.where(far, spare, at) for at in (x, y, z)])
    tensor = box(order, x, y, z, sizes, margin)
    needed = far if sheets is None else far | sheets
    exact = {index: tensor[index] for index in indices(order)}
    quadrature = partial(_by_quadrature, order)
    return tensor | patched(needed, quadrature, exact, offsets, sizes, squared_distances, sheets)
