"""The clock and the table row that all benchmarks share."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import numpy as np


class Timing(NamedTuple):
    result: Any
    seconds: float
    compile_seconds: float


def timed(work: Callable[[], Any], budget: float = 2.0) -> Timing:
    """The best of at least three runs after the first, and what the first took over that."""
    seconds: list[float] = []
    while len(seconds) < 4 or sum(seconds[1:]) < budget:
        start = time.perf_counter()
        result = jax.block_until_ready(work())
        seconds.append(time.perf_counter() - start)
    best = min(seconds[1:])
    return Timing(result, best, max(0.0, seconds[0] - best))


def difference(ours: Any, theirs: Any) -> float:
    """The largest difference, over the largest value."""
    ours, theirs = np.asarray(ours), np.asarray(theirs)
    return float(np.abs(ours - theirs).max() / np.abs(theirs).max())


def row(
    work: str, peer: str, ours: Timing, theirs: Timing, target: float | None, accuracy: Any
) -> dict:
    """`target` is the least acceptable ratio of the peer's time to ours."""
    return {
        "work": work,
        "peer": peer,
        "ours_s": ours.seconds,
        "peer_s": theirs.seconds,
        "compile_s": ours.compile_seconds,
        "target": target,
        "accuracy": accuracy,
    }


def survey(count: int) -> np.ndarray:
    """Stations in random order over 4 km × 4 km, up to 100 m above the ground."""
    return np.random.default_rng(0).uniform((-2000, -2000, -100), (2000, 2000, 0), (count, 3))
