"""A list of targets."""

import math
import os
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

import jaxpot as jp
from inversion._fit.fit import fit
from inversion._output import write_files
from inversion._result.files import json_text
from inversion._result.result import Result
from inversion._survey import Survey
from inversion._targets import files
from inversion._targets.noise import Noise
from inversion._targets.readings import Readings
from inversion._targets.sources import anomaly
from inversion._targets.windows import REACH

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

_SHOWN = ["north", "east", "down", "depth", "down_error", "moment", "angle", "amplitude", "snr"]


@dataclass(frozen=True, eq=False, repr=False)
class Targets:
    """What `find_targets` returns.

    Attributes:
        table: A DataFrame with a row for each target, numbered from 1, the highest peak first.
            `north`, `east`, `down` and `depth` below ground (m); `moment` (A·m²), `inclination`,
            `declination` and `angle` from the inducing field (degrees); each with its
            `NAME_error`. Then the `diameter` of a steel sphere (m), `amplitude`, `snr`, `misfit`,
            `explained` and `flags`; and with a `crs`, `longitude` and `latitude`.
        survey: What was searched, after any correction for lag.
        predicted: {component: the anomaly of all the dipoles at each station}, listed or not.
        background: The same for the level, the stripes and the broad geology.
        spikes: The same for the lone readings that were set aside; 0 at the others.
        crs: The map that north and east are on, or None.
        status: "complete" or "interrupted".
        notes: Lines that say what was estimated.
        warnings: Reasons for care.
    """

    table: pd.DataFrame
    survey: Survey
    predicted: dict[str, np.ndarray]
    background: dict[str, np.ndarray]
    spikes: dict[str, np.ndarray]
    crs: str | None
    status: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _sources: np.ndarray  # the place and moment of each row
    _variances: np.ndarray  # of the noise
    _threshold: float  # the fall of chi-squared that makes a target

    @cached_property
    def residual(self) -> dict[str, np.ndarray]:
        """{component: the readings less `predicted`, `background` and `spikes`}."""
        return {
            name: self.survey.data[name] - values - self.background[name] - self.spikes[name]
            for name, values in self.predicted.items()
        }

    def window(self, target: int) -> Survey:
        """The stations round a target, less the background, the spikes and all other targets."""
        readings, source = self._readings, self._source(target)
        rows, observed, _ = self._isolated(source, REACH)
        stations, where = np.unique(readings.station[rows], return_inverse=True)
        maps = np.full((len(readings.components), len(stations)), np.nan)
        maps[readings.channel[rows], where] = observed
        data = dict(zip(readings.components, maps, strict=True))
        survey = self.survey
        each = {key: getattr(survey, key) for key in ("points", "ground", "axis", "baseline")}
        each = {
            key: value[stations]
            for key, value in each.items()
            if np.ndim(value) == 2 - (key == "ground")
        }
        return replace(survey, data=data, sigma=None, name=f"Target {target}", notes=(), **each)

    def result(self, target: int, model: Any = None, **keywords: Any) -> Result:
        """An ordinary fit to a target's `window`: of its dipole, or of another `model`.

        The `keywords` are those of `fit`. The background is taken as known, so the errors can be
        smaller than the table's.
        """
        source = self._source(target)
        model = jp.Point(center=source[:3], moment=source[3:]) if model is None else model
        usual: dict[str, Any] = {"noise": "independent", "material": "any", "regional": "constant"}
        return fit(model, self.window(target), **usual | keywords)

    def detection_limit(self, depth: float) -> "xr.DataArray":
        """A map of the least moment (A·m²) that would be found, whatever its direction.

        `depth` is in metres below the ground, or below the sensors where that is not known.
        """
        from inversion._targets.limits import detection_limit

        if not isinstance(depth, Real) or not 0 <= depth < math.inf:
            raise ValueError(f"depth must be a number of metres, 0 or more; got {depth!r}")
        return detection_limit(self._noise, float(depth), self._threshold)

    def plot(self) -> "Figure":
        """The anomaly with the numbered targets, and the residual."""
        from inversion.report.targets import plot

        return plot(self)

    def save(self, folder: str | os.PathLike, depth: float | None = None) -> Path:
        """Write targets.csv, targets.json, detection-limit.csv and report.html, all or none.

        With a `crs` there is targets.geojson too. `depth` is that of the detection limit; by
        default the targets' median.
        """
        return write_files(folder, self._files(depth))

    def _files(self, depth: float | None) -> dict[str, str]:
        from inversion.report.targets import html

        limit = self.detection_limit(self._usual_depth() if depth is None else depth)
        limits = limit.to_dataframe().dropna().assign(depth=limit.attrs["depth"])
        return {
            "targets.csv": files.table_csv(self.table),
            **({"targets.geojson": files.geojson(self.table)} if self.crs else {}),
            "detection-limit.csv": limits.to_csv(float_format="%.10g", lineterminator="\n"),
            files.FILE: json_text(files.to_document(self)) + "\n",
            "report.html": html(self, limit),
        }

    def _usual_depth(self) -> float:
        readings, depths = self._readings, self.table["depth"].to_numpy()
        if readings.sampling.borehole and not np.isfinite(depths).any():
            depths = np.array([np.ptp(readings.points[:, 2]) / 2])
        elif not np.isfinite(depths).any():
            depths = readings.distance(self._sources)
        usual = np.nanmedian(depths) if len(depths) else 0
        return float(f"{max(usual, readings.sampling.finest):.1g}")

    def _source(self, target: int) -> np.ndarray:
        if not isinstance(target, int | np.integer) or target not in self.table.index:
            raise ValueError(f"there is no target {target!r}: give a number from the table's index")
        return self._sources[self.table.index.get_loc(target)]

    def _isolated(self, source: np.ndarray, reach: float) -> tuple[np.ndarray, ...]:
        """The readings round a dipole: which, their values with all else removed, and its own."""
        readings = self._readings
        rows = np.sort(readings.round(source, readings.distance(source[None])[0], reach))
        own = anomaly(source, readings.sensors[rows])
        return rows, own + self._flat_residual[rows], own

    @cached_property
    def _readings(self) -> Readings:
        return Readings(self.survey)

    @cached_property
    def _flat_residual(self) -> np.ndarray:
        return self._readings.flat(self.residual)

    @cached_property
    def _noise(self) -> Noise:
        noise = Noise(self._readings)
        noise.adopt(self._variances)
        return noise

    def __len__(self) -> int:
        return len(self.table)

    def __repr__(self) -> str:
        shown = self.table[[*_SHOWN, "flags"]].dropna(axis=1, how="all")
        forms = dict.fromkeys(_SHOWN, "{:.3g}".format)
        digits = max(0, 2 - math.floor(math.log10(self._readings.sampling.finest) + 0.5))
        forms |= dict.fromkeys(_SHOWN[:5], f"{{:z.{digits}f}}".format)
        lines = [f"{len(self)} target{'s' * (len(self) != 1)}"]
        lines += (
            [shown.head(20).reset_index().to_string(index=False, formatters=forms)]
            if len(self)
            else []
        )
        return "\n".join(lines + [f"and {len(self) - 20} more"] * (len(self) > 20))
