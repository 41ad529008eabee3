"""A bare matrix of readings, such as a magnetic microscope's scan."""

import numpy as np

from inversion.io.formats.nodes import grid_table
from inversion.io.table import Column, Table


def as_map(table: Table, extent: np.ndarray) -> Table:
    """The cells as a grid's nodes. `extent` places the first and last column, and row."""
    if table.named or table.skipped or min(len(table), len(table.columns)) < 2:
        raise ValueError("--extent is for a full matrix of readings with no headings; leave it out")
    if extent[0] == extent[1] or extent[2] == extent[3]:
        raise ValueError("--extent must give the first and last column, and row, different places")
    east = np.linspace(extent[0], extent[1], len(table.columns))
    x, y = np.meshgrid(east, np.linspace(extent[2], extent[3], len(table)))
    values = np.column_stack([column.values for column in table.columns]).ravel()
    fault = next((column.fault for column in table.columns if column.fault), None)
    return grid_table("matrix", x, y, [Column("values", values, fault=fault)], unit="m")
