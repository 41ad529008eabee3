"""A body's field and its Jacobian: the one costly program of a fit.

It takes a fixed number of station blocks, each with a model of its own, and differentiates for
every variable. So neither the number of stations or models nor what is free compiles anything.
"""

import math
from functools import cache, partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.sharding import Mesh, NamedSharding, PartitionSpec

import jaxpot as jp
from inversion._parameters.transform import Transform, Values
from inversion._programs import program
from jaxpot._constants import EOTVOS, GRAVITATIONAL_CONSTANT, MILLIGAL, MU0_OVER_4PI, NANOTESLA
from jaxpot._cores import available_cores
from jaxpot._fusion import stored
from jaxpot._one_function import is_available
from jaxpot._platform import on_cpu
from jaxpot._threads import shared_out
from jaxpot.kernels.tensors import indices

# The order of V's derivative, whether it is dotted with M, and the factor to the quantity's unit.
QUANTITIES = {
    "gravity": (1, False, GRAVITATIONAL_CONSTANT * MILLIGAL),
    "gravity_tensor": (2, False, GRAVITATIONAL_CONSTANT * EOTVOS),
    "magnetic": (2, True, MU0_OVER_4PI * NANOTESLA),
    "magnetic_tensor": (3, True, MU0_OVER_4PI * NANOTESLA),
}


class Blocks(NamedTuple):
    """The shape of one call on one device."""

    number: int
    stations: int
    together: bool  # side by side, as suits elementary bodies; or else in a loop


def plain_field(model: Any, quantity: str, points: Any, mesh: Mesh | None = None) -> Array:
    """With no slopes, by the public functions, as (components, ...) for points (..., 3)."""
    values = getattr(jp, quantity)(model, points, mesh=mesh)
    if quantity.endswith("tensor"):
        values = values[(..., *np.triu_indices(3))]
    return jnp.moveaxis(values, -1, 0)


def _moving(transform: Transform, quantity: str) -> list[str]:
    """The arguments that the quantity depends on."""
    unseen = "density" if QUANTITIES[quantity][1] else "magnetization"
    return [name for name, one in transform.arguments.items() if one.role != unseen]


def _block(transform: Transform, quantity: str, row: Array, stations: Array) -> list[tuple]:
    """For each component its value (stations,) and slopes (moving variables, stations).

    XLA would compute them far more slowly if it had to join them too.
    """
    x, context = transform.split(row)
    order, magnetic, factor = QUANTITIES[quantity]

    def field(changed: Values) -> list[Array]:
        body = stored(transform.decode(x | changed, context)[1])._prepared()
        tensor = body._field(order, magnetic, tuple(stations))
        return [factor * tensor[index] for index in indices(order - magnetic)]

    moving = {name: x[name] for name in _moving(transform, quantity)}
    basis = transform.unpack(np.eye(transform.size, dtype=row.dtype)[_columns(transform, quantity)])
    along = jax.vmap(partial(jax.jvp, field, (moving,)), out_axes=(None, 0))
    return list(zip(*along(({name: basis[name] for name in moving},)), strict=True))


def _call(
    transform: Transform, quantity: str, blocks: Blocks, mesh: Mesh | None, *arrays: Array
) -> Any:
    """`_block`, with a first axis over the blocks. Those that are not `used` may be left out."""
    block = jax.jit(partial(_block, transform, quantity))

    def on_one_device(rows: Array, stations: Array, used: Array) -> Any:
        if blocks.together:
            return jax.vmap(block)(rows, stations)

        def add(i: Array, values: Any) -> Any:
            update = partial(lax.dynamic_update_index_in_dim, index=i, axis=0)
            return jax.tree.map(update, values, stored(block(rows[i], stations[i])))

        shapes = jax.eval_shape(block, rows[0], stations[0])
        zeros = jax.tree.map(lambda one: jnp.zeros((blocks.number, *one.shape), one.dtype), shapes)
        return lax.fori_loop(0, used.sum(), add, zeros)

    if mesh is None:
        return on_one_device(*arrays)
    split = PartitionSpec(mesh.axis_names)
    sharded = jax.shard_map(
        on_one_device, mesh=mesh, in_specs=split, out_specs=split, check_vma=False
    )
    return lax.with_sharding_constraint(sharded(*arrays), NamedSharding(mesh, PartitionSpec()))


@cache
def _columns(transform: Transform, quantity: str) -> np.ndarray:
    places = transform.unpack(np.arange(transform.size))
    return np.concatenate([places[name].ravel() for name in _moving(transform, quantity)])


def _runs(pairs: np.ndarray) -> list[tuple[slice, ...]]:
    """Pairs of places, (n, 2), as pairs of slices, which NumPy copies with no array between."""
    runs = np.split(pairs, 1 + np.flatnonzero((np.diff(pairs, axis=0) != 1).any(axis=1)))
    return [tuple(map(slice, run[0].tolist(), (run[-1] + 1).tolist())) for run in runs if len(run)]


def blocks_for(transform: Transform, stations: int, mesh: Mesh | None) -> Blocks:
    """`stations` is that of the whole fit, so that a sample of it takes the same program."""
    is_elementary = transform.kind._elementary
    # Unless it is one function, a loop over blocks this short would be all overhead.
    together = not on_cpu() or (is_elementary and (mesh is not None or not is_available()))
    size = 40 if is_elementary else 64 if stations <= 128 else 256
    numbers = 2**23 if not on_cpu() else 2**15 if together else 2**16
    return Blocks(2 ** max(0, round(math.log2(numbers / transform.size / size))), size, together)


def field_and_slopes(
    transform: Transform,
    quantity: str,
    blocks: Blocks,
    mesh: Mesh | None,
    rows: np.ndarray,
    points: np.ndarray,
    wanted: np.ndarray,
) -> np.ndarray:
    """Of each model in `rows` at its own points, (models, stations, 3), for the `wanted` variables.

    The result is (1 + wanted, components, models, stations).
    """
    models, count = points.shape[:2]
    each = -(-count // blocks.stations)
    padded = np.hstack([points, points[:, -1:].repeat(-count % blocks.stations, axis=1)])
    stations = padded.reshape(-1, blocks.stations, 3).swapaxes(1, 2)
    compiled = program(_call, transform, quantity, blocks, mesh)
    order, magnetic, _ = QUANTITIES[quantity]
    jet = np.empty(
        (1 + len(wanted), len(indices(order - magnetic)), len(stations), blocks.stations)
    )
    matches = wanted[:, None] == _columns(transform, quantity)
    jet[1:][~matches.any(axis=1)], runs = 0, _runs(np.argwhere(matches))
    devices, cores = (mesh.size, 1) if mesh else (1, available_cores() if on_cpu() else 1)
    # The blocks are dealt out to the devices in turn.
    slots = np.arange(blocks.number * devices).reshape(blocks.number, devices).T.ravel()

    def call(start: int, end: int) -> None:
        chosen = np.minimum(start + slots, end - 1)
        arrays: Any = (rows[chosen // each], stations[chosen], start + slots < end)
        filled: Any = slice(end - start)
        if mesh is not None:
            # Every process holds all of the host's arrays, and gives its devices their parts.
            sharding, filled = (
                NamedSharding(mesh, PartitionSpec(mesh.axis_names)),
                np.argsort(slots)[filled],
            )
            arrays = (
                jax.make_array_from_callback(a.shape, sharding, a.__getitem__) for a in arrays
            )
        for k, (value, slopes) in enumerate(compiled(*arrays)):
            jet[0, k, start:end], slopes = np.asarray(value)[filled], np.asarray(slopes)[filled]
            for places, columns in runs:
                jet[1:][places, k, start:end] = slopes[:, columns].swapaxes(0, 1)

    # A loop stops at the last block that is used, so its calls can be part full to suit the cores.
    calls = -(-len(stations) // len(slots))
    calls = calls if blocks.together else min(len(stations), calls + -calls % cores)
    ends = (np.arange(calls + 1) * len(stations) // calls).tolist()
    list((map if mesh else shared_out)(call, ends[:-1], ends[1:]))
    return jet.reshape(*jet.shape[:2], models, -1)[..., :count]
