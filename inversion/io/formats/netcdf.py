"""DataFrames, xarray objects and netCDF files."""

from io import BytesIO
from typing import Any

import numpy as np

from inversion.io.content import check_nodes
from inversion.io.table import Column, Table
from inversion.io.text.cells import decimal_mark, numbers

_CF_AXES = {
    "projection_x_coordinate": "east",
    "projection_y_coordinate": "north",
    "degrees_east": "longitude",
    "degrees_north": "latitude",
    "X": "east",
    "Y": "north",
}


def read_frame(frame: Any, decimal: str | None) -> Table:
    """A pandas DataFrame, whose index counts as a column if it has a name."""
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame
    named = any(isinstance(name, str | tuple) for name in frame.columns)
    columns = []
    for name, series in frame.items():
        heading = " ".join(map(str, name)) if isinstance(name, tuple) else str(name)
        if series.dtype.kind in "fiu":
            values, fault = series.to_numpy(dtype=np.float64, na_value=np.nan), None
        else:
            cells = [str(cell) for cell in series.astype(object).where(series.notna(), "")]
            mark = decimal or decimal_mark(cells[:1000])
            values, fault = numbers(cells, range(1, len(cells) + 1), "row", mark)
        columns.append(Column(heading if named else "", values, fault=fault))
    return Table("table", columns, named=named)


def read_netcdf(content: bytes) -> Table:
    """A netCDF 3 or 4 file."""
    import xarray

    engine = "scipy" if content.startswith(b"CDF") else "h5netcdf"
    try:
        dataset = xarray.open_dataset(BytesIO(content), engine=engine, decode_times=False)
    except Exception as error:  # each engine has errors of its own
        raise ValueError(f"it is not a readable netCDF file ({error})") from None
    with dataset:
        return read_xarray(dataset, "netCDF")


def read_xarray(source: Any, kind: str = "xarray") -> Table:
    """A Dataset or DataArray, on a grid or along a line, as one row a node."""
    if not hasattr(source, "data_vars"):
        source = source.to_dataset(name=source.name or "values")
    arrays = [array for array in source.data_vars.values() if array.dtype.kind in "fiu"]
    if not arrays:
        raise ValueError("it holds no variable of numbers")
    sizes = dict(max(arrays, key=lambda array: array.size).sizes)
    check_nodes(int(np.prod(list(sizes.values()))))
    extended = [str(name) for name, size in sizes.items() if size > 1]
    if len(extended) > 2:
        raise ValueError(
            f"its values vary along {', '.join(extended)}; select one level or time, "
            "so that a map or a line is left"
        )
    columns = [
        _column(str(name), array, sizes, name in source.coords)
        for name, array in [*source.coords.items(), *source.data_vars.items()]
        if array.dtype.kind in "fiu" and set(array.dims) <= set(sizes) and not _crs_of(array)
    ]
    crs = next(filter(None, map(_crs_of, source.variables.values())), None)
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


def _column(name: str, array: Any, sizes: dict, coordinate: bool) -> Column:
    values = array.variable.set_dims(sizes).values.astype(np.float64).ravel()
    said = {key: str(value) for key, value in array.attrs.items()}
    descriptions = [said[key] for key in ("standard_name", "long_name") if key in said]
    if coordinate:
        keys = ("units", "standard_name", "axis")
        axes = [_CF_AXES[said[key]] for key in keys if said.get(key) in _CF_AXES]
        upright = [said["positive"]] if said.get("positive") in ("up", "down") else []
        descriptions = [*axes[:1], *upright, *descriptions]
    return Column(name, values, said.get("units", ""), tuple(descriptions), coordinate=coordinate)


def _crs_of(array: Any) -> str | None:
    return array.attrs.get("crs_wkt") or array.attrs.get("spatial_ref")
