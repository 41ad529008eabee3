"""The clock and the table row that all benchmarks share."""

import resource
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import jax
import numpy as np


class Timing(NamedTuple):
    result: Any
    seconds: float
    compile_seconds: float


def _once(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    result = jax.block_until_ready(work())
    return result, time.perf_counter() - start


def timed(work: Callable[[], Any], budget: float = 2.0) -> Timing:
    """The best of at least three runs after the first, and what the first took over that."""
    seconds: list[float] = []
    while len(seconds) < 4 or sum(seconds[1:]) < budget:
        result, taken = _once(work)
        seconds.append(taken)
    best = min(seconds[1:])
    return Timing(result, best, max(0.0, seconds[0] - best))


def alternated(
    ours: Callable[[], Any], theirs: Callable[[], Any], budget: float = 4.0
) -> tuple[Timing, Timing, str]:
    """Both sides in turn, at least five times, so that a change of load falls on both.

    Our time is our median, and theirs is that times the median ratio. Last comes the ratios' range.
    """
    rounds: list[list[float]] = []
    while len(rounds) < 6 or (np.sum(rounds[1:]) < budget and len(rounds) < 42):
        results, seconds = zip(*map(_once, (ours, theirs)), strict=True)
        rounds.append(list(seconds))
    first, later = rounds[0], np.array(rounds[1:])
    ratios, mine = later[:, 1] / later[:, 0], float(np.median(later[:, 0]))
    low, high = np.percentile(ratios, (10, 90))
    return (
        Timing(results[0], mine, max(0.0, first[0] - mine)),
        Timing(results[1], mine * float(np.median(ratios)), 0.0),
        f"{low:.3g}–{high:.3g}×",
    )


def compared(
    work: str,
    peer: str,
    ours: Callable[[], Any],
    theirs: Callable[[], Any],
    target: float | None,
    agreement: Callable[[Any, Any], float] | None = None,
) -> dict:
    """A row by alternation. `agreement` takes the two results, if they can be compared."""
    mine, other, spread = alternated(ours, theirs)
    error = f"{agreement(mine.result, other.result):.0e}; " if agreement else ""
    return row(work, peer, mine, other, target, f"{error}ratios {spread}")


def peak_memory() -> float:
    """Of this process, in GiB. Linux's `ru_maxrss` would count that of the one that started it."""
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 2**20
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**30  # in bytes, on macOS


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
