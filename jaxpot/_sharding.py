"""Splitting stations or models between the devices of a mesh."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from jaxpot._checks import is_concrete


def pad_rows(array: jax.Array, count: int) -> jax.Array:
    """Lengthen the first axis by repeating its last entry, which adds no singular station."""
    return jnp.pad(array, [(0, count - len(array))] + [(0, 0)] * (array.ndim - 1), mode="edge")


def check_mesh(mesh: Any) -> None:
    if mesh is not None and not isinstance(mesh, Mesh):
        raise ValueError(f"mesh must be a jax.sharding.Mesh, not {mesh!r:.60}")


def mesh_of(rows: Any) -> Mesh | None:
    """The mesh that these arrays already lie on, where that can be seen outside `jit`."""
    leaf = jax.tree.leaves(rows)[0]
    sharding = getattr(leaf, "sharding", None) if is_concrete(leaf) else None
    if isinstance(sharding, NamedSharding) and isinstance(sharding.mesh, Mesh):
        return sharding.mesh if sharding.mesh.size > 1 else None
    return None


def explicitly_split(rows: Any) -> NamedSharding | None:
    """The split of these arrays, where their type carries one."""
    sharding = jax.typeof(jax.tree.leaves(rows)[0]).sharding
    return sharding if any(sharding.spec) else None


def over_mesh(
    function: Callable[[Any, Any], Any], shared: Any, rows: Any, mesh: Mesh | None
) -> Any:
    """`function(shared, rows)`, with each device taking a part of the first axis of `rows`.

    Rows that are explicitly split keep their split. Reverse mode sums the gradient for `shared`
    across the devices.
    """

    def sharded(mesh: Any, split: PartitionSpec) -> Callable:
        specs = (PartitionSpec(), split)
        return jax.shard_map(function, mesh=mesh, in_specs=specs, out_specs=split, check_vma=False)

    if layout := explicitly_split(rows):
        last = max(i for i, axes in enumerate(layout.spec) if axes)
        return sharded(layout.mesh, PartitionSpec(*layout.spec[: last + 1]))(shared, rows)
    if mesh is None:
        return function(shared, rows)
    count = len(jax.tree.leaves(rows)[0])

    def padded_and_cut(shared: Any, rows: Any) -> Any:
        padded = jax.tree.map(lambda leaf: pad_rows(leaf, count + -count % mesh.size), rows)
        automatic = Mesh(mesh.devices, mesh.axis_names)
        values = sharded(automatic, PartitionSpec(mesh.axis_names))(shared, padded)
        return jax.tree.map(lambda leaf: leaf[:count], values)

    # Explicit axes would not let the padding be cut off again.
    if jax.sharding.get_abstract_mesh().explicit_axes:
        return jax.sharding.auto_axes(padded_and_cut, out_sharding=PartitionSpec())(shared, rows)
    return padded_and_cut(shared, rows)
