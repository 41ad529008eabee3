"""Many models against one survey, in bounded memory."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import numpy as np
from jax import Array, lax
from jax.sharding import Mesh

from jaxpot._checks import ArrayLike, native, vectors
from jaxpot._platform import pairs_in_a_batch
from jaxpot._sharding import check_mesh, mesh_of, over_mesh, pad_rows


@partial(jax.jit, static_argnames=("function", "batch_size", "mesh"))
def _mapped(
    function: Callable[..., Any], models: Any, shared: tuple, batch_size: int, mesh: Mesh | None
) -> Any:
    def on_one_device(shared: tuple, models: Any) -> Any:
        count = len(jax.tree.leaves(models)[0])
        batches = -(-count // batch_size)
        size = -(-count // batches)

        def split(leaf: Array) -> Array:
            return pad_rows(leaf, batches * size).reshape(batches, size, *leaf.shape[1:])

        batch = jax.checkpoint(jax.vmap(lambda model: function(model, *shared)), prevent_cse=False)
        values = lax.map(batch, jax.tree.map(split, models))
        return jax.tree.map(lambda leaf: leaf.reshape(-1, *leaf.shape[2:])[:count], values)

    return over_mesh(on_one_device, shared, models, mesh)


def map_models(
    function: Callable[..., Any],
    models: Any,
    points: ArrayLike,
    *args: Any,
    batch_size: int | None = None,
    mesh: Mesh | None = None,
) -> Any:
    """`function(model, points, *args)` for each of n models, a batch at a time.

    Args:
        function: a field such as `jp.magnetic`, or any JAX function. One that returns a misfit
            keeps the result small too. It is compiled once, so define it once.
        models: any pytree whose arrays all have a first axis of length n, such as the bodies that
            `jax.vmap` builds.
        points: the stations in m, of shape `(..., 3)`, shared by all the models, as `args` are.
        batch_size: how many models are evaluated at once; by default, what suits the platform.
        mesh: shares the models between its devices.

    Returns:
        The function's results, stacked along a first axis of length n.
    """
    lengths = {np.shape(leaf)[:1] for leaf in jax.tree.leaves(models)}
    if len(lengths) != 1 or lengths & {(), (0,)}:
        raise ValueError(
            "Every array in models needs the same first axis, with one entry for each model. "
            "Build them as in jax.vmap(lambda r: jp.Sphere(center=c, radius=r))(radii)"
        )
    check_mesh(mesh)
    stations = vectors(points, "points")
    if batch_size is None:
        batch_size = max(1, pairs_in_a_batch() // max(1, stations.size // 3))
    if not isinstance(batch_size, int) or batch_size < 1:
        raise ValueError(f"batch_size must be a whole number of at least 1, not {batch_size!r}")
    mesh = mesh_of(models) if mesh is None else mesh
    models, args = jax.tree.map(native, (models, args))
    return _mapped(function, models, (stations, *args), batch_size, mesh)
