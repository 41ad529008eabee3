"""Starting JAX for one command."""

import os
import warnings
from contextlib import suppress
from pathlib import Path

_MOST_CACHE_BYTES = 1_000_000_000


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
    """Import JAX, with the compilation cache on. A cache that cannot be used stops nothing."""
    import jax

    import jaxpot  # noqa: F401

    folder = cache_folder()
    if folder is None:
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
