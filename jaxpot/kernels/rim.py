"""Integrals round the rim of an ellipse, with as many nodes as each station needs.

Stations are sorted by cost and taken in chunks, so that a near one does not slow the far ones.
The loops have no fixed length, so they cannot be transposed. Derivatives are instead integrals of
the differentiated integrand, which works in both modes and to any order.
"""

from collections.abc import Callable
from functools import partial

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxpot._fusion import stored
from jaxpot._platform import rim_chunk
from jaxpot._sharding import pad_rows
from jaxpot.kernels.rim_nodes import (
    MOST_TRAPEZOID_STEPS,
    March,
    Nodes,
    Stations,
    panel_nodes,
    trapezoid_nodes,
    trapezoid_steps,
)

# (u, v, h) → several values f.
Integrand = Callable[[Array, Array, Array], list[Array]]
# The exponents (p, q) of the moments ∮ f cos^p t sin^q t dt that are wanted of one value.
Powers = tuple[tuple[int, int], ...]
COS, SIN = (1, 0), (0, 1)


def _weights(nodes: Nodes, wanted: Powers) -> Array:
    return jnp.stack([nodes.weight * nodes.cos**p * nodes.sin**q for p, q in wanted])


def _by_trapezoid(
    integrand: Integrand, powers: tuple[Powers, ...], stations: Stations, steps: Array, zeros: list
) -> list[Array]:
    def add(step: Array, totals: list[Array]) -> list[Array]:
        nodes = trapezoid_nodes(stations, step, steps)
        along_rim = (-stations.a * nodes.sin, stations.b * nodes.cos)
        values, rates = jax.jvp(lambda u, v: integrand(u, v, stations.h), nodes[:2], along_rim)
        sums = []
        for total, wanted, value, rate in zip(totals, powers, values, rates, strict=True):
            if wanted == (COS, SIN):
                # Far away f is almost constant and these moments cancel; by parts they do not.
                weights, value = (
                    _weights(nodes._replace(cos=-nodes.sin, sin=nodes.cos), wanted),
                    rate,
                )
            else:
                weights = _weights(nodes, wanted)
            sums.append(total + jnp.dot(weights[..., 0], value, precision="highest"))
        return sums

    return lax.fori_loop(jnp.zeros_like(steps), steps, add, zeros)


def _by_panels(
    integrand: Integrand, powers: tuple[Powers, ...], stations: Stations, near: Array, zeros: list
) -> list[Array]:
    def add(state: tuple[March, list[Array]]) -> tuple[March, list[Array]]:
        nodes, march = panel_nodes(stations, state[0])
        weights = {wanted: stored(_weights(nodes, wanted)) for wanted in powers}
        terms = zip(state[1], powers, integrand(nodes.u, nodes.v, stations.h), strict=True)
        return march, [sum(jnp.unstack(weights[p] * f, axis=1), total) for total, p, f in terms]

    start = March(jnp.full_like(stations.x, -1), jnp.where(near, 0, 2).astype(jnp.int32))
    return lax.while_loop(lambda state: state[0].half.min() < 2, add, (start, zeros))[1]


def _of_chunk(
    integrand: Integrand, powers: tuple[Powers, ...], stations: Stations, cost: Array
) -> Array:
    near = cost > MOST_TRAPEZOID_STEPS
    zeros = [jnp.zeros_like(stations.x, shape=(len(wanted), len(cost))) for wanted in powers]
    far_totals = _by_trapezoid(integrand, powers, stations, jnp.where(near, 0, cost).max(), zeros)
    near_totals = _by_panels(integrand, powers, stations, near, zeros)
    return jnp.where(near, jnp.concatenate(near_totals), jnp.concatenate(far_totals))


def _of_all(integrand: Integrand, powers: tuple[Powers, ...], stations: Stations) -> Array:
    cost = trapezoid_steps(stations)
    count = len(cost)
    chunks = -(-count // rim_chunk())
    if chunks <= 1:
        return _of_chunk(integrand, powers, stations, cost)
    # Sorting one packed key is several times as fast as argsort.
    numbers = jnp.arange(count, dtype=cost.dtype)
    order = jnp.sort((cost << 25) + numbers) & (2**25 - 1)
    size = -(-count // (8 * chunks)) * 8
    padded = pad_rows(order, chunks * size).reshape(chunks, size)
    batches = jax.tree.map(lambda array: array[padded], (stations, cost))
    totals = lax.map(lambda batch: _of_chunk(integrand, powers, *batch), batches)
    rank = jnp.zeros_like(order).at[order].set(numbers)
    return totals.swapaxes(1, 2).reshape(chunks * size, -1)[rank].T


@partial(jax.custom_jvp, nondiff_argnums=(0, 1))
def moments(
    integrand: Integrand, powers: tuple[Powers, ...], stations: Stations
) -> list[dict[tuple[int, int], Array]]:
    """For each value of the integrand, its moments by (p, q).

    The stations' arrays broadcast together, and their lengths should be of order one.
    """
    lengths = jnp.broadcast_arrays(*stations)
    totals = _of_all(integrand, powers, Stations(*(length.ravel() for length in lengths)))
    rows = iter(totals.reshape(len(totals), *lengths[0].shape))
    return [{power: next(rows) for power in wanted} for wanted in powers]


@moments.defjvp
def _moments_jvp(
    integrand: Integrand, powers: tuple[Powers, ...], primals: tuple, tangents: tuple
) -> tuple[list, list]:
    def with_slopes(u: Array, v: Array, h: Array) -> list[Array]:
        values, by_u = jax.jvp(lambda u: integrand(u, v, h), (u,), (jnp.ones_like(u),))
        by_v = jax.jvp(lambda v: integrand(u, v, h), (v,), (jnp.ones_like(v),))[1]
        by_h = jax.jvp(lambda h: integrand(u, v, h), (h,), (jnp.ones_like(h),))[1]
        return [*values, *by_u, *by_v, *by_h]

    raised = tuple(
        tuple(sorted({(p + i, q + j) for p, q in wanted for i, j in ((0, 0), (1, 0), (0, 1))}))
        for wanted in powers
    )
    totals = moments(with_slopes, powers + raised + raised + powers, *primals)
    count, (step,) = len(powers), tangents
    values, by_u, by_v, by_h = (totals[i * count : (i + 1) * count] for i in range(4))
    changes = [
        {
            (p, q): (by_u[k][p + 1, q] * step.a - by_u[k][p, q] * step.x)
            + (by_v[k][p, q + 1] * step.b - by_v[k][p, q] * step.y)
            + by_h[k][p, q] * step.h
            for p, q in wanted
        }
        for k, wanted in enumerate(powers)
    ]
    return values, changes
