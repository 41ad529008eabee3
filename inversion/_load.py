"""Opening whatever was saved."""

import os
from pathlib import Path
from typing import Any

from inversion._result.result import load as load_result
from inversion._result.result import read_saved

_TARGETS = "targets.json"


def load(folder: str | os.PathLike) -> Any:
    """The `Result` or `Targets` that was saved into `folder`, or its result.json or targets.json.

    A folder that holds both gives the `Result`. A body of your own loads once its class is
    defined. Nothing that the file names is imported.
    """
    path = Path(folder)
    if (path / _TARGETS).is_file() and not (path / "result.json").exists():
        path = path / _TARGETS
    if not path.is_file() or not (path.name == _TARGETS or _holds_targets(path)):
        return load_result(folder)
    from inversion._targets.files import read_document
    from inversion._targets.result import Targets

    return read_saved(path, lambda saved: Targets(**read_document(saved)), "list of targets")


def _holds_targets(path: Path) -> bool:
    with path.open("rb") as file:
        return b'"format": "jaxpot targets"' in file.read(100)
