"""Starting JAX for one command."""

import os
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

_MOST_CACHE_BYTES = 1_000_000_000
_FEWEST_STATIONS_A_CORE = 500


def cache_folder() -> Path | None:
    """Where compiled code is kept between runs; None if that is turned off."""
    chosen = os.environ.get("JAXPOT_CACHE") or os.environ.get("JAX_COMPILATION_CACHE_DIR")
    if chosen:
        return (
            None if chosen.lower() in ("off", "0", "false", "none") else Path(chosen).expanduser()
        )
    from platformdirs import user_cache_path

    return user_cache_path("jaxpot") / "compiled"


def start_jax() -> None:
    """Import JAX, with a CPU device for each core and the compilation cache on."""
    import jax

    chosen = "JAX_NUM_CPU_DEVICES" in os.environ or "device_count" in os.environ.get(
        "XLA_FLAGS", ""
    )
    if not chosen:
        with suppress(RuntimeError):  # JAX is already running, in a program that calls `main`
            jax.config.update("jax_num_cpu_devices", _cores())
    _use_cache(cache_folder())


def cores_for(stations: int) -> Any:
    """A mesh of as many cores as these stations can keep busy; None for one core, or a GPU.

    XLA runs a cache-sized block of stations on one thread, so each core is a device of its own.
    """
    import jax
    import numpy as np

    count = min(_cores(), jax.local_device_count(), stations // _FEWEST_STATIONS_A_CORE)
    if count < 2 or jax.default_backend() != "cpu":
        return None
    return jax.sharding.Mesh(np.array(jax.local_devices()[:count]), ("cores",))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _use_cache(folder: Path | None) -> None:
    """A cache that cannot be used stops nothing."""
    import jax

    if folder is None:
        jax.config.update("jax_compilation_cache_dir", None)
        return
    try:
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
    except OSError:
        return
    _prune(folder)
    warnings.filterwarnings("ignore", "Error (reading|writing) persistent compilation cache")
    jax.config.update("jax_compilation_cache_dir", str(folder))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)


def _prune(folder: Path) -> None:
    """Delete JAX's least recently used entries, and nothing else, beyond the size limit."""
    with suppress(OSError):  # another run may be pruning too
        entries = [(path.stat(), path) for path in folder.glob("jit_*-cache")]
        total = 0
        for status, path in sorted(entries, key=lambda entry: -entry[0].st_atime):
            total += status.st_size
            if total > _MOST_CACHE_BYTES:
                path.unlink()
