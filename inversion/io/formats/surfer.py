"""Surfer ASCII grids."""

import numpy as np

from inversion.io.content import check_nodes
from inversion.io.formats.nodes import grid_table
from inversion.io.table import Column, Table
from inversion.io.text.cells import numbers

BLANK = 1.70141e38


def is_surfer(lines: list[str]) -> bool:
    """Whether the first word is the format's signature."""
    return next(line for line in lines if line.strip()).split()[0].upper() == "DSAA"


def read_surfer(lines: list[str]) -> Table:
    """One row a node. The format fixes x as east and y as north, but names no quantity."""
    words = " ".join(lines).split()
    try:
        across, along = int(words[1]), int(words[2])
        west, east, south, north = (float(word.replace(",", ".")) for word in words[3:7])
    except (ValueError, IndexError):
        raise ValueError(
            "a Surfer grid must give its two node counts and its x, y and z ranges after DSAA"
        ) from None
    check_nodes(across * along)
    cells = [word.replace(",", ".") for word in words[9:]]
    if min(across, along) < 1 or len(cells) != across * along:
        raise ValueError(
            f"the header promises {across} x {along} values, but {len(cells):,} follow; "
            "export the grid again"
        )
    values, fault = numbers(cells, range(1, len(cells) + 1), "node", ".")
    x, y = np.meshgrid(np.linspace(west, east, across), np.linspace(south, north, along))
    return grid_table("Surfer grid", x, y, [Column("values", values, fault=fault)])
