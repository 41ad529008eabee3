"""Stations and what was measured at them. Importable without JAX."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from inversion._components import component
from inversion._layout import looks_like_boreholes


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Survey:
    """Readings of one or more components at a set of stations.

    Args:
        points: Stations as (north, east, down) in metres, shape (..., 3). A grid is flattened.
        data: {component: one reading a station}, in nT, nT/m, mGal or Eötvös. NaN marks a
            missing reading.
        sigma: The readings' standard error, in their units: a number, one value a station, or
            {component: either}. Where it is not given, a fit estimates it from the residual.
        field: The inducing field, a vector in nT. Fitting `tfa` or `b_horizontal` needs it.
        ground: Elevation of the ground (up, metres), a number or one value a station. Fitted
            bodies stay below it.
        borehole: Whether the stations are underground, so that a body may lie beside or round
            them. By default this is judged from their layout.
        name: A label for reports.
        notes: Lines that say how the data were read.
        exact: Whether a total field is |F + B| − |F|, as a magnetometer reads, or B along F.
        baseline: From each station to the other sensor of a gradiometer: a distance in metres,
            straight up or up the hole, or a (north, east, down) vector. Without one, a `_gradient`
            is a derivative.
        axis: The direction down the hole, (3,) or one a station. By default it is traced through
            the stations of a borehole, and is straight down otherwise.

    The attributes have the same names and hold float64 NumPy arrays: `points` (n, 3), `data`
    {component: (n,)}, `sigma` {component: (n,)} or None, `field` (3,) or None, `ground` (n,)
    or None, `axis` (n, 3) or None.
    """

    points: np.ndarray
    data: dict[str, np.ndarray]
    sigma: dict[str, np.ndarray] | None
    field: np.ndarray | None
    ground: np.ndarray | None
    borehole: bool
    name: str | None
    notes: tuple[str, ...]
    exact: bool
    baseline: float | np.ndarray | None
    axis: np.ndarray | None

    def __init__(
        self,
        points: ArrayLike,
        data: Mapping[str, ArrayLike],
        sigma: ArrayLike | Mapping[str, ArrayLike] | None = None,
        field: ArrayLike | None = None,
        *,
        ground: ArrayLike | None = None,
        borehole: bool | None = None,
        name: str | None = None,
        notes: Iterable[str] = (),
        exact: bool = False,
        baseline: ArrayLike | None = None,
        axis: ArrayLike | None = None,
    ) -> None:
        stations = _stations(points)
        shape, stations = stations.shape[:-1], stations.reshape(-1, 3)
        readings = _readings(data, shape)
        values = {
            "points": stations,
            "data": readings,
            "sigma": _errors(sigma, readings, shape),
            "field": _inducing_field(field),
            "ground": None if ground is None else _per_station(ground, "ground", shape),
            "borehole": looks_like_boreholes(stations) if borehole is None else bool(borehole),
            "name": None if name is None else str(name),
            "notes": tuple(notes),
            "exact": bool(exact),
            "baseline": _baseline(baseline, len(stations)),
            "axis": _axis(axis, len(stations)),
        }
        for key, value in values.items():
            object.__setattr__(self, key, value)

    def __repr__(self) -> str:
        title = f"{self.name!r}: " if self.name else ""
        kind = "borehole stations" if self.borehole else "stations"
        return f"<Survey {title}{', '.join(self.data)} at {len(self.points)} {kind}>"


def _numbers(values: Any, what: str) -> np.ndarray:
    try:
        if isinstance(values, np.ma.MaskedArray):
            return np.ma.filled(values.astype(np.float64), np.nan)
        return np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{what} must be an array of numbers ({error})") from None


def _stations(points: ArrayLike) -> np.ndarray:
    stations = _numbers(points, "points")
    if stations.ndim == 0 or stations.shape[-1] != 3 or stations.size == 0:
        raise ValueError(
            f"points must have shape (..., 3), as (north, east, down); got {stations.shape}"
        )
    bad = np.flatnonzero(~np.isfinite(stations).all(axis=-1))
    if bad.size:
        raise ValueError(f"points must be finite, and station {bad[0]} is not; drop that row")
    return stations


def _per_station(values: Any, what: str, shape: tuple, *, scalar: bool = True) -> np.ndarray:
    array, count = _numbers(values, what), int(np.prod(shape))
    if scalar and array.ndim == 0:
        return np.full(count, array)
    if array.shape not in (shape, (count,), (count, 1)):
        raise ValueError(f"{what} has shape {array.shape}, but the stations have shape {shape}")
    if np.isinf(array).any():
        raise ValueError(f"{what} holds an infinite value; mark a missing one with NaN")
    return array.reshape(-1)


def _readings(data: Mapping[str, ArrayLike], shape: tuple) -> dict[str, np.ndarray]:
    if not hasattr(data, "items") or len(data.keys()) == 0:
        raise ValueError("data must be a dict of readings by component, such as {'tfa': values}")
    readings = {}
    for name, values in data.items():
        component(name)
        readings[name] = _per_station(values, f"data[{name!r}]", shape, scalar=False)
    return readings


def _errors(sigma: Any, data: dict[str, np.ndarray], shape: tuple) -> dict[str, np.ndarray] | None:
    if sigma is None:
        return None
    errors = {}
    for name, given in (
        sigma if isinstance(sigma, Mapping) else dict.fromkeys(data, sigma)
    ).items():
        if name not in data:
            raise ValueError(f"sigma names {name!r}, but the data hold only {', '.join(data)}")
        values = _per_station(given, f"sigma of {name}", shape)
        bad = np.flatnonzero(~(np.isfinite(values) & (values > 0)) & ~np.isnan(data[name]))
        if bad.size:
            raise ValueError(
                f"sigma of {name} must be positive, but is {values[bad[0]]:g} at station {bad[0]}"
            )
        errors[name] = values
    return errors or None


def _inducing_field(field: ArrayLike | None) -> np.ndarray | None:
    if field is None:
        return None
    vector = _numbers(field, "field")
    if vector.shape != (3,) or not np.isfinite(vector).all() or not vector.any():
        raise ValueError(
            "field must be a non-zero (north, east, down) vector in nT, "
            "such as jp.vector(50000, 52, -8)"
        )
    if vector[0] > 1000 and abs(vector[1]) <= 90 and abs(vector[2]) <= 360 and vector[1:].any():
        parts = ", ".join(f"{part:g}" for part in vector)
        warnings.warn(
            f"field=({parts}) was taken as a (north, east, down) vector in nT. If those are an "
            f"intensity, an inclination and a declination, give jp.vector({parts})",
            stacklevel=3,
        )
    return vector


def _baseline(baseline: ArrayLike | None, count: int) -> float | np.ndarray | None:
    if baseline is None:
        return None
    given = _numbers(baseline, "baseline")
    if given.ndim == 0 and 0 < given < np.inf:
        return float(given)
    if given.shape in ((3,), (count, 3)) and np.isfinite(given).all() and given.any(axis=-1).all():
        return given
    raise ValueError(
        "baseline must be the distance in metres up to the other sensor, above zero, or a "
        f"(north, east, down) vector to it; got {baseline!r:.60}"
    )


def _axis(axis: ArrayLike | None, count: int) -> np.ndarray | None:
    if axis is None:
        return None
    given = _numbers(axis, "axis")
    if given.shape[-1:] == (3,) and given.size in (3, 3 * count):
        size = np.linalg.norm(given, axis=-1, keepdims=True)
        if (np.isfinite(size) & (size > 0)).all():
            given = given / np.where(abs(size - 1) < 1e-14, 1, size)
            return np.broadcast_to(given.reshape(-1, 3), (count, 3)).copy()
    raise ValueError("axis must be one non-zero (north, east, down) vector, or one a station")
