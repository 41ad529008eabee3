"""The rows that are still in play, with an account of those that were dropped."""

import numpy as np

from inversion.io.grid import lattice
from inversion.io.table import WARNING, Table, counted

_LARGE_SHARE = 0.2


class Stations(dict[str, np.ndarray]):
    """Equally long arrays by role, which lose their rows together."""

    def __init__(self, table: Table) -> None:
        super().__init__()
        self._table = table
        self._rows = np.arange(len(table))
        self._dropped: list[str] = []
        self._lost = table.skipped

    @property
    def count(self) -> int:
        return len(self._rows)

    def place(self, index: int) -> str:
        """Where in the file the station at `index` came from."""
        return self._table.place(self._rows[index])

    def drop(self, unwanted: np.ndarray, why: str, *, fault: bool = False) -> None:
        """Remove rows, and refuse if none would be left. `fault`: the user did not ask for it."""
        if not unwanted.any():
            return
        self.record(unwanted, why, fault=fault)
        self._rows = self._rows[~unwanted]
        for role in self:
            self[role] = self[role][~unwanted]

    def repeat(self, others: dict[str, np.ndarray]) -> None:
        """Add a second station for every row."""
        self._rows = np.tile(self._rows, 2)
        for role in self:
            self[role] = np.concatenate([self[role], others[role]])

    def record(self, unwanted: np.ndarray, why: str, *, fault: bool = False) -> None:
        """Enter rows in the account without removing them, as for the gaps of a grid."""
        if unwanted.any():
            first = f" (first: {self.place(int(unwanted.argmax()))})" if fault else ""
            self._lost += int(unwanted.sum()) * fault
            self._dropped.append(f"{counted(int(unwanted.sum()), 'row')} {why}{first}")
        if unwanted.all():
            raise ValueError(f"no usable rows: dropped {'; '.join(self._dropped)}")

    def account(self, kept: int) -> list[str]:
        """How many rows were dropped, and why."""
        total = f"Kept {kept:,} of {counted(len(self._table), 'row')}"
        dropped = [f"Dropped {reason}" for reason in self._dropped]
        lines = [*dropped, total if dropped else f"{total}; none dropped"]
        if self._lost > 1 and self._lost >= _LARGE_SHARE * (self._lost + kept):
            lines.append(
                f"{WARNING}{counted(self._lost, 'row')} of {self._lost + kept:,} could not be "
                "used; check that the columns and the missing values are as you expect"
            )
        return lines

    def cut(self, axis: str, ends: tuple[float, float]) -> None:
        """Keep the rows within a range of one coordinate."""
        values, (low, high) = self[axis], sorted(ends)
        if axis == "longitude" and np.isfinite(ends).all():
            if ends[0] - ends[1] > 180:  # across the antimeridian
                low, high = ends[0], ends[1] + 360
            inside = (values - low) % 360 <= high - low
        else:
            inside = (values >= low) & (values <= high)
        if not inside.any():
            raise ValueError(
                f"no usable rows: the window takes {axis} from {low:.10g} to {high:.10g}, but the "
                f"stations lie from {np.nanmin(values):.10g} to {np.nanmax(values):.10g}"
            )
        self.drop(~inside, f"outside the window in {axis}")

    def decimate(self, step: int, useful: np.ndarray) -> None:
        """Keep every `step`th useful row, or of a grid every `step`th row and column."""
        axes = ("latitude", "longitude") if "longitude" in self else ("north", "east")
        nodes = [lattice(self[axis]) for axis in axes] if self._table.gridded else [None]
        if all(nodes):
            unwanted = np.any([node.places % step != 0 for node in nodes if node], axis=0)
        else:
            unwanted = useful & ((np.cumsum(useful) - 1) % step != 0)
        self.drop(unwanted, f"by decimation to one in {step}")
