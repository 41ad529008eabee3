"""The few compiled programs of a fit. Each is keyed by a body's structure and has fixed shapes.

They are kept whole in the folder of JAX's own cache. That spares only the compiling, and would
leave a later run to trace each of them again, which takes longer than a small fit does.
"""

import hashlib
import os
import pickle
import platform
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import jax
import numpy as np
from jax.experimental import serialize_executable

import jaxpot
from jaxpot._cores import available_cores
from jaxpot._one_function import can_be_one_function, one_function
from jaxpot._platform import accepts, options_for_one_thread
from jaxpot.bodies.base import CLASSES

_LIGHT: dict[str, Any] = {"xla_backend_optimization_level": 0, "xla_cpu_use_fusion_emitters": False}
_EPSILONS = float(np.finfo(np.float32).eps), float(np.finfo(np.float64).eps)


def precision() -> float:
    """The rounding error of the floats that JAX computes in."""
    return _EPSILONS[bool(jax.config.jax_enable_x64)]  # type: ignore[attr-defined]


def program(function: Callable, *static: Any, light: bool = False) -> Callable:
    """`function(*static, *arrays)`, compiled. A `light` one is too small to repay optimizing."""
    return _program(function, static, light, precision() < 1e-10)


@cache
def _program(function: Callable, static: tuple, light: bool, x64: bool) -> Callable:
    lock, ready = threading.Lock(), list[Callable]()

    def call(*arrays: Any) -> Any:
        with jax.enable_x64(x64):  # The setting belongs to the calling thread.
            with lock:
                if not ready:
                    key = repr((function.__module__, function.__name__, static, light, x64))
                    ready.append(_compiled(partial(function, *static), arrays, light, key))
            return ready[0](*arrays)[0]

    return call


def in_background(work: Callable[[], Any]) -> None:
    """Start `work`, whose only use is to compile programs early, if there is a core to spare."""
    x64 = precision() < 1e-10

    def run() -> None:
        # Whatever fails here fails again where the program is needed.
        with suppress(Exception), jax.enable_x64(x64), np.errstate(all="ignore"):
            work()

    if available_cores() > 1:
        threading.Thread(target=run, name="jaxpot-compile").start()


def _compiled(function: partial, arrays: tuple, light: bool, key: str) -> Callable:
    """What it returns has the function's result first."""
    path, name = _path(key), function.func.__name__
    if path is not None:
        with suppress(Exception):  # whatever is wrong with the file, it is written again
            code, inputs, outputs = pickle.loads(path.read_bytes())
            loaded = serialize_executable.deserialize_and_load(
                code, inputs, outputs, execution_devices=jax.local_devices()[:1]
            )
            # One that came from JAX's own cache is saved without its code, and fails only when run.
            jax.block_until_ready(loaded(*arrays))
            return loaded
        name += path.stem[:16]  # which keeps JAX's cache from supplying an earlier build's

    def in_a_tuple(*arrays: Any) -> tuple:
        return (function(*arrays),)

    in_a_tuple.__name__ = name
    jitted = jax.jit(in_a_tuple)
    traced, options = jitted.trace(*arrays), _LIGHT if light else options_for_one_thread()
    if not light and can_be_one_function(traced):
        traced, options = one_function(lambda *a: jitted(*a)[0], name).trace(*arrays), None
    lowered = traced.lower()
    compiled = lowered.compile(options if options and accepts(options) else None)
    # A call into LAPACK works only once tracing has loaded it.
    if path is not None and "lapack" not in lowered.as_text():
        with suppress(OSError, ValueError, NotImplementedError, jax.errors.JaxRuntimeError):
            path.parent.mkdir(parents=True, exist_ok=True)
            partial_file = path.with_name(f"{os.getpid()}-{path.name}")
            partial_file.write_bytes(pickle.dumps(serialize_executable.serialize(compiled)))
            partial_file.replace(path)
    return compiled


def _path(key: str) -> Path | None:
    """None unless the key says all that decides the program: a user's class may be edited."""
    foreign = [name for module, name in CLASSES if not module.startswith("jaxpot.")]
    settings: Any = jax.config
    folder = settings.jax_enable_compilation_cache and settings.jax_compilation_cache_dir
    if not folder or "://" in str(folder):
        return None
    if any(word in key for word in ("...", " at 0x", "Mesh", *foreign)):
        return None
    return Path(folder) / f"{hashlib.sha256((key + _build()).encode()).hexdigest()}.program"


@cache
def _build() -> str:
    """The code, the compiler and the processor."""
    sources = [*Path(jaxpot.__file__).parent.rglob("*.py"), *Path(__file__).parent.rglob("*.py")]
    stamps = sorted((str(path), (s := path.stat()).st_mtime_ns, s.st_size) for path in sources)
    device, flags = jax.local_devices()[0], os.environ.get("XLA_FLAGS")
    processor = np._core._multiarray_umath.__cpu_features__  # type: ignore[attr-defined]
    versions = (jax.__version__, jax.lib.__version__, device.client.platform_version)
    return repr((stamps, versions, device.device_kind, platform.machine(), processor, flags))
