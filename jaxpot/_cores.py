"""How many cores this process may keep busy. A container's quota is often less than it sees."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path


@cache
def available_cores() -> int:
    seen = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    allowed = quotas(Path("/proc/self/cgroup"), Path("/sys/fs/cgroup"))
    chosen = os.environ.get("JAX_NUM_CPU_DEVICES", "")
    return max(
        1, math.ceil(min([seen or 1, *allowed, int(chosen) if chosen.isdecimal() else math.inf]))
    )


def quotas(membership: Path, mount: Path) -> Iterator[float]:
    """In cores, of each Linux cgroup that holds the process, in either version of the layout."""
    try:
        entries = [line.split(":", 2) for line in membership.read_text().splitlines()]
    except OSError:
        return
    for _, controllers, group in (entry for entry in entries if len(entry) == 3):
        if controllers and "cpu" not in controllers.split(","):
            continue
        files = ["cpu.cfs_quota_us", "cpu.cfs_period_us"] if controllers else ["cpu.max"]
        own = Path(group.lstrip("/"))
        for folder in (own, *own.parents):
            with suppress(OSError, ValueError, ZeroDivisionError):  # no file, or no limit
                texts = [(mount / controllers / folder / name).read_text() for name in files]
                quota, period = map(int, " ".join(texts).split())
                if quota > 0:
                    yield quota / period
