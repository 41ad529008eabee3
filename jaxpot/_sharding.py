"""Splitting stations or models between the devices of a mesh."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax.sharding import Mesh, PartitionSpec


def pad_rows(array: jax.Array, count: int) -> jax.Array:
    """Lengthen the first axis by repeating its last entry, which adds no singular station."""
    return jnp.pad(array, [(0, count - len(array))] + [(0, 0)] * (array.ndim - 1), mode="edge")


def check_mesh(mesh: Any) -> None:
    if mesh is not None and not isinstance(mesh, Mesh):
        raise ValueError(f"mesh must be a jax.sharding.Mesh, not {mesh!r:.60}")


def over_mesh(
    function: Callable[[Any, Any], Any], shared: Any, rows: Any, mesh: Mesh | None
) -> Any:
    """`function(shared, rows)`, with each device taking a part of the first axis of `rows`.

    Reverse mode sums the gradient for `shared` across the devices.
    """
    if mesh is None:
        return function(shared, rows)
    # Automatic axes let the padding be cut off again whatever the mesh's own axis types.
    mesh = Mesh(mesh.devices, mesh.axis_names)
    count = len(jax.tree.leaves(rows)[0])
    padded = jax.tree.map(lambda leaf: pad_rows(leaf, count + -count % mesh.size), rows)
    split = PartitionSpec(mesh.axis_names)
    sharded = jax.shard_map(
        function, mesh=mesh, in_specs=(PartitionSpec(), split), out_specs=split, check_vma=False
    )
    return jax.tree.map(lambda leaf: leaf[:count], sharded(shared, padded))
