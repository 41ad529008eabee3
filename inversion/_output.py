"""Writing output so that a failure leaves what was there before."""

import os
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path


def write_files(folder: str | os.PathLike, files: Mapping[str, str | bytes]) -> Path:
    """Write all of `files` ({name: text or bytes}) into `folder`, or none of them.

    Other files in the folder are left alone. Returns the folder.
    """
    target = Path(folder)
    if target.exists() and not target.is_dir():
        raise ValueError(f"cannot write into {target}: it is a file, not a folder")
    for name in files:
        if (target / name).is_dir():
            raise ValueError(f"cannot write {target / name}: a folder has that name")
    target.mkdir(parents=True, exist_ok=True)
    # Staged on the same file system, so that each final step is one rename.
    with tempfile.TemporaryDirectory(prefix=".writing-", dir=target) as staging:
        for name, content in files.items():
            with open(Path(staging, name), "wb") as file:
                file.write(content.encode("utf-8") if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
        _move_all(Path(staging), target, list(files))
    return target


def _move_all(staging: Path, target: Path, names: list[str]) -> None:
    earlier = Path(tempfile.mkdtemp(dir=staging))
    for name in names:
        if (target / name).exists():
            shutil.copy2(target / name, earlier / name)
    moved = []
    try:
        for name in names:
            os.replace(staging / name, target / name)
            moved.append(name)
    except BaseException:
        for name in moved:
            if (earlier / name).exists():
                os.replace(earlier / name, target / name)
            else:
                (target / name).unlink()
        raise
