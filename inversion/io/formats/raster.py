"""The grids that GDAL reads: GeoTIFF, ER Mapper, ESRI ASCII and binary Surfer."""

import re
import uuid
import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from inversion.io.content import check_nodes, companion, decode, read_bytes
from inversion.io.formats.nodes import grid_table
from inversion.io.table import Column, Table

_KINDS = {
    "GTiff": "GeoTIFF",
    "ERS": "ER Mapper grid",
    "AAIGrid": "ESRI ASCII grid",
    "GSBG": "Surfer 6 binary grid",
    "GS7BG": "Surfer 7 binary grid",
}
_MAGIC = {
    **dict.fromkeys([b"II*\x00", b"MM\x00*", b"II+\x00", b"MM\x00+"], "GTiff"),
    b"DSBB": "GSBG",
    b"DSRB": "GS7BG",
}
_ESRI_KEYS = {"ncols", "nrows", "xll", "yll"}
_ER_MAPPER = re.compile(r"^\s*DatasetHeader\s+Begin", re.IGNORECASE | re.MULTILINE)


def raster_driver(content: bytes, path: Path) -> str | None:
    """GDAL's name for the format. It is never left to guess, since it can open far more."""
    if content[:4] in _MAGIC:
        return _MAGIC[content[:4]]
    head = content[:400].replace(b"\x00", b"").decode("ascii", "ignore")
    keys = re.findall(
        r"^[ \t]*(ncols|nrows|[xy]ll)\w*[ \t]+[-+\d.]",
        head.lower().replace("\r", "\n"),
        re.MULTILINE,
    )
    if set(keys) == _ESRI_KEYS:
        return "AAIGrid"
    headed = not path.suffix or path.suffix.lower() in (".bil", ".bin")
    return "ERS" if _ER_MAPPER.search(head) or (headed and companion(path, ".ers")) else None


def read_raster(content: bytes, path: Path, driver: str) -> Table:
    """Each band as a column, at the centres of its cells, from the southern row up."""
    try:
        import rasterio
    except ImportError:
        raise ValueError(
            f"reading a {_KINDS[driver]} needs rasterio; install it with pip install rasterio"
        ) from None
    files = _er_mapper_files(content, path) if driver == "ERS" else _files(content, path, driver)
    # Opened from memory, so that compressed files work and a header cannot lead elsewhere.
    folder = uuid.uuid4().hex
    with ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings(action="ignore"))
        stack.enter_context(rasterio.Env(AAIGRID_DATATYPE="Float64"))
        opened = [
            stack.enter_context(rasterio.MemoryFile(data or b" ", dirname=folder, filename=name))
            for name, data in files.items()
        ]
        try:
            grid = stack.enter_context(opened[0].open(driver=driver))
            check_nodes(grid.width * grid.height * grid.count)
            if driver != "GTiff":  # the one that is compressed
                _check_whole(grid, len(files.get("grid", content)))
            return _table(grid, _KINDS[driver])
        except ValueError:
            raise
        except Exception as error:  # GDAL's errors share no public base class
            why = str(error.__cause__ or error).replace(f"/vsimem/{folder}/", "")
            raise ValueError(f"it is not a readable {_KINDS[driver]} ({why})") from None


def _files(content: bytes, path: Path, driver: str) -> dict[str, bytes]:
    if driver == "AAIGrid":
        content = "\n".join(decode(content)[0]).lstrip().encode()
    name = "grid.tif" if driver == "GTiff" else "grid.grd"
    beside = {"grid.prj": ".prj", "grid.tfw": ".tfw", f"{name}.aux.xml": ".aux.xml"}
    found = {name: companion(path, suffix) for name, suffix in beside.items()}
    return {name: content} | {name: read_bytes(file) for name, file in found.items() if file}


def _er_mapper_files(content: bytes, path: Path) -> dict[str, bytes]:
    header_path = None if b"datasetheader" in content[:400].lower() else companion(path, ".ers")
    header = "\n".join(decode(read_bytes(header_path) if header_path else content)[0])
    named = re.search(r'DataFile[ \t]*=[ \t]*"([^"\n]{1,200})"', header, re.IGNORECASE)
    data_path = path.with_name(re.split(r"[/\\]", named[1])[-1] if named else path.stem)
    if re.search("Translated|Algorithm", " ".join(re.findall(r"(?i)DataSetType.*", header))):
        raise ValueError("this ER Mapper header only points to other data; name that file itself")
    if not header_path and (data_path == path or not data_path.is_file()):
        raise ValueError(f"its values belong in {data_path.name}, which does not lie beside it")
    header = re.sub(r"(?i)DataFile.*", "", header)
    return {"grid.ers": header.encode(), "grid": content if header_path else read_bytes(data_path)}


def _check_whole(grid: Any, size: int) -> None:
    each = 1 if grid.driver == "AAIGrid" else np.dtype(grid.dtypes[0]).itemsize
    needed = grid.width * grid.height * grid.count * each
    if size < needed:
        raise ValueError(
            f"the header promises {needed:,} bytes, but there are {size:,}; copy it again"
        )


def _table(grid: Any, kind: str) -> Table:
    colours = {colour.name for colour in grid.colorinterp}
    if colours & {"red", "palette"} or not grid.count or "complex" in grid.dtypes[0]:
        raise ValueError("it is a picture, not a grid of readings; export the grid's own values")
    if grid.transform.is_identity:
        raise ValueError("it does not say where its cells are; export it with its georeferencing")
    order = slice(None, None, -1 if grid.transform.e < 0 else 1)
    across, down = np.meshgrid(np.arange(grid.width) + 0.5, np.arange(grid.height)[order] + 0.5)
    x, y = grid.transform * (across, down)
    columns = []
    for band in range(grid.count):
        values = grid.read(band + 1, masked=True).astype(np.float64).filled(np.nan)[order]
        values = values * grid.scales[band] + grid.offsets[band]
        tags = grid.tags(band + 1)
        name = "values" if grid.count == 1 else f"band {band + 1}"
        said = tuple(filter(None, [grid.descriptions[band], tags.get("long_name")]))
        columns.append(
            Column(name, values.ravel(), grid.units[band] or tags.get("units", ""), said)
        )
    crs, unit = grid.crs.to_wkt() if grid.crs else "", ""
    if crs and not (grid.crs.is_projected or grid.crs.is_geographic):  # a local grid
        crs, unit = "", "".join(re.findall(r'UNIT\["([^"]*)"', crs)[-1:])
    return grid_table(kind, x, y, columns, crs or None, unit)
