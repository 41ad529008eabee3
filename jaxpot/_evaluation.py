"""Running a model over any number of stations, in blocks that stay in the processor's cache."""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.sharding import Mesh

from jaxpot._distant import is_mostly_distant, with_near_stations
from jaxpot._fusion import KEEP_COSTLY
from jaxpot._model import Group, Model, grouped
from jaxpot._one_function import can_be_one_function, one_function
from jaxpot._platform import options_for_one_thread, station_block
from jaxpot._sharding import check_mesh, explicitly_split, mesh_of, over_mesh, pad_rows
from jaxpot._threads import in_threads, is_plain_call, thread_count
from jaxpot._touching import off_shared_faces
from jaxpot.bodies.base import Body
from jaxpot.kernels.tensors import indices

_NEAR_BLOCK = 992  # stations at the most; a wide survey has few near ones to fill a larger block


def _source_count(parts: list[Any]) -> int:
    return max(1, sum(type(part)._source_count(part) for part in parts))


def _blocks(count: int, most: int) -> tuple[int, int]:
    """How many blocks of about `most` stations hold this many, and their size."""
    blocks = -(-count // most)
    # Whole vectors, and whole windows of XLA's sums, spare it a second copy of each loop.
    multiple = 32 if count > 256 else 4 if count > 4 else 1
    size = -(-count // (blocks * multiple)) * multiple
    # Arrays that are a multiple of 4 kB long would all compete for the same cache sets.
    return blocks, size + 32 * (size % 256 == 0 and size > 256)


def _in_blocks(
    function: Callable[[Array], Array], stations: Array, sources: int, most: int
) -> Array:
    count = len(stations)
    blocks, size = _blocks(count, most)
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
    in_one_function: bool = False,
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
        most = station_block(sources := _source_count(parts), in_one_function)
        if by_distance and (distant := parts[0]._distant()):
            values = _in_blocks(partial(block, [distant.body]), rows, 1, most)
            values = with_near_stations(values, distant, exact, rows, min(most, _NEAR_BLOCK))
        else:
            values = _in_blocks(exact, rows, sources, most)
        return values.reshape(stations.shape[:-1] + values.shape[1:])

    if points.size == 0:
        one = jax.eval_shape(at_stations, (parts, extras), jnp.ones(3, points.dtype))
        return jnp.zeros(points.shape[:-1] + one.shape, one.dtype)
    if explicitly_split(points):
        return over_mesh(at_stations, (parts, extras), points, mesh)
    values = over_mesh(at_stations, (parts, extras), points.reshape(-1, 3), mesh)
    return values.reshape(points.shape[:-1] + values.shape[1:])


_STATIC = ("order", "magnetic", "finish", "mesh", "by_distance", "in_one_function")
_compiled = jax.jit(_at_points, static_argnames=_STATIC)


@lru_cache(maxsize=4096)
def _for_plain_calls(structure: Any, types: tuple, is_threaded: bool, **options: Any) -> Callable:
    """Only an outermost jit takes compiler options, so only a plain call can have them."""
    shapes = (jax.ShapeDtypeStruct(one.shape, one.dtype, weak_type=one.weak_type) for one in types)
    parts, points, extras = jax.tree.unflatten(structure, shapes)
    # Judged by the usual blocks, in which a kernel that gains by sorting its stations sorts them.
    if can_be_one_function(_compiled.trace(parts, points, extras, **options)):
        is_split = points.size // 3 > 2 * station_block(1, in_one_function=True)
        small = {"in_one_function": True} if is_split else {}
        whole = one_function(partial(_compiled, **options, **small))
        return lambda *arguments: whole(*arguments)[0]
    if is_threaded:
        return jax.jit(partial(_compiled, **options), compiler_options=options_for_one_thread())
    return partial(_compiled, **options)


def evaluate(model: Model, points: Any, *extras: Array, mesh: Mesh | None, **options: Any) -> Array:
    """One field of a model at points of shape (..., 3). The `options` are `_at_points`'s."""
    check_mesh(mesh)
    parts, options["mesh"] = grouped(model), mesh_of(points) if mesh is None else mesh
    if options["mesh"] is not None or not points.size or not is_plain_call((parts, points, extras)):
        return _compiled(parts, points, extras, **options)

    def compiled(stations: Any, is_threaded: bool) -> Callable[[Any], Array]:
        leaves, structure = jax.tree.flatten((parts, stations, extras))
        run = _for_plain_calls(structure, tuple(map(jax.typeof, leaves)), is_threaded, **options)
        return lambda stations: run(parts, stations, extras)

    count, sources = points.size // 3, _source_count(parts)
    if (threads := thread_count(count, sources)) == 1:
        return compiled(points, False)(points)
    # Shares of whole blocks overlap a little, and need no padded copies.
    share = math.prod(_blocks(-(-count // threads), station_block(sources)))
    options["by_distance"] = is_mostly_distant(parts, points)
    return in_threads(compiled(jax.ShapeDtypeStruct((share, 3), points.dtype), True), points, share)
