"""Geosoft's binary grids, version 2, plain or compressed."""

import re
import struct
import zlib
from pathlib import Path
from typing import NamedTuple

import numpy as np

from inversion.io.content import check_nodes, companion, read_bytes
from inversion.io.formats.nodes import grid_table, turned_nodes
from inversion.io.table import Column, Table

_HEADER_BYTES = 512
_COMPRESSED = 1024  # added to the size of an element
_BLOCK_PREFIX = 16
_DUMMIES = {"u1": 255, "i1": -127, "u2": 65535, "i2": -32767, "u4": 2**32 - 1, "i4": 1 - 2**31}


class _Header(NamedTuple):
    size: int
    kind: int  # unsigned, signed, floating, colour
    elements: int  # in each vector
    vectors: int
    sense: int  # 1: the vectors are rows. -1: they are columns
    element_spacing: float
    vector_spacing: float
    x: float
    y: float
    rotation: float
    base: float
    multiplier: float


_HEADER = struct.Struct("<5i7d")


def is_geosoft_grid(content: bytes) -> bool:
    """The format has no signature, but its first five numbers allow few values."""
    if len(content) < _HEADER_BYTES:
        return False
    header = _Header(*_HEADER.unpack_from(content))
    sizes = [size + extra for size in (1, 2, 4, 8) for extra in (0, _COMPRESSED)]
    counted = min(header.elements, header.vectors) > 0
    return header.size in sizes and 0 <= header.kind <= 3 and abs(header.sense) == 1 and counted


def read_geosoft_grid(content: bytes, path: Path) -> Table:
    """One row a node. The projection is in the .xml file beside the grid, if there is one."""
    header = _Header(*_HEADER.unpack_from(content))
    size, count = header.size % _COMPRESSED, header.elements * header.vectors
    check_nodes(count)
    if header.kind == 3:
        raise ValueError("it is a Geosoft colour grid; export the grid's own values")
    code = f"{'f' if size == 8 else 'uif'[header.kind]}{size}"
    data = (
        _inflated(content, count * size) if header.size > _COMPRESSED else content[_HEADER_BYTES:]
    )
    if len(data) < count * size or code in ("f1", "f2") or not header.multiplier:
        raise ValueError("this Geosoft grid is cut short or damaged; copy or export it again")
    stored = np.frombuffer(data, f"<{code}", count).astype(np.float64)
    gaps = stored == _DUMMIES[code] if code in _DUMMIES else stored < -1e31
    values = np.where(gaps, np.nan, stored / header.multiplier + header.base)
    values = values.reshape(header.vectors, header.elements)
    spacing = (header.element_spacing, header.vector_spacing)
    if header.sense == -1:
        values, spacing = values.T, (spacing[1], spacing[0])
    x, y = turned_nodes((header.x, header.y), spacing, values.shape, header.rotation)
    return grid_table("Geosoft grid", x, y, [Column("values", values.ravel())], *_map(path))


def _inflated(content: bytes, most: int) -> bytes:
    """Blocks of zlib data, after a table of their offsets and sizes. Empty if they are damaged."""
    data, spent = bytearray(), 0
    try:
        (blocks,) = struct.unpack_from("<I", content, _HEADER_BYTES + 8)
        places = struct.unpack_from(f"<{blocks}q{blocks}i", content, _HEADER_BYTES + 16)
        for start, length in zip(places[:blocks], places[blocks:], strict=True):
            block = content[start + _BLOCK_PREFIX : start + length]
            spent += len(block)
            if len(data) >= most or spent > len(content):
                break
            data += zlib.decompressobj().decompress(block, most - len(data))
    except (struct.error, zlib.error):
        return b""
    return bytes(data)


def _map(path: Path) -> tuple[str | None, str]:
    """The projection, or failing that the unit of length."""
    metadata = companion(path, ".xml")
    text = read_bytes(metadata).decode("latin-1") if metadata else ""
    if code := re.search(r'wellknown_epsg="([1-9]\d{3,5})"', text):
        return f"EPSG:{code[1]}", ""
    named = re.search(r'<(?:\w{1,9}:)?units\s[^<>]{0,200}?name="([\w ]{1,20})"', text)
    return ("EPSG:4326", "") if named and named[1] == "dega" else (None, named[1] if named else "")
