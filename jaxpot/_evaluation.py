"""Running a model over any number of stations, in blocks that stay in the processor's cache."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.sharding import Mesh

from jaxpot._checks import is_concrete
from jaxpot._fusion import KEEP_COSTLY
from jaxpot._placement import Vector
from jaxpot._platform import options_for_one_thread, station_block
from jaxpot._sharding import check_mesh, explicitly_split, mesh_of, over_mesh, pad_rows
from jaxpot._summation import summed
from jaxpot._threads import in_threads, thread_count
from jaxpot.bodies.base import Body
from jaxpot.kernels.tensors import Tensor, indices

Model = Body | list[Any] | tuple[Any, ...] | dict[Any, Any]


class Group(NamedTuple):
    """Bodies of one class and shape, stacked along a first axis so that they compile once."""

    bodies: Body

    def _source_count(self) -> int:
        count = len(jax.tree.leaves(self.bodies)[0])
        member = jax.tree.map(lambda leaf: np.empty(leaf.shape[1:]), self.bodies)
        return count * member._source_count()

    def _prepared(self) -> "Group":
        if type(self.bodies)._prepared is Body._prepared:
            return self
        return Group(lax.map(lambda body: body._prepared(), self.bodies))

    def _field(self, order: int, magnetic: bool, stations: Vector) -> Tensor:
        return summed(partial(_member_field, order, magnetic), self.bodies, None, stations)


def _member_field(order: int, magnetic: bool, body: Body, _: None, stations: Vector) -> Tensor:
    return body._field(order, magnetic, stations)


def _is_checked(value: Any) -> bool:
    """`eqx.tree_at` goes round a body's constructor, so it may hold what users typed."""
    if type(value) in (np.ndarray, np.float32, np.float64):
        return value.dtype in (np.float32, np.float64)
    return value is None or isinstance(value, bool | Array)


def _bodies(model: Any) -> list[Body]:
    if isinstance(model, Body):
        return [model if all(map(_is_checked, vars(model).values())) else replace(model)]
    if isinstance(model, list | tuple | dict):
        members = model.values() if isinstance(model, dict) else model
        return [body for member in members for body in _bodies(member)]
    hint = "; call the class with its keywords" if isinstance(model, type) else ""
    raise ValueError(
        f"model must be a body, or a list, tuple or dict of bodies, not {model!r:.60}{hint}"
    )


def _stack(leaves: tuple[Array, ...]) -> Any:
    # The host gathers thousands of small arrays much faster than a compiled program can.
    return (
        np.array([np.asarray(leaf) for leaf in leaves])
        if is_concrete(leaves)
        else jnp.stack(leaves)
    )


def grouped(model: Model) -> list[Body | Group]:
    """The model's bodies, checked, with like ones gathered into groups."""
    alike: dict[Any, list] = {}
    for body in _bodies(model):
        leaves, structure = jax.tree.flatten(body)
        shapes = tuple(np.shape(leaf) for leaf in leaves)
        alike.setdefault((structure, shapes), []).append((body, leaves))
    parts: list[Body | Group] = []
    for (structure, _), members in alike.items():
        first = members[0][0]
        # Through the class: binding an equinox method costs more than a small field does.
        type(first)._check_shapes(first)
        columns = zip(*(leaves for _, leaves in members), strict=True)
        parts.append(
            first if len(members) == 1 else Group(structure.unflatten(map(_stack, columns)))
        )
    return parts


def _source_count(parts: list[Any]) -> int:
    return max(1, sum(type(part)._source_count(part) for part in parts))


def _in_blocks(function: Callable[[Array], Array], stations: Array, sources: int) -> Array:
    count = len(stations)
    blocks = -(-count // station_block(sources))
    # Whole vectors, and whole windows of XLA's sums, spare it a second copy of each loop.
    multiple = 32 if count > 256 else 4 if count > 4 else 1
    size = -(-count // (blocks * multiple)) * multiple
    # Arrays that are a multiple of 4 kB long would all compete for the same cache sets.
    size += 32 * (size % 256 == 0 and size > 256)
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
) -> Array:
    """Sum the parts' fields and let `finish(tensor, *extras)` shape them, station axis first."""

    def at_stations(shared: tuple, stations: Array) -> Array:
        parts, extras = jax.tree.map(lambda leaf: jnp.asarray(leaf, points.dtype), shared)
        parts = [part._prepared() for part in parts]

        def block(stations: Array) -> Array:
            columns = jnp.unstack(stations, axis=1)
            total = {index: jnp.zeros_like(columns[0]) for index in indices(order - magnetic)}
            for part in parts:
                field = part._field(order, magnetic, columns)
                total = {index: value + field[index] for index, value in total.items()}
            return finish(total, *extras)

        sources = _source_count(parts)
        values = _in_blocks(block, stations.reshape(-1, 3), sources)
        return values.reshape(stations.shape[:-1] + values.shape[1:])

    if points.size == 0:
        one = jax.eval_shape(at_stations, (parts, extras), jnp.ones(3, points.dtype))
        return jnp.zeros(points.shape[:-1] + one.shape, one.dtype)
    if explicitly_split(points):
        return over_mesh(at_stations, (parts, extras), points, mesh)
    values = over_mesh(at_stations, (parts, extras), points.reshape(-1, 3), mesh)
    return values.reshape(points.shape[:-1] + values.shape[1:])


_STATIC = ("order", "magnetic", "finish", "mesh")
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
    if mesh is None and (threads := thread_count((parts, extras), points, _source_count(parts))):
        return in_threads(partial(_compiled_for_threads(), parts, **keywords), points, threads)
    return _compiled(parts, points, **keywords)
