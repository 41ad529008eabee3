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
from jaxpot.kernels.regions import only_where
from jaxpot.kernels.ring import ring
from jaxpot.kernels.tensors import AXES, Tensor, complete_by_laplace, independent_indices

_NODES = 18  # on each side of a station
# A station nearer to the surface than this part of the body's thickness is seen from that far.
_STANDOFF = 1e-4


class Excess(NamedTuple):
    """Both halves of the surface, with lengths in radii. The arrays have one row for each strip."""

    surface: Strips
    lower: Array  # whether the strip is mirrored into the lower half
    series: Array  # (strips, terms, outside or inside, mode), as in `Poles`


def _chebyshev_sum(series: Array, t: Array) -> Array:
    """Clenshaw's recurrence over the first axis."""
    x = 4 * t - 2
    last, before = series[-1], jnp.zeros_like(t)
    for coefficient in series[-2:0:-1]:
        last, before = coefficient + x * last - before, last
    return stored(series[0] + x / 2 * last - before)


def _of_strip(
    order: int, drive: Vector, length: Array, inside: Array, stations: Vector, part: Excess
) -> Tensor:
    strip, (x, y, z) = part.surface, stations
    mirror = jnp.where(part.lower, -1, 1).astype(x.dtype)
    z = jnp.where(part.lower, length - z, z)

    r = lax.stop_gradient(jnp.sqrt(x * x + y * y))
    along, out = lax.stop_gradient(strip.offsets(r - strip.rim, z))
    standoff = jnp.maximum(_STANDOFF * strip.thickness, 100 * jnp.finfo(x.dtype).eps * strip.wall)
    touching = (jnp.abs(out) < standoff) & (along > -standoff) & (along < strip.span + standoff)
    shift = lax.stop_gradient(jnp.where(touching, jnp.where(inside, -1, 1) * standoff - out, 0))
    widening = 1 + strip.outward * shift / jnp.where(r > 0, r, 1)
    moved = stored((x * widening, y * widening, z + (strip.wall - 1) * shift))

    t, weights = stored(strip.nodes(_NODES, along, out + shift))
    distance = stored(strip.distance(t)[0])
    radius = strip.rim + strip.spreading * distance
    series = jnp.where(inside, part.series[:, 1, :, None], part.series[:, 0, :, None])
    even, odd = (_chebyshev_sum(series[:, mode, None], t) * weights * radius for mode in (0, 1))
    even, odd = stored((even * (mirror * drive[2]), odd))

    def field(x: Array, y: Array, z: Array) -> Tensor:
        s = x * x + y * y
        at = ring(s[None], z[None] - strip.wall * distance, radius, s[None] - radius * radius)
        turned = odd * (x * drive[0] + y * drive[1])[None]
        radial = -2 * jnp.sum(even * at.even_s + turned * at.odd_s, axis=0)
        axial = -jnp.sum(even * at.even_h + turned * at.odd_h, axis=0)
        level = -jnp.sum(odd * at.odd, axis=0)
        return {"x": x * radial + drive[0] * level, "y": y * radial + drive[1] * level, "z": axial}

    if order == 2:
        tensor = field(*moved)
    else:
        steps = jnp.eye(3, dtype=x.dtype)[:, :2, None] * jnp.ones_like(x)
        slopes = jax.vmap(lambda *step: jax.jvp(field, moved, step)[1])(*steps)
        tensor = {i: slopes[i[1]][AXES.index(i[0])] for i in independent_indices(2)}
    return {index: value * mirror if "z" in index else value for index, value in tensor.items()}


def excess_field(
    order: int, excess: Excess, drive: Vector, length: Array, inside: Array, stations: Vector
) -> Tensor:
    """In the units of ∇∇V · M (order 2), or their gradient (order 3), for M0 = `drive`."""

    def near(stations: Vector) -> Tensor:
        of_strip = partial(_of_strip, order, drive, length, inside, stations)
        parts = lax.map(jax.checkpoint(of_strip, prevent_cse=False), excess)
        return {index: values.sum(axis=0) for index, values in parts.items()}

    # Its share falls as 1 / distance², and its rounding error grows as the distance.
    reach = (1 + length) * float(jnp.finfo(length.dtype).eps) ** (-1 / 3)
    x, y, z = stations
    far = x * x + y * y + (z - length / 2) ** 2 > reach * reach
    return complete_by_laplace(order - 1, only_where(~far, near, stations, -2))
