"""Grids and stations as files that other programs, and `read_survey`, can open."""

from io import StringIO
from pathlib import PurePath

import numpy as np

from inversion._components import COMPONENTS
from inversion.io.formats.surfer import BLANK
from inversion.io.grid import Grid

GRID_SUFFIXES = (".nc", ".grd", ".csv")


def table_csv(points: np.ndarray, data: dict[str, np.ndarray]) -> str:
    """One row a station: north, east and down in metres, then each quantity."""
    return _csv(dict(zip(("north", "east", "down"), points.reshape(-1, 3).T, strict=True)) | data)


def grid_files(grid: Grid, name: str) -> dict[str, bytes]:
    """{file name: content} in the format that the name's ending asks for.

    A Surfer grid holds one quantity, so several make several files.
    """
    path = PurePath(name)
    suffix = path.suffix.lower()
    if suffix == ".nc":
        return {name: _netcdf(grid)}
    if suffix == ".csv":
        return {name: _grid_csv(grid).encode()}
    if suffix != ".grd":
        raise ValueError(f"{name}: a grid's name must end in .nc, .grd (Surfer) or .csv")
    return {
        name if len(grid.data) == 1 else f"{path.stem}_{key}{path.suffix}": _surfer(grid, values)
        for key, values in grid.data.items()
    }


def _axes(grid: Grid) -> dict[str, np.ndarray]:
    if grid.longitude is not None and grid.latitude is not None:
        return {"latitude": grid.latitude, "longitude": grid.longitude}
    return {"north": grid.north, "east": grid.east}


def _csv(columns: dict[str, np.ndarray]) -> str:
    text = StringIO()
    rows = np.column_stack([np.ravel(values) for values in columns.values()]) + 0.0
    np.savetxt(text, rows, fmt="%.13g", delimiter=",", header=",".join(columns), comments="")
    return text.getvalue().replace(",nan", ",")


def _grid_csv(grid: Grid) -> str:
    axes = _axes(grid)
    nodes = dict(zip(axes, np.meshgrid(*axes.values(), indexing="ij"), strict=True))
    return _csv(nodes | {"down": grid.points[..., 2]} | grid.data)


def _surfer(grid: Grid, values: np.ndarray) -> bytes:
    y, x = _axes(grid).values()
    finite = np.isfinite(values)
    known = np.asarray(values)[finite] if finite.any() else np.zeros(1)
    text = StringIO()
    text.write(f"DSAA\n{len(x)} {len(y)}\n")
    np.savetxt(text, [x[[0, -1]], y[[0, -1]], np.array([known.min(), known.max()])], fmt="%.13g")
    np.savetxt(text, np.where(finite, values, BLANK), fmt="%.10g")
    return text.getvalue().encode()


_CF_ATTRIBUTES = {
    "north": {"units": "m", "axis": "Y", "standard_name": "projection_y_coordinate"},
    "east": {"units": "m", "axis": "X", "standard_name": "projection_x_coordinate"},
    "latitude": {"units": "degrees_north", "axis": "Y", "standard_name": "latitude"},
    "longitude": {"units": "degrees_east", "axis": "X", "standard_name": "longitude"},
}


def _netcdf(grid: Grid) -> bytes:
    import xarray

    axes = _axes(grid)
    dims, down = tuple(axes), grid.points[..., 2]
    dataset = xarray.Dataset(
        coords={name: (name, axis, _CF_ATTRIBUTES[name]) for name, axis in axes.items()},
        attrs={"Conventions": "CF-1.8"},
    )
    level = ((), down[0, 0]) if np.ptp(down) == 0 else (dims, down)
    dataset.coords["down"] = (*level, {"units": "m", "positive": "down"})
    for name, values in grid.data.items():
        known = COMPONENTS.get(name)
        attributes = {"units": known.unit, "long_name": known.label} if known else {}
        dataset[name] = (dims, np.asarray(values), attributes)
    if grid.field is not None:
        dataset.attrs["inducing_field"] = np.asarray(grid.field)
        dataset.attrs["inducing_field_axes"] = "north, east, down in nT"
    if grid.crs:
        import pyproj

        dataset["crs"] = ((), np.int32(0), {"crs_wkt": pyproj.CRS(grid.crs).to_wkt()})
        for name in grid.data:
            dataset[name].attrs["grid_mapping"] = "crs"
    # netCDF 3, which every GIS opens.
    return bytes(dataset.to_netcdf(engine="scipy"))
