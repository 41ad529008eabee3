"""The field of the poles that a cylinder or tube has beyond those of its mean magnetization.

They have no net moment, so this field matters only near the body.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxpot._demagnetization.strips import Strips
from jaxpot._fusion import stored
from jaxpot._placement import Vector
from jaxpot.kernels.loops import only_where, sum_over
from jaxpot.kernels.ring import ring
from jaxpot.kernels.tensors import AXES, Tensor, complete_by_laplace, independent_indices

# On each side of a station, by the count of strips. A thin wall's two sides nearly cancel.
_NODES = {4: 20, 8: 30}
# A station nearer to the surface than this part of the body's thickness is seen from that far.
_STANDOFF = 1e-4


class Excess(NamedTuple):
    """Both halves of the surface, with lengths in radii. The arrays have one row for each strip."""

    surface: Strips
    mirror: Array  # 1 in the upper half, −1 in the lower
    series: Array  # (strips, terms, outside or inside, mode), as in `Poles`


def _chebyshev_sum(series: Array, inside: Array, t: Array) -> Array:
    """Clenshaw's recurrence, with each station's own column of `series`."""
    first, *others = (jnp.where(inside, within, without) for without, within in series)
    x = 4 * t - 2
    last, before = others[-1], jnp.zeros_like(t)
    for coefficient in others[-2::-1]:
        last, before = coefficient + x * last - before, last
    return first + x / 2 * last - before


def _of_strip(
    order: int,
    nodes: int,
    drive: Vector,
    length: Array,
    inside: Array,
    stations: Vector,
    part: Excess,
) -> Tensor:
    strip, (x, y, z) = part.surface, stations
    mirror, z = part.mirror, jnp.where(part.mirror < 0, length - z, z)

    r = lax.stop_gradient(jnp.sqrt(x * x + y * y))
    along, out = lax.stop_gradient(strip.offsets(r - strip.rim, z))
    standoff = jnp.maximum(_STANDOFF * strip.thickness, 100 * jnp.finfo(x.dtype).eps * strip.wall)
    touching = (jnp.abs(out) < standoff) & (along > -standoff) & (along < strip.span + standoff)
    shift = lax.stop_gradient(jnp.where(touching, jnp.where(inside, -1, 1) * standoff - out, 0))
    widening = 1 + strip.outward * shift / jnp.where(r > 0, r, 1)
    moved = stored((x * widening, y * widening, z + (strip.wall - 1) * shift))

    def of_ring(node: tuple[Array, Array]) -> Tensor:
        t, weight = node
        distance = stored(strip.distance(t)[0])
        radius, level = strip.rim + strip.spreading * distance, strip.wall * distance
        even, odd = (
            _chebyshev_sum(part.series[..., mode], inside, t) * weight * radius for mode in (0, 1)
        )
        even, odd = stored((even * (mirror * drive[2]), odd))

        def field(x: Array, y: Array, z: Array) -> Tensor:
            s = x * x + y * y
            at = ring(s, z - level, radius, s - radius * radius)
            turned = odd * (x * drive[0] + y * drive[1])
            radial = stored(-2 * (even * at.even_s + turned * at.odd_s))
            return {
                "x": x * radial - drive[0] * odd * at.odd,
                "y": y * radial - drive[1] * odd * at.odd,
                "z": -(even * at.even_h + turned * at.odd_h),
            }

        if order == 2:
            return field(*moved)
        steps = jnp.eye(3, dtype=x.dtype)[:, :2, None] + jnp.zeros_like(x)[None, None]
        slopes = jax.vmap(lambda *step: jax.jvp(field, moved, step)[1])(*steps)
        return {i: slopes[i[1]][AXES.index(i[0])] for i in independent_indices(2)}

    tensor = sum_over(of_ring, strip.nodes(nodes, along, out + shift), x)
    return {index: value * mirror if "z" in index else value for index, value in tensor.items()}


def excess_field(
    order: int, excess: Excess, drive: Vector, length: Array, inside: Array, stations: Vector
) -> Tensor:
    """In the units of ∇∇V · M (order 2), or their gradient (order 3), for M0 = `drive`."""

    def near(stations: Vector) -> Tensor:
        of_strip = partial(
            _of_strip, order, _NODES[len(excess.mirror)], drive, length, inside, stations
        )
        return sum_over(of_strip, excess, stations[0])

    # Its share falls as 1 / distance², and its rounding error grows as the distance.
    reach = (1 + length) * float(jnp.finfo(length.dtype).eps) ** (-1 / 3)
    x, y, z = stations
    far = x * x + y * y + (z - length / 2) ** 2 > reach * reach
    return complete_by_laplace(order - 1, only_where(~far, near, stations, -2))
