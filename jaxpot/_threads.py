"""Using every core for a plain call. XLA runs a loop over blocks on one core only."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxpot._checks import is_concrete
from jaxpot._cores import available_cores
from jaxpot._platform import on_cpu

# Below these shares, a thread costs more than it saves.
_FEWEST_PAIRS = 2**12
_FEWEST_STATIONS = 256


@cache
def pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(available_cores(), thread_name_prefix="jaxpot")


def thread_count(arguments: Any, points: Array, sources: int) -> int:
    """How many threads should share these stations: 0, unless the call is large and untraced."""
    count = points.size // 3
    threads = min(available_cores(), count * sources // _FEWEST_PAIRS, count // _FEWEST_STATIONS)
    if threads < 2 or not on_cpu() or not is_concrete((arguments, points)):
        return 0
    # Inside jit even an operation on constants is traced.
    if not is_concrete(jnp.negative(np.float32(0))) or not jax.sharding.get_abstract_mesh().empty:
        return 0
    arrays = [leaf for leaf in jax.tree.leaves((arguments, points)) if isinstance(leaf, Array)]
    return threads if all(array.devices() == {jax.devices()[0]} for array in arrays) else 0


@partial(jax.jit, static_argnums=1)
def _joined(pieces: list[Array], shape: tuple[int, ...]) -> Array:
    overlap = len(pieces) * len(pieces[0]) - int(np.prod(shape))
    return jnp.concatenate([*pieces[:-1], pieces[-1][overlap:]]).reshape(
        shape + pieces[0].shape[1:]
    )


def in_threads(function: Callable[[Any], Array], points: Array, size: int) -> Array:
    """`function` of shares of `size` stations, so that one compiled program serves them all."""
    stations = np.asarray(points).reshape(-1, 3)
    starts = [min(start, len(stations) - size) for start in range(0, len(stations), size)]
    x64 = jnp.result_type(float) == jnp.float64

    def share(start: int) -> Array:
        with jax.enable_x64(x64):  # The setting belongs to the calling thread.
            return function(stations[start : start + size]).block_until_ready()

    others = pool().map(share, starts[1:])
    return _joined([share(starts[0]), *others], points.shape[:-1])
