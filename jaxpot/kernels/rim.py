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


def _of_chunk(
    integrand: Integrand, powers: tuple[Powers, ...], stations: Stations, cost: Array
) -> Array:
    highest = cost.max()
    steps = jnp.where(highest > MOST_TRAPEZOID_STEPS, 0, highest)

    def added(totals: list[Array], nodes: Nodes) -> list[Array]:
        values = integrand(nodes.u, nodes.v, stations.h)
        sums = []
        for total, wanted, value in zip(totals, powers, values, strict=True):
            weights = jnp.stack([nodes.weight * nodes.cos**p * nodes.sin**q for p, q in wanted])
            if weights.shape[-1] == 1:  # The stations share their angles.
                sums.append(total + jnp.dot(weights[..., 0], value, precision="highest"))
            else:
                sums.append(sum(jnp.unstack(stored(weights) * value, axis=1), total))
        return sums

    def trapezoid(step: Array, totals: list[Array]) -> list[Array]:
        return added(totals, trapezoid_nodes(stations, step, steps))

    def panel(state: tuple[March, list[Array]]) -> tuple[March, list[Array]]:
        nodes, march = panel_nodes(stations, state[0])
        return march, added(state[1], nodes)

    totals = [jnp.zeros_like(stations.x, shape=(len(wanted), len(cost))) for wanted in powers]
    totals = lax.fori_loop(jnp.zeros_like(steps), steps, trapezoid, totals)
    march = March(jnp.full_like(stations.x, -1), jnp.full_like(cost, jnp.where(steps == 0, 0, 2)))
    _, totals = lax.while_loop(lambda state: state[0].half.min() < 2, panel, (march, totals))
    return jnp.concatenate(totals)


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
