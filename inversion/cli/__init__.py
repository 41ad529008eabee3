"""The `jaxpot` command. Nothing here imports JAX until there is something to compute."""

import gc
import warnings
from collections.abc import Sequence

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status: 1 for bad input, 2 for bad usage."""
    from inversion._console import complain, warn
    from inversion.cli.app import app

    # Imports and tracing make many lasting objects, which the collector would keep visiting.
    thresholds = gc.get_threshold()
    gc.set_threshold(200_000, 100, 1000)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: warn(str(message))
            app(args=arguments, prog_name="jaxpot")
    except SystemExit as stop:
        return int(stop.code or 0)
    except OSError as error:
        complain(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        return 1
    except ValueError as error:
        complain(str(error))
        return 1
    except MemoryError:
        complain("out of memory; cut the survey down with --window or --decimate")
        return 1
    finally:
        gc.set_threshold(*thresholds)
    return 0
