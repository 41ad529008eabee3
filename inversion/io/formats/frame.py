"""Tables in memory: DataFrames, dicts of arrays and 2-D arrays."""

from typing import Any

import numpy as np

from inversion.io.table import Column, Table
from inversion.io.text.cells import decimal_mark, numbers


def read_frame(source: Any, decimal: str | None) -> Table:
    """A DataFrame's index counts as a column if it has a name."""
    import pandas

    frame = pandas.DataFrame(source)
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame
    named = any(isinstance(name, str | tuple) for name in frame.columns)
    columns = []
    for name, series in frame.items():
        heading = " ".join(map(str, name)) if isinstance(name, tuple) else str(name)
        if series.dtype.kind in "fiu":
            column = Column("", series.to_numpy(dtype=np.float64, na_value=np.nan))
        else:
            cells = [str(cell) for cell in series.astype(object).where(series.notna(), "")]
            mark = decimal or decimal_mark(cells[:1000])
            values, fault = numbers(cells, range(1, len(cells) + 1), "row", mark)
            column = Column(
                "", values, fault=fault, text=np.array(cells, object) if fault else None
            )
        column.name = heading if named else ""
        columns.append(column)
    return Table("table", columns, named=named)
