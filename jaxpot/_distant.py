"""A wide survey of one body: a short series for the far stations, and its own form for the rest.

Gathering the near stations takes a loop of no fixed length, so this is for plain calls alone.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxpot._fusion import stored
from jaxpot.bodies.base import Body, Distant

_SAMPLE = 128
_MOST_NEAR = 0.4  # beyond this share, gathering them costs what the series saves


def _is_near(distant: Distant, stations: Array) -> Array:
    squared = sum((stations[:, i] - distant.center[i]) ** 2 for i in range(3))
    return ~((squared > distant.radius**2) & (distant.radius > 0))


@jax.jit
def _share_near(body: Body, stations: Array) -> Array:
    distant = body._distant()
    assert distant is not None
    return _is_near(distant, stations).mean()


def is_mostly_distant(parts: list, points: Any) -> bool:
    """Whether the model is one body with a series, which serves most of these concrete points."""
    if len(parts) != 1 or getattr(type(parts[0]), "_distant", Body._distant) is Body._distant:
        return False
    rows = points.reshape(-1, 3)
    return bool(_share_near(parts[0], rows[:: len(rows) // _SAMPLE][:_SAMPLE]) < _MOST_NEAR)


def with_near_stations(
    values: Array, distant: Distant, exact: Callable[[Array], Array], stations: Array, size: int
) -> Array:
    """The series' `values`, with `exact` ones in blocks of `size` wherever it does not reach."""
    count, near = len(stations), _is_near(distant, stations).astype(jnp.int32)

    def note(row: Array, found: tuple[Array, Array]) -> tuple[Array, Array]:
        rows, total = found
        rows = lax.dynamic_update_index_in_dim(rows, row, total, 0, allow_negative_indices=False)
        return rows, total + lax.dynamic_index_in_dim(
            near, row, 0, False, allow_negative_indices=False
        )

    # XLA's running sum would take ten times as long as this loop does.
    zero, unfilled = jnp.int32(0), jnp.full(count + size, count, jnp.int32)
    rows, total = lax.fori_loop(zero, jnp.int32(count), note, (unfilled, zero))
    rows = lax.dynamic_update_index_in_dim(rows, jnp.int32(count), total, 0)

    def replace(block: Array, values: Array) -> Array:
        own = lax.dynamic_slice_in_dim(rows, block * size, size)
        gathered = stored(stations[jnp.where(own < count, own, own[0])])
        return values.at[own].set(stored(exact(gathered)), mode="drop")

    return lax.fori_loop(0, -(-total // size), replace, values)
