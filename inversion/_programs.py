"""The few compiled programs of a fit. Each is keyed by a body's structure and has fixed shapes.

They can be kept on disk whole. JAX's own cache spares only the compiling, and would leave a later
run to trace each of them again, which takes longer than a small fit does.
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
import jax.numpy as jnp
import numpy as np
from jax.experimental import serialize_executable

import jaxpot
from jaxpot._platform import options_for_one_thread
from jaxpot.bodies.base import CLASSES

_LIGHT: dict[str, Any] = {"xla_backend_optimization_level": 0, "xla_cpu_use_fusion_emitters": False}
_folder: Path | None = None


def precision() -> float:
    """The rounding error of the floats that JAX computes in."""
    return float(np.finfo(jnp.result_type(float)).eps)


def keep_in(folder: Path | None) -> None:
    global _folder
    _folder = folder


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
            return ready[0](*arrays)

    return call


def _compiled(function: Callable, arrays: tuple, light: bool, key: str) -> Callable:
    path = _path(key)
    if path is not None:
        with suppress(Exception):  # whatever is wrong with the file, it is written again
            code, inputs, outputs = pickle.loads(path.read_bytes())
            return serialize_executable.deserialize_and_load(
                code, inputs, outputs, execution_devices=jax.local_devices()[:1]
            )
    lowered = jax.jit(function).lower(*arrays)
    try:
        compiled = lowered.compile(_LIGHT if light else options_for_one_thread())
    except jax.errors.JaxRuntimeError:  # XLA's options come and go.
        compiled = lowered.compile()
    # A call into LAPACK works only once tracing has loaded it.
    if path is not None and "lapack" not in lowered.as_text():
        with suppress(OSError, ValueError, NotImplementedError, jax.errors.JaxRuntimeError):
            partial_file = path.with_name(f"{os.getpid()}-{path.name}")
            partial_file.write_bytes(pickle.dumps(serialize_executable.serialize(compiled)))
            partial_file.replace(path)
    return compiled


def _path(key: str) -> Path | None:
    """None unless the key says all that decides the program: a user's class may be edited."""
    foreign = [name for module, name in CLASSES if not module.startswith("jaxpot.")]
    if _folder is None or any(word in key for word in ("...", " at 0x", "Mesh", *foreign)):
        return None
    return _folder / f"{hashlib.sha256((key + _build()).encode()).hexdigest()}.program"


@cache
def _build() -> str:
    """The code, the compiler and the processor."""
    sources = [*Path(jaxpot.__file__).parent.rglob("*.py"), *Path(__file__).parent.rglob("*.py")]
    stamps = sorted((str(path), (s := path.stat()).st_mtime_ns, s.st_size) for path in sources)
    device, flags = jax.local_devices()[0], os.environ.get("XLA_FLAGS")
    processor = np._core._multiarray_umath.__cpu_features__  # type: ignore[attr-defined]
    versions = (jax.__version__, jax.lib.__version__, device.client.platform_version)
    return repr((stamps, versions, device.device_kind, platform.machine(), processor, flags))
