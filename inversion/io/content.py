"""From a path to bytes, and from bytes to lines: compression, the size limit and encodings."""

import bz2
import codecs
import gzip
import lzma
import os
import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import BytesIO
from itertools import product
from pathlib import Path
from typing import Any

MOST_BYTES = 500_000_000
MOST_NODES = 25_000_000

_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    b"BZh": bz2.open,
}
_UNPACKING_ERRORS = (
    *(OSError, EOFError, RuntimeError, OverflowError, struct.error),
    *(lzma.LZMAError, zlib.error, zipfile.BadZipFile),
)
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(path: Path) -> bytes:
    """The file's content, decompressed."""
    if path.is_dir():
        raise ValueError("this is a folder; name a file in it")
    size = path.stat().st_size
    _check_size(size)
    with path.open("rb") as file:
        content = file.read(size or MOST_BYTES + 1)  # a pipe has no size
    try:
        content = _decompressed(content)
    except _UNPACKING_ERRORS as why:
        raise ValueError(f"it cannot be unpacked ({why}); copy or download it again") from None
    _check_size(len(content))
    return content


@contextmanager
def errors_naming(source: Any, otherwise: str = "") -> Iterator[None]:
    """Put a file's name before any ValueError, and check that it exists."""
    is_file = isinstance(source, str | os.PathLike)
    if is_file and not Path(source).expanduser().exists():
        raise FileNotFoundError(f"{source}: there is no such file")
    try:
        yield
    except ValueError as error:
        name = source if is_file else otherwise
        raise ValueError(f"{name}: {error}" if name else str(error)) from None


def companion(path: Path, *suffixes: str) -> Path | None:
    """The file beside `path` that has its name and one of these endings, in either letter case."""
    packed = path.suffix.lower() in (".gz", ".xz", ".bz2", ".zip")
    plain = Path(path.stem if packed else path.name)
    for stem, suffix in product((plain.stem, plain.name), suffixes):
        for ending in (suffix, suffix.upper(), f"{suffix}.gz"):
            other = path.parent / (stem + ending)
            if other != path and os.path.isfile(other):
                return other
    return None


def _decompressed(content: bytes) -> bytes:
    for magic, opener in _COMPRESSIONS.items():
        if content.startswith(magic):
            with opener(BytesIO(content)) as stream:
                return stream.read(MOST_BYTES + 1)
    if not content.startswith(b"PK\x03\x04"):
        return content
    with zipfile.ZipFile(BytesIO(content)) as archive:
        _check_size(sum(member.file_size for member in archive.infolist()))
        names = [name for name in archive.namelist() if not re.search(r"^__MACOSX|/$", name)]
        if "xl/workbook.xml" in names:
            return content
        if len(names) != 1:
            raise ValueError(
                f"it is an archive of {len(names)} files, and not an xlsx workbook; "
                "unpack it, or save the table as xlsx or CSV"
            )
        return archive.read(names[0])


def _check_size(size: int) -> None:
    if size > MOST_BYTES:
        raise ValueError(
            f"it holds more than the limit of {MOST_BYTES / 1e6:g} MB, uncompressed; "
            "export only the area and the columns that you need"
        )


def check_nodes(count: int) -> None:
    """Refuse a grid too large to hold, before its values are read."""
    if count > MOST_NODES:
        raise ValueError(
            f"the grid has {count:,} nodes, more than the limit of {MOST_NODES:,}; "
            "cut it down or make it coarser"
        )


def decode(content: bytes, encoding: str | None = None) -> tuple[list[str], str]:
    """The lines of a text file, and the encoding that it was read in."""
    errors = "strict" if encoding else "replace"
    encoding = encoding or _detect_encoding(content)
    try:
        text = content.decode(encoding, errors)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ValueError(
            f"line {line} is not {encoding} text; name the file's encoding with --encoding"
        ) from None
    # DOS programs end a file with Ctrl-Z, and loggers pad one with zeros.
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if len(re.findall(r"[\x00-\x08]", text[:4000])) > 2 + len(text[:4000]) / 100:
        raise ValueError(
            "it is a binary file of a kind that jaxpot does not read; export it as delimited "
            "text, xlsx, netCDF or GeoTIFF"
        )
    # A capture of an instrument's terminal keeps its colour codes.
    text = re.sub(r"\x1b\[[\d;]*m", "", text).replace("\x00", "\ufffd")
    if not text or text.isspace():
        raise ValueError("the file is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n"), encoding


def _detect_encoding(content: bytes) -> str:
    for mark, name in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return name
    head = content[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if _decodes(content, "utf-8"):
        return "utf-8"
    if _decodes(content, "cp949") and _looks_korean(content):
        return "cp949"
    damaged = content.decode("utf-8", "replace")
    if len(re.findall(r"[^\x00-\x7f]", damaged)) > 2 * damaged.count("\ufffd"):
        return "utf-8"  # with a stray byte or two
    return "cp1252" if _decodes(content, "cp1252") else "latin-1"


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _looks_korean(content: bytes) -> bool:
    """Western 'µT' is valid cp949 too, but everyday Hangul has both of its bytes high."""
    pairs = re.findall(rb"[\x80-\xff].", content, flags=re.DOTALL)
    everyday = sum(0xA1 <= first <= 0xC8 and second >= 0xA1 for first, second in pairs)
    return 2 * everyday > len(pairs)
