"""Running a model over any number of stations, in blocks that stay in the processor's cache."""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.sharding import Mesh

from jaxpot._distant import is_mostly_distant, with_near_stations
from jaxpot._fusion import KEEP_COSTLY
from jaxpot._model import Group, Model, grouped
from jaxpot._platform import options_for_one_thread, station_block
from jaxpot._sharding import check_mesh, explicitly_split, mesh_of, over_mesh, pad_rows
from jaxpot._threads import in_threads, thread_count
from jaxpot._touching import off_shared_faces
from jaxpot.bodies.base import Body
from jaxpot.kernels.tensors import indices

_NEAR_BLOCK = 992  # stations; a wide survey has few near ones to fill a larger block


def _source_count(parts: list[Any]) -> int:
    return max(1, sum(type(part)._source_count(part) for part in parts))


def _blocks(count: int, sources: int) -> tuple[int, int]:
    """How many blocks hold this many stations, and their size."""
    blocks = -(-count // station_block(sources))
    # Whole vectors, and whole windows of XLA's sums, spare it a second copy of each loop.
    multiple = 32 if count > 256 else 4 if count > 4 else 1
    size = -(-count // (blocks * multiple)) * multiple
    # Arrays that are a multiple of 4 kB long would all compete for the same cache sets.
    return blocks, size + 32 * (size % 256 == 0 and size > 256)


def _in_blocks(function: Callable[[Array], Array], stations: Array, sources: int) -> Array:
    count = len(stations)
    blocks, size = _blocks(count, sources)
    padded = pad_rows(stations, blocks * size)
    if blocks == 1:
        return function(padded)[:count]
    # Reverse mode recomputes each block, so that its memory does not grow with stations × sources.
    policy = KEEP_COSTLY if sources == 1 else None
    recomputed = jax.checkpoint(function, prevent_cse=False, policy=policy)
    values = lax.map(recomputed, padded.reshape(blocks, size, 3))
    return values.reshape(blocks * size, *values.shape[2:])[:count]


def _at_points(
    parts: list[Body | Group],
    points: Array,
    extras: tuple[Array, ...],
    *,
    order: int,
    magnetic: bool,
    finish: Callable[..., Array],
    mesh: Mesh | None,
    by_distance: bool = False,
) -> Array:
    """Sum the parts' fields and let `finish(tensor, *extras)` shape them, station axis first."""

    def at_stations(shared: tuple, stations: Array) -> Array:
        parts, extras = jax.tree.map(lambda leaf: jnp.asarray(leaf, points.dtype), shared)
        parts = [part._prepared() for part in parts]

        def block(parts: list, stations: Array) -> Array:
            columns = off_shared_faces(order, magnetic, parts, jnp.unstack(stations, axis=1))
            total = {index: jnp.zeros_like(columns[0]) for index in indices(order - magnetic)}
            for part in parts:
                field = part._field(order, magnetic, columns)
                total = {index: value + field[index] for index, value in total.items()}
            return finish(total, *extras)

        rows, exact = stations.reshape(-1, 3), partial(block, parts)
        if by_distance and (distant := parts[0]._distant()):
            values = _in_blocks(partial(block, [distant.body]), rows, 1)
            values = with_near_stations(values, distant, exact, rows, _NEAR_BLOCK)
        else:
            values = _in_blocks(exact, rows, _source_count(parts))
        return values.reshape(stations.shape[:-1] + values.shape[1:])

    if points.size == 0:
        one = jax.eval_shape(at_stations, (parts, extras), jnp.ones(3, points.dtype))
        return jnp.zeros(points.shape[:-1] + one.shape, one.dtype)
    if explicitly_split(points):
        return over_mesh(at_stations, (parts, extras), points, mesh)
    values = over_mesh(at_stations, (parts, extras), points.reshape(-1, 3), mesh)
    return values.reshape(points.shape[:-1] + values.shape[1:])


_STATIC = ("order", "magnetic", "finish", "mesh", "by_distance")
_compiled = jax.jit(_at_points, static_argnames=_STATIC)


@cache
def _compiled_for_threads() -> Callable[..., Array]:
    """Only an outermost jit takes options, so only a plain call can have these."""
    return jax.jit(_at_points, static_argnames=_STATIC, compiler_options=options_for_one_thread())


def evaluate(model: Model, points: Any, *extras: Array, mesh: Mesh | None, **options: Any) -> Array:
    """One field of a model at points of shape (..., 3). The `options` are `_at_points`'s."""
    check_mesh(mesh)
    parts, mesh = grouped(model), mesh_of(points) if mesh is None else mesh
    keywords = {"extras": extras, "mesh": mesh, **options}
    sources = _source_count(parts)
    if mesh is None and (threads := thread_count((parts, extras), points, sources)):
        # Shares of whole blocks overlap a little, and need no padded copies.
        share = math.prod(_blocks(-(-points.size // (3 * threads)), sources))
        keywords["by_distance"] = is_mostly_distant(parts, points)
        return in_threads(partial(_compiled_for_threads(), parts, **keywords), points, share)
    return _compiled(parts, points, **keywords)
