"""Stations laid out from flags, as the columns that a file of them would have."""

import math
from typing import Any

import numpy as np

from inversion.cli import values
from inversion.cli.settings import check_keys
from inversion.io.content import check_nodes


def steps(text: Any) -> np.ndarray:
    """One number, or FIRST:LAST:STEP with both ends included."""
    parts = [values.number(part) for part in str(text).split(":")]
    if len(parts) == 1:
        return np.array(parts)
    if len(parts) != 3 or parts[2] <= 0 or parts[1] < parts[0]:
        raise ValueError(f"must be FIRST:LAST:STEP, rising by a positive step, not {text!r}")
    first, last, step = parts
    count = int(min((last - first) / step + 1e-9, 1e18)) + 1
    check_nodes(count)
    return first + step * np.arange(count)


def grid_columns(flag: str) -> dict[str, np.ndarray]:
    """North and east of the nodes that --grid describes, and their level if it gives one."""
    try:
        axes = values.named(steps)(flag)
    except ValueError as error:
        raise ValueError(f"--grid {error}") from None
    check_keys(axes, ["north", "east", "down", "up"], "in --grid")
    if "north" not in axes or "east" not in axes or {"up", "down"} <= set(axes):
        raise ValueError(
            "--grid needs north and east, and may have up or down, "
            "as in north=-500:500:20,east=0:900:20,up=80"
        )
    check_nodes(math.prod(map(len, axes.values())))
    names = [name for name in ("down", "up", "north", "east") if name in axes]
    nodes = np.meshgrid(*(axes[name] for name in names), indexing="ij")
    return dict(zip(names, map(np.ravel, nodes), strict=True))


def hole_columns(flag: str) -> dict[str, np.ndarray]:
    """The depths that --depths describes."""
    try:
        return {"depth": steps(flag)}
    except ValueError as error:
        raise ValueError(f"--depths {error}") from None
