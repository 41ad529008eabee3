"""Using every core for a plain call. XLA runs a loop over blocks on one core only."""

import threading
from collections.abc import Callable, Sequence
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
_WORKER = "jaxpot-worker"


@cache
def pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(available_cores(), thread_name_prefix=_WORKER)


def shared_out(function: Callable[..., Any], *columns: Sequence) -> list:
    """`map` on every core, under the caller's settings. What a worker shares out, it does alone."""
    is_worker = threading.current_thread().name.startswith(_WORKER)
    if is_worker or min(len(columns[0]), available_cores()) < 2 or not on_cpu():
        return list(map(function, *columns))
    x64, errors = jnp.result_type(float) == jnp.float64, np.geterr()

    def work(*arguments: Any) -> Any:
        with jax.enable_x64(x64), np.errstate(**errors):  # Both belong to the calling thread.
            return function(*arguments)

    return list(pool().map(work, *columns))


def is_plain_call(arguments: Any) -> bool:
    """Whether nothing is being traced, and all these arrays are on the first CPU device."""
    # Inside jit even an operation on constants is traced.
    if not (on_cpu() and is_concrete(arguments) and is_concrete(jnp.negative(np.float32(0)))):
        return False
    arrays = [leaf for leaf in jax.tree.leaves(arguments) if isinstance(leaf, Array)]
    is_local = all(array.devices() == {jax.local_devices()[0]} for array in arrays)
    return is_local and jax.sharding.get_abstract_mesh().empty


def thread_count(stations: int, sources: int) -> int:
    """How many threads should share a plain call."""
    pairs = stations * sources // _FEWEST_PAIRS
    return max(1, min(available_cores(), pairs, stations // _FEWEST_STATIONS))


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
