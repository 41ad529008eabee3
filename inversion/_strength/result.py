"""A level map of source strength."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from inversion._strength.location import Source
from inversion._survey import Survey

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TENSOR_COMPONENTS = {
    "b_nn": (0, 0),
    "b_ne": (0, 1),
    "b_nd": (0, 2),
    "b_ee": (1, 1),
    "b_ed": (1, 2),
    "b_dd": (2, 2),
}


@dataclass(frozen=True, eq=False, repr=False)
class StrengthMap:
    """What `source_strength` returns. Maps are indexed [north, east]; a profile has one axis.

    Attributes:
        points: The nodes (..., 3) as (north, east, down) in m, all at one level.
        tensor: The magnetic gradient tensor (..., 3, 3) in nT/m. Like every map here, it is NaN
            away from the readings.
        nss: Normalized source strength in nT/m.
        tfa: Total-field anomaly in nT; None if the survey has none.
        analytic_signal: Its amplitude in nT/m; None if the survey has no inducing field.
        sources: What lies under the peaks of `nss`, highest peak first.
        field: The inducing field in nT.
        name: The survey's name.
        notes: Lines that say how the map was made.
        warnings: Reasons for care in reading it.
    """

    points: np.ndarray
    tensor: np.ndarray
    nss: np.ndarray
    tfa: np.ndarray | None
    analytic_signal: np.ndarray | None
    sources: tuple[Source, ...]
    field: np.ndarray | None
    name: str | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def survey(self, *components: str) -> Survey:
        """The map as a survey to `fit`: of `nss`, or of the named components, such as `b_dd`."""
        maps = {name: values for name, values in self._maps().items() if name != "analytic_signal"}
        for name in components:
            if name not in maps:
                raise ValueError(f"The map has no component {name!r}; it has {', '.join(maps)}")
        covered = np.isfinite(self.nss)
        data = {name: maps[name][covered] for name in components or ("nss",)}
        return Survey(self.points[covered], data, field=self.field, borehole=False, name=self.name)

    def plot(self) -> "Figure":
        """Total field, analytic signal and source strength side by side."""
        from inversion.report.strength import plot

        return plot(self)

    def _maps(self) -> dict[str, np.ndarray]:
        scalars = {"nss": self.nss, "analytic_signal": self.analytic_signal, "tfa": self.tfa}
        parts = {name: self.tensor[..., i, j] for name, (i, j) in TENSOR_COMPONENTS.items()}
        return {name: values for name, values in scalars.items() if values is not None} | parts

    def __repr__(self) -> str:
        nodes = " × ".join(map(str, self.nss.shape))
        return f"<StrengthMap: {nodes} nodes, peak {np.nanmax(self.nss):.3g} nT/m>"
