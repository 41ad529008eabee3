"""What every format is read into: named columns of numbers whose meaning is not yet settled."""

from dataclasses import dataclass, field

import numpy as np

WARNING = "Warning: "


@dataclass
class Column:
    """One column, with NaN for its empty cells."""

    name: str
    values: np.ndarray
    unit: str = ""  # where the format keeps it apart from the name
    descriptions: tuple[str, ...] = ()  # other names that the format gives it
    fault: str | None = None  # its first cell that is no number: an error only if it is used
    coordinate: bool = False  # the format says that it places the stations
    role: str | None = None  # where the format settles it, whatever the name; "-" for none
    positive: str | None = None  # "up" or "down", where the format says which way it counts
    text: np.ndarray | None = None  # its cells, if any is no number: names, clock times, 12°18'S

    def cells(self) -> list[str]:
        """Every cell as text."""
        return spelled(self.values) if self.text is None else list(self.text)


@dataclass
class Table:
    """A file's columns, and whatever else its format states."""

    kind: str
    columns: list[Column]
    lines: np.ndarray | None = None  # where each row stands in the file, for messages
    line_word: str = "line"
    named: bool = True
    doubt: str | None = None  # about a row above the table that may belong to it
    gridded: bool = False
    flight_lines: np.ndarray | None = None
    inducing_field: np.ndarray | None = None
    crs: str | None = None
    baseline: float | None = None  # metres between a gradiometer's sensors
    axis: np.ndarray | None = None  # the direction of each row's b_axial, shape (n, 3)
    local_grid: bool = False  # north and east are the axes of a grid laid out with tapes
    raw_gravity: bool = False
    skipped: int = 0  # rows that seem to be stations, but could not be read
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.columns[0].values) if self.columns else 0

    def place(self, row: int) -> str:
        """Where a row is, in the words of the file: 'line 12'."""
        return f"row {row + 1}" if self.lines is None else f"{self.line_word} {self.lines[row]}"


def spelled(values: np.ndarray) -> list[str]:
    """Numbers as cells, which are empty for NaN."""
    return [f"{value:.15g}" if value == value else "" for value in values.tolist()]


def counted(number: int, noun: str) -> str:
    """'1 row', '1,200 rows'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
