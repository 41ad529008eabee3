"""Map projections, grid north and the IGRF."""

import datetime
from functools import cached_property
from typing import Any

import numpy as np

from inversion.io.directions import turning

_WGS84 = "EPSG:4326"
_STEP = 10.0  # metres, over which a map's scale is measured


class Projection:
    """A map in which stations have a north and an east in metres."""

    def __init__(self, crs: Any) -> None:
        self._crs = _parsed(crs)
        axes = self._crs.axis_info[:2]
        directions = {axis.direction for axis in axes}
        if not self._crs.is_projected or "west" in directions or directions == {"east", "south"}:
            raise ValueError(
                f"crs must be a map projection with east and north axes, which {self._crs.name} "
                "is not; stations in longitude and latitude need no --crs, and others must be "
                "moved to such a map"
            )
        self.crs = self._crs.to_string()
        self.metres = axes[0].unit_conversion_factor

    @classmethod
    def around(cls, longitude: float, latitude: float, *, local: bool = False) -> "Projection":
        """The UTM zone of a place, or a map centred on it, whose north is true north there."""
        if local or not -80 <= latitude <= 84:
            return cls(f"+proj=tmerc +lat_0={latitude:.6f} +lon_0={longitude:.6f} +datum=WGS84")
        zone = int((longitude + 180) % 360 // 6) + 1
        return cls(f"EPSG:{(32600 if latitude >= 0 else 32700) + zone}")

    def __str__(self) -> str:
        if "[" in self.crs:  # well-known text
            return (
                "the file's map" if self._crs.name in ("unknown", "undefined") else self._crs.name
            )
        return self.crs if self._crs.name == "unknown" else f"{self._crs.name} ({self.crs[:20]})"

    @cached_property
    def _transformer(self) -> Any:
        import pyproj

        try:
            return pyproj.Transformer.from_crs(_WGS84, self._crs, always_xy=True)
        except pyproj.exceptions.ProjError:
            raise ValueError(f"degrees cannot be projected to {self}; give another --crs") from None

    def project(self, longitude: Any, latitude: Any) -> tuple[np.ndarray, np.ndarray]:
        """(north, east) in metres."""
        east, north = self._transformer.transform(longitude, latitude)
        return np.asarray(north) * self.metres, np.asarray(east) * self.metres

    def locate(self, north: Any, east: Any) -> tuple[Any, Any]:
        """(longitude, latitude) in degrees."""
        x, y = east / self.metres, north / self.metres
        return self._transformer.transform(x, y, direction="INVERSE")

    def true_north(self, longitude: float, latitude: float) -> float:
        """The azimuth of true north on this map, in degrees."""
        ends = np.clip([latitude - 1e-4, latitude + 1e-4], -90, 90)
        north, east = self.project(np.full(2, longitude), ends)
        return float(np.degrees(np.arctan2(east[1] - east[0], north[1] - north[0])))

    def scale_error(self, longitude: np.ndarray, latitude: np.ndarray) -> float:
        """The largest fraction by which the map stretches lengths at these places."""
        import pyproj

        step = max(1, len(longitude) // 200)
        longitude, latitude = longitude[::step], np.clip(latitude[::step], -89.99, 89.99)
        # Measured against the ellipsoid, since PROJ's own factors go wrong off Greenwich.
        earth, here = pyproj.Geod(ellps="WGS84"), np.array(self.project(longitude, latitude))
        errors = []
        for azimuth in (0, 45, 90, 135):
            steps = np.full(len(longitude), azimuth), np.full(len(longitude), _STEP)
            there = np.array(self.project(*earth.fwd(longitude, latitude, *steps)[:2]))
            errors.append(np.abs(np.hypot(*(there - here)) / _STEP - 1))
        # A step may cross the map's edge, or the border between two shifts of its datum.
        return float(np.quantile(np.nan_to_num(errors), 0.98))


def _parsed(crs: Any) -> Any:
    import pyproj

    try:
        return pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise ValueError(f"unknown crs {crs!r:.80}; give a code such as EPSG:32754") from None


def map_unit(crs: str) -> float | None:
    """The length of a map's unit in metres; None if it is in degrees."""
    parsed = _parsed(crs)
    if parsed.is_geographic or not parsed.axis_info:
        return None
    return parsed.axis_info[0].unit_conversion_factor


def crs_from_cf(attributes: dict[str, Any]) -> str | None:
    """The projection that a CF grid mapping describes; None if it is not whole."""
    import pyproj

    try:
        return pyproj.CRS.from_cf(dict(attributes)).to_wkt()
    except (pyproj.exceptions.CRSError, KeyError, TypeError, ValueError):
        return None


def centre(longitude: np.ndarray, latitude: np.ndarray) -> tuple[float, float]:
    """The middle of a survey, which may lie across the antimeridian."""
    mean = np.exp(1j * np.radians(longitude)).mean()
    return float(np.degrees(np.angle(mean))), float(latitude.mean())


def true_north_of(
    north: np.ndarray, east: np.ndarray, longitude: np.ndarray, latitude: np.ndarray
) -> float | None:
    """The azimuth of true north on an unnamed map, from stations that have both positions."""
    local = Projection.around(*centre(longitude, latitude), local=True)
    true_north, true_east = local.project(longitude, latitude)
    mapped, true = north + 1j * east, true_north + 1j * true_east
    mapped, true = mapped - mapped.mean(), true - true.mean()
    if np.abs(true).max() < 50:  # too small for rounded degrees to show a direction
        return None
    return float(np.degrees(np.angle(np.vdot(true, mapped))))


def local_axes(longitude: np.ndarray, latitude: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A geographic grid's (north, east) axes in metres, at the scale of its centre."""
    import pyproj

    earth, middle = pyproj.Geod(ellps="WGS84"), np.radians(latitude.mean())
    across = earth.a / np.sqrt(1 - earth.es * np.sin(middle) ** 2)
    along = across**3 * (1 - earth.es) / earth.a**2
    return (
        along * (np.radians(latitude) - middle),
        across * np.cos(middle) * np.radians(longitude - longitude.mean()),
    )


def igrf(longitude: float, latitude: float, up: float, date: datetime.date) -> np.ndarray:
    """The main field as (true north, east, down) in nT, at an elevation in metres."""
    import ppigrf

    moment = datetime.datetime(date.year, date.month, date.day)
    epochs = ppigrf.ppigrf.read_shc()[0].index
    if not epochs[0] <= moment <= epochs[-1]:
        raise ValueError(
            f"the IGRF runs from {epochs[0].year} to {epochs[-1].year}, not to {date}; "
            "give the field with --field"
        )
    east, north, upward = ppigrf.igrf(longitude, latitude, up / 1000, moment)
    return np.array([north.item(), east.item(), -upward.item()])


def turned(data: dict[str, np.ndarray], degrees: float) -> tuple[dict[str, np.ndarray], list[str]]:
    """Readings in axes turned about the vertical, and the names of any that lack a partner."""
    result, alone = dict(data), []
    pairs = [(f"{p}_north", f"{p}_east", 1) for p in "bg"] + [
        (f"{p}_nd", f"{p}_ed", 1) for p in "bg"
    ]
    values = dict(data)
    for prefix in "bg":
        if f"{prefix}_nn" in data and f"{prefix}_ee" in data:
            values.setdefault(f"{prefix}_uv", (data[f"{prefix}_nn"] - data[f"{prefix}_ee"]) / 2)
        elif f"{prefix}_dd" in data:  # the trace is zero outside the sources
            for name, sign in ((f"{prefix}_nn", 1), (f"{prefix}_ee", -1)):
                if name in data:
                    values.setdefault(
                        f"{prefix}_uv", sign * (data[name] + data[f"{prefix}_dd"] / 2)
                    )
        pairs.append((f"{prefix}_uv", f"{prefix}_ne", 2))
    for first, second, order in pairs:
        diagonal = {f"{first[0]}_nn": 1, f"{first[0]}_ee": -1} if order == 2 else {}
        if first not in values or second not in values:
            alone += [name for name in (first, second, *diagonal) if name in data]
            continue
        both = np.array([values[first], values[second]])
        # Where one of a pair is missing, the other is kept as it was measured.
        change = np.nan_to_num(turning(order * degrees)[:2, :2] @ both - both)
        shares = {first: change[0], second: change[1]}
        shares |= {name: sign * change[0] for name, sign in diagonal.items()}
        result |= {name: data[name] + share for name, share in shares.items() if name in data}
    return result, alone
