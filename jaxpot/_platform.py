"""Sizes that depend on the hardware. A CPU wants its cache; a GPU wants many threads busy."""

from functools import cache
from typing import Any

import jax


def on_cpu() -> bool:
    return jax.default_backend() == "cpu"


def station_block(sources: int, in_one_function: bool = False) -> int:
    """How many stations are evaluated at once, when each has `sources` layers or bodies.

    Derivatives keep a few dozen numbers for each pair in a block, so the pairs are bounded too.
    """
    if in_one_function:
        return 160
    most_stations, most_pairs = (2048, 2**18) if on_cpu() else (2**18, 2**22)
    return max(256, min(most_stations, most_pairs // sources))


def rim_chunk() -> int:
    """How many stations share one quadrature loop."""
    return 256 if on_cpu() else 2**15


def pairs_in_a_batch() -> int:
    """How many model–station pairs are evaluated at once when mapping over models."""
    return 2**12 if on_cpu() else 2**20


@cache
def options_for_one_thread() -> dict[str, Any] | None:
    """Compiler options for a program that has one core to itself; None if XLA does not know them.

    They use AVX-512 where there is any, and stop XLA from waking a thread for half of each loop.
    """
    options: dict[str, Any] = {
        "xla_cpu_prefer_vector_width": 512,
        "xla_disable_hlo_passes": "cpu-parallel-task-assigner",
    }
    return options if accepts(options) else None


def accepts(options: dict[str, Any]) -> bool:
    """Whether XLA knows these compiler options, which come and go."""
    try:
        jax.jit(lambda: None).lower().compile(compiler_options=options)
    except jax.errors.JaxRuntimeError:
        return False
    return True
