"""Opening whatever was saved."""

import json
import os
from pathlib import Path
from typing import Any

from inversion._result.document import UnknownVersion
from inversion._result.result import load as load_result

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

    try:
        return Targets(**read_document(json.loads(path.read_bytes())))
    except UnknownVersion as error:
        raise ValueError(f"{path} {error}") from None
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        RecursionError,
        OverflowError,
    ) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise ValueError(f"{path} is not a whole list of targets: {cause}") from None


def _holds_targets(path: Path) -> bool:
    with path.open("rb") as file:
        return b'"format": "jaxpot targets"' in file.read(100)
