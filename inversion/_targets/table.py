"""The table of targets."""

from typing import Any

import numpy as np
import pandas as pd

from inversion._components import AXES
from inversion._parameters.transform import AMPERES_PER_NANOTESLA
from inversion._targets.flags import FLAGS, flags_of
from inversion._targets.search import Search
from inversion._targets.sources import anomaly

_WITH_ERRORS = (*AXES, "depth", "moment", "inclination", "declination", "angle")
COLUMNS = (
    *(f"{name}{suffix}" for name in _WITH_ERRORS for suffix in ("", "_error")),
    *("diameter", "amplitude", "snr", "misfit", "explained", "flags"),
)
_SPHERE = 3  # the apparent susceptibility of a sphere of high permeability


def table_of(search: Search) -> pd.DataFrame:
    """A row for each of the search's dipoles, in their order."""
    readings, sources, dipoles = search.readings, search.sources, search.dipoles
    if not dipoles:
        return pd.DataFrame(columns=COLUMNS, dtype=float).astype({"flags": str})
    covariance = np.array([dipole.appraisal.covariance for dipole in dipoles])
    columns: dict[str, Any] = {}
    for k, axis in enumerate(AXES):
        columns |= {axis: sources[:, k], f"{axis}_error": np.sqrt(covariance[:, k, k])}
    ground = readings.ground[readings.nearest(sources)]
    columns |= {"depth": sources[:, 2] - ground, "depth_error": columns["down_error"] + 0 * ground}
    field = np.full(3, np.nan) if readings.survey.field is None else readings.survey.field
    for name, (value, slope) in _moment_and_angles(sources[:, 3:], field).items():
        error = np.sqrt(np.einsum("ni,nij,nj->n", slope, covariance[:, 3:, 3:], slope))
        columns[name] = value
        columns[f"{name}_error"] = error if name == "moment" else np.minimum(error, 180)
    volume = columns["moment"] / (_SPHERE * np.linalg.norm(field) * AMPERES_PER_NANOTESLA)
    flags = flags_of(search)
    columns |= {
        "diameter": np.cbrt(6 * volume / np.pi),
        "amplitude": [_amplitude(search, source) for source in sources],
        "snr": [
            np.sqrt(dipole.appraisal.gain / max(dipole.appraisal.misfit, 1)) for dipole in dipoles
        ],
        "misfit": [np.sqrt(dipole.appraisal.misfit) for dipole in dipoles],
        "explained": [max(0, 1 - search.share_left(dipole)) for dipole in dipoles],
        "flags": [" ".join(name for name in FLAGS if flags[name][i]) for i in range(len(dipoles))],
    }
    return pd.DataFrame(columns)[list(COLUMNS)]


def _moment_and_angles(moments: np.ndarray, field: np.ndarray) -> dict[str, tuple]:
    """Each with its derivative for the moment's components. Angles are in degrees."""
    size = np.linalg.norm(moments, axis=1, keepdims=True)
    unit = moments / size

    def angle_from(direction: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        cosine = np.clip(unit @ direction, -1, 1)
        away = unit * cosine[:, None] - direction
        slope = away / np.linalg.norm(away, axis=1, keepdims=True) / size
        return np.degrees(np.arccos(cosine)), np.degrees(slope)

    tilt, by_tilt = angle_from(np.array([0.0, 0.0, 1.0]))
    north, east, _ = moments.T
    sideways = np.column_stack([-east, north, 0 * east]) / (north**2 + east**2)[:, None]
    return {
        "moment": (size[:, 0], unit),
        "inclination": (90 - tilt, by_tilt),
        "declination": (np.degrees(np.arctan2(east, north)), np.degrees(sideways)),
        "angle": angle_from(field / np.linalg.norm(field)),
    }


def _amplitude(search: Search, source: np.ndarray) -> float:
    """The largest reading that the dipole gives, among those in the first component's unit."""
    readings = search.readings
    rows = readings.within(source, 2 * readings.distance(source[None])[0])
    rows = rows[readings.in_first_unit[readings.channel[rows]]]
    return float(abs(anomaly(source, readings.sensors[rows])).max(initial=0))
