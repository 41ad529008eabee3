"""Checking where output will go, before the work is done."""

import os
from collections.abc import Iterable
from pathlib import Path


def check_destination(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """Refuse a folder that cannot be written, or a file that would replace an input."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise ValueError(f"cannot write into {folder}: {nearest} is a file; choose another --out")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise ValueError(f"cannot write into {folder}: no permission; choose another --out")
    sources = [path for path in inputs if path.exists()]
    for target in (folder / name for name in names):
        if target.exists() and any(map(target.samefile, sources)):
            raise ValueError(f"{target} is an input and would be replaced; choose another --out")
