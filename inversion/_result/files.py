"""The files of a saved result."""

import csv
import json
import os
from io import StringIO
from pathlib import Path
from typing import Any

import numpy as np

from inversion._parameters.kinds import AXES
from inversion._result.document import FORMAT_VERSION, from_document, to_document
from inversion._result.result import Result


def result_files(result: Result) -> dict[str, str]:
    """{file name: text}"""
    from inversion import report

    if result.model is None:
        raise ValueError(f"a failed fit has no model to save. {result.message}")
    return {
        "result.json": _json(to_document(result)) + "\n",
        "predicted.csv": predicted_csv(result),
        "report.html": report.html(result),
    }


def load(folder: str | os.PathLike) -> Result:
    """The result that `Result.save` or `jaxpot invert` wrote into `folder` (or its result.json)."""
    path = Path(folder)
    path = path if path.is_file() or path.suffix == ".json" else path / "result.json"
    if not path.is_file():
        raise FileNotFoundError(f"{path} does not exist: name a folder that a fit was saved into")
    try:
        document = json.loads(path.read_bytes())
        version = document["format_version"]
        if version == FORMAT_VERSION:
            return from_document(document)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise ValueError(f"{path} is not a whole saved result: {cause}") from None
    raise ValueError(
        f"{path} has format version {version!r}, and this release of jaxpot reads up to "
        f"{FORMAT_VERSION}: upgrade jaxpot"
    )


def predicted_csv(result: Result) -> str:
    """One row a station. A component that a survey lacks, or a missing reading, is left empty."""
    several = len(result.surveys) > 1
    kinds = ["observed", "predicted", "residual"]
    kinds += ["regional"] * any(name.startswith("regional") for name in result.parameters)
    header = [*AXES, *(f"{name}_{kind}" for name in result.predicted for kind in kinds)]
    text = StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["survey"] * several + header)
    for i, fit in enumerate(result.by_survey):
        table = np.full((len(fit.survey.points), len(header)), np.nan)
        table[:, :3] = fit.survey.points
        for name, observed in fit.survey.data.items():
            columns = [
                observed,
                fit.predicted[name],
                observed - fit.predicted[name],
                fit.regional[name],
            ]
            first = header.index(f"{name}_observed")
            table[:, first : first + len(kinds)] = np.transpose(columns[: len(kinds)])
        label = [_inert(fit.survey.name or str(i))] * several
        writer.writerows(
            label + ["" if value != value else f"{value:.13g}" for value in row]
            for row in table.tolist()
        )
    return text.getvalue()


def _inert(text: str) -> str:
    """A spreadsheet takes a cell that starts with one of these for a formula."""
    text = " ".join(text.split())
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text


def _json(value: Any, indent: str = "") -> str:
    """Indented, except that an array of numbers stays on one line."""
    inner = indent + "  "
    if isinstance(value, dict) and any(isinstance(part, dict | list) for part in value.values()):
        lines = [f"{inner}{json.dumps(key)}: {_json(part, inner)}" for key, part in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict | str):
        return "[\n" + ",\n".join(inner + _json(part, inner) for part in value) + f"\n{indent}]"
    return json.dumps(value, allow_nan=False)
