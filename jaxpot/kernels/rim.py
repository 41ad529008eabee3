"""Integrals round the rim of an ellipse, with as many nodes as each station needs.

Stations are sorted by cost and taken in chunks, so that a near one does not slow the far ones.
The loops have no fixed length, so they cannot be transposed. Derivatives are instead integrals of
the differentiated integrand, which works in both modes and to any order.
"""

from dataclasses import dataclass
from functools import partial
from typing import Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxpot._branching import largest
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

# The exponents (p, q) of the moments ∮ f cos^p t sin^q t dt that are wanted of one value.
Powers = tuple[tuple[int, int], ...]
COS, SIN = (1, 0), (0, 1)


class Integrand(Protocol):
    """Several values f of (u, v, h, kind)."""

    def __call__(self, u: Array, v: Array, h: Array, kind: Array, /) -> list[Array]: ...

    def with_rates(
        self, chosen: list[int], u: Array, v: Array, h: Array, kind: Array, du: Array, dv: Array, /
    ) -> list[Array]:
        """The values, with the change along (du, dv) in place of each chosen one."""
        ...


def rates_by_autodiff(integrand: Integrand, chosen: list[int], *arguments: Array) -> list[Array]:
    u, v, h, kind, du, dv = arguments
    values, rates = jax.jvp(lambda u, v: integrand(u, v, h, kind), (u, v), (du, dv))
    return [rates[i] if i in chosen else value for i, value in enumerate(values)]


@dataclass(frozen=True)
class _WithSlopes:
    """An integrand's values, followed by their derivatives for u, for v and for h."""

    integrand: Integrand

    def __call__(self, u: Array, v: Array, h: Array, kind: Array) -> list[Array]:
        values, by_u = jax.jvp(lambda u: self.integrand(u, v, h, kind), (u,), (jnp.ones_like(u),))
        by_v = jax.jvp(lambda v: self.integrand(u, v, h, kind), (v,), (jnp.ones_like(v),))[1]
        by_h = jax.jvp(lambda h: self.integrand(u, v, h, kind), (h,), (jnp.ones_like(h),))[1]
        return [*values, *by_u, *by_v, *by_h]

    def with_rates(self, chosen: list[int], *arguments: Array) -> list[Array]:
        return rates_by_autodiff(self, chosen, *arguments)


def _weights(nodes: Nodes, wanted: Powers) -> Array:
    return jnp.stack([nodes.weight * nodes.cos**p * nodes.sin**q for p, q in wanted])


def _added(totals: list[Array], weights: list[Array], values: list[Array]) -> list[Array]:
    """Sums over the nodes, written out: XLA's own products of this size are slower."""
    terms = zip(totals, weights, stored(values), strict=True)
    return [sum(jnp.unstack(weight * value, axis=1), total) for total, weight, value in terms]


def _by_trapezoid(
    integrand: Integrand, powers: tuple[Powers, ...], stations: Stations, steps: Array, zeros: list
) -> list[Array]:
    # Far away f is almost constant and its first moments cancel; by parts they do not.
    by_parts = [i for i, wanted in enumerate(powers) if wanted == (COS, SIN)]

    def add(step: Array, totals: list[Array]) -> list[Array]:
        nodes = trapezoid_nodes(stations, step, steps)
        where = (nodes.u, nodes.v, stations.h, stations.kind)
        along_rim = (-stations.a * nodes.sin, stations.b * nodes.cos)
        values = integrand.with_rates(by_parts, *where, *along_rim)
        turned = nodes._replace(cos=-nodes.sin, sin=nodes.cos)
        weights = {p: stored(_weights(turned if p == (COS, SIN) else nodes, p)) for p in powers}
        return _added(totals, [weights[p] for p in powers], values)

    return lax.fori_loop(jnp.zeros_like(steps), steps, add, zeros)


def _by_panels(
    integrand: Integrand, powers: tuple[Powers, ...], stations: Stations, near: Array, zeros: list
) -> list[Array]:
    def add(state: tuple[March, list[Array]]) -> tuple[March, list[Array]]:
        nodes, march = panel_nodes(stations, state[0])
        weights = {wanted: stored(_weights(nodes, wanted)) for wanted in powers}
        values = integrand(nodes.u, nodes.v, stations.h, stations.kind)
        return march, _added(state[1], [weights[p] for p in powers], values)

    start = March(jnp.full_like(stations.x, -1), jnp.where(near, 0, 2).astype(jnp.int32))
    return lax.while_loop(lambda state: largest(state[0].half < 2), add, (start, zeros))[1]


def _of_chunk(
    integrand: Integrand, powers: tuple[Powers, ...], batch: tuple[Stations, Array]
) -> list[Array]:
    stations, cost = batch
    near = cost > MOST_TRAPEZOID_STEPS
    zeros = [jnp.zeros_like(stations.x, shape=(len(wanted), len(cost))) for wanted in powers]
    totals = _by_trapezoid(integrand, powers, stations, largest(jnp.where(near, 0, cost)), zeros)
    near_totals = _by_panels(integrand, powers, stations, near, zeros)
    return [jnp.where(near, *pair) for pair in zip(near_totals, totals, strict=True)]


def _of_all(integrand: Integrand, powers: tuple[Powers, ...], stations: Stations) -> list[Array]:
    cost, of_chunk = trapezoid_steps(stations), partial(_of_chunk, integrand, powers)
    count = len(cost)
    if count <= rim_chunk():
        return of_chunk((stations, cost))
    # Sorting one packed key is several times as fast as argsort.
    numbers = jnp.arange(count, dtype=cost.dtype)
    order = jnp.sort((cost << 25) + numbers) & (2**25 - 1)
    chunks = -(-count // rim_chunk())
    size = -(-count // (8 * chunks)) * 8
    padded = pad_rows(order, chunks * size).reshape(chunks, size)
    batches = jax.tree.map(lambda array: array[padded], (stations, cost))
    totals = lax.map(of_chunk, batches)
    # Each station's place among the totals, in which every chunk has a row for each moment.
    chunk, place = (
        jnp.zeros_like(order).at[order].set(part, unique_indices=True)
        for part in np.divmod(np.arange(count, dtype=order.dtype), size)
    )

    def in_place(total: Array) -> Array:
        rows = total.shape[1]
        places = (chunk * rows + jnp.arange(rows, dtype=order.dtype)[:, None]) * size + place
        return total.ravel().at[places].get(mode="promise_in_bounds", wrap_negative_indices=False)

    return stored([in_place(total) for total in totals])


@partial(jax.custom_jvp, nondiff_argnums=(0, 1))
def moments(
    integrand: Integrand, powers: tuple[Powers, ...], stations: Stations
) -> list[dict[tuple[int, int], Array]]:
    """For each value of the integrand, its moments by (p, q).

    The stations' arrays broadcast together, and their lengths should be of order one.
    """
    lengths = jnp.broadcast_arrays(*stations)
    totals = _of_all(integrand, powers, Stations(*(length.ravel() for length in lengths)))
    return [
        dict(zip(wanted, total.reshape(len(total), *lengths[0].shape), strict=True))
        for wanted, total in zip(powers, totals, strict=True)
    ]


@moments.defjvp
def _moments_jvp(
    integrand: Integrand, powers: tuple[Powers, ...], primals: tuple, tangents: tuple
) -> tuple[list, list]:
    raised = tuple(
        tuple(sorted({(p + i, q + j) for p, q in wanted for i, j in ((0, 0), (1, 0), (0, 1))}))
        for wanted in powers
    )
    totals = moments(_WithSlopes(integrand), powers + raised + raised + powers, *primals)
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
