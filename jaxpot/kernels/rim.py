"""Integrals round the rim of an ellipse, with nodes chosen for each station.

Far stations take the trapezoid rule, whose error falls geometrically at a rate that the distance
bounds. Near ones march round the rim in Gauss–Legendre panels that shrink as the rim comes close.
Stations are sorted by cost and taken in chunks, so that a near one does not slow the far ones.

The loops have no fixed length, so they cannot be transposed. Derivatives are instead integrals of
the differentiated integrand, which works in both modes and to any order.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.custom_derivatives import SymbolicZero

from jaxpot._platform import rim_chunk

# (u, v, h, a, b, cos t, sin t) → values, where (u, v) = (a cos t − x, b sin t − y).
Integrand = Callable[..., tuple[Array, ...]]

_NODES = 16
_MOST_TRAPEZOID_STEPS = 8
_ABSCISSAS, _WEIGHTS = np.polynomial.legendre.leggauss(_NODES)
# A singularity on a panel's own line is harmless from this many half-lengths off its middle.
_CLEARANCE = 1.67


class _Anchored(NamedTuple):
    """Stations, each with the rim point on its own ray, from which its angles are measured.

    Offsets from that point keep their relative precision however near the rim the station is.
    """

    u: Array
    v: Array
    h: Array
    a: Array
    b: Array
    cos: Array
    sin: Array

    def rim(self, versine: Array, sine: Array) -> tuple[Array, Array, Array, Array]:
        """u, v, cos t and sin t at the angle from the anchor that has this 1 − cos and sin."""
        cos_change = -self.cos * versine - self.sin * sine
        sin_change = self.cos * sine - self.sin * versine
        u, v = self.u + self.a * cos_change, self.v + self.b * sin_change
        return u, v, self.cos + cos_change, self.sin + sin_change


def scaled_excess(x: Array, y: Array, a: Array, b: Array) -> Array:
    """a² b² (x²/a² + y²/b² − 1), exact in sign at the ends of both axes."""
    along_x = b * b * (x - a) * (x + a) + a * a * y * y
    along_y = a * a * (y - b) * (y + b) + b * b * x * x
    return jnp.where(jnp.abs(b * x) > jnp.abs(a * y), along_x, along_y)


def _anchor(x: Array, y: Array, h: Array, a: Array, b: Array) -> _Anchored:
    ray = jnp.sqrt((b * x) ** 2 + (a * y) ** 2)
    central = ray <= a * b / 2
    inverse = 1 / jnp.where(central, 1, ray)
    cos, sin = jnp.where(central, 1, b * x * inverse), jnp.where(central, 0, a * y * inverse)
    shrink = -scaled_excess(x, y, a, b) * inverse / (ray + a * b)
    u, v = jnp.where(central, a - x, x * shrink), jnp.where(central, -y, y * shrink)
    return _Anchored(u, v, h, a, b, cos, sin)


def _cost(x: Array, y: Array, h: Array, a: Array, b: Array) -> Array:
    """The trapezoid rule's number of steps, from the integrand's strip of analyticity.

    The strip is at least as wide as for the circle round the ellipse, or the disk that fills it.
    """
    radius, s = jnp.maximum(a, b), x * x + y * y
    ratio = h / radius
    cosh_over = jnp.sqrt(1 + ratio * ratio)
    beside = s > radius * radius + h * h
    cosh = jnp.where(beside, (radius * radius + s + h * h) / (2 * radius * jnp.sqrt(s)), cosh_over)
    strip = jnp.log(cosh + jnp.sqrt(jnp.maximum(cosh * cosh - 1, 0)))
    digits = -math.log(jnp.finfo(x.dtype).eps)
    steps = jnp.ceil((digits / strip + 3) / _NODES)
    return jnp.where(jnp.isnan(steps), 1, jnp.minimum(steps, 255)).astype(jnp.int32)


def _half_angle(w: Array, flipped: Array) -> tuple[Array, Array, Array]:
    """1 − cos, sin and d(angle)/dw at the angle 2 atan w, or opposite it where `flipped`."""
    rate = 2 / (1 + w * w)
    return jnp.where(flipped, rate, w * w * rate), jnp.where(flipped, -w, w) * rate, rate


def _panel_end(stations: _Anchored, w: Array, flipped: Array) -> Array:
    """How far a panel can run from w and stay clear of the complex zeros of the distance."""
    versine, sine, rate = _half_angle(w, flipped)
    u, v, cos, sin = stations.rim(versine, sine)
    du, dv = -stations.a * sin, stations.b * cos
    distance = jnp.sqrt(u * u + v * v + stations.h**2)
    speed = jnp.sqrt(du * du + dv * dv)
    bend = jnp.maximum(stations.a, stations.b)
    reach = 2 * distance / (speed + jnp.sqrt(speed * speed + 2 * bend * distance))
    # A zero behind or beside the panel allows a longer one, unless the rim soon turns back.
    ahead = -(u * du + v * dv) / (distance * speed)
    stretch = 2 * (_CLEARANCE - ahead) / (_CLEARANCE**2 - 1)
    angle = jnp.fmax(0.7 * reach, jnp.minimum(stretch * reach, 0.4 * speed / bend))
    eps = float(jnp.finfo(w.dtype).eps)
    shortest = 8 * eps * (jnp.abs(w) + 1e-3)
    return jnp.minimum(w + jnp.fmax(jnp.minimum(angle / rate, 1), shortest), 1)


def _integrate_chunk(integrand: Integrand, stations: _Anchored, cost: Array) -> Array:
    dtype = stations.u.dtype
    near = cost > _MOST_TRAPEZOID_STEPS
    steps = jnp.max(jnp.where(near, 1, cost))
    spacing = 2 * math.pi / (_NODES * steps).astype(dtype)
    abscissas, weights = (jnp.asarray(table[:, None], dtype) for table in (_ABSCISSAS, _WEIGHTS))

    def unfinished(state: tuple) -> Array:
        step, _, half, _ = state
        return (step < steps) | jnp.any(half < 2)

    def advance(state: tuple) -> tuple:
        step, start, half, totals = state
        end = _panel_end(stations, start, half == 1)
        width = (end - start) / 2
        versine, sine, rate = _half_angle(start + width * (1 + abscissas), half == 1)
        angle = spacing * (step * _NODES + jnp.arange(_NODES, dtype=step.dtype)).astype(dtype)
        versine = jnp.where(near, versine, 1 - jnp.cos(angle)[:, None])
        sine = jnp.where(near, sine, jnp.sin(angle)[:, None])
        weight = jnp.where(
            near,
            jnp.where(half < 2, width, 0) * weights * rate,
            jnp.where(step < steps, spacing, 0),
        )
        u, v, cos, sin = stations.rim(versine, sine)
        values = integrand(u, v, stations.h, stations.a, stations.b, cos, sin)
        totals = [total + weight * value for total, value in zip(totals, values, strict=True)]
        turned = end >= 1
        return step + 1, jnp.where(turned, -1, end), half + turned.astype(half.dtype), totals

    count = len(jax.eval_shape(integrand, *stations))
    totals = [jnp.zeros_like(stations.u, shape=(_NODES, len(cost)))] * count
    start = jnp.full_like(stations.u, -1)
    state = (jnp.zeros_like(steps), start, jnp.where(near, 0, 2).astype(cost.dtype), totals)
    return jnp.stack([total.sum(axis=0) for total in lax.while_loop(unfinished, advance, state)[3]])


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def integrate(
    integrand: Integrand, x: Array, y: Array, h: Array, a: Array, b: Array
) -> tuple[Array, ...]:
    """∮ integrand dt at each station. The arguments broadcast, and should be of order one."""
    lengths = jnp.broadcast_arrays(x, y, h, a, b)
    shape, count = lengths[0].shape, lengths[0].size
    lengths = [length.ravel() for length in lengths]
    stations, cost = _anchor(*lengths), _cost(*lengths)
    chunks = -(-count // rim_chunk())
    if chunks <= 1:
        totals = _integrate_chunk(integrand, stations, cost)
    else:
        # Sorting one packed key is several times as fast as argsort.
        order = jnp.sort((cost << 22) + jnp.arange(count, dtype=cost.dtype)) & (2**22 - 1)
        size = -(-count // chunks)
        padded = jnp.pad(order, (0, chunks * size - count), mode="edge").reshape(chunks, size)
        rank = jnp.zeros_like(order).at[order].set(jnp.arange(count, dtype=order.dtype))
        batches = jax.tree.map(lambda array: array[padded], (stations, cost))
        totals = lax.map(lambda batch: _integrate_chunk(integrand, *batch), batches)
        totals = totals.swapaxes(0, 1).reshape(-1, chunks * size)[:, rank]
    return tuple(total.reshape(shape) for total in totals)


def _with_partials(integrand: Integrand, varied: list[int]) -> Integrand:
    """The integrand's values, then their derivatives for each varied one of (x, y, h, a, b)."""

    def extended(u: Array, v: Array, h: Array, a: Array, b: Array, cos: Array, sin: Array) -> Any:
        one = jnp.ones_like(h)
        moves: list[tuple[Callable, tuple, tuple]] = [
            (lambda u: integrand(u, v, h, a, b, cos, sin), (u,), (-jnp.ones_like(u),)),
            (lambda v: integrand(u, v, h, a, b, cos, sin), (v,), (-jnp.ones_like(v),)),
            (lambda h: integrand(u, v, h, a, b, cos, sin), (h,), (one,)),
            (lambda u, a: integrand(u, v, h, a, b, cos, sin), (u, a), (cos, one)),
            (lambda v, b: integrand(u, v, h, a, b, cos, sin), (v, b), (sin, one)),
        ]
        partials = (value for which in varied for value in jax.jvp(*moves[which])[1])
        return (*integrand(u, v, h, a, b, cos, sin), *partials)

    return extended


@partial(integrate.defjvp, symbolic_zeros=True)
def _integrate_jvp(integrand: Integrand, primals: tuple, tangents: tuple) -> tuple[tuple, tuple]:
    varied = [i for i, tangent in enumerate(tangents) if not isinstance(tangent, SymbolicZero)]
    totals = integrate(_with_partials(integrand, varied), *primals)
    count = len(totals) // (1 + len(varied))
    changes = tuple(
        sum(totals[(1 + j) * count + i] * tangents[which] for j, which in enumerate(varied))
        for i in range(count)
    )
    return totals[:count], changes
