"""netCDF files and xarray objects, by the CF conventions."""

import math
import re
import warnings
from io import BytesIO
from typing import Any

import numpy as np

from inversion.io.content import MOST_BYTES, check_nodes
from inversion.io.geography import crs_from_cf, map_unit
from inversion.io.table import Column, Table

_AXES = {
    "projection_x_coordinate": "east",
    "projection_y_coordinate": "north",
    **dict.fromkeys(["degrees_east", "degree_east", "degrees_E", "longitude"], "longitude"),
    **dict.fromkeys(["degrees_north", "degree_north", "degrees_N", "latitude"], "latitude"),
    "X": "east",
    "Y": "north",
}
_IN_DEGREES = {"east": "longitude", "north": "latitude"}
# What the library leaves where nothing was written. That of floats is beyond any reading.
_DEFAULT_FILLS = {"i2": -32767, "u2": 65535, "i4": 1 - 2**31, "u4": 2**32 - 1, "i8": 2 - 2**63}
_SCALED_UNIT = re.compile(r"(\d+(?:\.\d*)?(?:e[+-]?\d+)?)[ *]+(\D.*)", re.IGNORECASE)
_PACKING = ("scale_factor", "add_offset", "_FillValue", "missing_value")


def read_netcdf(content: bytes) -> Table:
    """A netCDF 3 or 4 file."""
    import xarray

    engine = "scipy" if content.startswith(b"CDF") else "h5netcdf"
    undecoded = {"decode_times": False, "decode_timedelta": False, "mask_and_scale": False}
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            xarray.open_dataset(BytesIO(content), engine=engine, **undecoded) as dataset,  # type: ignore[arg-type]
        ):
            return read_xarray(dataset, "netCDF")
    except Exception as error:  # each engine has errors of its own, also while it reads values
        raise ValueError(f"it is not a usable netCDF file: {error}") from None


def read_xarray(source: Any, kind: str = "xarray") -> Table:
    """A Dataset or DataArray, on a grid or along a line, as one row a node."""
    if not hasattr(source, "data_vars"):
        source = source.to_dataset(name=source.name or "values")
    arrays = [array for array in source.data_vars.values() if array.dtype.kind in "fiu"]
    if not arrays:
        raise ValueError("it holds no variable of numbers")
    largest = max(arrays, key=lambda array: array.size)
    sizes = dict(largest.sizes)
    check_nodes(math.prod(sizes.values()))
    extended = [str(name) for name, size in sizes.items() if size > 1]
    if len(extended) > 2:
        raise ValueError(
            f"its values vary along {', '.join(extended)}; select one level or time, "
            "so that a map or a line is left"
        )
    wanted = {
        str(name): array
        for name, array in [*source.coords.items(), *source.data_vars.items()]
        if array.dtype.kind in "fiu" and set(array.dims) <= set(sizes) and not _is_mapping(array)
    }
    if 8 * len(wanted) * largest.size > 8 * MOST_BYTES:
        raise ValueError(f"its {len(wanted)} variables are too many to hold; save those you need")
    crs = _crs(source, largest)
    degrees = crs is not None and map_unit(crs) is None
    columns = [_column(n, array, sizes, n in source.coords, degrees) for n, array in wanted.items()]
    field = source.attrs.get("inducing_field")
    gridded = len(extended) == 2
    shape = " x ".join(str(sizes[name]) for name in extended)
    return Table(
        f"{kind} grid of {shape} nodes" if gridded else f"{kind} table",
        columns,
        gridded=gridded,
        inducing_field=np.asarray(field, dtype=np.float64) if np.shape(field) == (3,) else None,
        crs=crs,
    )


def _column(name: str, array: Any, sizes: dict, coordinate: bool, degrees: bool) -> Column:
    said = {key: str(value).strip() for key, value in array.attrs.items()}
    values, unit = (
        _unpacked(array.variable.set_dims(sizes).values.ravel(), array),
        said.get("units", ""),
    )
    if scaled := _SCALED_UNIT.fullmatch(unit[:100]):  # such as "0.3048 metre"
        values, unit = values * float(scaled[1]), scaled[2]
    descriptions = [said[key] for key in ("standard_name", "long_name") if key in said]
    if coordinate:
        axes = [
            _AXES[said[key]] for key in ("units", "standard_name", "axis") if said.get(key) in _AXES
        ]
        axes += [{"x": "east", "y": "north"}[name]] if degrees and name in ("x", "y") else []
        in_degrees = unit.startswith("deg") or (degrees and not unit)
        descriptions = [
            *(_IN_DEGREES.get(a, a) if in_degrees else a for a in axes[:1]),
            *descriptions,
        ]
    positive = said.get("positive", "").lower()
    column = Column(name, values, unit, tuple(descriptions), coordinate=coordinate)
    if positive in ("up", "down"):
        column.positive = positive
        column.descriptions += (positive,) if coordinate else ()
    return column


def _unpacked(given: np.ndarray, array: Any) -> np.ndarray:
    """Values in their unit, with NaN for the gaps, whether or not xarray has decoded them."""
    decoded = not any(key in array.attrs for key in _PACKING)
    said = {**array.encoding, **array.attrs} if decoded else array.attrs
    scale, offset = (
        float(np.ravel(said.get(k, d))[0]) for k, d in zip(_PACKING, (1, 0), strict=False)
    )
    dtype = np.dtype(said.get("dtype", given.dtype) if decoded else given.dtype)
    stored = given.astype(np.float64)
    if decoded:
        values, stored = stored, (stored - offset) / scale
        stored = np.round(stored) if dtype.kind in "iu" else stored
    fills = [said[key] for key in _PACKING[2:] if said.get(key) is not None]
    if "_FillValue" not in said and dtype.str[1:] in _DEFAULT_FILLS:
        fills.append(_DEFAULT_FILLS[dtype.str[1:]])
    # A float32 variable's fill may be stated as a float64.
    narrow = np.float32 if dtype.str[1:] == "f4" else np.float64
    gaps = np.isin(stored, [fill for each in fills for fill in np.ravel(each).astype(narrow)])
    if not decoded:
        if str(said.get("_Unsigned")).lower() == "true" and dtype.kind == "i":
            stored = stored % 2.0 ** (8 * dtype.itemsize)
        values = stored * scale + offset
    limits = said.get("valid_range", [said.get("valid_min"), said.get("valid_max")])
    for limit, beyond in zip(list(np.ravel(limits))[:2], (np.less, np.greater), strict=False):
        if isinstance(limit, int | float | np.number):
            # Limits are in stored units, unless their type says otherwise.
            unpacked = dtype.kind in "iu" and isinstance(limit, float | np.floating)
            gaps |= beyond(values if unpacked else stored, limit)
    return np.where(gaps, np.nan, values)


def _is_mapping(array: Any) -> bool:
    keys = ("crs_wkt", "spatial_ref", "grid_mapping_name")
    return array.size == 1 and any(key in array.attrs for key in keys)


def _crs(source: Any, values: Any) -> str | None:
    """The projection that the values name, or else any that the file holds."""
    named = str(values.attrs.get("grid_mapping", values.encoding.get("grid_mapping", "")))
    chosen = [source[name] for name in named.replace(":", " ").split() if name in source.variables]
    for mapping in filter(_is_mapping, [*chosen, *source.variables.values()]):
        return crs_from_cf(mapping.attrs)
    stated = [
        part.attrs.get(key) for part in (values, source) for key in ("crs_wkt", "spatial_ref")
    ]
    return next((str(text) for text in stated if text), None)
