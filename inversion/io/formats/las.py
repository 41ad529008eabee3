"""Well logs in the LAS format."""

import logging
import re
from io import StringIO

import numpy as np

from inversion.io.table import Column, Table
from inversion.io.text.cells import numbers


def is_las(lines: list[str]) -> bool:
    """Whether the first line that is not a comment opens a version or well section."""
    text = (line.strip() for line in lines[:200])
    first = next((line for line in text if line and not line.startswith("#")), "")
    return first[:2].upper() in ("~V", "~W")


def read_las(lines: list[str]) -> Table:
    """Each curve as a column, with its unit and description."""
    import lasio

    logger = logging.getLogger("lasio")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        log = lasio.read(StringIO("\n".join(lines)), ignore_header_errors=True)
    except Exception as error:  # lasio raises bare Exception subclasses, and NumPy's errors
        reason = str(error).strip().splitlines()[-1:] or [type(error).__name__]
        raise ValueError(f"it is not a readable LAS log ({reason[0]})") from None
    finally:
        logger.setLevel(level)
    null = log.well["NULL"].value if "NULL" in log.well else None
    columns = []
    for curve in log.curves:
        cells = [str(value) for value in curve.data]
        values, fault = numbers(cells, range(1, len(cells) + 1), "depth step", ".")
        values = np.where(values == null, np.nan, values)
        description = re.sub(r"^\d+\s+", "", curve.descr.strip())
        columns.append(Column(curve.mnemonic, values, curve.unit, (description,), fault))
    if columns and not columns[0].unit and "STRT" in log.well:
        columns[0].unit = log.well["STRT"].unit
    return Table("LAS log", columns)
