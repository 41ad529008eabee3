"""Where to sample the rim of an ellipse, for each station.

Far stations take the trapezoid rule, whose error falls geometrically at a rate that the distance
bounds. Near ones march round the rim in Gauss–Legendre panels that shrink as the rim comes close.
Both hand out their nodes a step at a time.
"""

import math
from functools import cache
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxpot._elementary import log
from jaxpot._fusion import stored

NODES_IN_A_STEP = 8
MOST_TRAPEZOID_STEPS = 40
_ABSCISSAS, _WEIGHTS = np.polynomial.legendre.leggauss(16)
# A singularity on a panel's own line is harmless from this many half-lengths off its middle.
_CLEARANCE = 1.67


class Stations(NamedTuple):
    """Stations at (x, y), h from the plane of an ellipse with semi-axes a and b.

    `kind` is handed to the integrand as it is.
    """

    x: Array
    y: Array
    h: Array
    a: Array
    b: Array
    kind: Array


class Nodes(NamedTuple):
    """Rim points at angles t, as (u, v) = (a cos t − x, b sin t − y). Shape (nodes, stations)."""

    u: Array
    v: Array
    cos: Array
    sin: Array
    weight: Array


class March(NamedTuple):
    """Progress round the rim, which is two halves, each of w = tan(angle / 2) from −1 to 1."""

    w: Array
    half: Array


def scaled_excess(x: Array, y: Array, a: Array, b: Array) -> Array:
    """a² b² (x²/a² + y²/b² − 1), exact in sign at the ends of both axes."""
    along_x = b * b * (x - a) * (x + a) + a * a * y * y
    along_y = a * a * (y - b) * (y + b) + b * b * x * x
    return jnp.where(jnp.abs(b * x) > jnp.abs(a * y), along_x, along_y)


def beyond_box(x: Array, y: Array, a: Array, b: Array) -> Array:
    """The squared distance to the rectangle round the ellipse."""
    return jnp.maximum(jnp.abs(x) - a, 0) ** 2 + jnp.maximum(jnp.abs(y) - b, 0) ** 2


def trapezoid_steps(stations: Stations) -> Array:
    """How many steps the trapezoid rule needs, or one more than the most that it may take.

    The integrand's strip of analyticity is at least that of the circumscribed disk's points.
    """
    x, y, h, a, b, _ = stations
    a2, s = jnp.maximum(a, b) ** 2, x * x + y * y
    corner = a2 + h * h
    cosh2 = jnp.where(s > corner, (corner + s) ** 2 / (4 * s), corner) / a2
    digits = -math.log(jnp.finfo(x.dtype).eps)
    cosh2 = jnp.where(cosh2 < 1e30, cosh2, 1e30)
    strip = log(jnp.sqrt(cosh2) + jnp.sqrt(jnp.maximum(cosh2 - 1, 1e-6)))
    # The weights cos² t and the far field's leading harmonics use up three nodes.
    steps = jnp.ceil((digits / strip + 3) / NODES_IN_A_STEP)
    return jnp.minimum(steps, MOST_TRAPEZOID_STEPS + 1).astype(jnp.int32)


@cache
def _trapezoid_table() -> np.ndarray:
    """The cos and sin of each step's nodes: the rule of one step, then that of two, and so on."""
    counts = NODES_IN_A_STEP * np.arange(1, MOST_TRAPEZOID_STEPS + 1)
    angles = np.concatenate([2 * math.pi / count * np.arange(count) for count in counts])
    return np.stack([np.cos(angles), np.sin(angles)]).reshape(2, -1, NODES_IN_A_STEP)


def trapezoid_nodes(stations: Stations, step: Array, steps: Array) -> Nodes:
    x, y, _, a, b, _ = stations
    table, row = jnp.asarray(_trapezoid_table(), x.dtype), steps * (steps - 1) // 2 + step
    cos, sin = stored(lax.dynamic_index_in_dim(table, row, 1, keepdims=False))[..., None]
    weight = 2 * math.pi / NODES_IN_A_STEP / steps.astype(x.dtype)
    return Nodes(a * cos - x, b * sin - y, cos, sin, weight)


def _anchor(stations: Stations) -> Nodes:
    """The rim point on each station's own ray, from which its panels' angles are measured.

    Offsets from that point keep their relative precision however near the rim the station is.
    """
    x, y, _, a, b, _ = stations
    ray = jnp.sqrt((b * x) ** 2 + (a * y) ** 2)
    central = ray <= a * b / 2
    inverse = 1 / jnp.where(central, 1, ray)
    cos, sin = jnp.where(central, 1, b * x * inverse), jnp.where(central, 0, a * y * inverse)
    shrink = -scaled_excess(x, y, a, b) * inverse / (ray + a * b)
    u, v = jnp.where(central, a - x, x * shrink), jnp.where(central, -y, y * shrink)
    return Nodes(u, v, cos, sin, jnp.ones_like(x))


def _turned(stations: Stations, anchor: Nodes, w: Array, half: Array) -> Nodes:
    """The rim points at w on that half, weighted by d(angle)/dw."""
    rate = 2 / (1 + w * w)
    versine, sine = jnp.where(half == 1, rate, w * w * rate), jnp.where(half == 1, -w, w) * rate
    cos_change = -anchor.cos * versine - anchor.sin * sine
    sin_change = anchor.cos * sine - anchor.sin * versine
    u, v = anchor.u + stations.a * cos_change, anchor.v + stations.b * sin_change
    return Nodes(u, v, anchor.cos + cos_change, anchor.sin + sin_change, rate)


def _panel_length(stations: Stations, start: Nodes, w: Array) -> Array:
    """How far in w a panel can run from `start` and keep clear of the distance's zeros."""
    du, dv = -stations.a * start.sin, stations.b * start.cos
    distance = jnp.sqrt(start.u**2 + start.v**2 + stations.h**2)
    speed = jnp.sqrt(du * du + dv * dv)
    bend = jnp.maximum(stations.a, stations.b)
    reach = 2 * distance / (speed + jnp.sqrt(speed * speed + 2 * bend * distance))
    # A zero behind or beside the panel allows a longer one, unless the rim soon turns back.
    ahead = -(start.u * du + start.v * dv) / (distance * speed)
    stretch = 2 * (_CLEARANCE - ahead) / (_CLEARANCE**2 - 1)
    angle = jnp.fmax(0.7 * reach, jnp.minimum(stretch * reach, 0.4 * speed / bend))
    # Towards w = 0 the angle runs faster than it does at the start.
    return angle / (start.weight * (1 + reach * (0.1 + jnp.abs(w) / 2)))


def panel_nodes(stations: Stations, march: March) -> tuple[Nodes, March]:
    """The next panel of each station. Those that have been all the way round get no weight."""
    dtype = march.w.dtype
    anchor = stored(_anchor(stations))
    start = _turned(stations, anchor, march.w, march.half)
    longest = jnp.minimum(_panel_length(stations, start, march.w), 1)
    shortest = 8 * float(jnp.finfo(dtype).eps) * (jnp.abs(march.w) + 1e-3)
    end = stored(jnp.minimum(march.w + jnp.fmax(longest, shortest), 1))
    width = (end - march.w) / 2
    w = march.w + width * jnp.asarray(1 + _ABSCISSAS[:, None], dtype)
    nodes = _turned(stations, anchor, w, march.half)
    weight = (
        nodes.weight * jnp.where(march.half < 2, width, 0) * jnp.asarray(_WEIGHTS[:, None], dtype)
    )
    onward = March(jnp.where(end < 1, end, -1), jnp.where(end < 1, march.half, march.half + 1))
    return stored(nodes._replace(weight=weight)), onward
