"""Starting JAX for one command, with what earlier commands compiled."""

import os
import re
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

_MOST_CACHE_BYTES = 1_000_000_000


def cache_address() -> str | None:
    """Where compiled code is kept between runs; None if that is turned off.

    In a folder that the user names, it gets a folder of its own, since old entries are deleted.
    """
    chosen = os.environ.get("JAXPOT_CACHE") or os.environ.get("JAX_COMPILATION_CACHE_DIR")
    if not chosen:
        from platformdirs import user_cache_path

        return str(user_cache_path("jaxpot") / "compiled")
    if chosen.lower() in ("off", "0", "false", "none"):
        return None
    return chosen if "://" in chosen else str(Path(chosen).expanduser() / "jaxpot-compiled")


def start_jax() -> None:
    """Import JAX, with the compilation cache on. A cache that cannot be used stops nothing."""
    import jax

    address = cache_address()
    if address is not None and "://" not in address:  # a remote one is left wholly to JAX
        try:
            (folder := Path(address)).mkdir(parents=True, exist_ok=True, mode=0o700)
            _prune(folder)
            _replace_damaged_entries(folder)
        except OSError:
            address = None
    jax.config.update("jax_compilation_cache_dir", address)
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)


def _prune(folder: Path) -> None:
    """Delete the least recently used entries beyond the size limit."""
    with suppress(OSError):  # another run may be pruning too
        paths = [*folder.glob("*-cache"), *folder.glob("*.program")]
        total = 0
        for status, path in sorted(((p.stat(), p) for p in paths), key=lambda e: -e[0].st_atime):
            total += status.st_size
            if total > _MOST_CACHE_BYTES:
                path.unlink()


def _replace_damaged_entries(folder: Path) -> None:
    """JAX only warns of an entry that it cannot read, and writes no other while that one stands."""
    show = warnings.showwarning

    def notice(message: Warning | str, *details: Any, **more: Any) -> None:
        match = re.match(
            r"Error (\w+) persistent compilation cache entry for '(.*?)'", str(message)
        )
        if match is None:
            show(message, *details, **more)
        elif match[1] == "reading":
            for path in folder.glob("*-cache"):
                if path.name.startswith(f"{match[2]}-"):
                    with suppress(OSError):
                        path.unlink()

    warnings.filterwarnings("always", "Error reading persistent compilation cache")
    warnings.showwarning = notice
